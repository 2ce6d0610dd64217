"""Large problems: one connected graph against an eigendecomposition, and one that splits."""

import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from scipy.linalg import solve_triangular
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import jointggm as jg
from benchmarks.harness import TOY, once, save

K = 3


def warm_up():
    """Load the compiled kernels, so that neither their time nor their memory is counted."""
    S = np.tile(np.eye(130), (K, 1, 1))
    jg.GroupGraphicalLasso(0.2, 0.1).fit_covariance(S + 0.5, 100)


def peak_bytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def describe(model, seconds):
    graph, p = model.networks_.sparse_graph, model.n_features_in_
    _, labels = connected_components(coo_array((graph.rows + 1, (graph.rows, graph.cols)), (p, p)))
    return {
        "p": p,
        "K": K,
        "degree": 2 * np.count_nonzero(graph.values) / (K * p),
        "largest_component": np.bincount(labels).max(),
        "converged": model.converged_,
        "seconds": seconds,
    }


def lattice_correlations(p, n, rng):
    """Simulated: each variable is linked to those 1, 7, 50 and 333 places before it."""
    S = np.empty((K, p, p))
    for k in range(K):
        theta = np.eye(p)
        for step in (1, 7, 50, 333):
            i = np.arange(step, p)
            theta[i, i - step] = rng.choice([-0.17, 0.17], len(i))
        factor = np.linalg.cholesky(theta)  # reads the lower triangle
        S[k] = np.corrcoef(solve_triangular(factor.T, rng.normal(size=(p, n))))
    return (S + S.transpose(0, 2, 1)) / 2


def fit_connected(path, n):
    warm_up()
    before, S = peak_bytes(), np.load(path)
    run = once(lambda: jg.GroupGraphicalLasso(0.07, 0.05).fit_covariance(S, n))
    row = describe(run.result, run.seconds) | {"n": n, "peak_gb": peak_bytes() / 1e9}
    row |= {"memory_ratio": (peak_bytes() - before) / S.nbytes}
    eigh = once(lambda: [np.linalg.eigh(matrix)[0] for matrix in S]).seconds
    return row | {"eigh_seconds": eigh, "time_ratio": run.seconds / eigh}


def fit_split(p, n):
    """Simulated: modules of 50 variables, each a chain with correlation 0.7."""
    warm_up()
    X = np.random.default_rng(0).normal(size=(K, n, p))
    for j in np.flatnonzero(np.arange(p) % 50):
        X[:, :, j] = 0.7 * X[:, :, j - 1] + np.sqrt(1 - 0.7**2) * X[:, :, j]
    model = jg.GroupGraphicalLasso(0.35, 0.1)
    run = once(lambda: model.fit(list(X)).edges())
    return describe(model, run.seconds) | {"n": n, "peak_gb": peak_bytes() / 1e9}


def alone(function, *arguments):
    """Call `function` in a new process, whose peak memory is then its own."""
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        return pool.submit(function, *arguments).result()


def main():
    p, n = (400, 1000) if TOY else (4000, 1000)
    rows = [{"problem": "splits"} | alone(fit_split, 5 * p, 200)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "S.npy")
        np.save(path, lattice_correlations(p, n, np.random.default_rng(0)))
        rows.insert(0, {"problem": "connected"} | alone(fit_connected, path, n))
    print(*rows, sep="\n")
    save("scale", rows)


if __name__ == "__main__":
    main()
