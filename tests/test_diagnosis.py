"""Ordinary research data: estimators warn of it once, and `jg.fit` mends it and says so."""

import re
import warnings

import numpy as np
import oracles
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import signal, stats
from sklearn.base import clone
from sklearn.datasets import load_wine

import jointggm as jg
from jointggm import DataWarning, metrics, simulate

pytestmark = pytest.mark.filterwarnings("error", "ignore:Constant")


@pytest.fixture
def rng():
    return np.random.default_rng(9)


@pytest.fixture
def X(rng):
    return pd.DataFrame(oracles.chain(12, 300, rng)).add_prefix("v")


def only_warning(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    (message,) = [str(item.message) for item in caught if item.category is DataWarning]
    return message


def test_clean_data_are_fitted_plainly_and_in_silence(X, capsys):
    model = jg.fit(X)
    assert model.get_params() == jg.JointGGM().get_params() and not capsys.readouterr().out
    assert_array_equal(model.precision_, jg.JointGGM().fit(X).precision_)
    findings = jg.diagnose(X).findings
    assert findings.empty and list(findings) == ["kind", "columns", "evidence", "remedy"]


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("factors", {"n_factors": "auto"}),
        ("skewed", {"correlation": "normal_scores"}),
        ("heavy rows", {"robust": True}),
        ("wild cells", {"robust": "cells", "missing": "model"}),
        ("likert", {"correlation": "latent"}),
        ("counts", {"correlation": "latent", "n_factors": "auto"}),
        ("shares", {"correlation": "log_ratio"}),
        ("patchy", {"missing": "model"}),
        ("series", {}),
        ("batches", {}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_design_gets_its_remedy_and_no_more(kind, settings):
    data = simulate.awkward(kind, p=32, n=400, n_groups=2, random_state=21)
    model = jg.fit(data.X, data.y, **data.arguments)
    assert model.diagnosis_.settings == settings
    assert metrics.compare(data, model).mcc.iloc[0] > 0.75
    again = clone(model).fit(data.X, data.y, **data.arguments)
    assert_array_equal(again.precision_, model.precision_)


@pytest.mark.parametrize("decimals", [12, 2])
@pytest.mark.parametrize("parts", [12, 5])
def test_a_total_is_left_out(X, parts, decimals, capsys):
    table = X.assign(total=X.iloc[:, :parts].sum(axis=1)).round(decimals)
    message = only_warning(lambda: jg.GraphicalLasso(0.2).fit(table))
    assert "'total' is the total" in message and "'v4'" in message
    model = jg.fit(table)
    assert list(model.feature_names_in_) == list(X) and len(model.edges()) in (11, 12)
    assert "Left out column 'total'" in capsys.readouterr().out
    assert model.score(table) == model.score(table[list(X)])


@pytest.mark.parametrize(
    "call",
    [
        lambda X: jg.JointGGM().fit(X),
        lambda X: jg.GroupGraphicalLasso([0.2, 0.1], 0.1, criterion="cv").fit(X),
        lambda X: jg.stability_selection(jg.GraphicalLasso(0.2), X, n_resamples=3),
        lambda X: jg.compare_groups(X, np.arange(300) % 2, n_permutations=0),
    ],
    ids=["default", "folds", "resamples", "comparison"],
)
def test_a_copy_is_named_once(X, call):
    message = only_warning(lambda: call(X.assign(again=X.v3)))
    assert "'v3' appears again as column 'again'" in message and "X.drop" in message


def test_an_export_as_it_comes(X, rng):
    group, sex = rng.choice(["ill", "well"], 300), rng.choice(["f", "m"], 300)
    table = X.assign(
        again=-X.v3,
        patient_id=rng.permutation(300),
        row=np.arange(300),
        blank=np.nan,
        day=pd.date_range("2020-01-01", periods=300).astype(str),
        note="ok",
        group=group,
        sex=sex,
    )
    model = jg.fit(table, ["group", "sex"])
    assert list(model.feature_names_in_) == list(X)
    assert model.groups_.tolist() == [("ill", "f"), ("ill", "m"), ("well", "f"), ("well", "m")]
    assert "time='day'" in model.diagnosis_.findings.remedy.tolist()
    again = eval(model.diagnosis_.call, {"jg": jg, "X": table})
    assert_array_equal(again.precision_, model.precision_)
    with pytest.raises(ValueError, match="column 'v1'"):  # a measurement is not dropped for a slip
        jg.fit(X.assign(v1=X.v1.astype(object).mask(X.index == 5, "n.d.")))


@pytest.mark.parametrize("code", [-99, 999])
def test_codes_for_missing_answers(X, rng, code):
    items = pd.DataFrame(np.digitize(X, [-1.3, -0.4, 0.4, 1.3]) + 1, columns=X.columns)
    blank = rng.random(X.shape) < 0.03
    assert f"missing_values=[{code}]" in only_warning(
        lambda: jg.JointGGM().fit(items.mask(blank, code))
    )
    assert_array_equal(
        jg.fit(items.mask(blank, code)).precision_, jg.fit(items.mask(blank)).precision_
    )


def test_labels_in_another_order(X, rng):
    y = pd.Series(rng.choice(["a", "b"], 300))
    assert "index of y" in only_warning(lambda: jg.JointGGM().fit(X, y[::-1]))
    assert_array_equal(jg.fit(X, y[::-1]).precision_, jg.JointGGM().fit(X, y).precision_)
    assert "stray" in only_warning(lambda: jg.JointGGM().fit(X, y.map({"a": "x", "b": "x."})))


def test_band_passed_noise(rng):
    band = signal.butter(6, [0.05, 0.15], "bandpass", output="sos")
    X = signal.sosfilt(band, rng.normal(size=(800, 30)), axis=0)[500:]
    assert "dependent_rows=True" in only_warning(lambda: jg.JointGGM().fit(X))
    assert len(jg.fit(X).edges()) <= 2
    assert len(jg.fit(X, time=np.arange(300)).edges()) <= 2


def test_one_factor_never_gives_a_silent_empty_graph(rng):
    X = 0.7 * rng.normal(size=(1000, 1)) + 0.71 * rng.normal(size=(1000, 13))
    assert "hidden factor" in only_warning(lambda: jg.JointGGM().fit(X))
    assert "hidden factor" in only_warning(lambda: jg.JointGGM().fit_covariance(np.cov(X.T), 1000))
    assert "hidden factor" in only_warning(lambda: jg.fit(X))
    with pytest.warns(DataWarning, match="hidden factor"):
        assert jg.fit(np.digitize(X, [-1, -0.3, 0.3, 1])).n_factors_ == 0


def test_a_tiny_group_is_told_that_it_borrows(rng):
    precision = np.tile(np.eye(20) + 0.4 * simulate.chain_graph(20), (3, 1, 1))
    lacking = np.array([2, 7, 11, 16])
    precision[2, lacking, lacking + 1] = precision[2, lacking + 1, lacking] = 0.0
    data = simulate.sample(precision, [300, 300, 10], random_state=rng)
    with pytest.warns(DataWarning, match="group 2 .* borrowed"):
        probability = jg.JointGGM().fit(data.X, data.y).edge_probability_[:, lacking, lacking + 1]
    assert probability[:2].min() > 0.99 and probability[2].mean() < 0.9


def test_parameters_overrule_the_diagnosis_and_comparisons_share_it(X):
    skewed, y = np.exp(X), np.arange(300) % 2
    with pytest.warns(DataWarning, match="skewness"):
        assert (
            jg.fit(skewed, correlation="pearson", fdr=0.05).get_params()["correlation"] == "pearson"
        )
    chosen = jg.compare_groups(skewed, y, auto=True, n_permutations=9)
    assert chosen.pairs.equals(eval(chosen.diagnosis.call, {"jg": jg, "X": skewed, "y": y}).pairs)
    assert chosen.settings["correlation"] == "normal_scores"


def test_shuffled_oaks_have_next_to_no_edges(case_study_data, rng):
    oaks = jg.datasets.fetch_oaks()
    shuffled = oaks.counts.groupby(oaks.tree, observed=True).transform(rng.permutation)
    assert jg.fit(shuffled, oaks.tree).summary().edges.max() <= 2
    with pytest.warns(DataWarning, match="counts"):
        assert jg.JointGGM().fit(shuffled, oaks.tree).summary().edges.min() > 10


def test_an_array_s_total_is_left_out_by_position(X):
    table = np.column_stack([X.sum(axis=1), X])
    model = jg.fit(table)
    again = eval(model.diagnosis_.call, {"jg": jg, "np": np, "X": table})
    assert model.score(table) == again.score(table[:, 1:]) and model.diagnosis_.left_out == (0,)


def test_an_empty_row_does_not_hide_shares(X):
    shares = np.exp(X).div(np.exp(X).sum(axis=1), axis=0)
    shares.iloc[7] = 0.0
    with pytest.raises(ValueError, match="zero in row 7"):
        jg.fit(shares)


def test_a_table_changed_in_place_is_examined_again(rng):
    table, model = rng.normal(size=(300, 8)), jg.GraphicalLasso(0.2)
    model.fit(table)
    table[:, 3] = np.exp(2 * table[:, 3])
    for _ in range(2):
        with pytest.warns(DataWarning, match="may mislead"):
            model.fit(table)
    with pytest.warns(DataWarning, match="'d'"):
        model.fit(pd.DataFrame(table, columns=list("abcdefgh")))


def test_many_factors_behind_a_strong_one_are_found():
    rng = np.random.default_rng(0)
    data = simulate.awkward("clean", p=80, n=3000, n_groups=2, random_state=rng)
    loadings = rng.normal(size=(16, 80)) * np.r_[1.5, np.geomspace(0.6, 0.35, 15)][:, None]
    model = jg.fit(data.X + rng.normal(size=(6000, 16)) @ loadings, data.y)
    assert model.n_factors_ == 16 and metrics.compare(data, model).mcc.item() > 0.95


def test_with_few_rows_the_search_does_not_stop_short_of_the_last_factors():
    counts = []
    for seed, graph in enumerate(["erdos_renyi", "scale_free", "hub", "chain", "nearest_neighbor"]):
        rng = np.random.default_rng(seed)
        data = simulate.awkward("clean", graph=graph, p=200, n=35, n_groups=2, random_state=rng)
        shifts = rng.normal(size=(70, 4)) * np.geomspace(1.2, 0.4, 4) @ rng.normal(size=(4, 200))
        model = jg.JointGGM(n_factors="auto")
        with warnings.catch_warnings(action="ignore"):
            counts.append(model.fit(data.X + shifts, data.y).n_factors_)
    assert counts.count(4) >= 4


def test_scans_taken_as_independent_rows_are_warned_of(case_study_data):
    brain = jg.datasets.fetch_brain()
    subjects = brain.signals.index.get_level_values("subject")
    with pytest.warns(DataWarning, match="partial correlations below"):
        jg.fit(brain.signals, brain.diagnosis, subjects=subjects, dependent_rows=False)


@pytest.mark.parametrize("levels", [(2, 1), (1, 2), (2, 3)])
def test_labels_with_another_kind_of_index_are_matched_by_position(X, levels):
    of_X, of_y = (pd.MultiIndex.from_arrays([range(len(X))] * count) for count in levels)
    of_X, of_y = (at if at.nlevels > 1 else at.get_level_values(0) for at in (of_X, of_y))
    y = np.arange(len(X)) % 2
    model = jg.fit(X.set_axis(of_X), pd.Series(y, of_y))
    assert model.edges().equals(jg.JointGGM().fit(X, y).edges())


def unrelated(rng, n=600, p=12):
    return pd.DataFrame(rng.normal(size=(n, p))).add_prefix("v")


def percentages(rng):
    amounts = np.exp(unrelated(rng) / 2)
    return 100 * amounts.div(amounts.sum(axis=1), axis=0)


def with_gaps_filled(rng):
    X = unrelated(rng, p=20)
    X.iloc[rng.random(600) < 0.7, :12] = np.nan
    return X.fillna(X.mean())


def visits(rng):
    person = rng.permutation(600) // 5
    X = unrelated(rng, 120, 20).iloc[person].reset_index(drop=True) + unrelated(rng, p=20) / 2
    return X.assign(person=[f"P{i}" for i in person])


def ratio_score(rng):
    X = unrelated(rng)
    return X.assign(score=np.exp((X.v0 + X.v1 - X.v2 - X.v3) / 4))


def all_at_the_floor(rng):
    X = (3 + unrelated(rng)).round().clip(1, 5)
    X.iloc[::20] = 1
    return X


def below_a_limit(rng):
    X = stats.zscore(oracles.chain(12, 600, rng))
    return np.where(X < -0.7, np.nan, X)


def with_skips(rng):
    X = (3 + unrelated(rng, p=20)).round().clip(1, 5)
    X.iloc[rng.random(600) < 0.4, :8] = 0
    return X


def interpolated(rng):
    rows, share = unrelated(rng, 30, 20).to_numpy(), rng.random((300, 1))
    first, second = rng.integers(30, size=(2, 300))
    return share * rows[first] + (1 - share) * rows[second]


def smote(rng):
    rare = unrelated(rng, 60, 30).to_numpy()
    nearest = np.argsort(np.linalg.norm(rare[:, None] - rare, axis=2))[:, 1:6]
    first, share = rng.integers(60, size=240), rng.random((240, 1))
    made = share * rare[first] + (1 - share) * rare[nearest[first, rng.integers(5, size=240)]]
    return {"common": unrelated(rng, 300, 30).to_numpy(), "rare": np.vstack([rare, made])}


def wide_with_a_total(rng):
    X = unrelated(rng, 80, 100)
    return X.assign(scale=X.iloc[:, 10:14].sum(axis=1))


ARTEFACTS = {
    "two wholes": (
        lambda rng: percentages(rng).join(percentages(rng).add_suffix("b")),
        "several wholes",
        "each whole alone",
    ),
    "skipped questions": (with_skips, "skipped block", "missing_values=0"),
    "interpolated rows": (interpolated, "clusters", "made from other rows"),
    "SMOTE in the smaller group": (smote, "clusters", "rows of group 'rare' come in"),
    "jittered copies": (
        lambda rng: np.tile(rng.normal(size=(100, 40)), (3, 1)) + rng.normal(0, 0.2, (300, 40)),
        "clusters",
        "100 clear clusters of about 3",
    ),
    "rows chosen by their total": (
        lambda rng: (X := unrelated(rng, 2000, 8))[X.sum(axis=1) > 0],
        "dense network",
        "chosen by their total",
    ),
    "a total in a wide table": (wide_with_a_total, "total", r"drop\(columns=\['scale'\]"),
    "subjects in several tables": (
        lambda rng: {"a": visits(rng), "b": visits(rng)},
        "subjects",
        "subjects='person'",
    ),
    "subjects in a nameless index": (
        lambda rng: visits(rng).set_index("person").rename_axis(None),
        "subjects",
        "subjects=X.index",
    ),
    "a computed score": (ratio_score, "combination", r"drop\(columns=\['score'\]"),
    "shares beside age": (
        lambda rng: percentages(rng).assign(age=rng.normal(50, 10, 600)),
        "parts",
        "other columns as covariates",
    ),
    "shares less one": (lambda rng: percentages(rng).iloc[:, 1:], "parts", "log_ratio"),
    "shares less three": (lambda rng: percentages(rng).iloc[:, 3:], "parts", "log_ratio"),
    "rankings": (lambda rng: unrelated(rng).rank(axis=1), "ranked rows", "before they were ranked"),
    "straight-lining": (all_at_the_floor, "straight rows", "30 rows give"),
    "a detection limit": (below_a_limit, "low gaps", "least value in its gaps"),
    "indicators": (
        lambda rng: unrelated(rng).join(pd.get_dummies(rng.choice(list("abcd"), 600)).iloc[:, 1:]),
        "indicators",
        r"covariates=\['b', 'c', 'd'\]",
    ),
    "oversampling": (
        lambda rng: unrelated(rng, 60).sample(600, replace=True, random_state=rng),
        "copied rows",
        "only 60 different",
    ),
    "a merge": (
        lambda rng: (
            unrelated(rng, 120).iloc[rng.permutation(600) // 5].assign(dose=rng.normal(size=600))
        ),
        "copied rows",
        "only 120 different",
    ),
    "filled gaps": (with_gaps_filled, "filled gaps", "with its gaps"),
    "subjects in a column": (visits, "subjects", "subjects='person'"),
    "subjects in the index": (
        lambda rng: visits(rng).set_index("person"),
        "subjects",
        "subjects='person'",
    ),
}


@pytest.mark.parametrize(("make", "kind", "remedy"), ARTEFACTS.values(), ids=ARTEFACTS)
def test_edges_that_the_making_of_a_table_caused_come_with_a_warning(rng, make, kind, remedy):
    with pytest.warns(DataWarning) as caught:
        model = jg.fit(make(rng))
    assert re.search(remedy, str(caught[-1].message))
    assert list(model.diagnosis_.findings.kind).count(kind) == 1


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("shares beside age", {"correlation": "log_ratio", "covariates": ["age"]}),
        ("shares less three", {"correlation": "log_ratio"}),
        ("skipped questions", {"missing_values": 0, "missing": "model"}),
        ("indicators", {"covariates": ["b", "c", "d"]}),
        ("subjects in a column", {"subjects": "person"}),
        ("subjects in the index", {"subjects": "person"}),
    ],
)
def test_the_remedy_for_such_a_table_leaves_no_edges_and_no_warning(rng, name, remedy):
    assert jg.fit(ARTEFACTS[name][0](rng), **remedy).networks_.n_edges <= 1


@pytest.mark.parametrize("fault", ["mistyped", "a mean in one group"])
def test_a_total_that_is_not_exact_everywhere_is_left_out(rng, fault):
    X, y = unrelated(rng), np.arange(600) // 300
    total = X.sum(axis=1)
    total = total + 10 * (X.index == 5) if fault == "mistyped" else total / (1 + 11 * y)
    model = jg.fit(X.assign(total=total), y)
    assert model.diagnosis_.left_out == ("total",)
    assert_array_equal(model.precision_, jg.JointGGM().fit(X, y).precision_)


@pytest.mark.parametrize("form", ["dict", "list of arrays", "reordered labels"])
def test_the_printed_call_repeats_the_fit_whatever_form_the_data_have(X, form):
    X, y = X.assign(total=X.sum(axis=1)), pd.Series(np.arange(300) // 150)
    X, y = {
        "dict": (dict(list(X.groupby(y))), None),
        "list of arrays": (np.split(X.to_numpy(), 2), None),
        "reordered labels": (X, y.sample(frac=1, random_state=0)),
    }[form]
    model = jg.fit(X, y)
    again = eval(model.diagnosis_.call, {"jg": jg, "np": np, "X": X, "y": y})
    assert_array_equal(again.precision_, model.precision_)


def test_a_groupby_is_refused_with_what_to_pass(X):
    with pytest.raises(TypeError, match="Pass the data frame"):
        jg.fit(X.groupby(X.index % 2))


def test_a_change_score_is_left_out_and_not_the_measurement(X):
    assert jg.diagnose(X.assign(change=X.v1 - X.v0)).left_out == ("change",)


def test_a_column_of_lists_is_left_out(X):
    assert jg.diagnose(X.assign(tags=[["a"]] * len(X))).left_out == ("tags",)


def test_ordinary_ties_raise_no_alarm(rng):
    chain = np.linalg.inv(np.eye(20) + 0.4 * (np.eye(20, k=1) + np.eye(20, k=-1)))
    X, y = rng.multivariate_normal(np.zeros(20), chain, 600), np.arange(600) // 300
    assert list(jg.diagnose((3 + X).round().clip(1, 5), y).findings.kind) == ["ordinal"]
    floored = np.where(y[:, None], np.maximum(X, 0.5), X)
    assert "filled gaps" not in set(jg.diagnose(floored, y).findings.kind)


@pytest.mark.parametrize(("parts", "kind"), [(slice(0, 9), "total"), (slice(2, 3), "duplicate")])
def test_a_total_or_a_copy_in_one_group_is_named_and_kept(rng, parts, kind):
    X, y = rng.normal(size=(300, 10)), np.repeat(["a", "b"], 150)
    X[:150, 9] = X[:150, parts].sum(axis=1)
    with pytest.warns(DataWarning, match="In group 'a', column"):
        diagnosis = jg.fit(X, y).diagnosis_
    assert kind in set(diagnosis.findings.kind) and not diagnosis.left_out


@pytest.mark.parametrize("answered", [0, 1, 3])
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_rows_that_stop_early_are_neither_copies_nor_outliers(rng, answered):
    X = rng.normal(size=(600, 20))
    X[:250, answered:] = np.nan
    assert list(jg.diagnose(X).findings.kind) == ["missing cells"]


def test_a_doubtful_factor_among_few_columns_is_named_and_left_in(capsys):
    """The wines' factor is a close call, which a few rows more or fewer can turn."""
    rng, (wines, groups), doubted = np.random.default_rng(0), load_wine(return_X_y=True), 0
    for rows in rng.random((12, len(wines))) < 0.97:
        X, y = wines[rows], groups[rows]
        with warnings.catch_warnings(record=True, action="always") as caught:
            model = jg.fit(X, y)
        if "too weak to be sure of" in capsys.readouterr().out:
            doubted += 1
            assert model.n_factors_ == 0 and not caught
            assert "n_factors" not in jg.diagnose(X, y).settings
            with pytest.warns(jg.DataWarning, match="With only 13 columns"):
                assert jg.fit(X, y, n_factors="auto").n_factors_ == 1
    assert doubted


@pytest.mark.parametrize("graph", ["chain", "nearest_neighbor"])
def test_clusters_of_negative_edges_are_not_parts_of_a_whole(graph):
    data = jg.simulate.kolar(graph, n_nodes=20, n_samples=9000, random_state=0)
    assert "parts" not in set(jg.diagnose(data.X).findings.kind)
