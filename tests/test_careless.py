"""Respondents who do not read the items, and unusual ones who do."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import jointggm as jg
from jointggm import DataWarning, metrics, simulate

pytestmark = pytest.mark.filterwarnings("error::jointggm.DataWarning")
CUTS = [-1.5, -0.5, 0.5, 1.5]


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture(scope="module")
def data():
    return simulate.awkward("clean", p=24, n=600, n_groups=2, graph="chain", random_state=7)


@pytest.fixture
def survey(data, rng):
    """Answers that lean toward agreement, in groups whose rows are interleaved."""
    order = rng.permutation(1200)
    return 1.0 * np.digitize(data.X + rng.normal(0.8, 0.3, 24), CUTS)[order], data.y[order]


def spoil(X, rng, random=0.1, straight=0.0):
    draw = rng.random((len(X), 1))
    X = np.where(draw < random, rng.integers(5, size=X.shape), X)
    X = np.where(draw > 1 - straight, rng.integers(1, 4, (len(X), 1)), X)
    return X, ((draw < random) | (draw > 1 - straight)).ravel()


@pytest.mark.parametrize(("random", "straight"), [(0.1, 0), (0, 0.06), (0.08, 0.04)])
@pytest.mark.parametrize("blanks", [0, 0.05])
def test_careless_rows_are_named_and_left_out(data, survey, rng, random, straight, blanks):
    (X, careless), y = spoil(survey[0], rng, random, straight), survey[1]
    X[rng.random(X.shape) < blanks] = np.nan
    model = jg.fit(X, y)
    kinds = set(model.diagnosis_.findings.kind)
    assert ("random rows" in kinds, "straight rows" in kinds) == (random > 0, straight > 0)
    assert np.mean((model.row_weights_ == 0) == careless) > 0.99
    with pytest.warns(DataWarning, match="robust=True, which leaves them out"):
        plain = jg.JointGGM(correlation="latent", missing="model").fit(X, y)
    mended, left_in = metrics.compare(data.adjacency, {0: model, 1: plain}).mcc
    assert mended > 0.95 and left_in < 0.85
    again = eval(model.diagnosis_.call, {"jg": jg, "X": X, "y": y})
    assert_array_equal(again.precision_, model.precision_)


def test_respondents_who_tire_halfway_are_found(survey, rng):
    X, y = survey
    X[::10, 11:] = rng.integers(5, size=(120, 13))
    gone = jg.fit(X, y).row_weights_ == 0
    assert gone[::10].mean() > 0.9 and gone.sum() < 130


UNUSUAL = {
    "nobody": lambda z, rng: z,
    "patients": lambda z, rng: z - 1.5 + 1.8 * (rng.random((len(z), 1)) < 0.15),
    "extreme answers": lambda z, rng: z * np.where(rng.random((len(z), 1)) < 0.1, 2.5, 1),
    "one trait": lambda z, rng: 0.7 * z - 1.5 + rng.normal(size=(len(z), 1)),
    "no symptoms": lambda z, rng: np.where(rng.random((len(z), 1)) < 0.2, -9, z),
}


@pytest.mark.parametrize("make", UNUSUAL.values(), ids=UNUSUAL)
def test_unusual_respondents_stay(data, rng, make):
    with warnings.catch_warnings(action="ignore"):
        model = jg.JointGGM(correlation="latent", robust=True)
        model.fit(np.digitize(make(data.X, rng), CUTS), data.y)
    assert model.row_weights_.all()


def test_items_may_have_other_scales_and_stand_beside_other_columns(data, rng):
    sizes = np.repeat([3, 5, 7], 7)
    X = np.c_[np.floor(((data.X[:, :21] + 3.5) / 5).clip(0, 0.99) * sizes) * 10, data.X[:, 21:]]
    X[::10, :21] = rng.integers(sizes, size=(120, 21)) * 10
    X[data.y == 1, 0], weights = np.nan, rng.uniform(0.5, 2, 1200) * (np.arange(1200) % 7 > 0)
    model = jg.JointGGM(correlation="latent", missing="model", robust=True)
    with warnings.catch_warnings(action="ignore"):
        model.fit(X, data.y, sample_weight=weights)
    assert (
        np.mean((model.row_weights_ == 0) == ((np.arange(1200) % 10 == 0) | (weights == 0))) > 0.99
    )


def test_repeated_measures_keep_all_their_rows(data, survey, rng):
    X = spoil(np.digitize(data.X, CUTS), rng, 0.1, 0.05)[0]
    with pytest.warns(DataWarning, match="a table without those rows"):
        model = jg.fit(X, data.y, subjects=np.arange(1200) // 10, robust=True)
    assert model.row_weights_.all()


def test_careless_rows_in_one_group_are_no_difference(rng):
    data = simulate.awkward("clean", p=20, n=2400, n_groups=1, graph="chain", random_state=7)
    X, y = np.digitize(data.X + 0.8, CUTS), np.arange(2400) // 1200
    X[:1200] = spoil(X[:1200], rng, 0.15)[0]
    with pytest.warns(DataWarning, match="at random"):
        plain = jg.compare_groups(X, y, correlation="latent", random_state=0)
    mended = jg.compare_groups(X, y, auto=True, random_state=0)
    assert plain.network_p_value < 0.01 < mended.network_p_value


def test_no_rows_look_random_among_unrelated_items():
    rng = np.random.default_rng(0)
    for _ in range(3):
        X = np.digitize(rng.normal(size=(1500, 50)) + rng.normal(0, 0.7, 50), [-1, -0.3, 0.3, 1])
        assert "random rows" not in set(jg.diagnose(X, np.arange(1500) % 5).findings.kind)
