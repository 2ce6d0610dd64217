"""Batches that were measured in turn, with nobody to say so."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.signal import lfilter
from sklearn.metrics import adjusted_rand_score

import jointggm as jg
from jointggm import DataWarning, metrics, simulate

pytestmark = pytest.mark.filterwarnings("error::jointggm.DataWarning")


@pytest.fixture
def rng():
    return np.random.default_rng(11)


@pytest.fixture(scope="module")
def data():
    return simulate.awkward("clean", p=20, n=600, n_groups=2, graph="chain", random_state=11)


def kinds(X, y=None, **given):
    return set(jg.diagnose(X, y, **given).findings.kind)


@pytest.mark.parametrize("scale", ["plain", "amounts with gaps"])
def test_runs_are_taken_out_and_the_printed_call_repeats_that(data, rng, scale):
    order, plates = rng.permutation(1200), np.cumsum(rng.random(1200) < 1 / 40)
    X, y = data.X[order], data.y[order]
    X = X + rng.normal(0, 0.4, X.shape)[plates]
    if scale != "plain":
        X = np.where(rng.random(X.shape) < 0.03, np.nan, np.exp(X))
    model = jg.fit(X, y)
    assert "runs" in set(model.diagnosis_.findings.kind)
    assert adjusted_rand_score(plates, model.diagnosis_.batches) > 0.9
    with pytest.warns(DataWarning, match="drift"):
        plain = jg.JointGGM(correlation="normal_scores", missing="model").fit(X, y)
    mended, left_in = metrics.compare(data.adjacency, {0: model, 1: plain}).mcc
    assert mended > 0.95 and left_in < 0.9
    again = eval(model.diagnosis_.call, {"jg": jg, "X": X, "y": y})
    assert_array_equal(again.precision_, model.precision_)


def test_a_smooth_drift_is_warned_of_and_left_in(data, rng):
    with pytest.warns(DataWarning, match="drift.*time="):
        model = jg.fit(data.X + rng.normal(0, 0.035, data.X.shape).cumsum(axis=0), data.y)
    assert model.diagnosis_.batches is None


def test_sorted_tables_and_series_have_no_runs(data, rng):
    X = pd.DataFrame(data.X[:600])
    answers = (X + 3).round().clip(1, 5)
    for table in (
        X,
        X.sort_values(3),
        X.iloc[X.sum(axis=1).argsort()],
        answers.sort_values([0, 5, 10, 15]),
        (X > 0).astype(int).sort_values(list(X)),
        lfilter([1], [1, -0.3], X, axis=0),
        lfilter([1], [1, -0.9], X, axis=0),
    ):
        assert "runs" not in kinds(table)


def test_runs_are_not_sought_once_they_are_explained(data, rng):
    plates = np.arange(1200) // 40
    X = data.X + rng.normal(0, 0.4, (30, 20))[plates]
    assert "runs" in kinds(X, data.y, sample_weight=np.arange(1200) % 9 > 0)
    days = pd.date_range("2020-01-01", periods=1200)
    assert "drift" in kinds(pd.DataFrame(X, days), data.y) - {"runs"}
    assert "runs" not in kinds(pd.DataFrame(X).assign(day=days), data.y)
    assert not kinds(X, data.y, covariates=plates.astype(str))
    assert not kinds(X, data.y, subjects=plates)
