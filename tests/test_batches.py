"""Rows that come in clusters are centred if the clusters are clear, and otherwise warned of."""

import shlex
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.metrics import adjusted_rand_score

import jointggm as jg
from jointggm import DataWarning, simulate
from jointggm.cli.main import main
from jointggm.data.diagnosis import examine
from jointggm.data.inputs import read_sample

pytestmark = pytest.mark.filterwarnings("error", "ignore:Group .* of one row only")


def in_batches(count, spread=1.0, p=30, n=300):
    rng = np.random.default_rng(31)
    data = simulate.awkward("clean", p=p, n=n, n_groups=2, graph="erdos_renyi", random_state=rng)
    order, batch = rng.permutation(2 * n), rng.integers(count, size=2 * n)
    X = data.X[order] + rng.normal(0, spread, (count, p))[batch]
    return X, data.y[order], batch, data.adjacency


def false_share(model, truth):
    return np.mean(~truth[model.adjacency_])


def kinds(diagnosis):
    return set(diagnosis.findings.kind)


def test_unlabelled_batches_give_the_network_that_their_labels_would():
    X, y, batch, truth = in_batches(20)
    model, labelled = jg.fit(X, y), jg.JointGGM().fit(X, y, subjects=batch)
    assert adjusted_rand_score(batch, model.diagnosis_.batches) > 0.95
    with pytest.warns(DataWarning, match="come in clusters"):
        assert false_share(jg.JointGGM(n_factors=3).fit(X, y), truth) > 0.4
    assert false_share(model, truth) < model.expected_fdr_ + 0.03
    assert model.networks_.n_edges > 0.95 * labelled.networks_.n_edges
    again = eval(model.diagnosis_.call, {"jg": jg, "X": X, "y": y})
    assert_array_equal(again.precision_, model.precision_)


@pytest.mark.parametrize("form", ["shares", "gaps", "covariate", "weights", "list", "long"])
def test_the_labels_follow_the_rows_of_any_table(form):
    X, y, batch, _ = in_batches(12, n=1400 if form == "long" else 200)
    rng, known, used = np.random.default_rng(0), {}, np.ones(len(X), dtype=bool)
    if form == "shares":
        X = np.exp(X) / np.exp(X).sum(axis=1, keepdims=True)
    elif form == "gaps":
        X = np.where(rng.random(X.shape) < 0.05, np.nan, X)
    elif form == "covariate":
        known = {"covariates": rng.normal(size=len(X))}
        X = X + np.outer(known["covariates"], rng.normal(0, 2, X.shape[1]))
    elif form == "weights":
        known = {"sample_weight": 1.0 * (used := rng.random(len(X)) > 0.1)}
    elif form == "list":
        X, batch, y = [X[y == 0], X[y == 1]], batch[np.argsort(y, kind="stable")], None
    assert adjusted_rand_score(batch[used], jg.diagnose(X, y, **known).batches[used]) > 0.9


def test_small_clusters_are_warned_of_until_they_are_named():
    X, y, person, _ = in_batches(120)
    with pytest.warns(DataWarning, match="repeated subjects"):
        assert jg.fit(X, y).diagnosis_.batches is None
    with pytest.warns(DataWarning, match="come in clusters"):
        jg.JointGGM().fit(X, y)
    assert not kinds(jg.fit(X, y, subjects=person).diagnosis_)


def test_batches_that_would_use_up_a_small_group_are_left_in():
    X, y, _, _ = in_batches(20)
    y[:8] = 2
    with pytest.warns(DataWarning, match="clear clusters"):
        assert jg.fit(X, y).n_samples_[2] == 8


def test_visits_in_their_order_are_warned_of_and_a_series_is_not():
    visits, series = (simulate.awkward(kind, random_state=2) for kind in ("repeated", "series"))
    with pytest.warns(DataWarning, match="clusters of about 6"):
        jg.fit(visits.X, visits.y)
    assert kinds(jg.diagnose(series.X, series.y)) == {"dependent rows"}


