"""Rows that were centred, wild cells, floors and ceilings, and zeros that stand for gaps."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jointggm as jg
from jointggm import DataWarning, metrics, simulate

pytestmark = pytest.mark.filterwarnings("error::jointggm.DataWarning")


@pytest.fixture
def rng():
    return np.random.default_rng(2)


@pytest.fixture(scope="module")
def data():
    return simulate.awkward("clean", p=30, n=400, n_groups=2, graph="scale_free", random_state=6)


def assert_found(truth, model):
    found = metrics.compare(truth, model).iloc[0]
    assert found.mcc > 0.92 and found.false_discovery_rate < model.expected_fdr_ + 0.05


@pytest.mark.parametrize("centre", [np.mean, np.median])
def test_centred_rows_are_fitted_as_relative(data, centre):
    X = (data.X - centre(data.X, axis=1, keepdims=True)).round(3)
    model = jg.fit(X, data.y)
    assert model.diagnosis_.settings == {"correlation": "relative"}
    assert_found(data, model)
    with pytest.warns(DataWarning, match='correlation="relative"'):
        jg.JointGGM().fit(X, data.y)


def test_relative_values_are_log_ratios_without_the_logarithm(data, rng):
    X = data.X + rng.normal(0, 5, (800, 1))
    relative = jg.GraphicalLasso(0.1, correlation="relative").fit(X, data.y)
    ratios = jg.GraphicalLasso(0.1, correlation="log_ratio").fit(np.exp(data.X), data.y)
    assert_allclose(relative.precision_, ratios.precision_, atol=1e-5)
    assert relative.score(X, data.y) == pytest.approx(ratios.score(np.exp(X), data.y))
    holed = X.copy()
    holed[:, 0] = np.nan
    assert np.std(relative.impute(holed, data.y)[:, 0] - X[:, 0]) < 1


def test_wild_parts_are_set_aside(data, rng):
    parts = np.exp(np.where(rng.random(data.X.shape) < 0.02, rng.normal(0, 10, (800, 30)), data.X))
    model = jg.fit(parts / parts.sum(axis=1, keepdims=True), data.y)
    assert model.robust == "cells" and model.correlation == "log_ratio"
    assert_found(data, model)


def test_zeros_that_stand_for_gaps_are_fitted_as_gaps(data, rng):
    lost = rng.random(data.X.shape) < 0.15
    X = np.where(lost, 0, 20 + data.X)
    model = jg.fit(X, data.y)
    assert model.diagnosis_.settings == {"missing_values": 0, "missing": "model"}
    assert_found(data, model)
    gaps = jg.JointGGM(missing="model").fit(np.where(lost, np.nan, X), data.y)
    assert_array_equal(model.precision_, gaps.precision_)
    with pytest.warns(DataWarning, match="look like missing values"):
        jg.fit(X, data.y, missing_values=None)


def test_a_column_with_true_zeros_keeps_them(data, rng):
    X = pd.DataFrame(np.where(rng.random(data.X.shape) < 0.15, 0, 20 + data.X)).add_prefix("v")
    X["v0"] = np.maximum(data.X[:, 0] + 0.5, 0)
    assert set(jg.diagnose(X, data.y).settings["missing_values"]) == set(X) - {"v0"}


@pytest.mark.parametrize("kinds", ["counts", ["counts", "heavy rows"], "patchy", "likert"], ids=str)
def test_true_zeros_and_chance_gaps_are_left_alone(kinds):
    data = simulate.awkward(kinds, p=30, graph="hub", random_state=1)
    found = set(jg.diagnose(data.X, data.y).findings.kind)
    assert found and not found & {"lost zeros", "low gaps", "ranked rows", "straight rows"}


def test_a_depth_among_few_counts_is_taken_out_or_warned_of():
    for seed in range(6):
        data = simulate.awkward("counts", p=10, n=200, n_groups=1, graph="chain", random_state=seed)
        with warnings.catch_warnings(record=True, action="always") as caught:
            jg.fit(data.X)
        assert any("only 10 columns" in str(own.message) for own in caught)


@pytest.mark.parametrize("kinds", ["wild cells", ["wild cells", "skewed"]], ids=str)
def test_wild_cells_do_not_link_a_hub_s_neighbours(kinds):
    data = simulate.awkward(kinds, p=30, n=800, n_groups=2, graph="hub", random_state=3)
    model = jg.fit(data.X, data.y)
    assert model.robust == "cells"
    assert_found(data, model)
    ranked = jg.JointGGM(correlation="spearman").fit(data.X, data.y)
    assert metrics.compare(data, ranked).iloc[0].false_discovery_rate > 0.1


def test_only_the_wild_cells_are_set_aside(data):
    X = data.X.clip(-2.4, 2.4)
    X[:, 0] = X[:, 0] > 1.5  # a rare answer is no mistake
    gaps = X.copy()
    X[5::50, 3], gaps[5::50, 3] = 40.0, np.nan
    cells = jg.GraphicalLasso(0.1, robust="cells", missing="model").fit(X, data.y)
    known = jg.GraphicalLasso(0.1, robust=True, missing="model").fit(gaps, data.y)
    assert_allclose(cells.precision_, known.precision_)
    with pytest.raises(ValueError, match='needs missing="model"'):
        jg.JointGGM(robust="cells").fit(X, data.y)


@pytest.mark.parametrize("bounds", [(-0.6, np.inf), (-np.inf, 0.4)], ids=["floor", "ceiling"])
def test_a_floor_or_a_ceiling_does_not_link_a_hub_s_neighbours(bounds):
    data = simulate.awkward("clean", p=30, n=800, n_groups=2, graph="hub", random_state=3)
    model = jg.fit(data.X.clip(*bounds), data.y)
    assert model.correlation == "latent"
    assert_found(data, model)


def test_yes_no_columns_beside_fine_ones_are_not_transformed_counts(data):
    X = data.X.copy()
    X[:, ::2] = X[:, ::2] > 0
    assert "transformed counts" not in set(jg.diagnose(X, data.y).findings.kind)


def test_diluted_amounts_are_ranked_and_not_only_weighed(data, rng):
    model = jg.fit(np.exp((data.X + rng.normal(size=(800, 1))) / 2), data.y)
    assert model.correlation == "normal_scores" and model.n_factors_ == 1
    assert_found(data, model)


def test_numbered_batches_are_warned_of_and_the_remedy_mends_them(data, rng):
    site = rng.integers(25, size=800)
    X = pd.DataFrame(data.X + rng.normal(0, 0.5, (25, 30))[site]).add_prefix("v").assign(site=site)
    with pytest.warns(DataWarning, match="code of a batch.*subjects='site'"):
        jg.fit(X, data.y)
    assert_found(data, jg.fit(X, data.y, subjects="site"))
    measured = X.assign(site=(3 * X.v0 + rng.normal(size=800)).round())
    assert "coded batches" not in set(jg.diagnose(measured, data.y).findings.kind)


def test_batches_in_runs_of_a_long_table_are_found(rng):
    X = rng.normal(size=(3000, 20)) + rng.normal(0, 0.45, (150, 20)).repeat(20, axis=0)
    assert "runs" in set(jg.diagnose(X).findings.kind)
    assert jg.diagnose(rng.permutation(X)).findings.empty


@pytest.mark.parametrize("logarithm", [np.log10, lambda shares: np.log2(1 + 1e6 * shares)])
def test_logged_shares_are_fitted_as_relative(data, rng, logarithm):
    parts = np.exp(data.X + rng.normal(size=30))
    model = jg.fit(logarithm(parts / parts.sum(axis=1, keepdims=True)).round(3), data.y)
    assert model.diagnosis_.settings == {"correlation": "relative"}
    assert_found(data, model)
    assert jg.diagnose(logarithm(parts), data.y).findings.empty


@pytest.mark.parametrize("sizes", [[30] * 8, [600, 35, 35]])
def test_groups_with_unlike_networks_have_no_outlying_rows(sizes):
    design = {"graph": "hub", "p": 60, "n": sizes, "n_groups": len(sizes), "random_state": 0}
    for kind in "clean", "heavy rows":
        data = simulate.awkward(kind, rho=0.05, **design)
        found = set(jg.diagnose(data.X, data.y).findings.kind)
        assert ("outlying rows" in found) == (kind != "clean")
