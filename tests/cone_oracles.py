"""One column of MPE or CLIME, solved whole by a general solver."""

import clarabel
import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def clarabel_solver(S, sizes, alpha, j, cost=None, tol=1e-9):
    """Cai et al.'s problem (2), ready to solve.

    The variables are the columns, bounds on their magnitudes, and the objective.
    """
    K, p, _ = S.shape
    root, cost = np.sqrt(sizes / np.sum(sizes)), np.ones(p) if cost is None else cost
    banned, eye = np.tile(np.isinf(cost), K), sparse.eye(K * p, format="csr")
    norms = sparse.kron(sparse.eye(K), np.where(np.isinf(cost), 0, cost)[None])
    heads_and_tails = sparse.vstack(
        [sparse.csr_matrix((p, K * p)), sparse.block_diag(root[:, None, None] * S)], format="csr"
    )
    by_row = np.arange((K + 1) * p).reshape(K + 1, p).T.ravel()
    A = sparse.bmat(
        [
            [eye[banned], None, None],
            [eye, -eye, None],
            [-eye, -eye, None],
            [None, norms, -np.ones((K, 1))],
            [heads_and_tails[by_row], None, None],
        ],
        format="csc",
    )
    right = np.r_[np.full(p, alpha), np.outer(root, np.arange(p) == j).ravel()][by_row]
    cones = [clarabel.ZeroConeT(banned.sum()), clarabel.NonnegativeConeT(2 * K * p + K)]
    settings, n = clarabel.DefaultSettings(), A.shape[1]
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tol
    return clarabel.DefaultSolver(
        sparse.csc_matrix((n, n)),
        np.r_[np.zeros(n - 1), 1],
        A,
        np.r_[np.zeros(A.shape[0] - len(right)), right],
        cones + [clarabel.SecondOrderConeT(K + 1)] * p,
        settings,
    )


def clarabel_column(S, sizes, alpha, j, cost=None, tol=1e-9):
    """The (K, p) solution, or None if the program is infeasible."""
    K, p, _ = S.shape
    result = clarabel_solver(S, sizes, alpha, j, cost, tol).solve()
    if "PrimalInfeasible" in str(result.status):
        return None
    assert "Solved" in str(result.status), result.status
    return np.reshape(result.x[: K * p], (K, p))


def highs_column(S, alpha, j):
    """The solution of CLIME's linear program, at a vertex."""
    A, unit = np.hstack([S, -S]), np.arange(len(S)) == j
    result = linprog(np.ones(2 * len(S)), np.vstack([A, -A]), np.r_[alpha + unit, alpha - unit])
    return np.subtract(*result.x.reshape(2, -1))


def worst_rows(S, sizes, columns):
    """The left side of each column's constraint."""
    residuals = S @ columns - np.eye(S.shape[1])
    return np.sqrt(np.average(residuals**2, axis=0, weights=sizes)).max(axis=0)
