"""The convex engine against independent answers and optimality conditions."""

import subprocess
import sys

import numpy as np
import oracles
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.covariance import graphical_lasso

from jointggm.solvers.glasso import descent
from jointggm.solvers.glasso.descent import descend
from jointggm.solvers.glasso.engine import refit, solve
from jointggm.solvers.glasso.pace import sweep_until
from jointggm.solvers.glasso.problem import Factored, Penalty
from jointggm.solvers.glasso.screening import batch_components, components
from jointggm.solvers.glasso.sweep import IN_CACHE

KINDS = ["group", "fused", "chain"]


def related(K, p, n, rng):
    return oracles.correlations([oracles.chain(p, n, rng) for _ in range(K)])


def random_edge_weights(p, rng):
    upper = np.triu(rng.choice([0, 0.5, 1, 2, np.inf], (p, p), p=[0.05, 0.2, 0.5, 0.15, 0.1]), 1)
    return upper + upper.T


def dense(S, terms, **options):
    solution = solve(S, Penalty(**terms), **options)
    assert solution.converged
    return solution.precision.to_dense()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("K", [1, 2, 3, 4, 5])
def test_agrees_with_cvxpy(K, kind):
    rng = np.random.default_rng(K)
    S = related(K, 7, 30, rng)
    terms = {"alpha": 0.08, "coupling": 0.05, "kind": kind}
    terms |= {"group_weights": rng.uniform(0.4, 2, K), "edge_weights": random_edge_weights(7, rng)}
    ours, theirs = dense(S, terms, tol=1e-11), oracles.conic_solution(S, **terms)
    assert 0.1 < (ours == 0).mean() < 0.8
    assert oracles.objective(S, ours, **terms) == pytest.approx(
        oracles.objective(S, theirs, **terms), abs=1e-6
    )
    assert np.allclose(ours, theirs, atol=1e-3)
    if kind != "group" and K > 1:
        assert ((ours[0] == ours[1]) & (ours[0] != 0)).any()


@pytest.mark.parametrize("kind", KINDS)
def test_coupling_alone_agrees_with_cvxpy(kind):
    rng = np.random.default_rng(0)
    S = related(3, 6, 25, rng)
    weights = random_edge_weights(6, rng)
    weights[0, 1] = weights[1, 0] = np.inf  # forbidden, although alpha is 0
    terms = {"alpha": 0.0, "coupling": 0.2, "kind": kind, "edge_weights": weights}
    assert np.allclose(dense(S, terms, tol=1e-11), oracles.conic_solution(S, **terms), atol=1e-3)


@pytest.mark.parametrize("alpha", [0.05, 0.3])
def test_agrees_with_scikit_learn(alpha):
    S = related(1, 30, 60, np.random.default_rng(1))
    theirs = graphical_lasso(S[0], alpha, tol=1e-10, enet_tol=1e-12, max_iter=500)[1]
    ours = dense(S, {"alpha": alpha}, tol=1e-13)[0]
    assert np.allclose(ours, theirs, atol=1e-5)
    assert np.array_equal(ours != 0, theirs != 0)


@settings(max_examples=150)
@given(
    seed=st.integers(0, 10**6),
    K=st.integers(1, 5),
    p=st.integers(2, 24),
    n=st.integers(4, 50),
    noise=st.sampled_from([0.05, 0.5, 5.0]),
    alpha=st.floats(0.01, 0.5),
    coupling=st.sampled_from([0.0, 0.01, 0.1, 1.0]),
    kind=st.sampled_from(KINDS),
    weighted=st.booleans(),
)
def test_random_problems_are_solved(seed, K, p, n, noise, alpha, coupling, kind, weighted):
    rng = np.random.default_rng(seed)
    S = oracles.correlations([oracles.factor(p, n, rng, noise) for _ in range(K)])
    terms = {"alpha": alpha, "coupling": coupling, "kind": kind}
    if weighted:
        weights = np.maximum(random_edge_weights(p, rng), 0.2)
        terms |= {"group_weights": rng.uniform(0.3, 3, K), "edge_weights": weights}
    assert oracles.violation(S, dense(S, terms, tol=1e-14), **terms) < 1e-4


@pytest.mark.parametrize("kind", KINDS)
def test_the_optimality_check_notices_a_wrong_penalty(kind):
    S = related(3, 12, 40, np.random.default_rng(2))
    theta = dense(S, {"alpha": 0.1, "coupling": 0.05, "kind": kind}, tol=1e-13)
    assert oracles.violation(S, theta, 0.1, 0.05, kind) < 1e-5
    assert oracles.violation(S, theta, 0.1, 0.055, kind) > 1e-3
    assert oracles.violation(S, theta, 0.105, 0.05, kind) > 1e-3


