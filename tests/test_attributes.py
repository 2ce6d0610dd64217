import numpy as np
import pandas as pd
import pytest
from oracles import chain
from scipy.linalg import subspace_angles
from scipy.spatial.distance import cdist

import jointggm as jg
from jointggm.analysis import choose_representatives, interpret_edges

Model = jg.MultiAttributeGraphicalLasso
NODES = np.array([0, 1, 0, 2, 3, 2, 4, 2, 4, 5, 3, 5])


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def genes(rng):
    columns = pd.MultiIndex.from_product([list("ABCDEFGH"), ["mrna", "protein"]])
    return pd.DataFrame(chain(16, 150, rng)[:, rng.permutation(16)], columns=columns)


def test_agrees_with_a_direct_computation_from_residuals(rng):
    X, y = chain(12, 200, rng) * rng.uniform(0.1, 10, 12) + 5, np.repeat(["u", "v"], 100)
    model = Model(0.45, NODES).fit(X, y)
    found = interpret_edges(model, X, y)
    assert len(found.edges) == len(model.edges()) > 8 and found.edges["blanket"].min() < 4
    for edge in found.edges.itertuples():
        rows, graph = X[y == edge.group], model.to_networkx(edge.group)
        blanket = {*graph[edge.source], *graph[edge.target]} - {edge.source, edge.target}
        design = np.column_stack([np.ones(100), rows[:, np.isin(NODES, list(blanket))]])
        residuals = rows - design @ np.linalg.lstsq(design, rows)[0]
        a, b = residuals[:, edge.source == NODES], residuals[:, edge.target == NODES]
        assert edge.canonical_correlation == pytest.approx(np.cos(subspace_angles(a, b).min()))
        assert (edge.blanket, edge.residual_df) == (len(blanket), 100 - design.shape[1])
        ends = found.weights[found.weights["edge"] == edge.Index].groupby("end")
        scores = [
            (residuals / (residuals.std(axis=0) + 1e-300))[:, end["column"]] @ end["weight"]
            for _, end in ends
        ]
        assert np.corrcoef(scores)[0, 1] == pytest.approx(edge.canonical_correlation)
        np.testing.assert_allclose(ends["share"].sum(), 1)


def test_a_blanket_too_large_gets_a_message_and_no_number(genes):
    model = Model(0.3).fit(genes)
    with pytest.warns(jg.DataWarning, match=r"blanket is too large.*edges? \('"):
        found = interpret_edges(model, genes[:13])
    lost = found.edges["canonical_correlation"].isna()
    assert 0 < lost.sum() < len(lost)
    assert (lost == (found.edges["blanket"] * 2 + 4 >= 13)).all()
    assert found.edges["canonical_correlation"].max() < 1 - 1e-9
    assert (found.edge_classes()["class"].isna() == lost).all()
    assert found.node_classes()["edges"].sum() == 2 * (~lost).sum()


def test_classes_follow_the_papers_rule(genes):
    found = interpret_edges(Model(0.3).fit(genes), genes)
    protein = found.weights.query("attribute == 'protein'").pivot(index="edge", columns="end")
    for end in ("source", "target", "both"):
        share = protein["share"].mean(axis=1) if end == "both" else protein["share", end]
        expected = np.select([share < 0.25, share > 0.75], ["mrna", "protein"], "mixed")
        edges = found.edge_classes(end=end)
        assert edges["class"].tolist() == expected.tolist()
    assert edges["class"].nunique() == 3
    for node in found.node_classes().itertuples():
        own = edges["class"][(edges["source"] == node.node) | (edges["target"] == node.node)]
        assert (node.edges, node.share_mrna) == (len(own), (own == "mrna").mean())
        majority = [name for name in ("mrna", "protein") if (own == name).mean() > 0.5]
        assert node[-1] == [*majority, "mixed"][0]
    with pytest.raises(ValueError, match=r"at most 0\.5"):
        found.edge_classes(0.75)


def test_stable_and_empty_graphs_and_reordered_columns(genes):
    stable = jg.stability_selection(Model(0.1), genes, n_resamples=5, random_state=0)
    found = interpret_edges(stable, genes)
    assert 0 < len(found.edges) == len(stable.networks.edges()) < len(stable.estimator.edges())
    pd.testing.assert_frame_equal(interpret_edges(stable, genes.iloc[:, ::-1]).edges, found.edges)
    empty = interpret_edges(Model(5.0).fit(genes), genes)
    assert empty.edges.empty and empty.edge_classes().empty and empty.node_classes().empty
    with pytest.raises(TypeError, match="not a GraphicalLasso"):
        interpret_edges(jg.GraphicalLasso(), genes)


def test_a_constant_attribute_has_no_share(genes):
    model = Model(0.3).fit(genes)
    genes["A", "mrna"] = 1.0
    with pytest.warns(jg.DataWarning, match="Constant"):
        shares = interpret_edges(model, genes).weights.query("node == 'A'")
    assert len(shares)
    np.testing.assert_allclose(shares["share"], shares["attribute"] == "protein", atol=1e-12)


def test_no_swap_improves_the_representatives(rng):
    nodes = rng.permutation(np.repeat(["a", "b", "c"], [30, 17, 3]))
    X = rng.normal(size=(4, 50))
    found = choose_representatives(X, nodes, 10, standardize=False)
    assert pd.Series(found.nodes).value_counts().to_dict() == {"a": 6, "b": 3, "c": 1}
    distances = cdist(X.T, X.T, "cityblock")
    for node in "abc":
        members, chosen = np.flatnonzero(nodes == node), found.columns[found.nodes == node]
        cost = distances[members, found.assignment[members]].sum()
        assert cost == pytest.approx(distances[np.ix_(chosen, members)].min(axis=0).sum())
        for leaving in range(len(chosen)):
            for candidate in members:
                trial = [*np.delete(chosen, leaving), candidate]
                assert distances[np.ix_(trial, members)].min(axis=0).sum() >= cost - 1e-9


def test_representatives_ignore_units_and_survive_copies(rng):
    X, nodes = chain(12, 40, rng), np.arange(12) // 6
    plain = choose_representatives(X, nodes, 2)
    scaled = choose_representatives(X * np.logspace(-5, 5, 12) + 3, nodes, 2)
    np.testing.assert_array_equal(plain.columns, scaled.columns)
    assert len(choose_representatives(np.ones((5, 12)), nodes, 8).columns) == 8


def test_bad_input_for_representatives(genes):
    with pytest.raises(ValueError, match="exceeds the 16 columns"):
        choose_representatives(genes, None, 17)
    with pytest.raises(ValueError, match="whole number above 0"):
        choose_representatives(genes, None, 0.5)
    genes.iloc[3, 2] = np.nan
    with pytest.raises(ValueError, match=r"NaN.*'B', 'mrna'"):
        choose_representatives(genes, None, 8)
