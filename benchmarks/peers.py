"""Other packages' solvers, called so that they minimise our objectives."""

import numpy as np


def gglasso(S, alpha, coupling, tol, kind="group"):
    """GGLasso's ADMM. Its fused penalty is our chain; its sparse iterate is the estimate."""
    from gglasso.solver.admm_solver import ADMM_MGL

    start = np.tile(np.eye(S.shape[1]), (len(S), 1, 1))
    penalty = "GGL" if kind == "group" else "FGL"
    fit, _ = ADMM_MGL(S, alpha, coupling, penalty, start, tol=tol * 1e-2, rtol=tol, max_iter=5000)
    return fit["Theta"]
