"""Columns that were computed from others, and ordinary columns that only look like faults."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import jointggm as jg
from jointggm import DataWarning, metrics, simulate

pytestmark = pytest.mark.filterwarnings("error::jointggm.DataWarning")


@pytest.fixture
def rng():
    return np.random.default_rng(4)


@pytest.fixture(scope="module")
def data():
    return simulate.awkward("clean", p=20, n=300, n_groups=2, graph="scale_free", random_state=3)


@pytest.fixture
def X(data):
    return pd.DataFrame(np.exp(3 + data.X / 3)).add_prefix("v")


def kinds(X, y=None):
    return set(jg.diagnose(X, y).findings.kind)


COMPUTED = {
    "logarithm": lambda X: np.log(X.v2).round(2),
    "reciprocal": lambda X: 1 / X.v2,
    "percentile": lambda X: X.v2.rank(pct=True),
    "ratio": lambda X: (X.v2 / X.v9).round(3),
    "percentage": lambda X: (100 * X.v9 / X.v2).round(1),
    "product": lambda X: X.v2 * X.v9,
    "index": lambda X: X.v2 / X.v9**2,
}


@pytest.mark.parametrize("name", COMPUTED)
def test_a_computed_column_is_left_out(X, data, name):
    model = jg.fit(X.assign(new=COMPUTED[name](X)), data.y)
    assert model.diagnosis_.left_out == ("new",)
    assert_array_equal(model.precision_, jg.fit(X, data.y).precision_)


@pytest.mark.parametrize("name", ["logarithm", "ratio", "index"])
def test_a_plain_fit_warns_of_it(data, name):
    X = pd.DataFrame(10 + data.X).add_prefix("v")
    with pytest.warns(DataWarning, match=r"X.drop\(columns=\['new'\]\)"):
        jg.JointGGM().fit(X.assign(new=COMPUTED[name](X)), data.y)


def test_gaps_hide_neither_a_sum_nor_a_logarithm(X, data, rng):
    X = X.assign(both=X.v1 + X.v5, logged=np.log(X.v7).where(X.v7 > 15))
    X[["v0", "v3", "v4"]] = X[["v0", "v3", "v4"]].mask(rng.random((600, 3)) < 0.9)
    assert set(jg.diagnose(X, data.y).left_out) == {"both", "logged"}


@pytest.mark.parametrize("kind", ["bands", "computed"])
def test_bands_and_rough_products_are_named_and_kept(X, data, rng, kind):
    rough = X.v2 * X.v9 * rng.normal(1, 0.02, 600)
    new = np.digitize(X.v2, [17, 22]) if kind == "bands" else rough
    with pytest.warns(DataWarning, match=r"X.drop\(columns=\['new'\]\)"):
        model = jg.fit(X.assign(new=new), data.y)
    assert kind in set(model.diagnosis_.findings.kind) and not model.diagnosis_.left_out


def test_two_series_that_only_rise_are_both_kept(rng):
    X = pd.DataFrame(rng.normal(size=(80, 6)))
    X[0], X[1] = rng.random(80).cumsum(), np.exp(rng.random(80).cumsum() / 10)
    assert not jg.diagnose(X).left_out


def test_columns_that_are_merely_alike_are_kept(rng):
    size = rng.normal(size=(300, 1))
    years = np.exp(8 + 2 * size + rng.normal(0, 0.1, (300, 12)).cumsum(axis=1))
    rare = (size + rng.normal(0, 0.5, (300, 12)) > 2).astype(float)
    assert not jg.diagnose(years).left_out and not jg.diagnose(rare).left_out


@pytest.mark.parametrize("scale", [[-1, 0, 1], [95, 96, 97], [92, 95, 99]], ids=str)
def test_a_point_of_a_scale_is_no_missing_value_code(data, scale):
    X = np.array(scale)[np.digitize(data.X, [-0.5, 0.5])]
    assert "missing_values" not in jg.diagnose(X, data.y).settings


@pytest.mark.parametrize("cuts", [[0], [-1, -0.3, 0.3, 1]], ids=len)
def test_related_columns_tell_that_minus_one_is_a_blank(data, rng, cuts):
    X = np.where(rng.random(data.X.shape) < 0.15, -1, np.digitize(data.X, cuts))
    assert jg.diagnose(X, data.y).settings["missing_values"] == -1


def test_zeros_of_another_kind_are_named_and_kept(X, data, rng):
    hub, none = data.adjacency[0].sum(axis=0).argmax(), rng.random(600) < 0.4
    X["children"] = np.where(none, 0, np.digitize(data.X[:, hub], np.linspace(-2, 2, 14)) + 1)
    X = X.drop(columns=f"v{hub}")
    diagnosis = jg.diagnose(X, data.y)
    assert "lost zeros" in set(diagnosis.findings.kind)
    assert "missing_values" not in diagnosis.settings
    far = X.assign(children=np.where(none, 0, X.children + 40))
    assert jg.diagnose(far, data.y).settings["missing_values"] == 0


def test_unrelated_rare_amounts_keep_their_zeros(rng):
    for _ in range(5):
        X = rng.exponential(size=(500, 60)) * (rng.random((500, 60)) < 0.02)
        assert "lost zeros" not in kinds(X)


def test_a_spike_away_from_the_middle_is_no_filled_gap(X, data):
    assert "filled gaps" not in kinds(X.assign(v0=X.v0.mask(X.v0.between(13, 19), 16)), data.y)


def test_one_hub_with_many_zeros_does_not_link_its_neighbours():
    false = 0
    for seed in range(4):
        data = simulate.awkward("clean", p=30, n=1000, graph="scale_free", random_state=seed)
        X, hub = data.X.copy(), data.adjacency[0].sum(axis=0).argmax()
        X[:, hub] = np.maximum(X[:, hub], 0.5)
        false += metrics.compare(data, jg.fit(X, data.y)).false_discovery_rate.iloc[0] / 4
    assert false < 0.03


def test_stray_text_among_numbers_is_quoted(X):
    X["v3"] = X.v3.astype(object).mask(X.index == 7, "<0.1")
    with pytest.raises(ValueError, match=r"'v3' has the text '<0.1'"):
        jg.fit(X)


def test_rare_answers_do_not_add_up_by_chance(rng):
    for _ in range(10):
        X = np.where(rng.random((30, 40)) < 0.15, np.nan, rng.random((30, 40)) < 0.06)
        assert not jg.diagnose(X).left_out


def test_the_groups_own_levels_make_no_sums(data, rng):
    assert not kinds(data.X + rng.normal(0, 60, (2, 20))[data.y], data.y)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_a_ratio_is_found_in_any_unit(X, data, unit):
    assert jg.diagnose(unit * X.assign(new=X.v2 / X.v9), data.y).left_out == ("new",)
