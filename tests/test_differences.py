"""compare_groups and its plot."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import jointggm as jg
from jointggm import simulate
from jointggm.analysis.equality import Group
from jointggm.solvers.empirical_bayes.scores import GroupData

NAMES = ["a$b$", "<b>", "=SUM(A1)", *"defgh"]


@pytest.fixture(scope="module")
def planted():
    precision = np.tile(np.eye(8) - 0.4 * simulate.chain_graph(8), (3, 1, 1))
    precision[2, 0, 1] = precision[2, 1, 0] = 0.4
    data = simulate.sample(precision, (150, 120, 100), random_state=0)
    return pd.DataFrame(data.X, columns=NAMES), np.array(["_x", "$y$", "<z>"])[data.y]


@pytest.fixture(scope="module")
def result(planted):
    return jg.compare_groups(*planted, fdr=0.01, n_permutations=99)


def test_a_turned_sign_is_found_and_nothing_else(planted, result):
    (found,) = result.differences().to_dict("records")
    assert [found["source"], found["target"]] == NAMES[:2] and len(result.pairs) == 28
    assert found["partial_correlation__x"] == pytest.approx(0.4, abs=0.15)
    assert found["partial_correlation_<z>"] == pytest.approx(-0.4, abs=0.15)
    assert jg.compare_groups(*planted).network_p_value <= 0.01
    stepped = (result.pairs.p_value * 28 / np.arange(1, 29))[::-1].cummin()[::-1]
    assert np.allclose(result.pairs.adjusted_p_value, stepped)


@pytest.mark.parametrize("starts", [None, np.arange(0, 400, 20)])
def test_the_jackknife_agrees_with_leaving_rows_out(starts):
    X = stats.multivariate_t(shape=0.5 + np.eye(4), df=12).rvs(400, random_state=0)

    def fisher(rows):
        theta = np.linalg.inv(np.cov(rows.T))
        return np.arctanh(-theta[0, 1] / np.sqrt(theta[0, 0] * theta[1, 1]))

    units = np.split(np.arange(400), 400 if starts is None else 20)
    variance = (len(units) - 1) * np.var([fisher(np.delete(X, unit, axis=0)) for unit in units])
    group = Group(GroupData(np.corrcoef(X.T), 400), stats.zscore(X).T, starts)
    (r,), (claimed,), _ = group.partial_correlations(np.array([[0, 1, 2, 3]]))
    assert np.arctanh(r) == pytest.approx(fisher(X))
    assert claimed == pytest.approx(variance, rel=0.05)


def test_means_units_row_order_and_workers_do_not_matter(planted, result):
    X, y = planted
    moved = X.mul(np.where(y == "_x", 1e3, 1), axis=0).add(1e4 * (y == "<z>"), axis=0)
    other = jg.compare_groups(moved, y, n_permutations=99, n_jobs=2)
    assert np.allclose(other.null_statistics, result.null_statistics)
    backward = jg.compare_groups(X[::-1], y[::-1], n_permutations=0)
    assert np.allclose(backward.pairs.p_value, result.pairs.p_value)
    assert np.isnan(backward.network_p_value)


@pytest.mark.parametrize("paired", [False, True])
def test_repeated_rows_mislead_unless_subjects_are_named(paired):
    rng = np.random.default_rng(0)
    X = np.repeat(rng.normal(size=(60, 8)), 10, axis=0) + 0.2 * rng.normal(size=(600, 8))
    y, subjects = np.repeat([0, 1], 300), np.repeat(np.arange(60) % (30 if paired else 60), 10)
    naive = jg.compare_groups(X, y, n_permutations=99)
    careful = jg.compare_groups(X, y, subjects=subjects, n_permutations=99)
    assert len(naive.differences()) > 5 and naive.network_p_value == 0.01
    assert careful.differences().empty and careful.network_p_value > 0.02


@pytest.mark.parametrize("correlation", ["pearson", "spearman", "kendall", "normal_scores"])
def test_missing_cells_widen_the_errors(planted, result, correlation):
    X, y = planted
    X = X.mask(np.random.default_rng(0).random(X.shape) < 0.15)
    holed = jg.compare_groups(X, y, correlation=correlation, missing="pairwise", n_permutations=19)
    assert holed.pairs.source[0] == NAMES[0] and holed.pairs.differs[0]
    assert holed.standard_errors.mean() > 1.1 * result.standard_errors.mean()


def test_a_constant_column_is_not_tested():
    tables = list(np.random.default_rng(0).normal(size=(2, 50, 4)))
    tables[0][:, 3] = 0.0
    with pytest.warns(jg.DataWarning, match="Constant"):
        result = jg.compare_groups(tables, n_permutations=19)
    assert (result.pairs.p_value.isna() == (result.pairs.target == 3)).all()
    assert len(result.plot().data) == 3
    plt.close("all")


def test_shuffled_pages_show_next_to_nothing(case_study_data):
    pages = jg.datasets.fetch_webkb()
    X, y = jg.LogEntropy(max_terms=40).fit_transform(pages.texts), np.asarray(pages.page_type)
    shuffled = jg.compare_groups(X, np.random.default_rng(0).permutation(y), n_permutations=0)
    assert len(shuffled.differences()) <= 1
    assert jg.compare_groups(X, y, n_permutations=19).network_p_value == 0.05


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"y": None}, "only one group"),
        ({"y": np.arange(370) < 5}, "Too few rows in group True"),
        ({"fdr": 5}, "pass 0.05"),
        ({"n_permutations": 9.5}, "n_permutations"),
        ({"subjects": [1, 2]}, "each of the 370 rows"),
        ({"subjects": [None, *range(369)]}, "missing in row 0"),
        ({"subjects": np.arange(370) // 100}, "Fewer than 3 subjects"),
    ],
)
def test_bad_input_is_named(planted, options, cause):
    with pytest.raises(ValueError, match=cause):
        jg.compare_groups(planted[0], **{"y": planted[1]} | options)


def test_labels_stay_text(result):
    drawn = result.plot(top=3)
    drawn.figure.canvas.draw()
    first = drawn.axes[0].get_yticklabels()[0]
    assert first.get_text().startswith("a$b$") and not first.get_parse_math()
    assert [text.get_text() for text in drawn.figure.legends[0].texts] == list(result.groups)
    assert "<b>" not in result._repr_html_() and "&lt;b&gt;" in result._repr_html_()
    plt.close("all")


def test_subjects_with_networks_of_their_own_leave_the_statistics_near_one():
    """A pair is tested given most of 30 columns, and a subject's 200 rows are worth far fewer."""
    rng, subjects, means = np.random.default_rng(0), np.arange(8000) // 200, []
    for _ in range(10):
        mixing = rng.normal(size=(60, 30))
        own = rng.normal(size=(40, 200, 8)) @ rng.normal(size=(40, 8, 60))
        X = (own + rng.normal(size=own.shape)).reshape(8000, 60) @ mixing
        found = jg.compare_groups(X, subjects % 2, subjects=subjects, n_permutations=0)
        means.append(stats.chi2.isf(found.pairs.p_value, 1).mean())
    assert np.mean(means) == pytest.approx(1, abs=0.06)
