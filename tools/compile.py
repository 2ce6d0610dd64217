"""Fill numba's cache once, so that parallel checks do not each compile the same kernels."""

import numpy as np
from joblib import Parallel, delayed

import jointggm as jg


def fit(*models: object) -> None:
    """Fit each model to noise, on enough variables to reach the screening kernels."""
    rng = np.random.default_rng(0)
    tables = list(rng.normal(size=(2, 200, 130)))
    for model in models:
        model.fit(tables)


if __name__ == "__main__":
    halves = [
        [jg.GraphicalLasso(0.2), jg.MPE(0.5)],
        [
            jg.GroupGraphicalLasso(0.2, 0.1),
            jg.MultiAttributeGraphicalLasso(0.3, np.arange(130) // 2),
        ],
    ]
    Parallel(len(halves))(delayed(fit)(*half) for half in halves)
