"""False edges beside strong ones: from covariates behind coarse columns, and from noise."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jointggm as jg
from jointggm import DataWarning, metrics, simulate
from jointggm.data.inputs import read_sample
from jointggm.data.ordinal import interval_scores
from jointggm.data.strata import stratify
from jointggm.data.summary import sample_moments

pytestmark = pytest.mark.filterwarnings("error::jointggm.DataWarning")


@pytest.fixture
def rng():
    return np.random.default_rng(4)


@pytest.fixture(scope="module")
def data():
    return simulate.awkward("clean", p=24, n=1500, n_groups=2, graph="chain", random_state=4)


def items(z):
    return 1.0 * np.digitize(z, [-0.5, 0.3, 0.9, 1.5])


def test_items_behind_strong_batches_keep_the_stated_error_rate(data, rng):
    batch = rng.integers(4, size=len(data.y))
    X = items(data.X + rng.normal(size=(4, 24))[batch])
    with pytest.warns(DataWarning, match="indefinite"):
        model = jg.JointGGM(correlation="latent").fit(X, data.y, covariates=batch.astype(str))
    found = metrics.compare(data.adjacency, model).iloc[0]
    assert found.mcc > 0.96 and found.false_discovery_rate < model.expected_fdr_ + 0.03


def test_an_age_does_not_weaken_the_latent_correlations_of_the_columns_that_it_moves(rng):
    z = rng.multivariate_normal(np.zeros(6), 0.6 + 0.4 * np.eye(6), 20_000)
    age, weights = rng.normal(size=20_000), rng.uniform(0.5, 2, 20_000)
    X = 1.0 * (z + np.outer(age, [1.2, 1.2, -1.2, 0.6, 0, 0]) > 0.3)
    X[rng.random(X.shape) < 0.1] = np.nan
    sample = read_sample(X, allow_nan=True, covariates=age, sample_weight=weights)
    R = sample_moments(sample, correlation="latent", missing="pairwise").correlation[0]
    assert_allclose(R[:4, 4:], 0.6, atol=0.03)


def test_weak_covariates_and_fine_columns_keep_their_scores(rng):
    design, z, ones = rng.normal(size=(300, 2)), rng.normal(size=(300, 2)), np.ones(300)
    table = np.c_[items(z[:, 0] + 0.1 * design[:, 0]), z[:, 1] + design[:, 1], ones]
    scores, hermite = interval_scores(table, ones)
    stratify(table, design, ones, np.zeros(3, bool), scores, hermite)
    assert_array_equal(scores, interval_scores(table, ones)[0])


def test_an_item_that_a_batch_decides_gets_no_edges(data, rng):
    batch = rng.integers(3, size=len(data.y))
    X = np.c_[items(data.X[:, :6]), batch == 0, (batch == 1) * items(data.X[:, 6])]
    with pytest.warns(DataWarning):
        model = jg.JointGGM(correlation="latent").fit(X, data.y, covariates=batch.astype(str))
    assert not model.adjacency_[:, 6].any() and model.adjacency_[:, 5, 7].all()


@pytest.mark.parametrize("kind", ["measured", "overdispersed"])
def test_edges_that_noise_would_give_are_warned_of(data, rng, kind):
    X = data.X + rng.normal(0, 0.5, data.X.shape)
    if kind == "overdispersed":
        X = rng.poisson(np.exp(data.X + 3) * rng.gamma(4, 1 / 4, X.shape))
    with pytest.warns(DataWarning, match="of the edges are weak sides") as caught:
        model = jg.fit(X, data.y)
    said = int(str(caught[0].message).split("About ")[1].split("%")[0]) / 100
    false = metrics.compare(data.adjacency, model).iloc[0].false_discovery_rate
    assert false > 0.2 and abs(said - false) < 0.15


@pytest.mark.parametrize("graph", ["chain", "hub", "nearest_neighbor", "watts_strogatz"])
def test_exact_measurements_get_no_such_warning(graph):
    exact = simulate.awkward("clean", p=24, n=1500, n_groups=2, graph=graph, random_state=4)
    assert "shadow edges" not in set(jg.fit(exact.X, exact.y).diagnosis_.findings.kind)
