"""Hidden factors, and predictions that use them."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats

import jointggm as jg
from jointggm import metrics, simulate
from jointggm.analysis.residuals import blind_loadings
from jointggm.report.methods import treatment_sentences

pytestmark = pytest.mark.filterwarnings("ignore:These settings may mislead")


@pytest.fixture(scope="module")
def data():
    return simulate.awkward("factors", p=40, n=[400, 150], n_groups=2, random_state=7)


@pytest.fixture(scope="module")
def model(data):
    return jg.JointGGM(n_factors="auto").fit(data.X, data.y)


def mcc(data, model):
    return metrics.compare(data, model).mcc.iloc[0]


def test_the_factors_and_the_graph_are_found(data, model):
    assert model.n_factors_ == 3 and model.loadings_.shape == (40, 3)
    assert np.degrees(linalg.subspace_angles(model.loadings_, data.loadings)).max() < 15
    assert mcc(data, model) > 0.8 > 0.6 > mcc(data, jg.JointGGM().fit(data.X, data.y))
    explained = np.mean(np.sum(data.loadings**2, axis=1) / data.X.var(axis=0))
    assert model.factor_variance_.sum() == pytest.approx(explained, abs=0.04)


@pytest.mark.parametrize("correlation", ["pearson", "normal_scores"])
def test_factor_scores_explain_what_the_factors_added(data, correlation):
    X = data.X if correlation == "pearson" else np.exp(data.X)
    scores = (
        jg.JointGGM(n_factors=3, correlation=correlation).fit(X, data.y).factor_scores(X, data.y)
    )
    added = data.X - data.clean
    left = added - scores @ np.linalg.lstsq(scores, added)[0]
    assert left.var() < 0.15 * added.var()


def test_units_and_covariance_input_change_nothing(data, model):
    units = np.geomspace(1e-5, 1e5, 40)
    tables = [(data.X * units)[data.y == k] for k in model.groups_]
    S = [np.cov(table.T, bias=True) for table in tables]
    other = jg.JointGGM(n_factors="auto").fit_covariance(S, [400, 150])
    assert_array_equal(other.adjacency_, model.adjacency_)
    assert_allclose(other.loadings_ / units[:, None], model.loadings_, atol=1e-4)


@pytest.mark.parametrize(
    "sizes", [{"p": 100, "n": 40}, {"p": 40, "n": 500, "n_groups": 1}], ids=str
)
def test_wide_tables_and_one_group(sizes):
    data = simulate.awkward("factors", graph="chain", random_state=3, **sizes)
    model = jg.JointGGM(n_factors="auto").fit(data.X, data.y)
    assert model.n_factors_ == 3 and mcc(data, model) > 0.75


@pytest.mark.parametrize(
    ("kind", "design", "settings"),
    [
        ("factors", {"graph": "hub", "p": 16, "n": 1500}, {"n_factors": 3}),
        ("factors", {"graph": "hub", "p": 40, "n_groups": 1}, {"n_factors": 3}),
        ("shares", {"graph": "erdos_renyi", "p": 12, "n": 1500}, {"correlation": "log_ratio"}),
    ],
)
def test_the_sparse_explanation_is_found_among_those_that_fit(kind, design, settings):
    tables = [simulate.awkward(kind, random_state=seed, **design) for seed in range(4)]
    assert np.mean([mcc(d, jg.JointGGM(**settings).fit(d.X, d.y)) for d in tables]) > 0.85


@pytest.mark.filterwarnings("ignore:Constant")
@pytest.mark.parametrize("p", [18, 36])
def test_a_constant_column_stays_isolated_behind_factors(p):
    data = simulate.awkward("factors", graph="hub", p=p, n=[200, 12], n_groups=2, random_state=0)
    X = data.X.copy()
    X[data.y == data.y[-1], 0] = 1.0
    found = jg.JointGGM(n_factors=3).fit(X, data.y).adjacency_
    assert found[0].any() and not found[1, 0].any()


def test_a_group_in_other_units_changes_little():
    data = simulate.awkward("factors", graph="chain", p=26, random_state=0)
    X = data.X * np.where(data.y == data.y[0], 1e6, 1.0)[:, None]
    assert mcc(data, jg.JointGGM(n_factors=3).fit(X, data.y)) > 0.9


def test_many_groups_do_not_hide_their_factors():
    data = simulate.awkward("factors", graph="chain", p=20, n=100, n_groups=14, random_state=0)
    assert jg.JointGGM(n_factors="auto").fit(data.X, data.y).n_factors_ == 3


def test_factors_that_explain_a_tiny_group_exactly_leave_a_finite_fit():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(4, 3, 12)) + rng.normal(size=(4, 3, 1)) * rng.normal(size=12)
    assert np.isfinite(jg.JointGGM(n_factors=2).fit(X).precision_).all()


@pytest.mark.parametrize("graph", ["erdos_renyi", "scale_free", "hub"])
def test_faint_factors_in_a_long_table_are_found_or_warned_of(graph):
    data = simulate.awkward("factors", p=36, n=5000, strength=0.18, graph=graph, random_state=7)
    with pytest.warns(jg.DataWarning, match="partial correlations below"):
        assert mcc(data, jg.JointGGM().fit(data.X, data.y)) < 0.7
    assert mcc(data, jg.fit(data.X, data.y)) > 0.95


@pytest.mark.filterwarnings("error")
def test_a_long_clean_table_gets_no_factor_and_no_warning():
    data = simulate.awkward("clean", p=36, n=5000, random_state=7)
    assert jg.fit(data.X, data.y).diagnosis_.findings.empty
    jg.JointGGM(fdr=0.3).fit(data.X, data.y)


def test_many_rows_of_many_columns_keep_their_stars():
    data = simulate.awkward("factors", p=260, n=2000, n_groups=2, graph="hub", random_state=7)
    model = jg.JointGGM(n_factors="auto").fit(data.X, data.y)
    assert model.n_factors_ == 3 and mcc(data, model) > 0.98


def test_a_hub_is_no_factor():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(3, 300, 40))
    X[:, :, 1:] += X[:, :, :1] * rng.uniform(0.4, 0.8, 39)
    model = jg.JointGGM(n_factors="auto").fit(X)
    assert model.n_factors_ == 0
    assert_array_equal(model.precision_, jg.JointGGM().fit(X).precision_)


@pytest.mark.parametrize(
    "lasso",
    [jg.GroupGraphicalLasso(), jg.GraphicalLasso([0.3, 0.15], criterion="cv", cv=2)],
    ids=repr,
)
def test_other_estimators_take_factors(data, lasso):
    before = mcc(data, lasso.fit(data.X, data.y))
    assert mcc(data, lasso.set_params(n_factors=3).fit(data.X, data.y)) > before + 0.15


@pytest.mark.parametrize("blend", [0, 0.4, "auto"])
def test_predictions_use_the_predictive_covariance(data, blend):
    model = jg.JointGGM(n_factors=3, blend=blend).fit(data.X, data.y)
    model, rows = pickle.loads(pickle.dumps(model)), data.X[data.y == data.y[-1]]
    S, mean, y = model.predictive_covariance_[1], model.location_[1], data.y[-150:]
    assert model.score(rows, y) == pytest.approx(
        stats.multivariate_normal(mean, S).logpdf(rows).mean()
    )
    expected = mean[0] + (rows - mean)[:, 1:] @ np.linalg.solve(S[1:, 1:], S[1:, 0])
    assert_allclose(model.impute(np.c_[np.full(150, np.nan), rows[:, 1:]], y)[:, 0], expected)
    assert_allclose(model.covariance_[1] @ model.precision_[1], np.eye(40), atol=1e-9)


def test_a_blend_runs_from_the_network_to_the_sample(data):
    none, whole = (jg.JointGGM(blend=b).fit(data.X, data.y) for b in (0, 1))
    assert_array_equal(none.predictive_covariance_, none.covariance_)
    assert_array_equal(none.precision_, whole.precision_)
    assert_allclose(whole.predictive_covariance_[0], np.cov(data.X[:400].T, bias=True), atol=1e-12)
    train, test = ((data.X[k::2], data.y[k::2]) for k in (0, 1))
    chosen, plain = (jg.JointGGM(blend=b).fit(*train).score(*test) for b in ("auto", 0))
    assert chosen > plain + 0.5


def test_a_stronger_factor_is_not_many_differences():
    rng = np.random.default_rng(1)
    X, y = (
        simulate.awkward("clean", p=30, n=1600, n_groups=1, random_state=rng).X,
        np.arange(1600) % 2,
    )
    X = X + np.outer(rng.normal(size=1600) * (0.2 + 1.8 * y), 0.6 * rng.normal(size=30))
    naive, careful = (jg.compare_groups(X, y, n_factors=r, n_permutations=0) for r in (0, 1))
    assert len(naive.differences()) > 5 and len(careful.differences()) <= 1


def test_the_permutation_test_s_factors_do_not_know_the_labels():
    X = simulate.awkward("factors", p=30, n=400, n_groups=1, random_state=2).X
    model, halves = jg.JointGGM(n_factors=3), (np.arange(400) % 2, np.arange(400) // 200)
    cell = 2 * halves[0] + halves[1]
    X = X - np.array([X[cell == k].mean(axis=0) for k in range(4)])[cell]  # no group has a mean
    both = [model._moments(model._sample(X, y)) for y in halves]
    own = linalg.subspace_angles(*(m.completion.loadings for m in both))
    blind = linalg.subspace_angles(*(blind_loadings(m, m.completion) for m in both))
    assert blind.max() < 1e-8 and own.max() > 0.01


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"n_factors": 35}, "too many factors for 40 columns.* at most 31"),
        ({"n_factors": 1.5}, "n_factors.* whole number"),
        ({"blend": 2}, "blend is a share"),
        ({"blend": "most"}, "blend.* number"),
    ],
)
def test_bad_settings_are_named(data, settings, cause):
    with pytest.raises(ValueError, match=cause):
        jg.JointGGM(**settings).fit(data.X, data.y)


@pytest.fixture(scope="module")
def fading():
    data, rng = simulate.awkward("clean", p=40, n=150, random_state=3), np.random.default_rng(3)
    loadings = rng.normal(size=(8, 40)) * np.geomspace(0.6, 0.12, 8)[:, None]
    return data.X + rng.normal(size=(450, 8)) @ loadings, data.y


def test_a_clear_count_stands_alone(data, model):
    assert model.factor_counts_.to_dict() == {3: 1.0}
    assert jg.JointGGM(n_factors=2).fit(data.X, data.y).factor_counts_.to_dict() == {2: 1.0}


@pytest.mark.filterwarnings("ignore::jointggm.DataWarning")
@pytest.mark.parametrize("coarse", [False, True])
def test_close_counts_give_the_mean_of_their_own_fits(fading, coarse):
    X, y = fading
    X, options = (np.round(X).clip(-2, 2), {"correlation": "latent"}) if coarse else (X, {})
    model = jg.JointGGM(n_factors="auto", **options).fit(X, y)
    weights = model.factor_counts_
    assert len(weights) > 1 and weights.idxmax() == model.n_factors_
    own = {
        r: jg.JointGGM(n_factors=r, **options).fit(X, y).edge_probability_ for r in weights.index
    }
    mean = sum(weight * own[r] for r, weight in weights.items())
    distance = np.abs(model.edge_probability_ - mean).sum()
    assert distance < 0.7 * np.abs(own[model.n_factors_] - mean).sum()


@pytest.mark.filterwarnings("ignore::jointggm.DataWarning")
def test_averaging_is_reported_and_keeps_known_edges(fading, tmp_path):
    weights = np.ones((40, 40))
    weights[0, 20] = weights[20, 0] = 0
    weights[0, 1] = weights[1, 0] = np.inf
    model = jg.fit(*fading, edge_weights=weights)
    assert "averaged over" in str(model.diagnosis_)
    assert "averaged over" in " ".join(treatment_sentences(model))
    assert_allclose(model.edge_probability_[:, 0, [20, 1]], [[1, 0]] * 3)
    model.save(tmp_path / "model.jggm")
    assert jg.load(tmp_path / "model.jggm").factor_counts_.equals(model.factor_counts_)
