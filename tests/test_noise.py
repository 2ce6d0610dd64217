"""False edges beside strong ones: from covariates behind coarse columns, and from noise."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import multivariate_normal
from sklearn.base import clone

import jointggm as jg
from jointggm import DataWarning, metrics, simulate
from jointggm.cli.main import main
from jointggm.data.counting import counted_expansion
from jointggm.data.inputs import read_sample
from jointggm.data.ordinal import interval_scores
from jointggm.data.strata import stratify
from jointggm.data.summary import sample_moments

pytestmark = pytest.mark.filterwarnings("error::jointggm.DataWarning")


@pytest.fixture
def rng():
    return np.random.default_rng(4)


@pytest.fixture(scope="module")
def data():
    return simulate.awkward("clean", p=24, n=1500, n_groups=2, graph="chain", random_state=4)


def items(z):
    return 1.0 * np.digitize(z, [-0.5, 0.3, 0.9, 1.5])


def test_items_behind_strong_batches_keep_the_stated_error_rate(data, rng):
    batch = rng.integers(4, size=len(data.y))
    X = items(data.X + rng.normal(size=(4, 24))[batch])
    model = jg.JointGGM(correlation="latent").fit(X, data.y, covariates=batch.astype(str))
    found = metrics.compare(data.adjacency, model).iloc[0]
    assert found.mcc > 0.96 and found.false_discovery_rate < model.expected_fdr_ + 0.03


def test_an_age_leaves_the_latent_correlations_of_the_columns_that_it_moves(rng):
    z = rng.multivariate_normal(np.zeros(6), 0.6 + 0.4 * np.eye(6), 20_000)
    age, weights = rng.normal(size=20_000), rng.uniform(0.5, 2, 20_000)
    X = 1.0 * (z + np.outer(age, [1.2, 1.2, -1.2, 0.6, 0, 0]) > 0.3)
    X[rng.random(X.shape) < 0.1] = np.nan
    sample = read_sample(X, allow_nan=True, covariates=age, sample_weight=weights)
    R = sample_moments(sample, correlation="latent", missing="pairwise").correlation[0]
    assert_allclose(R, 0.6 + 0.4 * np.eye(6), atol=0.04)


def test_weak_covariates_and_fine_columns_keep_their_scores(rng):
    design, z, ones = rng.normal(size=(300, 2)), rng.normal(size=(300, 2)), np.ones(300)
    table = np.c_[items(z[:, 0] + 0.1 * design[:, 0]), z[:, 1] + design[:, 1], ones]
    scores, steps = interval_scores(table, ones)
    hermite = steps.expansion()
    stratify(table, design, ones, np.zeros(3, bool), scores, hermite)
    assert_array_equal(scores, interval_scores(table, ones)[0])


def test_an_item_that_a_batch_decides_gets_no_edges(data, rng):
    batch = rng.integers(3, size=len(data.y))
    X = np.c_[items(data.X[:, :6]), batch == 0, (batch == 1) * items(data.X[:, 6])]
    with pytest.warns(DataWarning):
        model = jg.JointGGM(correlation="latent").fit(X, data.y, covariates=batch.astype(str))
    assert not model.adjacency_[:, 6].any() and model.adjacency_[:, 5, 7].all()


@pytest.fixture(scope="module")
def noisy(data):
    return data.X + np.random.default_rng(4).normal(0, 0.5, data.X.shape)


def false_share(data, model):
    return metrics.compare(data.adjacency, model).iloc[0].false_discovery_rate


def test_noise_that_is_left_in_is_warned_of(data, noisy):
    with pytest.warns(DataWarning, match='of the edges are weak sides.*noise="auto"') as caught:
        model = jg.fit(noisy, data.y, noise=0)
    said = int(str(caught[0].message).split("About ")[1].split("%")[0]) / 100
    assert (false := false_share(data, model)) > 0.2 and abs(said - false) < 0.15


@pytest.mark.filterwarnings("ignore:These settings may mislead")
@pytest.mark.parametrize("kind", ["even", "uneven", "overdispersed"])
def test_noise_is_hidden_and_the_printed_call_repeats_that(data, noisy, rng, kind):
    X = {
        "even": noisy,
        "uneven": data.X + (noisy - data.X) * rng.uniform(0, 1.4, 24),
        "overdispersed": rng.poisson(np.exp(data.X + 3) * rng.gamma(4, 1 / 4, noisy.shape)),
    }[kind]
    model = jg.fit(X, data.y)
    assert "noise" in set(model.diagnosis_.findings.kind) and model.get_params()["noise"] == "auto"
    left_in = clone(model).set_params(noise=0).fit(X, data.y)
    assert false_share(data, model) < false_share(data, left_in) / 2
    assert model.adjacency_[data.adjacency].mean() > 0.95
    again = eval(model.diagnosis_.call, {"jg": jg, "X": X, "y": data.y})
    assert_array_equal(again.precision_, model.precision_)


def test_a_known_reliability_restores_the_weights_and_still_predicts_the_measurements(data, noisy):
    hidden, plain = (jg.JointGGM(noise=share).fit(noisy, data.y) for share in (0.2, 0))
    errors = [np.abs(m.covariance_ - data.covariance).max() for m in (hidden, plain)]
    assert hidden.noise_ == pytest.approx(0.2) and errors[0] < 0.15 < errors[1]
    seen = hidden.predictive_covariance_[0]
    assert_allclose(seen, data.covariance[0] + 0.25 * np.eye(24), atol=0.15)
    rows = noisy[data.y == 0]
    expected = multivariate_normal(hidden.location_[0], seen).logpdf(rows).mean()
    assert hidden.score(rows, np.zeros(len(rows), int)) == pytest.approx(expected)
    S = [np.cov(noisy[data.y == k].T, bias=True) for k in (0, 1)]
    from_matrices = jg.JointGGM(noise=0.2).fit_covariance(S, 1500)
    assert_array_equal(from_matrices.adjacency_, hidden.adjacency_)


@pytest.mark.parametrize("noise", [-0.1, 1, np.nan, "yes", None, [0.1], True])
def test_a_share_of_noise_must_be_one(data, noise):
    with pytest.raises(ValueError, match="noise"):
        jg.JointGGM(noise=noise).fit(data.X, data.y)


def test_the_command_line_names_the_option_and_the_report_the_share(data, noisy, tmp_path, capsys):
    pd.DataFrame(noisy).add_prefix("v").assign(g=data.y).to_csv(tmp_path / "t.csv", index=False)
    main(["fit", str(tmp_path / "t.csv"), "--group", "g", "--out", str(tmp_path / "out")])
    assert "--plain --noise auto" in capsys.readouterr().out
    share = jg.load(tmp_path / "out" / "model.jggm").noise_
    assert share > 0.05 and f"A share of {share:.0%}" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize("graph", ["chain", "hub", "nearest_neighbor", "watts_strogatz"])
def test_exact_measurements_are_fitted_as_they_are(graph):
    exact = simulate.awkward("clean", p=24, n=1500, n_groups=2, graph=graph, random_state=4)
    model = jg.fit(exact.X, exact.y)
    assert model.diagnosis_.findings.empty and model.get_params() == jg.JointGGM().get_params()
    assert_array_equal(model.precision_, jg.JointGGM().fit(exact.X, exact.y).precision_)


def test_mistaken_answers_are_hidden_unless_a_trait_could_pass_for_them(data, rng):
    def answered(z):
        return np.where(rng.random(z.shape) < 0.06, rng.integers(5, size=z.shape), items(z))

    X = answered(data.X)
    models = jg.fit(X, data.y), jg.JointGGM(correlation="latent").fit(X, data.y)
    hidden, left_in = metrics.compare(data.adjacency, dict(enumerate(models))).false_discovery_rate
    assert models[0].noise_ > 0 and hidden < left_in / 2
    with pytest.warns(DataWarning, match="hidden factor"):
        assert jg.fit(answered(data.X + rng.normal(size=(3000, 1))), data.y).noise == 0


def recovery(observe, graph, n, **settings):
    """The mean MCC and excess of false edges, over six tables of one strong tree."""
    found = []
    for rng in np.random.default_rng(0).spawn(6):
        data = simulate.awkward("clean", graph=graph, p=20, n=n, rho=0, random_state=rng)
        with warnings.catch_warnings(action="ignore"):
            model = jg.JointGGM(**settings).fit(observe(data.X, rng), data.y)
        own = metrics.compare(data.adjacency, model).iloc[0]
        found.append((own.mcc, own.false_discovery_rate - model.expected_fdr_))
    return np.mean(found, axis=0)


def test_noise_is_found_where_it_has_made_cliques_of_whole_stars():
    mcc, excess = recovery(
        lambda z, rng: z + rng.normal(0, 0.4, z.shape), "hub", 2000, noise="auto"
    )
    assert mcc > 0.95 and excess < 0.03


@pytest.mark.parametrize("drawn", [True, False])
def test_small_counts_give_a_strong_chain(drawn):
    def observe(z, rng):
        rates = np.exp(z * rng.uniform(0.8, 1.4, 20) + rng.uniform(0, 2, 20))
        return rng.poisson(rates) if drawn else rates.round()

    mcc, excess = recovery(observe, "chain", 2000, correlation="latent")
    assert mcc > 0.95 and excess < 0.03


def test_the_expansion_of_counts_is_that_of_their_rates_with_weights_and_gaps(rng):
    z, weights = rng.normal(size=(40_000, 1)), rng.uniform(0.5, 2, 40_000)
    X = 1.0 * rng.poisson(np.exp(z * [0.8, 1, 2, 1] + [2, 0.5, -1, 5]))
    X[rng.random(X.shape) < 0.2] = np.nan
    scores, steps = interval_scores(X, weights)
    measured = [np.nanmean(scores * h, axis=0) for h in (z, (z * z - 1) / np.sqrt(2))]
    assert_allclose(counted_expansion(steps)[:2], measured, atol=0.04)


def test_a_count_with_one_step_or_none_has_a_finite_expansion():
    X = np.array([[0, 0, 7, np.nan], [0, 1, 7, np.nan], [0, 0, 10**12, 3]], dtype=float)
    first = counted_expansion(interval_scores(X, np.ones(3))[1])[0]
    assert first[0] == first[3] == 1 and 0 < first[1] < first[2] < 1


@pytest.mark.parametrize("kind", ["clean", "factors"])
def test_noisy_hubs_do_not_lose_their_edges_to_factors(kind):
    found = []
    for rng in np.random.default_rng(0).spawn(4):
        data = simulate.awkward(kind, graph="hub", p=30, n=2000, rho=0, random_state=rng)
        with warnings.catch_warnings(action="ignore"):
            model = jg.fit(data.X + rng.normal(0, 0.4, data.X.shape), data.y)
        found.append(metrics.compare(data.adjacency, model).mcc.iloc[0])
    assert np.median(found) > 0.95


@pytest.mark.parametrize("depth", [0.0, 0.5])
def test_counts_round_hubs_get_no_factor_but_their_depth(depth):
    counts = []
    for rng in np.random.default_rng(1).spawn(6):
        data = simulate.awkward("clean", graph="scale_free", p=30, n=1500, rho=0, random_state=rng)
        rates = np.exp(data.X + rng.uniform(1, 2, 30) + rng.normal(0, depth, (4500, 1)))
        with warnings.catch_warnings(action="ignore"):
            counts.append(jg.fit(rng.poisson(rates), data.y).n_factors_)
    assert counts.count(int(depth > 0)) >= 5


def test_noise_is_found_in_stars_behind_factors():
    for rng in np.random.default_rng(1).spawn(3):
        data = simulate.awkward("factors", graph="hub", n=1500, n_groups=2, rho=0, random_state=rng)
        with warnings.catch_warnings(action="ignore"):
            model = jg.fit(data.X + rng.normal(0, 0.4, data.X.shape), data.y)
        assert metrics.compare(data.adjacency, model).mcc.iloc[0] > 0.9


def test_a_hub_that_a_leaf_could_replace_is_doubted_unless_the_noise_is_given():
    def stars(hub_noise, **settings):
        rng = np.random.default_rng(2)
        z = rng.normal(size=(3000, 4, 7))
        z[:, :, 1:] = 0.85 * z[:, :, :1] + 0.53 * z[:, :, 1:]
        z[:, :, 0] += rng.normal(0, hub_noise, (3000, 4))
        with warnings.catch_warnings(action="ignore"):
            model = jg.fit(z.reshape(3000, 28), **settings)
        return model.expected_fdr_, set(model.diagnosis_.findings.kind)

    stated, found = stars(0.5)  # nearly as noisy as the leaves are apart from it
    assert stated > 0.3 and "alike columns" in found
    for stated, found in stars(0.3), stars(0.5, noise=0.2):
        assert stated < 0.05 and "alike columns" not in found
    assert "shadow edges" in stars(0.8)[1]  # no column can stand for such a hub


def test_factors_give_way_to_hubs_whose_first_shares_are_too_low():
    """With many rows, the trees' own fit leaves too much unexplained to be believed."""

    def fitted(rng, scale, n, graph):
        data = simulate.awkward("clean", graph=graph, p=30, n=n, rho=0, random_state=rng)
        model = jg.fit(data.X + rng.normal(0, 0.4, data.X.shape), data.y)
        return {"mcc": metrics.compare(data.adjacency, model).mcc.iloc[0]}

    design = {"scale": "even noise", "n": 2000, "graph": "hub"}  # as on the page of awkward data
    assert simulate.replicate(fitted, [design], 2, seed=20261221, n_jobs=1).mcc.min() > 0.95
