"""The lasso, hierarchical, group and fused estimators, as users call them."""

import warnings

import numpy as np
import oracles
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.exceptions import ConvergenceWarning

import jointggm as jg
from benchmarks.peers import gglasso

pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")


@pytest.fixture(scope="module")
def tables():
    rng = np.random.default_rng(0)
    return [oracles.chain(15, n, rng) * rng.uniform(0.5, 3, 15) for n in (40, 60, 110)]


def test_two_variables_have_the_closed_form():
    model = jg.GraphicalLasso(0.1, standardize=False).fit_covariance([[[5, 1.8], [1.8, 0.8]]], 50)
    assert np.allclose(model.covariance_[0], [[5, 1.7], [1.7, 0.8]])


def test_pooling_centres_each_group(tables):
    shifted = [X + 10 * k for k, X in enumerate(tables)]
    pooled = jg.GraphicalLasso(0.1, pooled=True, tol=1e-12).fit(shifted)
    alone = jg.GraphicalLasso(0.1, tol=1e-12).fit(np.vstack([X - X.mean(0) for X in tables]))
    assert pooled.precision_.shape == (3, 15, 15)
    assert np.allclose(pooled.precision_, alone.precision_, atol=1e-6)
    assert np.allclose(pooled.location_, [X.mean(0) for X in shifted])


@pytest.mark.parametrize("kind", ["group", "chain"])
def test_agrees_with_gglasso(tables, kind):
    S = oracles.correlations(tables)
    model = jg.GroupGraphicalLasso() if kind == "group" else jg.FusedGraphicalLasso(pairs="chain")
    ours = model.set_params(alpha=0.08, coupling=0.05, tol=1e-10).fit_covariance(S, 50).precision_
    values = [
        oracles.objective(S, t, 0.08, 0.05, kind)
        for t in (ours, gglasso(S, 0.08, 0.05, 1e-9, kind))
    ]
    assert values[0] == pytest.approx(values[1], abs=1e-6)


def test_agrees_with_nilearn(tables):
    from nilearn.connectome import group_sparse_covariance

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        scaled = [(X - X.mean(0)) / X.std(0) for X in tables]
        theirs = group_sparse_covariance(scaled, 0.3 / 3, tol=1e-11, max_iter=300)[1].T
    ours = jg.GroupGraphicalLasso(0, 0.3, group_weights="size", tol=1e-10).fit(scaled).precision_
    S, w = oracles.correlations(tables), np.array([40, 60, 110]) / 70
    assert (ours == 0).mean() > 0.3
    values = [oracles.objective(S, theta, 0, 0.3, group_weights=w) for theta in (ours, theirs)]
    assert values[0] == pytest.approx(values[1], abs=1e-6)


def test_weights_are_matched_by_name(tables):
    names = list("abcdefghijklmno")
    frames = {group: pd.DataFrame(X, columns=names) for group, X in zip("xyz", tables)}
    weights = pd.DataFrame(1.0, names[::-1], names[::-1])
    weights.loc["a", "b"] = weights.loc["b", "a"] = np.inf
    weights.loc["a", "o"] = weights.loc["o", "a"] = 0
    model = jg.FusedGraphicalLasso(0.2, 0.02, edge_weights=weights, tol=1e-13)
    model.set_params(group_weights={"z": 2, "x": 0.5, "y": 1}).fit(frames)
    assert not model.adjacency_[:, 0, 1].any() and model.adjacency_[:, 0, 14].all()
    S, theta = oracles.correlations(tables), oracles.fitted_scale(model, tables)
    in_order = weights.loc[names, names].to_numpy()
    assert oracles.violation(S, theta, 0.2, 0.02, "fused", [0.5, 1, 2], in_order) < 1e-5


def test_strong_fusion_gives_every_group_the_same_edges_and_counts_them_once(tables):
    model = jg.FusedGraphicalLasso(0.1, 10.0, standardize=False)
    model.fit_covariance(oracles.correlations(tables), 50)
    off = model.precision_[:, *np.triu_indices(15, 1)]
    assert (off == off[0]).all()
    assert model.path_["df"].item() == pytest.approx(np.count_nonzero(off[0]))


def test_fusion_alone_needs_only_the_pooled_rows():
    rng = np.random.default_rng(1)
    tables = [oracles.chain(20, 14, rng) for _ in range(3)]
    model = jg.FusedGraphicalLasso(0.0, 0.05, tol=1e-11).fit(tables)
    theta = oracles.fitted_scale(model, tables)
    assert oracles.violation(oracles.correlations(tables), theta, 0.0, 0.05, "fused") < 1e-4


