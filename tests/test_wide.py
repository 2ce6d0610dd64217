"""JointGGM with many variables: the shortlist, the roots and the factors, against dense answers."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import jointggm as jg
from benchmarks.default import ring_with_shortcuts
from jointggm.estimators import hidden, joint
from jointggm.solvers.empirical_bayes import inference, shortlist
from jointggm.solvers.glasso.on_graph import eliminated_log_det
from tests import oracles

P = 400
pytestmark = pytest.mark.filterwarnings("ignore:These settings may mislead")


@pytest.fixture(scope="module")
def ring():
    return ring_with_shortcuts(P, 120, 3)


@pytest.fixture(scope="module")
def model(ring):
    return jg.JointGGM().fit(ring[0])


def overlap(a, b):
    return 2 * np.sum(a.adjacency_ & b.adjacency_) / (a.adjacency_.sum() + b.adjacency_.sum())


def false_share(model, graphs):
    found = [np.flatnonzero(np.triu(own)) for own in model.adjacency_]
    return np.mean(np.concatenate([~np.isin(own, true) for own, true in zip(found, graphs)]))


def test_the_shortlist_finds_the_graph_that_all_pairs_give(ring, model, monkeypatch):
    for module in (hidden, joint, inference, shortlist):
        monkeypatch.setattr(module, "ALL_PAIRS", 10**6)
    dense = jg.JointGGM().fit(ring[0])
    assert model.networks_.n_edges > 3 * P and overlap(model, dense) > 0.96
    assert dense.edge_probability_[model.edge_probability_ == 0].max() < 0.3
    assert model.expected_fdr_ == pytest.approx(dense.expected_fdr_, abs=0.015)


def test_the_weights_and_the_score_are_right(ring, model):
    oracles.assert_valid(model)
    table, precision = ring[0][0], model.precision_[0]
    assert np.allclose(model.covariance_[0].diagonal(), table.var(axis=0), rtol=0.01)
    centred = table - table.mean(axis=0)
    expected = np.linalg.slogdet(precision)[1] - np.sum(centred @ precision * centred) / len(table)
    assert model.score(table, [0] * 120) == pytest.approx((expected - P * np.log(2 * np.pi)) / 2)


def test_workers_and_the_way_in_do_not_matter(ring, model):
    assert np.array_equal(jg.JointGGM(n_jobs=2).fit(ring[0]).precision_, model.precision_)
    other = jg.JointGGM().fit_covariance([np.cov(own.T, bias=True) for own in ring[0]], 120)
    assert overlap(model, other) > 0.995


@pytest.mark.parametrize("options", [{"tol": 1e-11}, {"max_iter": 1}])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_a_tight_tolerance_is_met_and_an_early_stop_is_definite(ring, options):
    fit = jg.JointGGM(**options).fit(ring[0])
    assert fit.converged_ == ("tol" in options) and np.linalg.eigvalsh(fit.precision_).min() > 0


def test_known_and_forbidden_pairs_copies_and_constants(ring, model):
    tables, weights = [own.copy() for own in ring[0]], np.ones((P, P))
    tables[0][:, 5], tables[1][:, 301] = 2.0, tables[1][:, 7]
    i, j = model.edges().query("source > 20").iloc[0][["source", "target"]]
    weights[i, j] = weights[j, i] = np.inf
    weights[10, 200] = weights[200, 10] = 0
    with pytest.warns(jg.DataWarning, match="Constant"):
        fit = jg.JointGGM(edge_weights=weights).fit(tables)
    oracles.assert_valid(fit)
    assert fit.adjacency_[:, 10, 200].all() and not fit.adjacency_[:, i, j].any()
    assert fit.adjacency_[1, 7, 301] and not fit.adjacency_[0, 5].any()


def test_noise_gets_next_to_no_edges():
    noise = np.random.default_rng(0).normal(size=(3, 60, 600))
    assert jg.fit(list(noise)).networks_.n_edges <= 3


@pytest.mark.parametrize("skewed", [False, True])
def test_fit_finds_two_factors_and_the_graph_behind_them(model, skewed):
    tables, graphs = ring_with_shortcuts(P, 120, 3, factors=2)
    fit = jg.fit([np.exp(own).round(2) for own in tables] if skewed else tables)
    assert fit.n_factors_ == 2 and fit.networks_.n_edges > 0.85 * model.networks_.n_edges
    assert false_share(fit, graphs) < fit.expected_fdr_ + 0.03


def test_factors_and_blend_predict_better_than_the_plain_fit():
    tables = ring_with_shortcuts(300, 160, 2, factors=2)[0]
    train, test = [own[:100] for own in tables], [own[100:] for own in tables]
    fit = jg.JointGGM(n_factors=2, blend=0.05).fit(train)
    assert fit.score(test) > jg.JointGGM().fit(train).score(test)
    assert np.allclose(fit.factor_scores(train).std(axis=0), 1, atol=0.1)


def test_tied_ranks_are_the_same_wide_as_dense():
    counts = list(np.random.default_rng(0).poisson(0.5, (2, 20, 45)).astype(float))
    estimator, pairs = jg.JointGGM(correlation="normal_scores"), np.triu_indices(30, 1)
    wide, dense = (
        estimator._moments(estimator._sample([own[:, :p] for own in counts], None))
        for p in (45, 30)
    )
    assert wide.factors is not None and dense.factors is None and dense.share.min() < 0.9
    assert np.allclose(wide.correlation[:, :30, :30], dense.correlation)
    assert np.allclose(wide.worth(*pairs), dense.worth(*pairs))


def test_memory_is_one_single_precision_matrix():
    tables = ring_with_shortcuts(p := 3000, 40, 2)[0]
    tracemalloc.start()
    jg.JointGGM().fit(tables)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * p * p


def test_elimination_gives_the_log_determinant_or_nan():
    half = sparse.random_array((600, 600), density=0.003, rng=0)
    A = sparse.csr_array(half + half.T + 4 * sparse.eye_array(600))
    assert eliminated_log_det(A) == pytest.approx(np.linalg.slogdet(A.toarray())[1])
    assert np.isnan(eliminated_log_det(sparse.csr_array(A - 3.5 * sparse.eye_array(600))))


def test_weak_edges_do_not_teach_the_prior_that_every_node_has_one():
    fits = [
        (jg.JointGGM().fit(data.X, data.y), data.adjacency)
        for data in (jg.simulate.awkward("clean", n=50, p=80, random_state=s) for s in range(5))
    ]
    excess = [np.mean(~true[fit.adjacency_]) - fit.expected_fdr_ for fit, true in fits]
    assert np.mean(excess) < 0.04


def test_the_report_of_a_very_wide_fit_needs_no_dense_matrix(model, monkeypatch, tmp_path):
    monkeypatch.setattr("jointggm.report.view.MAX_INVERTED", model.n_features_in_ - 1)
    for module in ("nodes", "intervals"):
        monkeypatch.delattr(f"jointggm.networks.{module}.connected_blocks")
    model.report(tmp_path / "wide.html")
    assert "predictability would take long" in (tmp_path / "wide.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("n", [60, 120])
def test_factors_of_unlike_strengths_are_all_taken_out(n):
    rng, (tables, graphs) = np.random.default_rng(0), ring_with_shortcuts(P, n, 2)
    loadings = rng.normal(size=(4, P)) * np.array([[1.5], [0.9], [0.6], [0.5]])
    fit = jg.fit([own / own.std() + rng.normal(size=(n, 4)) @ loadings for own in tables])
    clean = jg.JointGGM().fit(tables)
    assert fit.n_factors_ == 4 and fit.networks_.n_edges > 0.5 * clean.networks_.n_edges
    assert false_share(fit, graphs) < false_share(clean, graphs) + 0.05


def test_two_hubs_of_one_size_stay_in_the_network():
    X = np.random.default_rng(0).normal(size=(300, P))
    X[:, 2:202] += 0.7 * np.tile(X[:, :2], 100)
    fit = jg.JointGGM(n_factors="auto").fit(X)
    assert fit.n_factors_ == 0 and fit.adjacency_[0, :2].sum(axis=1).min() >= 95


def test_a_handful_of_rows_of_noise_get_next_to_no_edges():
    tables = np.random.default_rng(0).normal(size=(5, 8, 600))
    assert sum(jg.JointGGM().fit(own).networks_.n_edges for own in tables) <= 10
