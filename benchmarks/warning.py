"""What the check for misleading settings adds to a plain JointGGM fit."""

import time
import warnings

import numpy as np
from sklearn.datasets import load_breast_cancer, load_wine

import jointggm as jg
from benchmarks.harness import TOY, save
from jointggm.data import diagnosis

TURNS = 2 if TOY else 41
SIMULATED = [("clean", 13, 100), ("clean", 25, 300), ("clean", 50, 300), ("clean", 200, 300)]
SIMULATED += [("clean", 100, 60), ("clean", 100, 1000), ("clean", 25, 10_000), ("clean", 500, 300)]
SIMULATED += [("likert", 25, 300), ("skewed", 50, 300), ("counts", 50, 300), ("factors", 50, 300)]


class Timed(jg.JointGGM):
    """Times the check where it runs, so that it finds the caches as a fit leaves them."""

    def _check_data(self, moments, sample):
        diagnosis._last.clear()
        start = time.perf_counter()
        super()._check_data(moments, sample)
        self.checking = time.perf_counter() - start


def tables():
    yield "wine", *load_wine(return_X_y=True, as_frame=True)
    yield "breast cancer", *load_breast_cancer(return_X_y=True, as_frame=True)
    for kind, p, n in SIMULATED[: 1 if TOY else None]:
        data = jg.simulate.awkward(kind, p=p, n=n, random_state=0)
        yield kind, data.X, data.y


def one_turn(X, y):
    start = time.perf_counter()
    checking = Timed().fit(X, y).checking
    fitting = time.perf_counter() - start - checking
    return fitting, checking, checking / fitting


def main():
    warnings.simplefilter("ignore", jg.DataWarning)
    rows = []
    for name, X, y in tables():
        medians = np.median([one_turn(X, y) for _ in range(TURNS)], axis=0)
        row = {"table": name, "rows": len(X), "p": X.shape[1]}
        rows.append(row | dict(zip(["fit", "check", "ratio"], medians)))
        print(*(f"{v:.3g}" if isinstance(v, float) else v for v in rows[-1].values()), flush=True)
    save("warning", rows)


if __name__ == "__main__":
    main()
