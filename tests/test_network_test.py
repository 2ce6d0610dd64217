"""The test of whole networks keeps its size beside covariates and gaps."""

import numpy as np
import pytest

import jointggm as jg

pytestmark = pytest.mark.filterwarnings("ignore::jointggm.DataWarning")


def chain(rng, sizes, p=16):
    X = rng.normal(size=(sum(sizes), p))
    X[:, 1:] += 0.6 * X[:, :-1]
    return X, np.repeat(np.arange(len(sizes)), sizes)


def with_covariates(rng):
    X, y = chain(rng, [40] * 4)
    covariates = rng.normal(size=(160, 5))
    return X + covariates @ rng.normal(size=(5, 16)), y, {"covariates": covariates}


def with_uneven_gaps(rng):
    X, y = chain(rng, [1500, 1500])
    X[rng.random(X.shape) < np.array([0.2, 0.03])[y, None]] = np.nan
    return X, y, {"missing": "model"}


def with_uneven_gaps_round_hubs(rng):
    truth = jg.simulate.gan("scale_free", n_features=30, n_groups=1, random_state=rng).precision
    data = jg.simulate.sample(np.repeat(truth, 3, axis=0), 100, random_state=rng)
    gaps = rng.random(data.X.shape) < np.array([0.25, 0.05, 0.05])[data.y, None]
    return np.where(gaps, np.nan, data.X), data.y, {"missing": "model"}


def with_dropouts(rng):
    X, y = chain(rng, [100, 500])
    X[:50, 8:] = np.nan
    return X, y, {"missing": "model"}


def with_gaps_and_factors(rng):
    X, y = chain(rng, [300, 300])
    X += rng.normal(size=(600, 2)) @ rng.normal(size=(2, 16))
    X[rng.random(X.shape) < np.array([0.15, 0.03])[y, None]] = np.nan
    return X, y, {"missing": "model", "n_factors": 2}


DESIGNS = [with_covariates, with_uneven_gaps, with_dropouts, with_gaps_and_factors]


def p_value(X, y, settings):
    return jg.compare_groups(X, y, n_permutations=19, **settings).network_p_value


@pytest.mark.parametrize("design", [*DESIGNS, with_uneven_gaps_round_hubs])
def test_groups_that_do_not_differ_have_large_p_values(design):
    rng = np.random.default_rng(0)
    assert np.mean([p_value(*design(rng)) for _ in range(16)]) > 0.33  # 0.525, less 2.7 errors


@pytest.mark.parametrize("design", DESIGNS)
def test_a_new_edge_is_still_found(design):
    X, y, settings = design(np.random.default_rng(1))
    X[y == 0, 0] += 1.5 * np.nan_to_num(X[y == 0, 5])
    assert p_value(X, y, settings) == 0.05
