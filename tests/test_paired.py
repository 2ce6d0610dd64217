"""Groups that share their subjects, times or rows do not count a chance correlation twice."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

import jointggm as jg
from jointggm import simulate
from jointggm.cli.main import main

pytestmark = pytest.mark.filterwarnings("error", "ignore:The correlations were indefinite")
N, P, K = 120, 50, 4


@pytest.fixture
def rng():
    return np.random.default_rng(3)


def visits(phi=0.8, seed=12, p=P):
    """K tables of the same N subjects, each row's subject and group, and the true graphs."""
    rng = np.random.default_rng(seed)
    data = simulate.awkward("clean", p=p, n_groups=K, graph="scale_free", random_state=rng)
    noise = np.sqrt(phi) * rng.normal(size=(N, p)) + np.sqrt(1 - phi) * rng.normal(size=(K, N, p))
    values, vectors = np.linalg.eigh(data.precision)
    X = np.vstack(noise @ (vectors / np.sqrt(values)[:, None]) @ vectors.mT)
    return X, np.repeat(np.arange(K), N), np.tile(np.arange(N), K), data.adjacency


def excess(model, truth):
    return np.mean(~truth[model.adjacency_]) - model.expected_fdr_


def kinds(model):
    return set(model.diagnosis_.findings.kind)


@pytest.mark.parametrize("form", ["complete", "dropouts", "items", "trait", "gaps", "wide"])
def test_named_subjects_keep_the_stated_error(form, rng):
    X, y, who, truth = visits(p=300 if form == "wide" else P)
    settings, kept = {}, np.arange(N * K)
    if form == "dropouts":
        kept = rng.permutation(N * K)[: N * K * 9 // 10]
    elif form == "items":
        X, settings = np.digitize(X, [-1, -0.3, 0.3, 1]), {"correlation": "latent"}
    elif form == "trait":
        X, settings = X + np.outer(rng.normal(size=N)[who], rng.normal(size=P)), {"n_factors": 1}
    elif form == "gaps":
        X, settings = np.where(rng.random(X.shape) < 0.05, np.nan, X), {"missing": "model"}
    X, y, who = X[kept], y[kept], who[kept]
    paired = jg.JointGGM(**settings).fit(X, y, subjects=who)
    with pytest.warns(jg.DataWarning, match="may mislead"):
        apart = jg.JointGGM(**settings).fit(X, y)
    assert excess(paired, truth) < 0.03 and excess(apart, truth) > 0.06
    assert np.sum(paired.adjacency_ & truth) > 0.9 * np.sum(apart.adjacency_ & truth)


def test_series_over_the_same_days_are_paired_by_their_time():
    X, y, day, truth = visits()
    X = np.vstack([lfilter([1], [1, -0.5], X[y == k], axis=0) for k in range(K)])
    assert excess(jg.JointGGM().fit(X, y, time=day), truth) < 0.03
    with pytest.warns(jg.DataWarning):
        assert excess(jg.JointGGM().fit(X, y, time=day + N * y), truth) > 0.1


def test_subjects_whose_rows_are_unrelated_change_nothing():
    X, y, who, _ = visits(phi=0.0)
    named, plain = jg.JointGGM().fit(X, y, subjects=who), jg.fit(X, y)
    assert_allclose(named.precision_, plain.precision_, atol=1e-9)
    assert not kinds(plain)


@pytest.mark.parametrize("form", ["list", "interleaved", "column", "index", "indexes"])
def test_fit_finds_the_pairs_by_their_order_or_their_labels(form, rng):
    X, y, who, truth = visits()
    order, names = rng.permutation(N * K), np.char.add("s", who.astype(str))
    if form == "list":
        X, y = list(X.reshape(K, N, P)), None
    elif form == "interleaved":
        X, y = X[order := np.argsort(who, kind="stable")], y[order]
    else:
        X, y = pd.DataFrame(X, names).add_prefix("v").iloc[order], y[order]
        X = X.reset_index(names="donor") if form == "column" else X
        X, y = ({k: X[y == k] for k in range(K)}, None) if form == "indexes" else (X, y)
    model = jg.fit(X, y)
    assert "paired rows" in kinds(model) and excess(model, truth) < 0.03
    again = eval(model.diagnosis_.call, {"jg": jg, "X": X, "y": y})
    assert_array_equal(again.precision_, model.precision_)
    assert np.isfinite(model.score(X, y))


def test_groups_that_overlap_are_found_by_their_values(rng):
    data = simulate.awkward("clean", n=200, n_groups=1, graph="chain", random_state=rng)
    model = jg.fit([data.X[rng.permutation(200)[:size]] for size in (200, 150, 120)])
    assert len(set(model.diagnosis_.batches)) == 200
    assert excess(model, data.adjacency.repeat(3, axis=0)) < 0.03


@pytest.mark.parametrize("kind", ["factors", "binary", "series"])
def test_sorted_tables_and_chance_copies_are_not_paired(kind):
    data = simulate.awkward(kind, p=12, graph="hub", random_state=3)
    order = np.arange(900) if kind == "series" else np.argsort(data.X.sum(axis=1), kind="stable")
    assert "paired rows" not in set(jg.diagnose(data.X[order], data.y[order]).findings.kind)


def test_the_command_line_pairs_the_rows_and_reports_it(tmp_path, monkeypatch):
    X, y, _, _ = visits(p=20)
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(X).add_prefix("v").assign(visit=y).to_csv("t.csv", index=False)
    assert main(["fit", "t.csv", "--group", "visit", "--out", "a"]) == 0
    assert pd.read_csv("a/batches.csv").batch.value_counts().tolist() == [K] * N
    assert f"{N} sets of matching rows" in (tmp_path / "a/report.html").read_text("utf-8")
