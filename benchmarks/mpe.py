"""MPE against a general cone solver, on the Erdős-Rényi design of Cai et al.

Clarabel solves a sample of whole columns, and its time is scaled up to all of them. The time to
set up its matrices is not counted. Memory is the peak of a fresh process that imports the package
and makes one fit.
"""

import multiprocessing
import resource
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import jointggm as jg
from benchmarks.harness import ERROR, TOY, Solver, Timed, once, save, time_to_accuracy
from tests.cone_oracles import clarabel_solver, worst_rows

P, ALPHA, N_SAMPLED = (30, 0.16, 2) if TOY else (200, 0.16, 4)
CLARABEL_TOLERANCES = (1e-5, 1e-6, 1e-7, 1e-8)


def simulate():
    return jg.simulate.cai("erdos_renyi", 0.0, n_features=P, random_state=0)


def fit(data, tol=1e-6):
    return jg.MPE(ALPHA, standardize=False, tol=tol).fit(data.X, data.y)


def peak_megabytes():
    """Make one fit, and return the most memory that this process has held."""
    fit(simulate())
    if (status := Path("/proc/self/status")).exists():  # Linux's getrusage counts the parent's too
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def main():
    data = simulate()
    sizes = np.bincount(data.y)
    S = np.array([np.cov(data.X[data.y == k].T, bias=True) for k in range(len(sizes))])
    sampled = np.linspace(0, P - 1, N_SAMPLED).astype(int)
    certified = fit(data, tol=1e-8)  # this also compiles the kernels
    assert certified.converged_

    def objectives(columns):
        return np.abs(columns[:, :, sampled]).sum(axis=1).max(axis=0)

    def excess(columns):
        """The sampled columns' largest relative error of objective, or excess over alpha."""
        error = np.abs(objectives(columns) / objectives(certified.columns_) - 1)
        return max(error.max(), worst_rows(S, sizes, columns)[sampled].max() - ALPHA)

    def clarabel(tol):
        columns, seconds = np.zeros_like(S), 0.0
        for j in sampled:
            run = once(clarabel_solver(S, sizes, ALPHA, j, tol=tol).solve)
            columns[:, :, j] = np.reshape(run.result.x[: len(S) * P], (len(S), P))
            seconds += run.seconds
        return Timed(columns, seconds)

    solvers = {  # each with the number of columns that it solves
        Solver("jointggm", lambda tol: fit(data, tol).columns_, (ERROR,)): P,
        Solver("Clarabel", clarabel, CLARABEL_TOLERANCES): N_SAMPLED,
    }
    problem, rows = {"problem": "ER(0)", "p": P, "K": len(S), "alpha": ALPHA}, []
    for timing, n_columns in zip(time_to_accuracy(list(solvers), excess, ERROR), solvers.values()):
        rows.append(row := problem | timing)
        row["seconds"] *= P / n_columns
        row |= {"columns_timed": n_columns, "ratio": row["seconds"] / rows[0]["seconds"]}
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        rows[0]["peak_megabytes"] = pool.apply(peak_megabytes)
    print(pd.DataFrame(rows).to_string(index=False, float_format="{:.3g}".format))
    save("mpe", rows)


if __name__ == "__main__":
    main()
