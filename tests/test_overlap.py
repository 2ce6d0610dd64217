"""Tables in which few rows hold any given pair of columns."""

import warnings

import numpy as np
import pytest

import jointggm as jg
from jointggm import DataWarning, metrics, simulate


def quietly(X, y=None, **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        return jg.JointGGM(missing="model", **settings).fit(X, y)


@pytest.mark.parametrize("n_groups", [1, 3])
@pytest.mark.parametrize(
    ("columns", "kept", "correlation"),
    [(20, 0.2, "pearson"), (10, 0.13, "pearson"), (1, 0.1, "latent"), (20, 0.1, "latent")],
)
def test_noise_with_scarce_columns_has_next_to_no_edges(n_groups, columns, kept, correlation):
    rng, edges = np.random.default_rng(1), []
    for _ in range(6):
        X = rng.normal(size=(300 * n_groups, 20 if correlation == "pearson" else 40))
        if correlation == "latent":
            X[:, ::2] = X[:, ::2] > 0.5
        X[:, :columns][rng.random((len(X), columns)) > kept] = np.nan
        model = quietly(X, np.arange(len(X)) % n_groups, correlation=correlation)
        edges.append(model.summary().edges.mean())
    assert np.mean(edges) < 1


def test_a_planned_design_finds_edges_and_warns_of_its_overlap():
    data = simulate.awkward("clean", p=20, n=2000, n_groups=2, graph="chain", random_state=0)
    X = np.where(np.random.default_rng(0).random(data.X.shape) < 0.25, data.X, np.nan)
    with pytest.warns(DataWarning, match="seen together in only 6% of the rows"):
        model = jg.fit(X, data.y)
    assert metrics.compare(data, model).mcc.iloc[0] > 0.7


def test_a_column_measured_once_for_each_subject_is_an_isolated_node():
    data = simulate.awkward("repeated", p=12, random_state=0)
    X, subjects = data.X.copy(), data.arguments["subjects"]
    X[np.setdiff1d(np.arange(len(X)), np.unique(subjects, return_index=True)[1]), 0] = np.nan
    with pytest.warns(DataWarning, match="Constant: column 0"):
        model = jg.fit(X, data.y, subjects=subjects)
    assert model.adjacency_.any() and not model.adjacency_[:, 0].any()