@pytest.mark.parametrize(("K", "kind"), [(1, "group"), (3, "group"), (3, "fused")])
@pytest.mark.parametrize("alpha", [0.1, 0.01])
def test_correlations_near_one_with_a_duplicated_column(K, kind, alpha):
    rng = np.random.default_rng(3)
    tables = [oracles.factor(120, 40, rng)[:, [*range(120), 0]] for _ in range(K)]
    S, terms = oracles.correlations(tables), {"alpha": alpha, "coupling": alpha / 4, "kind": kind}
    assert oracles.violation(S, dense(S, terms, tol=1e-12), **terms) < alpha / 100


@pytest.mark.parametrize("kind", KINDS)
def test_split_equals_whole(kind):
    rng = np.random.default_rng(4)
    tables = [
        rng.normal(size=(150, 300)) + np.tile(rng.normal(size=(150, 20)), 15) for _ in range(3)
    ]
    S, penalty = oracles.correlations(tables), Penalty(0.3, 0.05, kind)
    labels = components(S, penalty)
    assert len(batch_components(labels)) > 1
    split, whole = solve(S, penalty, tol=1e-12), descend(S, penalty, 1e-12, 500)
    assert np.allclose(split.precision.to_dense(), whole.precision.to_dense(), atol=1e-5)
    assert np.allclose(split.log_det, whole.log_det, atol=1e-4)
    # The screen is exact: it cuts no edge, and leaves nothing to cut.
    linked = np.abs(whole.precision.to_dense()).sum(axis=0)[None]
    assert np.array_equal(components(linked, Penalty(1e-12)), labels)


def test_factored_covariances_give_the_dense_fit():
    rng = np.random.default_rng(5)
    tables = [oracles.chain(600, 60, rng) for _ in range(2)]
    factors = tuple(((X - X.mean(0)) / X.std(0) / np.sqrt(60)).T for X in tables)
    terms, S = {"alpha": 0.4, "coupling": 0.2}, oracles.correlations(tables)
    assert len(batch_components(components(S, Penalty(**terms)))) > 1
    theta = dense(Factored(factors, np.ones((2, 600))), terms, tol=1e-13)
    assert np.count_nonzero(theta) > 2000
    assert oracles.violation(S, theta, **terms) < 1e-5


def test_a_distant_warm_start_reaches_the_cold_solution():
    S = oracles.correlations([np.random.default_rng(6).normal(size=(10, 50))])
    top = np.abs(S - np.eye(50)).max()
    for earlier in (0.9 * top, 0.012 * top):
        start = solve(S, Penalty(earlier), keep_dual=True)
        warm = dense(S, {"alpha": 0.009 * top}, tol=1e-13, start=start)
        assert np.allclose(warm, dense(S, {"alpha": 0.009 * top}, tol=1e-13), atol=1e-3)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sweeps", [1, 2, 3])
def test_a_stopped_fit_is_definite_and_its_gap_bounds_its_error(kind, sweeps):
    rng = np.random.default_rng(7)
    S = oracles.correlations([oracles.factor(60, 20, rng) for _ in range(2)])
    terms = {"alpha": 0.02, "coupling": 0.01, "kind": kind}
    best = oracles.objective(S, dense(S, terms, tol=1e-10), **terms)
    stopped = solve(S, Penalty(**terms), max_iter=sweeps)
    assert not stopped.converged
    error = oracles.objective(S, stopped.precision.to_dense(), **terms) - best
    assert 0 < error <= stopped.gap < np.inf


def test_a_refit_that_does_not_exist_is_flagged():
    S = oracles.correlations([np.random.default_rng(8).normal(size=(4, 20))])
    support = solve(S, Penalty(0.01)).precision
    result = refit(S, support)
    assert not result.converged and np.isnan(result.log_det).all()


@pytest.mark.parametrize(("K", "p"), [(1, 403), (3, 230)])
def test_a_problem_beyond_the_cache_is_solved(K, p):
    S = related(K, p, 300, np.random.default_rng(0))
    terms = {"alpha": 0.12, "coupling": 0.03, "kind": "group"}
    assert S.size > IN_CACHE and len(set(components(S, Penalty(**terms)))) == 1
    assert oracles.violation(S, dense(S, terms, tol=1e-14), **terms) < 1e-4


