"""Series whose columns drive each other, and series that are short, coarse or smooth."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import jointggm as jg
from jointggm import metrics, simulate
from jointggm.data.cycles import schedules
from jointggm.data.inputs import read_sample
from jointggm.data.summary import sample_moments

pytestmark = pytest.mark.filterwarnings("ignore::jointggm.DataWarning")


@pytest.fixture
def rng():
    return np.random.default_rng(3)


@pytest.fixture(scope="module")
def shocks():
    return simulate.awkward("clean", p=24, n=500, n_groups=2, graph="chain", random_state=4)


def driven(X, time, across=0.5):
    """Every sixth column drives the next five, one step later."""
    p = X.shape[1]
    B, nodes, X = np.zeros((p, p)), np.arange(p), X.copy()
    B[nodes, nodes - nodes % 6] = across
    np.fill_diagonal(B, 0.5)
    for t in np.flatnonzero(time):
        X[t] += B @ X[t - 1]
    return X


def assert_found(truth, model, mcc=0.93):
    found = metrics.compare(truth, model).iloc[0]
    assert found.mcc > mcc and found.false_discovery_rate < model.expected_fdr_ + 0.05


@pytest.mark.parametrize("holes", [0, 0.05])
def test_a_common_driver_makes_no_edges(shocks, rng, holes):
    time = np.arange(1000) % 500
    X = np.where(rng.random((1000, 24)) < holes, np.nan, driven(shocks.X, time))
    order = rng.permutation(1000)
    assert_found(shocks, jg.fit(X[order], shocks.y[order], time=time[order]))


def test_new_rows_are_predicted_from_the_other_columns_past(shocks, tmp_path):
    time, units = np.arange(1000) % 500, np.geomspace(0.01, 100, 24)
    X, old, y = driven(shocks.X, time) * units, time < 350, shocks.y
    model = jg.JointGGM().fit(X[old], y[old], time=time[old])
    best = jg.JointGGM().fit(shocks.X[old] * units, y[old]).score(shocks.X[~old] * units, y[~old])
    score = model.score(X[~old], y[~old], time=time[~old])
    assert score == pytest.approx(best, abs=0.6)
    model.save(tmp_path / "series.jggm")
    assert jg.load(tmp_path / "series.jggm").score(X[~old], y[~old], time=time[~old]) == score


def test_rows_that_seldom_follow_each_other_are_all_kept(shocks):
    time = np.arange(1000) % 500
    X, kept = driven(shocks.X, time), time % 6 < 2
    kept |= time % 6 == 3
    model = jg.JointGGM().fit(X[kept], shocks.y[kept], time=time[kept])
    assert model.n_samples_.min() > 0.6 * kept.sum() / 2


def test_short_diaries_of_items_keep_their_edges(shocks, rng):
    subjects, time = np.divmod(np.arange(1000), 10)
    X = driven(shocks.X, time, across=0) + 0.5 * rng.normal(size=(100, 24))[subjects]
    answers = np.digitize(X, [-1.5, -0.5, 0.5, 1.5])
    assert_found(shocks, jg.fit(answers, shocks.y, subjects=subjects, time=time), 0.9)


def test_a_wild_shock_still_predicts_the_rows_after_it(shocks, rng):
    heavy = shocks.X / np.sqrt(rng.chisquare(3, (1000, 1)) / 3)
    X = signal.lfilter([1], [1, -1.8, 0.85], heavy.reshape(2, 500, 24), axis=1).reshape(1000, 24)
    model = jg.JointGGM(robust=True).fit(X, shocks.y, time=np.arange(1000) % 500)
    known = jg.JointGGM(robust=True).fit(heavy, shocks.y)
    assert_found(shocks, model)
    assert_allclose(model.precision_.diagonal(0, 1, 2), known.precision_.diagonal(0, 1, 2), 0.15)


@pytest.mark.parametrize("waves", [3, 5])
def test_a_short_panel_with_cross_lags_gives_the_correlations_of_its_shocks(rng, waves):
    m, p = 4000, 6
    truth = 0.5 ** np.abs(np.subtract.outer(np.arange(p), np.arange(p)))
    x = rng.multivariate_normal(np.zeros(p), truth, (m, waves + 10))
    for t in range(1, waves + 10):
        x[:, t] += 0.3 * x[:, t - 1] + 0.5 * x[:, t - 1, :1] * [0, 0, 1, -1, 1, -1]
    X = (x[:, 10:] + rng.normal(size=(m, 1, p))).reshape(-1, p)
    subjects, time = np.divmod(np.arange(len(X)), waves)
    moments = sample_moments(read_sample(X, subjects=subjects, time=time))
    assert np.abs(moments.correlation[0] - truth).max() < 0.07
    assert moments.n_samples[0] <= m * (waves - 2)


def test_drift_is_warned_of_until_the_order_is_given(shocks, rng):
    X = shocks.X + rng.normal(0, 0.05, shocks.X.shape).cumsum(axis=0)
    time = np.arange(len(X)) - np.searchsorted(shocks.y, shocks.y)
    findings = jg.diagnose(X, shocks.y).findings.set_index("kind")
    assert "time=" in findings.remedy["drift"]
    assert_found(shocks, jg.fit(X, shocks.y, time=time), 0.85)


def test_a_mistaken_row_leaves_the_next_rows_alone(shocks, rng):
    X, time = signal.lfilter([1], [1, -0.7], shocks.X, axis=0), np.arange(1000)
    X[20::20] = rng.normal(0, 6, X[20::20].shape)
    (rows,) = sample_moments(read_sample(X, time=time), robust=True).rows
    mistakes, following = rows.values[20::20].ravel(), rows.values[21::20].ravel()
    assert abs(np.corrcoef(mistakes, following)[0, 1]) < 0.1
    assert rows.reflections[0].mean() == pytest.approx(0.7, abs=0.03)


@pytest.mark.parametrize("differs", ["past", "network"])
def test_whole_networks_of_subjects_series_differ_only_by_their_shocks(differs):
    X = simulate.awkward("clean", p=12, n=2400, n_groups=1, graph="chain", random_state=1).X
    subjects, time = np.divmod(np.arange(2400), 100)
    first = subjects < 12
    X[first, 0] += 0.4 * X[first, 6] * (differs == "network")
    X[first] = driven(X[first], time[first], 0.0 if differs == "past" else 0.5)
    X[~first] = driven(X[~first], time[~first])
    found = jg.compare_groups(X, first, subjects=subjects, time=time, n_permutations=99)
    assert (found.network_p_value <= 0.02) == (differs == "network")


@pytest.mark.parametrize("timed", [True, False])
def test_a_weekly_pattern_is_named_and_its_remedy_mends_it(shocks, rng, timed):
    time = np.arange(len(shocks.X)) - np.searchsorted(shocks.y, shocks.y)
    X = shocks.X + rng.normal(0, 0.4, (7, 24))[time % 7]
    known = {"time": time} if timed else {}
    findings = jg.diagnose(X, shocks.y, **known).findings.set_index("kind")
    assert "every 7 " in findings.evidence["cycle"] and "paired rows" not in findings.index
    mended = jg.fit(X, shocks.y, covariates=(time % 7).astype(str), **known)
    assert "cycle" not in set(mended.diagnosis_.findings.kind)
    assert_found(shocks, mended)


@pytest.mark.parametrize("argument", ["covariates", "sample_weight"])
def test_dependent_rows_are_discounted_beside_other_arguments(shocks, rng, argument):
    X, known = signal.lfilter([1], [1, -0.7], shocks.X, axis=0), {argument: rng.uniform(1, 2, 1000)}
    model = jg.fit(X, shocks.y, **known)
    assert model.dependent_rows and (model.n_samples_ < 250).all()
    explicit = jg.JointGGM(**model.diagnosis_.settings).fit(X, shocks.y, **known)
    assert_allclose(model.precision_, explicit.precision_)


def test_waves_that_move_all_subjects_are_named_and_the_remedy_mends_them(shocks, rng):
    panel = {"subjects": np.arange(1000) // 10, "time": np.arange(1000) % 10}
    X = shocks.X + rng.normal(0, 0.5, (10, 24))[panel["time"]]
    assert jg.diagnose(shocks.X, shocks.y, **panel).findings.empty
    assert "common times" in set(jg.diagnose(X, shocks.y, **panel).findings.kind)
    mended = jg.fit(X, shocks.y, covariates=panel["time"].astype(str), **panel)
    assert mended.diagnosis_.findings.empty
    assert_found(shocks, mended)


@pytest.mark.parametrize("visits", [2, 4])
def test_a_few_centred_visits_are_no_series(shocks, rng, visits):
    who = np.arange(1000) // visits
    X = shocks.X + rng.normal(size=(500, 24))[who]
    assert jg.diagnose(X, shocks.y, subjects=who).findings.empty


def test_groups_with_unlike_correlations_show_no_cycle_by_chance():
    rng, found = np.random.default_rng(0), 0
    for _ in range(40):
        signs = rng.choice([-1, 1], (6, 1, 10))
        tables = signs * (rng.normal(size=(6, 100, 1)) + 0.5 * rng.normal(size=(6, 100, 10)))
        found += any(schedules(read_sample(list(tables))))
    assert found <= 1
