"""Covariates, subjects, time, weights, outliers, shares, ordinal columns and missing cells."""

import warnings
from functools import partial

import numpy as np
import oracles
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import jointggm as jg
from jointggm import DataWarning, metrics, simulate
from jointggm.data.inputs import read_sample
from jointggm.data.resampling import Strata
from jointggm.estimators.folds import splits

pytestmark = pytest.mark.filterwarnings("ignore:These settings may mislead")
TRUE_CHAIN = np.eye(8, k=1, dtype=bool) | np.eye(8, k=-1, dtype=bool)


@pytest.fixture
def rng():
    return np.random.default_rng(5)


@pytest.fixture
def chain(rng):
    return oracles.chain(8, 600, rng), np.repeat(["a", "b"], 300)


def unpenalised(**options):
    return jg.GraphicalLasso(0, tol=1e-12, **options)


def scores(data, model):
    found = metrics.compare(data, model).iloc[0]
    return found.mcc, found.false_discovery_rate


@pytest.mark.parametrize(
    ("kinds", "settings"),
    [
        ("batches", {}),
        ("series", {}),
        ("repeated", {}),
        ("bad rows", {"robust": True}),
        ("shares", {"correlation": "log_ratio"}),
        ("patchy", {"missing": "model"}),
        ("patchy", {"missing": "pairwise"}),
        (["shares", "repeated", "patchy"], {"correlation": "log_ratio", "missing": "model"}),
        (["series", "bad rows", "skewed"], {"correlation": "kendall", "robust": True}),
    ],
    ids=str,
)
def test_each_remedy_finds_the_graph(kinds, settings):
    data = simulate.awkward(kinds, p=30, n=400, graph="erdos_renyi", random_state=11)
    model = jg.JointGGM(**settings).fit(data.X, data.y, **data.arguments)
    mcc, false = scores(data, model)
    assert mcc > 0.8 and false < model.expected_fdr_ + 0.06


@pytest.mark.parametrize(
    "model",
    [
        jg.GroupGraphicalLasso(criterion="cv", cv=3, coupling=0.05),
        jg.HierarchicalGraphicalLasso(0.1),
        jg.GroupSpikeSlab(0.03, 0.5),
        jg.MPE(0.15),
        jg.MultiAttributeGraphicalLasso(0.2),
        jg.LatentGraphicalLasso(0.1, 0.05, 1.0),
    ],
    ids=lambda model: type(model).__name__,
)
def test_every_estimator_takes_every_data_argument(model, chain, rng):
    (X, y), dose = chain, rng.normal(size=600)
    known = {"covariates": dose, "subjects": np.arange(600) // 20, "time": np.arange(600) % 20}
    shifted = X + 5 * dose[:, None] + 3 * rng.normal(size=(30, 8))[known["subjects"]]
    weights = rng.uniform(1, 2, 600)
    plain = model.fit(X, y, sample_weight=weights, **known).precision_
    model.fit(shifted, y, sample_weight=weights, **known)
    assert_allclose(model.precision_, plain, atol=1e-3)
    assert model.adjacency_[:, TRUE_CHAIN].all()
    assert np.isfinite(model.score(shifted, y, **known))


def test_covariates_are_a_regression_that_costs_rows(chain, rng):
    X, site, age = chain[0][:300], rng.choice(list("xyz"), 300), rng.normal(50, 10, 300)
    X = X + np.outer(age, rng.normal(size=8)) + 4 * (site == "y")[:, None]
    known = pd.DataFrame({"site": site, "age": age})
    model = unpenalised().fit(X, covariates=known)
    design = np.column_stack([pd.get_dummies(site), age]).astype(float)
    expected = design @ np.linalg.lstsq(design, X)[0]
    covariance = (X - expected).T @ (X - expected) / 297
    assert model.n_samples_.tolist() == [297]
    assert_allclose(model.covariance_[0], covariance, atol=1e-5)
    density = stats.multivariate_normal(cov=covariance).logpdf(X - expected).mean()
    assert model.score(X, covariates=known) == pytest.approx(density)
    assert_allclose(model.impute(np.full_like(X, np.nan), covariates=known), expected)


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        (np.ones(600), "is constant"),
        (np.arange(600) * 2.0 + 1, "is collinear with the covariate 'age'"),
        (np.repeat(["u", "v"], 300), "separates the groups"),
    ],
    ids=["constant", "collinear", "separating"],
)
def test_an_idle_covariate_is_named_and_changes_nothing(chain, extra, cause):
    known = pd.DataFrame({"age": np.arange(600.0), "extra": extra})
    with pytest.warns(DataWarning, match=f"'extra' {cause}"):
        model = unpenalised().fit(*chain, covariates=known)
    assert_allclose(model.precision_, unpenalised().fit(*chain, covariates=known.age).precision_)


