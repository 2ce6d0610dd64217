"""A study gives the same numbers however it is divided, and never loses finished work."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from jointggm.simulate import beside_published, replicate

SETTINGS = {"graph": ["chain", "1"], "rho": [0, 1 / 3]}


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    monkeypatch.delenv("JOINTGGM_TOY", raising=False)
    monkeypatch.delenv("JOINTGGM_REPRODUCE", raising=False)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "results" / "study.csv"


def draw(rng, graph, rho, size=100):
    methods = pd.Index(["joint", "separate"], name="method")
    return pd.DataFrame({"loss": rng.random(2), "size": size}, methods)


def forbidden(rng, **setting):
    raise AssertionError("nothing should have run")


def run(function=draw, settings=SETTINGS, n=3, **options):
    return replicate(function, settings, n, verbose=False, **options)


def test_a_replication_depends_only_on_seed_setting_and_number():
    whole = run()
    assert whole.loss.nunique() == 4 * 3 * 2
    alone = run(settings=[{"rho": 1 / 3, "graph": "1"}], n=2)
    part = whole.query("graph == '1' and rho > 0 and replication < 2")
    assert alone.loss.tolist() == part.loss.tolist()
    assert not set(run(seed=1).loss) & set(whole.loss)


def test_worker_processes_change_nothing():
    def local(rng, graph, rho):  # as a notebook's function is: not importable
        return {"loss": rng.random()}

    assert_frame_equal(run(local, n=5, n_jobs=2), run(local, n=5))


def test_an_interrupted_study_covers_every_setting_and_resumes(store):
    calls = []

    def counted(rng, **setting):
        calls.append(setting)
        if len(calls) == 7:
            raise KeyboardInterrupt
        return draw(rng, **setting)

    with pytest.raises(KeyboardInterrupt):
        run(counted, store=store)
    with pytest.warns(UserWarning, match="holds 6 of these 12"):
        partial = run(forbidden, store=store)
    assert partial.groupby(["graph", "rho"]).ngroups == 4
    assert_frame_equal(run(counted, store=store, mode="resume"), run())
    assert len(calls) == 7 + 6


def test_resuming_keeps_other_settings_and_seeds(store):
    first = run(store=store)
    run(settings={"graph": ["hub"], "rho": [4]}, store=store, mode="resume")
    assert_frame_equal(run(store=store, seed=1, mode="resume"), run(seed=1))
    assert_frame_equal(run(forbidden, store=store), first)
    with pytest.raises(ValueError, match="holds 0 of these 12"):
        run(forbidden, store=store, seed=2)


def test_the_environment_chooses_the_mode(store, monkeypatch):
    run(store=store)
    before = store.read_bytes()
    monkeypatch.setenv("JOINTGGM_TOY", "1")
    toy = run(store=store, toy={"size": 5})
    assert set(toy["size"]) == {5}
    assert set(toy.replication) == {0, 1}
    assert store.read_bytes() == before
    assert set(run(toy={"size": 5})["size"]) == {100}  # no store: not a notebook's study

    monkeypatch.delenv("JOINTGGM_TOY")
    monkeypatch.setenv("JOINTGGM_REPRODUCE", "1")
    with pytest.raises(AssertionError, match="In replication 0"):
        run(forbidden, store=store)
    assert store.read_bytes() == before
    run(lambda rng, **setting: {"loss": 7}, store=store, toy={"size": 5})
    assert pd.read_csv(store).loss.tolist() == [7] * 12

    monkeypatch.setenv("JOINTGGM_REPRODUCE", "yes")
    with pytest.raises(ValueError, match="JOINTGGM_REPRODUCE"):
        run(store=store)


def test_values_come_back_as_they_were(store):
    texts = ["007", "NA", "=SUM(A1)", "", "'a", "True", 'α,"β"\nγ', "a\rb", "1e+05", "-x", " "]
    rows = [{"label": text, "exact": True, "count": -3, "loss": np.inf} for text in texts]
    settings = [{"ridge": None}, {"ridge": 0.1, "pooled": True}]
    run(lambda rng, **setting: rows, settings, 1, store=store)
    shown = run(forbidden, settings, 1, store=store)
    assert shown[list(rows[0])].to_dict("records") == rows * 2
    assert shown.exact.dtype == bool
    assert ",=" not in store.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text.replace(",", ";").encode(), "no columns named"),
        (lambda text: text.encode("utf-16"), "UTF-8"),
        (lambda text: text[:-12].encode(), "cells, not 7"),
        (lambda text: b"", "no columns named"),
    ],
)
def test_a_damaged_store_is_refused_and_left_alone(store, damage, message):
    run(store=store)
    damaged = damage(store.read_text())
    store.write_bytes(damaged)
    with pytest.raises(ValueError, match=message):
        run(store=store, mode="resume")
    assert store.read_bytes() == damaged


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"settings": {"graph": "chain"}}, "must be a list"),
        ({"settings": {"graph": []}}, "no setting"),
        ({"settings": {"rho": [1, 1.0]}}, "twice"),
        ({"settings": {"seed": [1]}}, "cannot be named"),
        ({"settings": {"sizes": [(80, 120)]}}, "not tuple"),
        ({"function": lambda rng, **setting: 0.5}, "must return"),
        ({"function": lambda rng, **setting: {"rho": 2}}, "cannot return 'rho'"),
        ({"n": 0}, "`n_replications`"),
    ],
)
def test_bad_studies_are_refused(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        run(**options)


def test_published_figures_are_matched_by_row():
    results = pd.DataFrame(
        {"rho": 0, "method": list("aabbc"), "replication": [0, 1, 0, 1, 0], "loss": [1, 3, 5, 9, 4]}
    )
    published = pd.DataFrame({"rho": 0.0, "method": list("dba"), "loss": [8.0, "7.10 (2)", np.nan]})
    table = beside_published(results, published, ["rho", "method"], digits={"loss": 1})
    assert table.index.get_level_values("method").tolist() == list("abcd")
    assert table["loss", "ours"].tolist() == ["2.0 (1.0)", "7.0 (2.0)", "4.0", "–"]
    assert table["loss", "published"].tolist() == ["–", "7.10 (2)", "–", "8.0"]

    with pytest.raises(ValueError, match="several rows"):
        beside_published(results, published[:1], "rho", columns=["loss"])
    with pytest.raises(ValueError, match="No row"):
        beside_published(results, published.assign(rho=1), ["rho", "method"])
    with pytest.raises(ValueError, match="no column 'mcc'"):
        beside_published(results, published.assign(mcc=1), ["rho", "method"])