def test_batches_are_found_among_more_columns_than_rows():
    X, y, batch, _ = in_batches(12, 0.5, p=500, n=80)
    assert adjusted_rand_score(batch, jg.diagnose(X, y).batches) > 0.95


def test_a_few_batches_that_factors_took_out_are_not_warned_of():
    X, y, _, _ = in_batches(6, 1.5)
    with pytest.warns(DataWarning, match="come in clusters"):
        jg.JointGGM(correlation="normal_scores").fit(X, y)
    jg.JointGGM(correlation="normal_scores", n_factors=5).fit(X, y)
    jg.JointGGM(n_factors=5).fit(X, y)


@pytest.mark.parametrize("p", [3, 10, 30, 400])
@pytest.mark.parametrize("kind", ["clean", "heavy rows", "likert", "binary", "patchy"])
def test_independent_rows_are_not_clusters(kind, p):
    data = simulate.awkward(kind, p=p, n=150, graph="chain", random_state=4)
    tested = examine(read_sample(data.X, data.y, allow_nan=True))
    assert "clusters" not in {finding.kind for finding in tested.findings}
    assert (tested.look_alikes is None) == (p < 10)


def test_batches_do_not_pass_for_differences():
    rng = np.random.default_rng(1)
    y = (batch := rng.integers(16, size=600)) % 2
    X = rng.normal(size=(600, 30)) + rng.normal(size=(16, 30))[batch]
    with warnings.catch_warnings(action="ignore"):
        assert jg.compare_groups(X, y, n_permutations=0).pairs.adjusted_p_value.min() < 0.01
    chosen = jg.compare_groups(X, y, n_permutations=0, auto=True)
    assert chosen.diagnosis.batches is not None and chosen.pairs.adjusted_p_value.min() > 0.1


def test_the_labels_are_saved_reported_and_asked_for_again(tmp_path):
    X, y, _, _ = in_batches(12, n=150)
    (model := jg.fit(X, y)).save(tmp_path / "m.jggm")
    assert_array_equal(jg.load(tmp_path / "m.jggm").diagnosis_.batches, model.diagnosis_.batches)
    model.report(tmp_path / "r.html")
    assert "clusters of rows, inferred from the data" in (tmp_path / "r.html").read_text()
    with pytest.warns(DataWarning) as caught:
        jg.stability_selection(model, X, y, n_resamples=2, random_state=0)
    assert "fitted with subjects=" in str(caught[0].message)


def test_the_command_line_writes_labels_that_repeat_its_fit(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    X, y, _, _ = in_batches(12, n=150)
    table = pd.DataFrame(X).add_prefix("v").assign(g=y)
    table.to_csv("t.csv", index=False)
    assert main(shlex.split("fit t.csv --group g --out a")) == 0
    options = next(s for s in capsys.readouterr().out.splitlines() if s.startswith("--plain"))
    table.join(pd.read_csv("a/batches.csv", index_col="row")).to_csv("t.csv", index=False)
    assert main(shlex.split(f"fit t.csv --group g --out b {options}")) == 0
    assert pd.read_csv("a/edges.csv").equals(pd.read_csv("b/edges.csv"))


@pytest.mark.parametrize("groups", [1, 3])
def test_a_tail_of_faint_factors_is_warned_of(groups):
    excess = []
    for rng in map(np.random.default_rng, range(31, 35)):
        data = simulate.awkward("clean", p=80, n=600 // groups, n_groups=groups, random_state=rng)
        loadings = rng.normal(0, 0.6, (40, 80)) / np.sqrt(np.arange(1, 41))[:, None]
        assert not kinds(jg.fit(data.X, data.y).diagnosis_)
        with pytest.warns(DataWarning, match="faintly related"):
            model = jg.fit(data.X + rng.normal(size=(600, 40)) @ loadings, data.y)
        excess.append(false_share(model, data.adjacency) - model.expected_fdr_)
    assert np.mean(excess) > 0.1