def test_scoring_needs_the_covariates_of_the_fit(chain):
    site = np.tile(["u", "v"], 300)
    site[:4] = "w"
    model = unpenalised().fit(*chain, covariates=site)
    for given, cause in [
        (None, "pass covariates="),
        (np.full(600, "new"), "new category"),
        (np.full(600, "w"), "new to group 'b'"),
    ]:
        with pytest.raises(ValueError, match=cause):
            model.score(*chain, covariates=given)


@pytest.mark.parametrize(
    ("known", "cause"),
    [
        ({"covariates": np.r_[np.nan, np.arange(599)]}, "missing or infinite in row 0"),
        ({"covariates": np.arange(600).astype(str)}, "use up 299 of the 300 rows"),
        ({"covariates": np.ones(5)}, "each of the 600 rows"),
        ({"sample_weight": np.r_[-1, np.ones(599)]}, "negative.* row 0"),
        ({"sample_weight": np.repeat([0, 1], 300)}, "group 'a' is zero"),
        ({"time": np.arange(600) // 2}, "time is repeated.* rows 0, 1"),
        ({"time": np.full(600, "noon")}, "numbers, dates"),
        ({"subjects": "id"}, "no column 'id'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_data_arguments_are_named(chain, known, cause):
    with pytest.raises(ValueError, match=cause):
        jg.JointGGM().fit(*chain, **known)


@pytest.mark.parametrize("correlation", ["pearson", "spearman", "kendall", "latent"])
def test_whole_weights_are_repeated_rows_worth_less(chain, rng, correlation):
    X, weights = chain[0][:300].round(1), rng.integers(0, 4, 300)
    model = unpenalised(correlation=correlation).fit(X, sample_weight=weights * 1e6)
    repeated = unpenalised(correlation=correlation).fit(X.repeat(weights, axis=0))
    assert_allclose(model.covariance_, repeated.covariance_, atol=0.01)
    assert model.n_samples_[0] == pytest.approx(weights.sum() ** 2 / np.sum(weights**2))


def test_subjects_of_one_row(chain):
    paired = unpenalised().fit(*chain, subjects=np.arange(600) % 300)
    assert_allclose(paired.precision_, unpenalised().fit(*chain).precision_)
    subjects = np.r_[-1, np.arange(1, 600) // 5]
    with pytest.warns(DataWarning, match="'a' has 1 subject of one row"):
        assert unpenalised().fit(*chain, subjects=subjects).n_samples_.tolist() == [240, 241]


def test_series_may_be_unsorted_dated_and_have_gaps(rng):
    data = simulate.awkward("series", p=20, n=500, random_state=2)
    kept = np.flatnonzero(rng.random(1500) > 0.2)
    X, y, time = data.X[kept], data.y[kept], data.arguments["time"][kept]
    model, order = jg.JointGGM().fit(X, y, time=time), rng.permutation(len(kept))
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(time[order], "D")
    assert_allclose(jg.JointGGM().fit(X[order], y[order], time=dates).precision_, model.precision_)
    assert scores(data, model)[0] > 0.85
    assert model.score(X, y, time=time) > jg.JointGGM().fit(X, y).score(X, y) + 3


def test_folds_and_resamples_keep_subjects_and_stretches_whole(chain, rng):
    subjects = np.r_[rng.permutation(300) // 6, 50 + rng.permutation(300) // 6]
    for train, test in splits(5, read_sample(*chain, subjects=subjects), 0):
        assert len(test) == 120 and not set(subjects[train]) & set(subjects[test])
    time = np.r_[rng.permutation(300), rng.permutation(300)]
    series = read_sample(*chain, time=time)
    for rows in splits(5, series, 0)[0][1], Strata.of(series).draw(rng, 0.5, replace=False):
        assert np.mean(np.diff(np.sort(time[rows[rows < 300]])) == 1) > 0.9
    known = {"subjects": subjects, "time": time, "resampling": "bootstrap"}
    stable = jg.stability_selection(jg.GraphicalLasso(0.2), *chain, n_resamples=8, **known)
    assert stable.networks.adjacency[:, TRUE_CHAIN].all()


def test_outlying_rows_are_shown_when_columns_outnumber_rows(rng):
    X = rng.normal(size=(60, 150))
    X[[3, 40]] *= 6
    weights = jg.GraphicalLasso(0.6, robust=True).fit(X, np.arange(60) % 2).row_weights_
    assert np.flatnonzero(weights < 0.3).tolist() == [3, 40]


def test_log_ratios_ignore_each_row_s_total(chain, rng):
    amounts, y = np.exp(chain[0]), chain[1]
    amounts[:20, 0] = 0
    model = jg.JointGGM(correlation="log_ratio").fit(amounts, y)
    rescaled = amounts * rng.uniform(1, 1000, (600, 1))
    assert_allclose(
        jg.JointGGM(correlation="log_ratio").fit(rescaled, y).precision_,
        model.precision_,
        atol=1e-5,
    )
    assert model.score(rescaled, y) == pytest.approx(model.score(amounts, y))
    with pytest.raises(ValueError, match="negative values in column"):
        model.fit(chain[0], y)


def polychoric(a, b):
    counts = pd.crosstab(a, b).to_numpy()
    cuts = [np.r_[-8, stats.norm.ppf(counts.sum(k).cumsum()[:-1] / len(a)), 8] for k in (1, 0)]
    corners = np.stack(np.meshgrid(*cuts, indexing="ij"), axis=-1)

    def deviance(rho):
        below = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf(corners)
        cells = np.diff(np.diff(below, axis=0), axis=1)
        return -np.sum(counts * np.log(np.maximum(cells, 1e-12)))

    return optimize.minimize_scalar(deviance, bounds=(-0.95, 0.95)).x


def test_latent_correlations_agree_with_the_polychoric_likelihood(rng):
    cuts = [[0.8], [-0.5, 0.3, 0.9, 1.5], [-1.2, -0.3], [0.0]]
    X = np.column_stack(list(map(np.digitize, oracles.chain(4, 3000, rng).T, cuts)))
    covariance = unpenalised(correlation="latent").fit(X).covariance_[0]
    found = covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    for i, j in zip(*np.triu_indices(4, 1)):
        assert found[i, j] == pytest.approx(polychoric(X[:, i], X[:, j]), abs=0.01)
    assert abs(found[0, 1] - np.corrcoef(X.T)[0, 1]) > 0.1


def test_many_skewed_items_make_no_false_edges_under_latent(rng):
    cuts, false = np.array([-0.5, 0.3, 0.9, 1.5]), []
    for _ in range(5):
        Z = stats.zscore(oracles.chain(20, 10_000, rng)) * (-1) ** np.arange(20)
        X = np.column_stack(list(map(np.digitize, Z.T, [cuts, -cuts[::-1]] * 10)))
        models = (jg.JointGGM(correlation=name).fit(X) for name in ("pearson", "latent"))
        false.append([np.triu(model.adjacency_[0], 2).sum() for model in models])
    plain, latent = np.mean(false, axis=0)
    assert plain > 10 and latent < 1


@pytest.mark.filterwarnings("ignore:The correlations were indefinite")
@pytest.mark.parametrize("correlation", ["kendall", "spearman", "normal_scores", "latent"])
def test_rare_answers_make_next_to_no_edges(rng, correlation):
    X = rng.random((200, 30)) < 0.03
    assert len(jg.JointGGM(correlation=correlation).fit(X).edges()) <= 1


def test_ordered_categories_and_answers_are_columns(chain):
    codes = pd.DataFrame(np.digitize(chain[0], [-0.5, 0.5])).add_prefix("q")
    codes["q0"], codes["q7"] = codes.q0 > 0, 1
    levels = pd.CategoricalDtype(["low", "mid", "high"], ordered=True)
    labelled = codes.assign(
        q0=np.where(codes.q0, "Yes", "no"),
        q1=pd.Categorical.from_codes(codes.q1, dtype=levels),
        q7=pd.Categorical(["mid"] * 600, dtype=levels),
    )
    with pytest.warns(DataWarning, match="Constant: column 'q7'"):
        model, plain = (jg.JointGGM(correlation="latent").fit(X) for X in (labelled, codes))
    assert_array_equal(model.precision_, plain.precision_)
    holed = labelled.copy()
    holed.loc[:9, ["q0", "q1"]] = np.nan
    filled = model.impute(holed)
    assert filled.q1.dtype == levels and set(filled.q0) == {"Yes", "no"}
    assert filled.notna().all(axis=None) and filled.q1[10:].equals(labelled.q1[10:])


def test_modelled_cells_may_be_missing_for_an_observed_reason(rng):
    whole = oracles.chain(8, 4000, rng)
    X = whole.copy()
    X[X[:, 2] > 0, 3] = np.nan
    model = jg.JointGGM(missing="model").fit(X)
    assert abs(np.nanmean(X[:, 3])) > 0.3 and abs(model.location_[0, 3]) < 0.12
    assert model.partial_correlation_[0, 2, 3] == pytest.approx(-0.4, abs=0.07)


@pytest.mark.parametrize("model", [jg.JointGGM(), jg.GroupGraphicalLasso(0.1, 0.1)], ids=repr)
def test_what_a_group_did_not_measure_is_not_called_no_edge(chain, model):
    X, y = chain
    X[y == "b", 3] = X[:150, 0] = X[150:300, 1] = np.nan
    with pytest.raises(ValueError, match='missing="model"'):
        model.set_params(missing="pairwise").fit(X, y)
    model.set_params(missing="model").fit(X, y)
    unseen = model.not_measured()
    assert unseen.group.value_counts().to_dict() == {"b": 7, "a": 1}
    assert not model.adjacency_[1, 3].any() and model.adjacency_[0, 3, [2, 4]].all()
    assert model.adjacency_[1, 0, 1]
    if isinstance(model, jg.JointGGM):  # the absent column still explains its neighbours
        assert not model.adjacency_[1, 2, 4]
    compared = jg.compare_groups(X, y, missing="model", n_permutations=19)
    assert compared.unmeasured.sum() == compared.pairs.p_value.isna().sum() == 8


def test_missing_cells_leave_a_comparison_its_power(rng):
    precision = np.tile(np.eye(12) + 0.48 * simulate.chain_graph(12), (2, 1, 1))
    precision[1, 5, 6] = precision[1, 6, 5] = 0.0
    data = simulate.sample(precision, 400, random_state=rng)
    X = np.where(rng.random(data.X.shape) < 0.3, np.nan, data.X)
    result = jg.compare_groups(X, data.y, missing="pairwise", n_permutations=0)
    assert result.differences()[["source", "target"]].to_numpy().tolist() == [[5, 6]]
    assert set(result.nodes.node[:2]) == {5, 6}


def test_netsim_s_links_are_found(case_study_data):
    netsim = jg.datasets.fetch_netsim()
    table = netsim.signals.reset_index().query("subject <= 5")
    model = jg.JointGGM().fit(table, "subject", time="time")
    found = set(map(frozenset, model.edges().query("shared")[["source", "target"]].to_numpy()))
    assert len(found ^ set(map(frozenset, netsim.links.to_numpy()))) <= 3


def test_netsim_s_one_difference_is_found(case_study_data):
    table = jg.datasets.fetch_netsim(21).signals.reset_index()
    known = {"subjects": "subject", "time": "time", "n_permutations": 0}
    differences = jg.compare_groups(table, table.subject > 25, **known).differences()
    assert differences[["source", "target"]].to_numpy().tolist() == [["r2", "r3"]]


@pytest.mark.filterwarnings("ignore:Constant", "error::RuntimeWarning")
@pytest.mark.parametrize("n_factors", [0, 2])
def test_parts_that_one_group_lacks_leave_the_others_their_edges(n_factors):
    data = simulate.awkward("shares", p=100, n=40, graph="chain", random_state=4)
    X = data.X.copy()
    X[:40, ::10] = X[40:80, 5::10] = 0.0
    model = jg.JointGGM(correlation="log_ratio", n_factors=n_factors).fit(X, data.y)
    assert not model.adjacency_[0, ::10].any() and scores(data, model)[0] > 0.7


@pytest.mark.parametrize("drawn", [True, False])
def test_counts_give_the_chain_whether_or_not_they_are_poisson_draws(rng, drawn):
    truth = np.eye(12, k=1, dtype=bool) | np.eye(12, k=-1, dtype=bool)
    z = stats.zscore(
        rng.multivariate_normal(np.zeros(12), np.linalg.inv(np.eye(12) - 0.4 * truth), 8000)
    )
    X = rng.poisson(np.exp(1 + z)) if drawn else stats.nbinom(5, 0.4).ppf(stats.norm.cdf(z))
    model = jg.JointGGM(correlation="latent").fit(X)
    assert_array_equal(model.adjacency_[0], truth)
    assert model.edges(interval=0.95).estimate.mean() == pytest.approx(0.4, abs=0.03)
    assert (jg.JointGGM(correlation="normal_scores").fit(X).adjacency_[0] != truth).any() == drawn


def test_a_comparison_warns_of_counts_at_different_levels(rng):
    y, z = np.repeat(["deep", "shallow"], 400), stats.zscore(oracles.chain(8, 800, rng))
    X = rng.poisson(np.exp(z + 2.5 * (y == "deep")[:, None]))
    with pytest.warns(DataWarning, match="counts are smaller in group 'shallow'"):
        jg.compare_groups(X, y, correlation="latent", n_permutations=0)


@pytest.mark.parametrize(
    ("kinds", "design", "settings"),
    [
        ("patchy", {"graph": "scale_free", "p": 50}, {"missing": "model"}),
        (["series", "patchy"], {}, {"missing": "model"}),
        ("patchy", {"n": 200}, {"missing": "model"}),
        (["patchy", "likert"], {}, {"missing": "model", "correlation": "latent"}),
        (["patchy", "factors"], {}, {"missing": "model", "n_factors": 3}),
        ("binary", {"n": 1000, "strength": 1.5}, {"correlation": "latent"}),
    ],
)
def test_a_poorly_seen_hub_keeps_its_edges(kinds, design, settings):
    found = []
    for seed in range(4):
        data = simulate.awkward(kinds, **{"graph": "hub", "p": 30} | design, random_state=seed)
        found.append(scores(data, jg.JointGGM(**settings).fit(data.X, data.y, **data.arguments)))
    mcc, false = np.mean(found, axis=0)
    assert mcc > 0.93 and false < 0.05


def test_harmless_noise_costs_no_edges_and_is_still_taken_out_of_the_weights():
    data = simulate.awkward("binary", p=30, random_state=0)
    latent, plain = (
        jg.JointGGM(correlation=name).fit(data.X, data.y) for name in ("latent", "normal_scores")
    )
    assert_allclose(latent.edge_probability_, plain.edge_probability_, atol=1e-6)
    right = latent.adjacency_ & plain.adjacency_ & data.adjacency
    root = np.sqrt(data.precision.diagonal(0, 1, 2))
    truth = np.abs(data.precision / root[:, :, None] / root[:, None])[right].mean()
    sizes = [np.abs(model.partial_correlation_[right]).mean() / truth for model in (latent, plain)]
    assert 0.85 < sizes[0] < 1.15 and sizes[1] < 0.75


def test_a_mostly_empty_column_is_a_reason_to_model_the_gaps():
    data = simulate.awkward("patchy", p=10, random_state=0)
    with pytest.warns(DataWarning, match='up to 9.% of a group.*Remedy: missing="model"'):
        jg.JointGGM(missing="pairwise").fit(data.X, data.y)


@pytest.mark.parametrize(
    ("kind", "settings", "hidden"),
    [
        ("shares", {"correlation": "log_ratio"}, "unknown total"),
        ("factors", {"n_factors": 3}, "3 hidden"),
    ],
)
def test_too_few_columns_for_what_is_hidden_are_warned_of(kind, settings, hidden):
    few, enough = (simulate.awkward(kind, graph="chain", p=p, random_state=0) for p in (14, 24))
    for fit in jg.JointGGM(**settings).fit, partial(jg.fit, **settings):
        with pytest.warns(DataWarning, match=f"With only 14 columns.*{hidden}"):
            fit(few.X, few.y)
        with warnings.catch_warnings(action="error"):
            fit(enough.X, enough.y)


def test_too_few_rows_for_factors_are_warned_of():
    data = simulate.awkward("factors", graph="chain", n=25, n_groups=2, random_state=0)
    with pytest.warns(DataWarning, match="With only 50 independent rows"):
        jg.fit(data.X, data.y)


def test_one_group_needs_more_columns_than_several():
    alone, several = (
        simulate.awkward("factors", graph="chain", p=34, n_groups=K, random_state=0) for K in (1, 3)
    )
    with pytest.warns(DataWarning, match="With only 34 columns"):
        jg.JointGGM(n_factors=3).fit(alone.X)
    with warnings.catch_warnings(action="error"):
        jg.JointGGM(n_factors=3).fit(several.X, several.y)


def test_counted_parts_give_one_network_as_reads_or_as_shares(rng):
    data = simulate.awkward("shares", graph="scale_free", p=36, n=400, random_state=1)
    depth = rng.integers(500, 2000, len(data.X))
    reads, new = rng.multinomial(depth, data.X), rng.multinomial(depth, data.X)
    counted, shared = (
        jg.JointGGM(correlation="log_ratio").fit(X, data.y) for X in (reads, reads / depth[:, None])
    )
    assert_allclose(counted.precision_, shared.precision_, atol=1e-6)
    assert np.sum(counted.adjacency_ & ~data.adjacency) < 0.06 * counted.adjacency_.sum()
    unblurred = jg.GraphicalLasso(0.1, correlation="log_ratio").fit(reads, data.y)
    assert counted.score(new, data.y) > unblurred.score(new, data.y)


@pytest.mark.parametrize("mean", [0.3, 2.0])
def test_small_counts_are_not_taken_for_items(mean, rng):
    z = rng.normal(size=(400, 12))
    kinds = [
        set(jg.diagnose(X).findings.kind)
        for X in (rng.poisson(mean * np.exp(0.3 * z)), np.digitize(z, [0.3, 1.2, 2.0]))
    ]
    assert "counts" in kinds[0] - kinds[1] and "ordinal" in kinds[1] - kinds[0]


@pytest.mark.parametrize("kind", ["counts", "items"])
def test_the_noise_in_a_strong_chain_does_not_skip_links(kind, rng):
    steps = np.abs(np.subtract.outer(range(40), range(40)))
    z = rng.multivariate_normal(np.zeros(40), 0.65**steps, 2000)
    X = rng.poisson(np.exp(1.5 + 0.8 * z)) if kind == "counts" else np.digitize(z, [-0.5, 0.3, 1])
    found = jg.JointGGM(correlation="latent").fit(X).adjacency_[0]
    assert found[steps == 1].all() and found[steps > 1].sum() <= 2


def test_short_questionnaires_are_not_taken_for_counts(rng):
    X = np.digitize(rng.normal(size=(80, 20)) + rng.normal(0, 0.3, 20), np.linspace(-0.4, 2.4, 10))
    assert "counts" not in set(jg.diagnose(X).findings.kind)


def test_transformed_counts_are_warned_of(rng):
    reads = rng.poisson(rng.lognormal(1, 1, size=(200, 30)) * rng.uniform(1, 3, (200, 1)))
    with pytest.warns(DataWarning, match="Remedy: the counts themselves"):
        jg.fit(np.log1p(1e6 * reads / reads.sum(axis=1, keepdims=True)))
    assert jg.diagnose(rng.normal(size=(200, 250)).round(1)).findings.empty


def test_thin_counts_are_warned_of(rng):
    data = simulate.awkward("counts", graph="hub", p=40, random_state=0)
    model = jg.JointGGM(correlation="latent", n_factors=1)
    with pytest.warns(DataWarning, match="counting or rounding explains"):
        model.fit(rng.binomial(data.X.astype(int), 0.1), data.y)
    with warnings.catch_warnings(action="error"):
        model.fit(data.X, data.y)


@pytest.mark.parametrize(
    ("other", "message"), [("batches", "so coarse"), ("patchy", "values can be used in column 0")]
)
def test_yes_no_columns_that_tell_too_little_are_warned_of(other, message):
    data = simulate.awkward(["binary", other], p=30, graph="hub", random_state=0)
    with pytest.warns(DataWarning, match=message):
        jg.fit(data.X, data.y, **data.arguments)


@pytest.mark.filterwarnings("ignore::jointggm.DataWarning")
def test_pairwise_finds_a_mostly_empty_hub():
    data = simulate.awkward("patchy", graph="hub", p=30, random_state=1)
    model = jg.JointGGM(missing="pairwise").fit(data.X, data.y)
    found = model.adjacency_
    assert np.sum(found & ~data.adjacency) < 0.05 * found.sum()
    assert np.sum(found[:, 0] & data.adjacency[:, 0]) > 0.8 * data.adjacency[:, 0].sum()
    assert model.n_samples_.max() < 300  # the moments are still the pairwise ones


def test_rare_answers_get_no_edges_from_the_loop_or_from_one_coincidence(rng):
    y, false = np.repeat([0, 1], 200), 0
    for _ in range(3):
        rare = np.tile(np.arange(200)[:, None] < 2, 5)
        X = np.c_[
            oracles.chain(20, 400, rng), np.vstack([rng.permuted(rare, axis=0) for _ in "ab"])
        ]
        X[0, 0] = np.nan
        false += (
            jg.JointGGM(correlation="latent", missing="model").fit(X, y).adjacency_[:, 20:].sum()
        )
    assert false <= 2
    X = np.c_[oracles.chain(8, 400, rng), np.zeros((400, 2))]
    X[5, 8:] = X[210, 8] = X[220, 9] = 1
    assert jg.JointGGM(correlation="latent").fit(X, y).edge_probability_[0, 8, 9] < 0.5


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_column_that_is_constant_in_one_group_lets_missing_cells_settle(chain):
    X, y = chain
    X[y == "a", 3], X[0, 0] = 0, np.nan
    with pytest.warns(DataWarning, match="Constant"):
        assert jg.JointGGM(missing="model").fit(X, y).adjacency_[1, TRUE_CHAIN].all()


def test_a_column_with_very_few_values_is_warned_of(chain):
    X, y = chain
    X[np.arange(600) % 20 > 0, 3] = np.nan
    for fit in jg.JointGGM(missing="model").fit, jg.fit:
        with pytest.warns(DataWarning, match="As few as 30 values can be used in column 3"):
            fit(X, y)
