"""Tables in which few rows hold any given pair of columns."""

import warnings

import numpy as np
import pytest

import jointggm as jg
from jointggm import DataWarning, metrics, simulate


def quietly(X, y=None, covariates=None, **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        return jg.JointGGM(missing="model", **settings).fit(X, y, covariates=covariates)


@pytest.mark.parametrize("n_groups", [1, 3])
@pytest.mark.parametrize(
    ("columns", "kept", "correlation"),
    [(20, 0.2, "pearson"), (10, 0.13, "pearson"), (1, 0.1, "latent"), (20, 0.1, "latent")],
)
def test_noise_with_scarce_columns_has_next_to_no_edges(n_groups, columns, kept, correlation):
    rng, edges = np.random.default_rng(1), []
    for _ in range(6):
        X = rng.normal(size=(300 * n_groups, 20 if correlation == "pearson" else 40))
        if correlation == "latent":
            X[:, ::2] = X[:, ::2] > 0.5
        X[:, :columns][rng.random((len(X), columns)) > kept] = np.nan
        model = quietly(X, np.arange(len(X)) % n_groups, correlation=correlation)
        edges.append(model.summary().edges.mean())
    assert np.mean(edges) < 1


def test_a_planned_design_finds_edges_and_warns_of_its_overlap():
    data = simulate.awkward("clean", p=20, n=2000, n_groups=2, graph="chain", random_state=0)
    X = np.where(np.random.default_rng(0).random(data.X.shape) < 0.25, data.X, np.nan)
    with pytest.warns(DataWarning, match="seen together in only 6% of the rows"):
        model = jg.fit(X, data.y)
    assert metrics.compare(data, model).mcc.iloc[0] > 0.7


def test_a_column_measured_once_for_each_subject_is_an_isolated_node():
    data = simulate.awkward("repeated", p=12, random_state=0)
    X, subjects = data.X.copy(), data.arguments["subjects"]
    X[np.setdiff1d(np.arange(len(X)), np.unique(subjects, return_index=True)[1]), 0] = np.nan
    with pytest.warns(DataWarning, match="Constant: column 0"):
        model = jg.fit(X, data.y, subjects=subjects)
    assert model.adjacency_.any() and not model.adjacency_[:, 0].any()


@pytest.mark.parametrize("graph", ["hub", "scale_free"])
def test_a_hub_that_one_group_lacks_does_not_link_its_neighbours_there(graph):
    false = found = 0
    for seed in range(3):
        data = simulate.awkward("clean", p=30, n=800, n_groups=2, graph=graph, random_state=seed)
        X, hub = data.X.copy(), data.adjacency[0].sum(axis=0).argmax()
        X[data.y == 1, hub] = np.nan
        edges = quietly(X, data.y).adjacency_[1]
        false, found = false + np.sum(edges & ~data.adjacency[1]), found + edges.sum()
    assert false < 0.06 * found


def test_covariates_cost_scarce_columns_their_own_rows():
    rng = np.random.default_rng(0)
    edges = 0
    for _ in range(5):
        X, covariates = rng.normal(size=(250, 40)), rng.normal(size=(250, 5))
        X[np.arange(250) >= 45, :20] = np.nan
        model = quietly(X, np.arange(250) % 5, covariates)
        edges += model.summary().edges.mean() / 5
    assert edges < 1


def test_gaps_make_neither_shares_nor_a_series():
    rng = np.random.default_rng(0)
    X = np.where(rng.random((800, 50)) < 0.5, np.nan, rng.integers(5, size=(800, 50)))
    found = jg.diagnose(X, subjects=np.arange(800) // 2).findings.kind
    assert not {"shares", "dependent rows"} & set(found)
