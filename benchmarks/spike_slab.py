"""The whole 16-point spike-and-slab search, against five group fits by GGLasso.

The objectives differ, so no accuracy can be matched. Ours runs at its default tolerance, and
GGLasso at a relative tolerance of 1e-4. `peer_error` is the median objective error, a variable and
group, that this leaves. Where that is above `harness.ERROR`, the comparison favours GGLasso.
"""

import math
from functools import partial

import numpy as np

import jointggm as jg
from benchmarks import peers, problems
from benchmarks.harness import TOY, in_turns, once, save
from tests import oracles

N, P = 100, 15 if TOY else 100
SPIKES = np.array([0.25, 0.5, 0.75, 1]) / math.sqrt(N * math.log(P))
ALPHAS, COUPLING = (0.1, 0.2, 0.3, 0.4, 0.5), 0.1  # from the grid of Gan et al.
PEER_TOLERANCE = 1e-4


def search(S):
    return jg.GroupSpikeSlab(SPIKES, 10 * SPIKES, standardize=False).fit_covariance(S, N)


def peer_error(problem, alpha, theta):
    model = jg.GroupGraphicalLasso(alpha, COUPLING, standardize=False, tol=1e-9)
    best = model.fit_covariance(problem.S, N).precision_
    return problem.excess(best, alpha, COUPLING)(theta) / (len(theta) * P)


def one_race(graph, scale):
    data = jg.simulate.gan(graph, n_features=P, n_samples=N, random_state=0)
    tables = [data.X[data.y == k] for k in range(3)]
    raw = np.array([np.cov(table.T, bias=True) for table in tables])
    S = raw if scale == "covariances" else oracles.correlations(tables)
    problem = problems.Problem(graph, S, [N] * 3)

    search(S)  # the first call may compile
    calls = [partial(search, S)]
    calls += [partial(peers.gglasso, S, alpha, COUPLING, PEER_TOLERANCE) for alpha in ALPHAS]
    ours, *fits = runs = [once(call) for call in calls]
    seconds, *each = in_turns(calls, [run.seconds for run in runs])
    peer_seconds = sum(each)
    errors = [peer_error(problem, alpha, fit.result) for alpha, fit in zip(ALPHAS, fits)]
    row = {
        "data": graph,
        "scale": scale,
        "p": P,
        "K": 3,
        "candidates": len(ours.result.path_),
        "converged": bool(ours.result.path_["converged"].all()),
        "seconds": seconds,
        "peer_seconds": peer_seconds,
        "peer_error": float(np.median(errors)),
        "ratio": peer_seconds / seconds,
    }
    print(*(f"{v:.3g}" if isinstance(v, float) else v for v in row.values()), flush=True)
    return row


def main():
    once(partial(peers.gglasso, np.array([np.eye(3)] * 3), 0.1, 0.1, 1e-2))  # GGLasso compiles too
    graphs, scales = ["nearest_neighbor", "scale_free"], ["covariances", "correlations"]
    save("spike_slab", [one_race(graph, scale) for graph in graphs for scale in scales])


if __name__ == "__main__":
    main()
