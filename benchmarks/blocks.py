"""Multi-attribute graphs, against GGLasso's functional solver, up to the size of Kolar et al."""

from functools import partial

import numpy as np

import jointggm as jg
from benchmarks import peers, problems
from benchmarks.harness import TOY, Solver, race, save
from tests import oracles

SHARE = 0.25  # of the way from the median norm of a block to the largest


def block_norms(matrix, k):
    """The Frobenius norms of the k x k blocks, with zeros on the diagonal."""
    m = len(matrix) // k
    return np.linalg.norm(matrix.reshape(m, k, m, k), axis=(1, 3)) * (1 - np.eye(m))


def tables():
    """Each problem's name, its rows, and the number of adjacent columns that make a node."""
    simulate = partial(jg.simulate.kolar, random_state=0)
    yield "simulated chain", simulate("chain", 13, n_nodes=20 if TOY else 60).X, 3
    if TOY:
        return
    lines = jg.datasets.fetch_nci60()
    yield "NCI-60", np.stack([lines.mrna, lines.protein], axis=2).reshape(len(lines.mrna), -1), 2
    large = simulate("nearest_neighbor", n_nodes=95, n_attributes=10, n_samples=72)
    yield "simulated, the paper's size", large.X, 10


def ours(problem, alpha, k, tol):
    nodes = np.arange(problem.S.shape[1]) // k
    model = jg.MultiAttributeGraphicalLasso(alpha, nodes, penalize_diagonal=False, tol=tol)
    return model.fit_covariance(problem.S, problem.n).precision_


def one_race(name, table, k):
    problem = problems.from_tables(name, [table])
    norms = block_norms(problem.S[0], k)
    # With few rows, chance alone gives every block about the median norm, so start from there.
    alpha = np.median(norms) + SHARE * (norms.max() - np.median(norms))

    def objective(theta):
        return oracles.objective(problem.S, theta, 0.0) + alpha * block_norms(theta[0], k).sum()

    best = ours(problem, alpha, k, 1e-10)
    solvers = [
        Solver("jointggm", partial(ours, problem, alpha, k)),
        Solver("GGLasso", partial(peers.gglasso_functional, problem.S, alpha, k)),
    ]
    degree = np.count_nonzero(block_norms(best[0], k)) / len(norms)
    labels = {"data": name, "nodes": len(norms), "p": table.shape[1], "n": len(table)}
    lowest = objective(best)
    return race(solvers, lambda t: objective(t) - lowest, problem.allowed, **labels, degree=degree)


def main():
    save("blocks", [row for problem in tables() for row in one_race(*problem)])


if __name__ == "__main__":
    main()
