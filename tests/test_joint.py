"""JointGGM: its probabilities, its choice of edges and its final fit."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit
from scipy.stats import norm

import jointggm as jg
from jointggm import metrics, simulate
from jointggm.solvers.empirical_bayes import mixture
from jointggm.solvers.empirical_bayes.scores import Candidates, pair_scores
from tests import oracles


@pytest.fixture(scope="module")
def data():
    return simulate.gan("scale_free", 0.5, n_features=30, random_state=0)


@pytest.fixture(scope="module")
def model(data):
    return jg.JointGGM().fit(data.X, data.y)


def test_the_posterior_equals_a_sum_over_all_sets_of_groups():
    rng, K = np.random.default_rng(0), 4
    z, gain = 3 * rng.normal(size=(K, 5)), rng.uniform(0.5, 2, (K, 5))
    pairs = mixture.Pairs(z, gain, rng.normal(size=(2, 5)), rng.uniform(0.5, 2, 5))
    shapes = rng.dirichlet(np.ones(4)).reshape(2, 2)
    prior = mixture.MixturePrior(
        rng.normal(size=K + 1), rng.normal(size=2), rng.uniform(0.5, 2, K), np.array([2, 5]), shapes
    )
    sets = np.array(list(product([False, True], repeat=K)))
    sizes, tilt = sets.sum(axis=1), np.where(sets, prior.tilts, 1).prod(axis=1)
    joint = np.zeros((len(sets), 5))
    for s, (held, c) in enumerate(zip(sets[:, :, None], sizes)):
        chance = np.exp(prior.counts[c] + c / K * prior.slopes @ pairs.features)
        chance *= pairs.odds ** (c > 0) * tilt[s] / tilt[sizes == c].sum()
        for mu, (free, same) in zip(prior.strengths, shapes.T):
            spread = np.hypot(1, mixture.SPREAD * mu * gain)
            up, down = norm.pdf(z, mu * gain, spread), norm.pdf(z, -mu * gain, spread)
            for weight, density in [(free, (up + down) / 2), (same / 2, up), (same / 2, down)]:
                joint[s] += chance * weight * np.where(held, density, norm.pdf(z)).prod(axis=0)
    assert np.allclose(mixture.posterior(pairs, prior), sets.T @ joint / joint.sum(axis=0))


def test_with_every_pair_believed_the_scores_are_fishers_of_the_sample_partial_correlations():
    S = oracles.correlations([oracles.chain(6, 50, np.random.default_rng(0))])[0]
    theta = np.linalg.inv(S)
    r = -(theta / np.sqrt(np.outer(theta.diagonal(), theta.diagonal())))[np.triu_indices(6, 1)]
    upper = np.triu_indices(6, 1)
    scores = pair_scores(S, 50, Candidates(*upper, np.ones(15), 0.1, np.ones(6)).all_ridges())
    assert np.allclose(scores.z[upper], np.sqrt(50 - 4 - 3) * np.arctanh(r), atol=1e-3)
    assert np.allclose(scores.residual, 1 / theta.diagonal(), atol=1e-3)


def test_the_default_keeps_the_probable_edges(data, model):
    oracles.assert_valid(model)
    P = model.edge_probability_
    assert np.array_equal(P, P.transpose(0, 2, 1)) and P.min() >= 0 and P.max() <= 1
    assert np.array_equal(model.adjacency_, P > 0.5)
    assert np.array_equal(model.precision_ != 0, model.adjacency_ | np.eye(30, dtype=bool))
    assert model.expected_fdr_ == pytest.approx(1 - model.edges().probability.mean())
    assert metrics.compare(data, model).mcc.item() > 0.75


def test_the_weights_are_a_lightly_shrunk_maximum_likelihood_fit(data, model):
    S = oracles.correlations([data.X[data.y == k] for k in range(3)])
    root = np.sqrt(np.einsum("kii->ki", model.covariance_))
    pull = (model.covariance_ / (root[:, :, None] * root[:, None]) - S) * np.sign(model.precision_)
    assert np.allclose(root, [data.X[data.y == k].std(axis=0) for k in range(3)], rtol=0.01)
    assert pull[model.adjacency_].min() > 0 and pull[model.adjacency_].max() < 0.11


def test_fdr_holds_in_each_group_and_leaves_the_probabilities_alone(data, model):
    fits = [jg.JointGGM(fdr).fit(data.X, data.y) for fdr in (0.005, 0.03, 0.2)]
    for fit in fits:
        assert np.array_equal(fit.edge_probability_, model.edge_probability_)
        assert (1 - fit.edges().groupby("group").probability.mean() <= fit.fdr).all()
    assert len(fits[0].edges()) < len(fits[1].edges()) < len(fits[2].edges())
    assert fits[2].edges().probability.min() > 0.2


@pytest.mark.parametrize("fdr", [0, 1, 10, -0.1, np.nan, "0.1", True])
def test_a_bad_rate_is_named(data, fdr):
    with pytest.raises(ValueError, match="fdr"):
        jg.JointGGM(fdr).fit(data.X, data.y)


def test_order_units_workers_and_the_way_in_do_not_matter(data, model):
    order = np.random.default_rng(0).permutation(30)
    tables = [data.X[data.y == k][:, order] * np.logspace(-6, 6, 30) for k in (2, 1, 0)]
    S = [np.cov(table.T, bias=True) for table in tables]
    other = jg.JointGGM(standardize=False, n_jobs=2).fit_covariance(S, 100)
    expected = model.edge_probability_[::-1][:, order][:, :, order]
    assert np.allclose(other.edge_probability_, expected, atol=1e-6)


def test_it_learns_whether_the_groups_share():
    same = simulate.gan(n_features=30, random_state=0)
    tables = [simulate.gan(n_features=30, n_groups=1, random_state=k).X for k in range(3)]
    together, apart = jg.JointGGM().fit(same.X, same.y), jg.JointGGM().fit(tables)
    assert together.common_share_ > 0.9 and apart.specific_share_ > 0.7
    assert together.sharing_.sum() == pytest.approx(1)


def test_a_group_of_noise_is_not_lent_the_edges_of_the_others():
    rng = np.random.default_rng(0)
    tables = [oracles.chain(30, 100, rng), oracles.chain(30, 100, rng), rng.normal(size=(100, 30))]
    edges = jg.JointGGM().fit(tables).summary().edges
    assert edges[0] >= 27 and edges[1] >= 27 and edges[2] <= 1


def test_noise_seldom_gets_an_edge():
    noise = np.random.default_rng(0).normal(size=(10, 2, 60, 15))
    assert sum(len(jg.JointGGM(0.1).fit(list(tables)).edges()) > 0 for tables in noise) <= 2


@pytest.mark.parametrize(("K", "p", "n"), [(1, 3, 200), (2, 25, 10**7), (60, 8, 40)])
def test_extreme_shapes_give_the_true_graph(K, p, n):
    graph = simulate.chain_graph(p)
    S = np.linalg.inv(np.eye(p) - 0.45 * graph)
    assert (jg.JointGGM().fit_covariance([S] * K, n).adjacency_ == graph).all()


def test_a_small_complete_graph_is_not_taken_for_a_wide_null():
    S = np.linalg.inv(0.7 * np.eye(10) + 0.3)
    assert len(jg.JointGGM().fit_covariance(S, 500).edges()) == 45


def test_edge_weights_fix_edges_and_shift_the_odds(data, model):
    P = model.edge_probability_[0] + np.eye(30) / 4
    sure, absent = (np.unravel_index(at, P.shape) for at in (P.argmax(), P.argmin()))
    doubtful = np.unravel_index(np.abs(P - 0.5).argmin(), P.shape)
    weights = np.ones((30, 30))
    for pair, weight in [(sure, np.inf), (absent, 0), (doubtful, 50)]:
        weights[pair] = weights[pair[::-1]] = weight
    fit = jg.JointGGM(edge_weights=weights).fit(data.X, data.y)
    oracles.assert_valid(fit)
    assert not fit.precision_[:, *sure].any() and not fit.edge_probability_[:, *sure].any()
    assert fit.adjacency_[:, *absent].all() and (fit.edge_probability_[:, *absent] == 1).all()
    assert fit.edge_probability_[0, *doubtful] < P[doubtful] / 2


def test_a_constant_column_has_no_edges_there_and_keeps_them_elsewhere():
    tables = [oracles.chain(8, 200, np.random.default_rng(k)) for k in range(3)]
    tables[0][:, 3] = 1.0
    with pytest.warns(jg.DataWarning, match="Constant"):
        fit = jg.JointGGM().fit(tables)
    assert not fit.edge_probability_[0, 3].any() and fit.adjacency_[1:, 3, [2, 4]].all()


@pytest.mark.parametrize("correlation", ["spearman", "kendall", "normal_scores"])
def test_ranks_see_through_skew(data, correlation):
    fit = jg.JointGGM(correlation=correlation).fit(np.exp(3 * data.X), data.y)
    assert metrics.compare(data, fit).mcc.item() > 0.7


@pytest.mark.filterwarnings("ignore:The correlations were indefinite")
def test_missing_cells_lower_the_sample_size_and_the_confidence(data, model):
    holes = np.random.default_rng(0).random(data.X.shape) < 0.2
    fit = jg.JointGGM(missing="pairwise").fit(np.where(holes, np.nan, data.X), data.y)
    assert np.allclose(fit.n_samples_, 100 * 0.8**2, atol=4)
    real, whole = fit.edge_probability_[data.adjacency], model.edge_probability_[data.adjacency]
    assert 0.3 < real.mean() < whole.mean() - 0.03


def test_a_bridge_between_strong_chains_is_scored_more_powerfully_than_by_either_regression():
    rng, p, n = np.random.default_rng(0), 8, 200
    links = np.full(p - 1, 0.5)
    links[3] = 0.0
    ends = np.flatnonzero(links)
    ridge = Candidates(ends, ends + 1, np.ones(p - 2), 1e-4, np.ones(p)).all_ridges()
    z = {}
    for links[3] in 0.0, 0.05:
        covariance = np.linalg.inv(np.eye(p) - np.diag(links, 1) - np.diag(links, -1))
        tables = rng.multivariate_normal(np.zeros(p), covariance, (1500, n))
        found = [pair_scores(np.corrcoef(table.T), n, ridge) for table in tables]
        z[links[3]] = np.array([own.z[3, 4] for own in found])
    assert abs(z[0].mean()) < 0.1 and z[0].std() == pytest.approx(1, abs=0.06)
    u_squared = 1.6  # the variance of a chain's end, over that given its neighbour
    assert z[0.05].mean() == pytest.approx(0.05 * np.sqrt(n * (2 * u_squared - 1)), rel=0.1)
    assert z[0.05].mean() > 1.05 * 0.05 * np.sqrt(n * u_squared)


@pytest.mark.parametrize("rows", [2, 3])
@pytest.mark.filterwarnings("ignore::jointggm.DataWarning")
def test_groups_of_two_or_three_rows_get_no_edges(rows):
    for tables in np.random.default_rng(0).normal(size=(10, 2, rows, 10)):
        assert not jg.fit(list(tables)).adjacency_.any()


@pytest.mark.parametrize("step", [mixture.improve_plainly, mixture.improve.kernel])
def test_with_one_slope_at_its_floor_the_other_is_still_the_best(step):
    rng, m = np.random.default_rng(0), 4000
    x = np.array([[1.0, 0.0], [0.8, 0.6]]) @ rng.normal(size=(2, m))
    linked = rng.random(m) < expit([-6.0, 4.0] @ x)
    table = np.array([~linked, linked], dtype=float)[:, None]  # each pair's state is certain
    counts, slopes, ones = np.zeros(2), np.zeros(2), np.ones(m)
    for _ in range(100):
        step(counts, slopes, np.ones(1), x, ones, ones, table, np.zeros((2, 5, m)))

    def loss(a):
        logits = a[0] + a[1:] @ x
        return np.sum(np.logaddexp(0, logits) - linked * logits) + a[1:] @ a[1:] / 2

    best = minimize(loss, np.zeros(3), bounds=[(None, None), *2 * [(mixture.LEAST_SLOPE, None)]])
    assert best.x[1] == mixture.LEAST_SLOPE and np.allclose(slopes, best.x[1:], atol=0.02)


def test_doubtful_edges_in_clusters_do_not_make_each_other_sure():
    rng, p, n, excess = np.random.default_rng(0), 200, 200, []
    for _ in range(8):
        block = np.arange(p) // 10
        truth = np.triu((block[:, None] == block) & (rng.random((p, p)) < 0.5), 1)
        theta = truth * rng.uniform(0.5, 1, (p, p)) * rng.choice([-1, 1], (p, p))
        theta = theta + theta.T
        theta += np.diag(np.abs(theta).sum(axis=1) + 0.3)
        model = jg.JointGGM().fit(rng.multivariate_normal(np.zeros(p), np.linalg.inv(theta), n))
        excess.append(np.mean(theta[model.adjacency_[0]] == 0) - model.expected_fdr_)
    assert np.mean(excess) < 0.04, np.mean(excess)