@settings(max_examples=30)
@given(
    seed=st.integers(0, 10**6),
    K=st.integers(1, 4),
    n=st.integers(8, 60),
    noise=st.sampled_from([0.3, 3.0]),
    alpha=st.floats(0.03, 0.5),
)
def test_the_hierarchical_objective_falls_to_a_stationary_point(seed, K, n, noise, alpha):
    rng = np.random.default_rng(seed)
    S = oracles.correlations([oracles.factor(14, n, rng, noise) for _ in range(K)])
    model = jg.HierarchicalGraphicalLasso(alpha, tol=1e-11, max_iter=3000).fit_covariance(S, n)
    theta, off = model.precision_, ~np.eye(14, dtype=bool)
    value = oracles.loss(S, theta).sum() + alpha * np.sqrt(np.abs(theta).sum(axis=0))[off].sum()
    assert model.objectives_[-1] == pytest.approx(value, abs=1e-8)
    assert (np.diff(model.objectives_) <= 0).all()
    assert oracles.lasso_violation(S, theta, oracles.hierarchical_slopes(theta, alpha)) < 1e-4


@pytest.mark.parametrize(
    "model",
    [
        jg.GraphicalLasso(0.02),
        jg.HierarchicalGraphicalLasso(0.02),
        jg.GroupGraphicalLasso(0.02, 0.01),
        jg.FusedGraphicalLasso(0.02, 0.01),
    ],
    ids=repr,
)
def test_stopping_early_warns_at_the_caller(model):
    rng = np.random.default_rng(2)
    with pytest.warns(ConvergenceWarning, match="duality gap") as caught:
        model.set_params(max_iter=1).fit([oracles.factor(40, 20, rng) for _ in range(2)])
    assert caught[0].filename == __file__ and not model.converged_
    oracles.assert_valid(model)


@pytest.mark.parametrize("kind", ["lasso", "group", "fused", "hierarchical"])
def test_optimal_on_the_cancer_subtypes(case_study_data, kind):
    cancer = jg.datasets.fetch_cancer(download=False)
    tables = [rows for _, rows in cancer.microarray.groupby(cancer.subtype, observed=True)]
    model = {
        "lasso": jg.GraphicalLasso(0.2),
        "group": jg.GroupGraphicalLasso(0.2, 0.05),
        "fused": jg.FusedGraphicalLasso(0.2, 0.05),
        "hierarchical": jg.HierarchicalGraphicalLasso(0.3),
    }[kind]
    theta = oracles.fitted_scale(model.set_params(tol=1e-11).fit(tables), tables)
    S = oracles.correlations(tables)
    assert model.adjacency_.sum() > 500
    if kind == "hierarchical":
        assert oracles.lasso_violation(S, theta, oracles.hierarchical_slopes(theta, 0.3)) < 1e-4
    else:
        terms = (0.0,) if kind == "lasso" else (0.05, kind)
        assert oracles.violation(S, theta, 0.2, *terms) < 1e-4


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ({"alpha": -1}, "alpha"),
        ({"alpha": []}, "empty"),
        ({"alpha": "0.1"}, "alpha"),
        ({"coupling": [0.1, np.nan]}, "coupling"),
        ({"pairs": "some"}, "pairs"),
        ({"criterion": "gic"}, "criterion"),
        ({"criterion": "cv", "cv": 1}, "cv"),
        ({"tol": 0}, "tol"),
        ({"max_iter": 1.5}, "max_iter"),
        ({"standardize": "yes"}, "standardize"),
        ({"group_weights": [1, 2]}, "each of the 3 groups"),
        ({"group_weights": [1, 0, 2]}, "group_weights"),
        ({"edge_weights": np.ones((3, 3))}, r"shape \(15, 15\)"),
        ({"edge_weights": -np.ones((15, 15))}, "negative"),
        ({"edge_weights": np.tri(15)}, "symmetric"),
    ],
)
def test_bad_parameters_are_named(tables, params, cause):
    with pytest.raises(ValueError, match=cause):
        jg.FusedGraphicalLasso(**params).fit(tables)


def test_a_part_too_large_for_memory_is_refused_and_small_parts_are_not(monkeypatch):
    X = np.random.default_rng(0).normal(size=(40, 1500))
    monkeypatch.setenv("JOINTGGM_MEMORY_GB", "0.02")
    assert len(jg.GraphicalLasso(0.62).fit(X).edges()) > 0
    with pytest.raises(MemoryError, match=r"connected graph over [\d,]+ columns.*larger penalty"):
        jg.GraphicalLasso(0.3).fit(X)
