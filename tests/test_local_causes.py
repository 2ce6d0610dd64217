"""What links only a few columns, and is no edge, comes with a warning."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

import jointggm as jg
from jointggm import DataWarning, simulate


def fitted(X, y, **options):
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return jg.fit(X, y, **options)


def named(model, kind):
    findings = model.diagnosis_.findings
    return findings["columns"][findings.kind == kind].tolist()


def excess(truth, model):
    return np.mean(~truth.adjacency[model.adjacency_]) - model.expected_fdr_


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def truth():
    return simulate.awkward("clean", graph="scale_free", p=80, n=300, random_state=0)


def test_columns_in_two_units_are_named_with_their_rows(truth, rng):
    X = pd.DataFrame(np.exp(0.3 * truth.X)).add_prefix("v")
    abroad, columns = rng.random(len(X)) < 0.3, ("v5", "v17", "v40", "v41", "v66")
    X.loc[abroad, list(columns)] *= [18, 10, 88, 17, 10]
    with pytest.warns(DataWarning, match="change of units") as caught:
        model = jg.fit(X, truth.y, n_factors=0)
    assert named(model, "two kinds") == [columns] and excess(truth, model) > 0.05
    rows = re.findall(r"\d+", re.search(r"\(rows (.*?) and", str(caught[-1].message))[1])
    assert len(rows) > 3 and abroad[list(map(int, rows))].all()

    mended = fitted(X, truth.y, covariates=pd.Series(abroad, name="abroad"))
    assert not named(mended, "two kinds") and excess(truth, mended) < 0.03


def test_two_kinds_of_row_in_one_group_are_found(truth, rng):
    X = truth.X.copy()
    X[np.ix_((truth.y == truth.y[-1]) & (rng.random(len(X)) < 0.4), [3, 30, 50, 70])] += 5
    assert named(fitted(X, truth.y, n_factors=0), "two kinds") == [(3, 30, 50, 70)]


@pytest.mark.parametrize("margin", [np.positive, np.exp, lambda z: np.tanh(2 * z)])
def test_a_true_cluster_is_not_taken_for_two_kinds_whatever_its_margins(truth, rng, margin):
    X = truth.X.copy()
    X[:, :5] = 0.5 * X[:, :5] + rng.normal(size=(len(X), 1))
    model = fitted(margin(X), truth.y, n_factors=0)
    assert model.adjacency_[:, :5, :5].sum() >= 40 and not named(model, "two kinds")


@pytest.mark.parametrize(("column", "found"), [(0, [(0,)]), (1, [])], ids=["hub", "leaf"])
def test_a_rare_column_is_named_only_if_its_neighbours_are_linked(column, found):
    truth = simulate.awkward("clean", graph="hub", p=40, n=400, random_state=1)
    X = truth.X.copy()
    X[:, column] = X[:, column] > np.quantile(X[:, column], 0.99)
    model = fitted(X, truth.y)
    assert named(model, "rare hub") == found and (excess(truth, model) > 0.1) == bool(found)


@pytest.mark.parametrize("no", [0, 2], ids=["no is lowest", "no is highest"])
def test_follow_up_questions_are_named_and_the_remedy_works(truth, no):
    X = np.digitize(truth.X[:, :40], [-0.3, 0.5, 1.2]).astype(float)
    skipped = X[:, 0] == 0
    X[:, 0], X[skipped, 10:16] = np.where(skipped, no, 1), 0
    with pytest.warns(DataWarning, match=f"Wherever column 0 is {no}"):
        model = jg.fit(X, truth.y)
    assert named(model, "follow-ups") == [tuple(range(10, 16))]
    X[skipped, 10:16] = np.nan
    mended = fitted(X, truth.y)
    false = [
        (own.adjacency_ & ~truth.adjacency[:, :40, :40])[:, 10:16].sum() for own in (model, mended)
    ]
    assert not named(mended, "follow-ups") and false[1] < false[0] / 3


@pytest.mark.parametrize("n_sites", [2, 20])
def test_columns_absent_from_a_given_site_are_no_follow_ups(truth, rng, n_sites):
    X = np.digitize(truth.X[:, :40], [-0.3, 0.5, 1.2]).astype(float)
    known = pd.DataFrame({"site": rng.integers(n_sites, size=len(X)), "age": rng.random(len(X))})
    absent, skipped = X.copy(), X.copy()
    absent[:, 0] = known.site % 2
    absent[absent[:, 0] == 0, 10:16] = skipped[X[:, 0] == 0, 10:16] = 0
    absent[:, 0] *= 1 + X[:, 0]
    known = known.astype({"site": "category"})
    assert named(fitted(absent, truth.y), "follow-ups")
    assert not named(fitted(absent, truth.y, covariates=known), "follow-ups")
    assert named(fitted(skipped, truth.y, covariates=known), "follow-ups") == [tuple(range(10, 16))]


def test_gaps_filled_with_random_low_values_are_named_and_the_remedy_works(rng):
    truth = simulate.awkward("clean", graph="chain", p=60, n=400, random_state=0)
    X = truth.X + rng.normal(22, 1.5, 60)
    gaps = X + rng.normal(0, 0.5, X.shape) < 20.3
    seen = X[~gaps]
    X[gaps] = rng.normal(seen.mean() - 1.8 * seen.std(), 0.3 * seen.std(), gaps.sum())
    with pytest.warns(DataWarning, match="filled at random"):
        model = jg.fit(X, truth.y)
    (columns,) = named(model, "noise floor")
    assert gaps.mean(axis=0).argmax() in columns and gaps.mean(axis=0).argmin() not in columns
    mended = fitted(np.where(gaps, seen.min(), X), truth.y)
    assert not named(mended, "noise floor") and excess(truth, mended) < excess(truth, model) / 2


@pytest.mark.parametrize("kind", ["bad rows", "wild cells", "batches", "skewed"])
def test_other_faults_are_not_taken_for_a_floor_of_noise(kind):
    data = simulate.awkward(kind, graph="hub", p=25, n=600, random_state=0)
    assert "noise floor" not in set(jg.diagnose(data.X, data.y).findings.kind)
