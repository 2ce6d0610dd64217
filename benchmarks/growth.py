"""How the cost of one fit, from the rows, grows with the variables, the groups and the rows."""

from functools import partial

import numpy as np

import jointggm as jg
from benchmarks.harness import TOY, fastest, once, save

BASE = {"p": 100, "K": 3, "n": 400}
VALUES = {"p": (50, 100, 200, 400, 800), "K": (2, 4, 8, 16, 32), "n": (100, 1000, 10_000, 100_000)}
MODELS = {
    "group": jg.GroupGraphicalLasso(0.15, 0.05),
    "fused": jg.FusedGraphicalLasso(0.15, 0.01),
    "hierarchical": jg.HierarchicalGraphicalLasso(0.15),
    "JointGGM": jg.JointGGM(),
}


def chains(p, K, n):
    """Simulated: K tables from one chain with correlation 0.6."""
    X = np.random.default_rng(0).normal(size=(K, p, n))
    for j in range(1, p):
        X[:, j] = 0.6 * X[:, j - 1] + 0.8 * X[:, j]
    return [np.ascontiguousarray(table.T) for table in X]


def main():
    rows = []
    for varied, values in VALUES.items():
        for value in values[:1] if TOY else values:
            tables = chains(**BASE | {varied: value})
            for name, model in MODELS.items():
                once(fit := partial(model.fit, tables))  # a new size may need other kernels
                seconds = fastest(fit)
                rows.append({"model": name, "varied": varied, "value": value, "seconds": seconds})
                print(*rows[-1].values(), flush=True)
    save("growth", rows)


if __name__ == "__main__":
    main()
