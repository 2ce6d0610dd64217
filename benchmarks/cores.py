"""Two cores against one, on each kind of task. The results must be identical."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

import jointggm as jg
from benchmarks.harness import TOY, once, save

REPEATS = 4


def tasks(p):
    data = jg.simulate.guo("nearest_neighbor", 0.25, n_features=p, n_samples=200, random_state=0)
    X, y, grid = data.X, data.y, np.geomspace(0.4, 0.1, 12)

    def path(n_jobs):
        return jg.GroupGraphicalLasso(grid, 0.05, n_jobs=n_jobs).fit(X, y).precision_

    def folds(n_jobs):
        model = jg.GroupGraphicalLasso(grid[3::3], 0.05, criterion="cv", n_jobs=n_jobs)
        return model.fit(X, y).path_["criterion"]

    def resamples(n_jobs):
        model = jg.GroupGraphicalLasso(0.15, 0.05)
        options = {"n_resamples": 30, "random_state": 0, "n_jobs": n_jobs}
        return jg.stability_selection(model, X, y, **options).frequency

    def columns(n_jobs):  # at the size of the largest residuals that chance gives
        return jg.MPE(np.sqrt((3 + np.log(p)) / len(X)), n_jobs=n_jobs).fit(X, y).columns_

    def control(n_jobs):  # what this machine gives two threads that share nothing
        with ThreadPoolExecutor(n_jobs) as pool:
            return list(pool.map(lambda _: np.linalg.cholesky(square)[-1, -1], range(40)))

    square = np.eye(500) + 1
    named = {"path": path, "folds": folds, "resamples": resamples, "MPE columns": columns}
    return named | {"control": control}


def main():
    for task in tasks(20).values():
        once(lambda t=task: t(1))  # compile
    rows = []
    for p in [20] if TOY else [100, 400, 800]:
        for name, task in tasks(p).items():
            runs = [[once(lambda t=task, n=n: t(n)) for n in (1, 2)] for _ in range(REPEATS)]
            one, two = (min(run.seconds for run in column) for column in zip(*runs))
            same = all(np.array_equal(a.result, b.result) for a, b in runs)
            rows.append({"task": name, "p": p, "one_core": one, "two_cores": two})
            rows[-1] |= {"ratio": one / two, "identical": same}
            print(rows[-1], flush=True)
    save("cores", rows)


if __name__ == "__main__":
    main()
