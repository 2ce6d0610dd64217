"""Two cores against one, on each kind of task. The results must be identical."""

import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

import jointggm as jg
from benchmarks.harness import TOY, once, save

REPEATS, REPEAT_FOR = 7, 10.0  # at least this many times, and this many seconds


def whole_path(X, y, grid, n_jobs=1):
    return jg.GroupGraphicalLasso(grid, 0.05, n_jobs=n_jobs).fit(X, y).networks_.sparse_precision


def tasks(p, processes=None):
    data = jg.simulate.guo("nearest_neighbor", 0.25, n_features=p, n_samples=200, random_state=0)
    X, y, grid = data.X, data.y, np.geomspace(0.4, 0.1, 12)

    def path(n_jobs):
        return whole_path(X, y, grid, n_jobs).values

    def folds(n_jobs):
        model = jg.GroupGraphicalLasso(grid[3::3], 0.05, criterion="cv", n_jobs=n_jobs)
        return model.fit(X, y).path_["criterion"]

    def resamples(n_jobs):
        model = jg.GroupGraphicalLasso(0.15, 0.05)
        options = {"n_resamples": 30, "random_state": 0, "n_jobs": n_jobs}
        return jg.stability_selection(model, X, y, **options).frequency

    def columns(n_jobs):  # at the size of the largest residuals that chance gives
        return jg.MPE(np.sqrt((3 + np.log(p)) / len(X)), n_jobs=n_jobs).fit(X, y).columns_

    def control(n_jobs):  # what this machine gives two whole paths that share nothing
        pools = [processes[0], processes[n_jobs - 1]]
        futures = [pool.submit(once, partial(whole_path, X, y, grid)) for pool in pools]
        return [future.result().result.values for future in futures]

    named = {"path": path, "folds": folds, "resamples": resamples, "MPE columns": columns}
    return named | {"control": control}


def compare(task):
    """Medians over pairs of runs. The machine's speed drifts, but little within a pair."""
    runs, until = [], time.perf_counter() + (0 if TOY else REPEAT_FOR)
    while len(runs) < (1 if TOY else REPEATS) or time.perf_counter() < until:
        one, two = (once(lambda n=n: task(n)) for n in (1, 2))
        runs.append((one.seconds, two.seconds, np.array_equal(one.result, two.result)))
    ones, twos, same = zip(*runs)
    one, two, ratio = np.median([ones, twos, np.divide(ones, twos)], axis=1)
    return {"one_core": one, "two_cores": two, "ratio": ratio, "identical": all(same)}


def main():
    rows, spawn = [], get_context("spawn")
    with ProcessPoolExecutor(1, spawn) as first, ProcessPoolExecutor(1, spawn) as second:
        for task in tasks(20, [first, second]).values():
            once(lambda t=task: t(2))  # compile, and start the processes
        for p in [20] if TOY else [100, 200, 400, 800]:
            for name, task in tasks(p, [first, second]).items():
                rows.append({"task": name, "p": p} | compare(task))
                print(rows[-1], flush=True)
    save("cores", rows)


if __name__ == "__main__":
    main()
