"""Columns so alike that an edge could belong to either."""

import warnings

import numpy as np
import pandas as pd
import pytest

import jointggm as jg


def twins(n, closeness, seed=0):
    """A chain of 20, in which every fifth link is close."""
    z = np.random.default_rng(seed).normal(size=(n, 20))
    for j in range(1, 20):
        r = closeness if j % 5 == 2 else 0.5
        z[:, j] = r * z[:, j - 1] + np.sqrt(1 - r**2) * z[:, j]
    return pd.DataFrame(z).add_prefix("item")


def doubted(X):
    with warnings.catch_warnings(action="ignore"):
        findings = jg.fit(X).diagnosis_.findings
    return [name for own in findings.query("kind == 'alike columns'")["columns"] for name in own]


def test_the_twins_among_answers_are_mostly_named():
    """About a tenth of these edges are misplaced, which is just where the finding begins."""
    named = [doubted(twins(400, 0.97, seed).round().clip(-1, 2)) for seed in range(20)]
    assert sum(map(bool, named)) >= 10
    assert all(int(name[4:]) % 5 in (1, 2) for own in named for name in own)


@pytest.mark.parametrize("closeness, coarse", [(0.5, True), (0.9, False)])
def test_columns_that_can_be_told_apart_are_not(closeness, coarse):
    X = twins(1000, closeness)
    assert not doubted(X.round().clip(-1, 2) if coarse else X)


def test_a_few_rows_of_close_answers_still_give_their_hubs():
    """A latent correlation near 1 by chance must not leave a hub's noise in."""
    found = []
    for seed in range(4):
        z = np.random.default_rng(seed).normal(size=(80, 4, 6))
        z[:, :, 1:] = 0.9 * z[:, :, :1] + 0.44 * z[:, :, 1:]
        X = np.digitize(z.reshape(80, 24), [-0.5, 0.3, 0.9, 1.5])
        with warnings.catch_warnings(action="ignore"):
            model = jg.JointGGM(correlation="latent").fit(X, np.arange(80) % 2)
        in_stars = model.adjacency_[:, np.arange(24), np.arange(24) // 6 * 6].sum()
        found.append(in_stars / model.networks_.n_edges)
    assert np.mean(found) > 0.85


@pytest.mark.filterwarnings("ignore::jointggm.DataWarning")
def test_an_edge_that_either_twin_could_hold_is_not_stated_as_certain():
    loose, far, either, kept = np.arange(0, 20, 5), np.arange(3, 19, 5), [], []
    for seed in range(10):
        X = twins(400, 0.97, seed).round().clip(-1, 2)
        model, strict = (jg.JointGGM(correlation="latent", fdr=fdr).fit(X) for fdr in (None, 0.01))
        P = model.edge_probability_[0]
        assert P[far, far + 1].min() > 0.99 and np.array_equal(strict.edge_probability_[0], P)
        either += [*np.maximum(P[loose, loose + 1], P[loose, loose + 2])]
        kept += [*strict.adjacency_[0, loose, loose + 1]]
    assert np.mean([0.5 < own < 0.9 for own in either]) > 0.8 and np.mean(kept) < 0.2

    weights = np.ones((20, 20))
    weights[0, 1] = weights[1, 0] = 0
    known = jg.JointGGM(correlation="latent", edge_weights=weights).fit(X)
    assert known.edge_probability_[0, 0, 1] == 1