@pytest.mark.parametrize(("K", "kind"), [(2, "fused"), (3, "fused"), (3, "chain"), (5, "chain")])
def test_fused_diagonals_agree_with_cvxpy(K, kind):
    rng = np.random.default_rng(K)
    S = np.array([np.cov(oracles.chain(7, 30, rng).T) for _ in range(K)])
    terms = {"alpha": 0.08, "coupling": 0.1, "kind": kind, "fuse_diagonal": True}
    terms |= {"group_weights": rng.uniform(0.4, 2, K), "edge_weights": random_edge_weights(7, rng)}
    ours, theirs = dense(S, terms, tol=1e-11), oracles.conic_solution(S, **terms)
    assert np.allclose(ours, theirs, atol=1e-3)
    assert 0 < (ours[0].diagonal() == ours[1].diagonal()).mean() < 1
    best = oracles.objective(S, ours, **terms)
    assert best <= oracles.objective(S, theirs, **terms) + 1e-9
    for sweeps in (1, 2, 3):
        early = solve(S, Penalty(**terms), tol=1e-14, max_iter=sweeps)
        assert 0 < oracles.objective(S, early.precision.to_dense(), **terms) - best <= early.gap


@pytest.mark.parametrize("alpha", [0.02, 0.8])
def test_fused_diagonals_on_singular_data_that_may_split(alpha):
    rng = np.random.default_rng(0)
    tables = [oracles.factor(140, n, rng, noise=1.0) for n in (20, 40, 200)]
    S = oracles.correlations(tables) * np.array([0.7, 1.0, 1.1])[:, None, None]
    penalty = Penalty(alpha, 0.03, "fused", None, np.array([0.2, 1, 1]), fuse_diagonal=True)
    assert (len(batch_components(components(S, penalty))) > 1) == (alpha > 0.5)
    split, whole = solve(S, penalty, tol=1e-11), descend(S, penalty, 1e-11, 500)
    assert split.converged and whole.converged
    assert np.allclose(split.precision.to_dense(), whole.precision.to_dense(), atol=1e-3)


def test_a_new_number_of_groups_compiles_nothing():
    rng, terms = np.random.default_rng(0), {"alpha": 0.1, "coupling": 0.05}
    dense(related(2, 8, 40, rng), terms)
    versions = len(sweep_until.signatures)
    for K in (3, 4, 5, 9):
        S = related(K, 8, 40, rng)
        assert oracles.violation(S, dense(S, terms, tol=1e-13), **terms) < 1e-4
    assert len(sweep_until.signatures) == versions


@pytest.mark.parametrize("kind", KINDS)
def test_work_arrays_carry_nothing_from_one_fit_to_the_next(kind):
    rng, terms = np.random.default_rng(0), {"alpha": 0.03, "coupling": 0.02, "kind": kind}
    S, other = (oracles.correlations([oracles.factor(20, 30, rng)] * 3) for _ in range(2))
    descent.work_arrays.cache_clear()
    fresh = dense(S, terms)
    dense(other, {"alpha": 0.001, "coupling": 0.3})
    assert descent.work_arrays.cache_info().hits
    assert np.array_equal(dense(S, terms), fresh)


def test_sweeps_cut_into_slices_and_outgrowing_their_arrays_reach_the_same_fit(monkeypatch):
    S, terms = related(2, 30, 60, np.random.default_rng(0)), {"alpha": 0.05, "coupling": 0.02}
    whole = dense(S, terms, tol=1e-13)
    monkeypatch.setattr(descent, "WORK_PER_CALL", 1e5)
    monkeypatch.setattr(descent, "FIRST_CAPACITY", 2)
    monkeypatch.setattr(descent, "work_arrays", descent.work_arrays.__wrapped__)
    assert np.count_nonzero(whole[0], axis=0).max() > 8
    assert np.allclose(dense(S, terms, tol=1e-13), whole, atol=1e-5)


INTERRUPTED = """
import signal, numpy as np, jointggm as jg
X = np.random.default_rng(0).normal(size=(2, 300, 200))
S, model = X.mT @ X / 300, jg.GroupGraphicalLasso(0.005, 0.005)
jg.GroupGraphicalLasso(0.1, 0.1).fit_covariance(S, 300)
signal.signal(signal.SIGALRM, signal.default_int_handler)
for delay in np.linspace(0.02, 0.1, 8):
    try:
        signal.setitimer(signal.ITIMER_REAL, delay)
        while True:
            model.fit_covariance(S, 300)
    except KeyboardInterrupt:
        print("stopped")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="there is no interval timer")
def test_an_interrupt_inside_a_kernel_is_an_exception_and_no_crash():
    done = subprocess.run([sys.executable, "-c", INTERRUPTED], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "stopped\n" * 8), done.stderr
