"""The metrics agree with their definitions and with scikit-learn, for every kind of input."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from sklearn import covariance
from sklearn import metrics as reference

from jointggm import GraphicalLasso, Networks, metrics, simulate
from jointggm.arrays import SparseStack

P = 20
UPPER = np.triu_indices(P, 1)


@pytest.fixture(scope="module")
def data():
    return simulate.guo("scale_free", 1, n_features=P, random_state=0)


@pytest.fixture(scope="module")
def estimate():
    """The same common graph as `data`, with other individual edges and other values."""
    return simulate.guo("scale_free", 2, n_features=P, random_state=0).precision


def networks(precision, groups=range(3), features=range(P), **options):
    return Networks(SparseStack.from_dense(precision), groups, features, **options)


def test_every_measure_matches_an_independent_answer(data, estimate):
    table = metrics.compare(data, {"fit": estimate}, by_group=True).loc["fit"]
    nowhere = ~data.adjacency.any(axis=0)[UPPER]
    for k, (true, fit) in enumerate(zip(data.precision, estimate)):
        real, found, error = true[UPPER] != 0, fit[UPPER] != 0, fit - true
        ratio = np.linalg.inv(true) @ fit
        expected = {
            "entropy_loss": np.trace(ratio) - np.linalg.slogdet(ratio)[1] - P,
            "frobenius_loss": np.sqrt((error**2).sum() / (true**2).sum()),
            "l1_norm": abs(error).sum(axis=0).max(),
            "spectral_norm": abs(np.linalg.eigvalsh(error)).max(),
            "frobenius_norm": np.sqrt((error**2).sum()),
            "max_norm": abs(error).max(),
            "edges": found.sum(),
            "sensitivity": reference.recall_score(real, found),
            "specificity": reference.recall_score(~real, ~found),
            "false_positive_rate": found[~real].mean(),
            "false_negative_rate": (~found[real]).mean(),
            "false_discovery_rate": 1 - reference.precision_score(real, found),
            "mcc": reference.matthews_corrcoef(real, found),
            "f1": reference.f1_score(real, found),
            "hamming": (real != found).sum(),
            "common_zeros_error": estimate.any(axis=0)[UPPER][nowhere].mean(),
        }
        assert 0.2 < expected["mcc"] < 0.8
        assert table.loc[k].to_dict() == pytest.approx(expected)
    summary = metrics.compare(data, estimate).iloc[0]
    assert summary.max_norm == table.max_norm.max() > table.max_norm.mean()
    assert summary.drop("max_norm").tolist() == pytest.approx(
        table.mean().drop("max_norm").tolist()
    )
    assert metrics.entropy_loss(data, estimate) == pytest.approx(summary.entropy_loss)


def test_arrays_networks_and_graphs_score_alike(data, estimate):
    fits = {"array": estimate, "networks": networks(estimate), "graph": estimate != 0}
    table = metrics.compare(data, fits)
    assert table.loc["array"].equals(table.loc["networks"])
    assert table.loc["graph"].dropna().equals(table.loc["array", "edges":].rename("graph"))
    assert_frame_equal(metrics.compare(data.precision, fits), table)


def test_a_scikit_learn_estimator_is_accepted(data):
    model = covariance.EmpiricalCovariance()
    with pytest.raises(ValueError, match="has not been fitted"):
        metrics.compare(data, model)
    model.fit(data.X[data.y == 0])
    expected = metrics.entropy_loss(data.precision[:1], model.precision_)
    assert metrics.entropy_loss(data.precision[0], model) == expected > 0


def test_edges_are_the_methods_own_and_not_its_support(data, estimate):
    own = networks(estimate, graph=SparseStack.from_dense(data.precision))
    row = metrics.compare(data, own).iloc[0]
    assert row.hamming == 0
    assert row.entropy_loss > 1


def test_labels_are_matched(data):
    names = np.array([f"x{i}" for i in range(P)])
    order = np.random.default_rng(0).permutation(P)
    truth = networks(data.precision, list("abc"), names)
    shuffled = data.precision[[1, 2, 0]][:, order][:, :, order]
    row = metrics.compare(truth, networks(shuffled, list("bca"), names[order])).iloc[0]
    assert row.hamming == row.max_norm == 0
    with pytest.raises(ValueError, match="group 'c' is in only one"):
        metrics.compare(truth, networks(shuffled, list("abd"), names))


def test_a_graph_over_columns_is_gathered_into_the_true_nodes():
    data = simulate.kolar(n_nodes=5, n_attributes=2, blocks="cross", n_samples=5, random_state=0)
    assert metrics.compare(data, data.precision).hamming.item() == 0
    a, b = np.argwhere(np.triu(~data.adjacency[0], 1))[0]
    spoiled = data.precision.copy()
    spoiled[0, 2 * a, 2 * b + 1] = spoiled[0, 2 * b + 1, 2 * a] = 0.01
    assert metrics.compare(data, spoiled).hamming.item() == 1


def test_degenerate_cases_have_their_stated_values():
    empty = metrics.compare(np.eye(4), np.eye(4)).iloc[0]
    assert empty[["mcc", "false_discovery_rate", "hamming", "entropy_loss"]].tolist() == [0] * 4
    assert empty[["sensitivity", "f1"]].isna().all()
    assert metrics.compare([[2.0]], [[1.0]]).frobenius_loss.item() == 0.5
    assert metrics.entropy_loss(np.eye(2), -np.eye(2)) == np.inf  # its determinant is positive


def test_the_area_along_a_path_is_the_ranking_area(data):
    scores = np.abs(np.linalg.inv(np.cov(data.X[data.y == 0].T))).round(1)
    path = [scores >= cut for cut in np.unique(scores)]
    curve = metrics.roc(data.precision[0], path)
    expected = reference.roc_auc_score(data.adjacency[0][UPPER], scores[UPPER])
    assert 0.6 < expected < 0.99
    assert metrics.auc(curve) == pytest.approx(expected)
    assert metrics.ranking_auc(data.precision[0], scores) == pytest.approx(expected)

    grid = np.linspace(0, 0.1, 2001)
    heights = metrics.roc(data.precision[0], path, at=grid).sensitivity
    assert metrics.auc(curve, up_to=0.1) == pytest.approx(heights.mean(), abs=1e-3)


def test_an_estimator_gives_the_curve_of_its_candidates(data):
    alphas = [0.6, 0.2, 0.01]
    curve = metrics.roc(data, GraphicalLasso(alphas, criterion="ebic").fit(data.X, data.y))
    alone = [GraphicalLasso(alpha).fit(data.X, data.y) for alpha in alphas]
    assert_frame_equal(curve, metrics.roc(data, alone))
    assert (curve.sensitivity.diff().dropna() > 0).all()
    with pytest.raises(ValueError, match="fit"):
        metrics.roc(data, GraphicalLasso())


def test_a_curve_is_not_extended_beyond_its_path(data, estimate):
    curve = metrics.roc(data, {0.1: estimate}, at=[0, 0.9])
    assert curve.sensitivity[0] == 0
    assert np.isnan(curve.sensitivity[1])
    vertical = pd.DataFrame({"false_positive_rate": [0.0, 0.0], "sensitivity": [1.0, 0.5]})
    assert metrics.auc(vertical) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: metrics.compare(d, d.precision[:2]), r"\(3, 20, 20\) and the estimate \(2,"),
        (lambda d: metrics.compare(d, d.X), "must have shape"),
        (lambda d: metrics.compare(d, d.precision * np.nan), "NaN"),
        (lambda d: metrics.compare(d, "joint"), "not str"),
        (lambda d: metrics.compare(d, {}), "empty"),
        (lambda d: metrics.entropy_loss(d, d.adjacency), "only a graph"),
        (lambda d: metrics.entropy_loss(-d.precision, d), "positive definite"),
        (lambda d: metrics.roc(d, d), "list or dict"),
        (lambda d: metrics.roc(d, [d], at=[5]), "from 0 to 1"),
        (lambda d: metrics.auc(metrics.roc(d, [d]), up_to=0), "`up_to`"),
        (lambda d: metrics.ranking_auc(np.eye(3), np.ones((3, 3))), "some edges"),
    ],
)
def test_bad_input_is_named(data, call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(data)
