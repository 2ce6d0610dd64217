"""Prediction and scoring, against the Gaussian formulas in their covariance form."""

import numpy as np
import oracles
import pandas as pd
import pytest
from scipy.stats import multivariate_normal
from sklearn.exceptions import NotFittedError

import jointggm as jg

NAMES = list("abcdefg")
MODELS = [
    jg.GroupSpikeSlab(0.1, 1.0),
    jg.SpikeSlab(0.05, 1.0, pooled=True),
    jg.GraphicalLasso(0.1, standardize=False),
    jg.HierarchicalGraphicalLasso(0.1),
    jg.CLIME(0.2),
]


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    y = rng.choice(["u", "v"], 200)
    X = oracles.chain(7, 200, rng) * rng.uniform(0.5, 5, 7) + 10 * (y == "v")[:, None]
    X = pd.DataFrame(X, columns=NAMES)
    holes = X[160:].mask(rng.random((40, 7)) < 0.3)
    holes.iloc[0] = np.nan
    return X[:160], y[:160], X[160:], y[160:], holes


def conditional_means(model, X, y):
    rows = X.to_numpy(copy=True)
    for row, k in zip(rows, np.searchsorted(model.groups_, y)):
        mu, sigma, gone = model.location_[k], np.linalg.inv(model.precision_[k]), np.isnan(row)
        weights = np.linalg.solve(sigma[~gone][:, ~gone], (row - mu)[~gone])
        row[gone] = mu[gone] + sigma[gone][:, ~gone] @ weights
    return rows


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_impute_score_and_forecast_follow_the_formulas(data, model):
    X, y, test, labels, holes = data
    assert model.fit(X, y).adjacency_.any()
    filled = model.impute(holes, labels)
    assert np.allclose(filled, conditional_means(model, holes, labels))
    assert filled.where(holes.notna()).equals(holes)

    densities = [
        multivariate_normal(model.location_[k], model.covariance_[k]).logpdf(row)
        for row, k in zip(test.to_numpy(), np.searchsorted(model.groups_, labels))
    ]
    assert model.score(test, labels) == pytest.approx(np.mean(densities))

    masked = test.assign(**dict.fromkeys("defg", np.nan))
    errors = (test - conditional_means(model, masked, labels)).abs()[list("defg")]
    expected = errors.groupby(labels).mean().mean(axis=1)
    assert jg.forecast_error(model, test, labels).to_dict() == pytest.approx(expected.to_dict())


def test_a_row_with_holes_is_scored_by_its_marginal(data):
    X, y, _, labels, holes = data
    model = jg.GroupSpikeSlab(0.1, 1.0, missing="pairwise").fit(X, y)
    total = 0.0
    for row, k in zip(holes.to_numpy(), np.searchsorted(model.groups_, labels)):
        if (seen := ~np.isnan(row)).any():
            sigma = model.covariance_[k][seen][:, seen]
            total += multivariate_normal(model.location_[k][seen], sigma).logpdf(row[seen])
    assert model.score(holes, labels) == pytest.approx(total / len(holes))


def test_impute_keeps_the_layout_it_is_given(data):
    X, y, _, labels, holes = data
    model = jg.GraphicalLasso(0.1).fit(X, y)
    filled, backward = model.impute(holes, labels), holes[NAMES[::-1]]
    assert model.impute(backward, labels).equals(filled[NAMES[::-1]])
    parts = model.impute({group: backward[labels == group] for group in "vu"})
    assert list(parts) == ["v", "u"]
    assert np.allclose(pd.concat(parts.values()).loc[holes.index, NAMES], filled)


def test_missing_cells_are_neither_used_nor_scored(data):
    X, y, _, labels, holes = data
    model, own = jg.GraphicalLasso(0.1).fit(X, y), holes[labels == "v"]
    groups = ["v"] * len(own)
    errors = jg.forecast_error(model, own[NAMES[::-1]], groups, hidden=["b"])
    predicted = conditional_means(model, own.assign(b=np.nan), groups)[:, 1]
    assert errors["v"] == pytest.approx((own["b"] - predicted).abs().mean())
    assert np.isnan(errors["u"])


@pytest.mark.filterwarnings("ignore:The best candidate")
def test_the_path_scores_each_candidate_as_a_direct_fit(data):
    X, y, test, labels, _ = data
    path = jg.forecast_path(jg.SpikeSlab([0.02, 0.1], 1.0).fit(X, y), test, labels)
    for row in path.itertuples():
        direct = jg.SpikeSlab(row.v0, row.v1).fit(X, y)
        assert row.forecast_error == pytest.approx(jg.forecast_error(direct, test, labels).mean())
        assert row.n_nonzero == np.count_nonzero(np.triu(direct.precision_, 1))


def test_bad_requests_are_named(data):
    X, y, test, labels, _ = data
    with pytest.raises(NotFittedError):
        jg.forecast_error(jg.GraphicalLasso(), test, labels)
    model = jg.GraphicalLasso(0.1).fit(X, y)
    for hidden, cause in [(["z"], "column 'z'"), ([], "empty"), ([True] * 7, "not flags")]:
        with pytest.raises(ValueError, match=cause):
            jg.forecast_error(model, test, labels, hidden=hidden)
    with pytest.raises(ValueError, match="no values"):
        jg.forecast_error(model, test.assign(a=np.nan), labels, hidden=["a"])
