"""The same results from threads, from processes, and from a Dask cluster on loopback."""

import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import CancelledError

import joblib
import numpy as np
import oracles
import pytest
from distributed import Client, LocalCluster
from joblib.parallel import ThreadingBackend

import jointggm as jg
from benchmarks.default import ring_with_shortcuts
from jointggm.parallel import check_cancelled, in_pieces, run_tasks
from jointggm.simulate import replicate

RNG = np.random.default_rng(0)
SMALL = [oracles.chain(20, 80, RNG) for _ in range(2)]
BLOCKS = [np.hstack([oracles.chain(70, 300, RNG) for _ in range(4)]) for _ in range(2)]


def one_replication(rng, p):
    return {"edges": len(jg.GraphicalLasso(0.3).fit(rng.normal(size=(30, p))).edges())}


def every_kind_of_task(n_jobs):
    """Components, path candidates, folds, MPE's columns, resamples and replications."""
    folds = jg.GraphicalLasso([0.3, 0.1, 0.03], criterion="cv", n_jobs=n_jobs).fit(SMALL)
    stable = jg.stability_selection(
        jg.GraphicalLasso(0.2), SMALL, n_resamples=8, random_state=0, n_jobs=n_jobs
    )
    return [
        jg.GroupGraphicalLasso(0.3, 0.05, n_jobs=n_jobs).fit(BLOCKS).precision_,
        jg.HierarchicalGraphicalLasso([0.3, 0.1], n_jobs=n_jobs).fit(SMALL).precision_,
        folds.path_["criterion"].to_numpy(),
        jg.MPE(0.2, n_jobs=n_jobs).fit(SMALL).columns_,
        stable.frequency,
        jg.JointGGM(n_jobs=n_jobs).fit(ring_with_shortcuts(270, 40, 2)[0]).precision_,
        replicate(one_replication, {"p": [8]}, 4, n_jobs=n_jobs, verbose=False).to_numpy(),
    ]


@pytest.fixture(scope="module")
def serial():
    return every_kind_of_task(None)


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        yield client


def on_cluster(client):
    client.wait_for_workers(2, timeout=120)
    return joblib.parallel_config(backend="dask", client=client)


def assert_identical(results, expected):
    for result, wanted in zip(results, expected, strict=True):
        assert np.array_equal(result, wanted)


def test_two_workers_give_the_serial_results(serial):
    assert_identical(every_kind_of_task(2), serial)


def test_a_cluster_gives_the_serial_results(serial, client):
    def tasks_done():
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    before = tasks_done()
    with on_cluster(client):
        assert_identical(every_kind_of_task(-1), serial)
    assert tasks_done() - before >= len(serial)


class Counted:
    """Shared data that leaves a file behind whenever it is unpickled."""

    def __init__(self, folder):
        self.folder, self.values = folder, np.arange(1000.0)

    def __setstate__(self, state):
        self.__dict__.update(state)
        (self.folder / f"{os.getpid()}-{time.monotonic_ns()}").touch()


def slow_lookup(shared, i):
    time.sleep(0.1)
    return os.getpid(), shared.values[i]


def test_shared_data_goes_to_each_worker_once(client, tmp_path):
    client.amm.stop()  # Dask's memory manager drops a copy if it finds a worker between two tasks
    with on_cluster(client):
        results = run_tasks(slow_lookup, Counted(tmp_path), range(30), n_jobs=-1)
    assert [value for _, value in results] == list(range(30))
    assert len({pid for pid, _ in results} - {os.getpid()}) == 2
    assert len(list(tmp_path.iterdir())) == 2


class Mortal(jg.GraphicalLasso):
    """Kills the worker that first meets the penalty 0.1, in the middle of the path."""

    def _solve(self, problem, params, start):
        if params["alpha"] == 0.1 and os.getpid() != self.owner:
            try:
                self.marker.touch(exist_ok=False)
            except FileExistsError:
                pass
            else:
                os.kill(os.getpid(), signal.SIGKILL)
        return super()._solve(problem, params, start)


def test_a_worker_killed_midway_changes_nothing(client, tmp_path):
    grid = [0.4, 0.3, 0.2, 0.1, 0.05, 0.03]
    expected = jg.GraphicalLasso(grid, criterion="cv").fit(SMALL)
    model = Mortal(grid, criterion="cv", n_jobs=-1)
    model.owner, model.marker = os.getpid(), tmp_path / "killed"
    with on_cluster(client):
        model.fit(SMALL)
    assert model.marker.exists()
    assert model.path_.equals(expected.path_)
    assert np.array_equal(model.precision_, expected.precision_)


@pytest.mark.parametrize("in_caller", [True, False])
def test_a_failure_cancels_the_tasks_in_other_threads(in_caller):
    started, ended, caller = threading.Event(), threading.Event(), threading.current_thread()

    def task(_, __):
        if (threading.current_thread() is caller) == in_caller:
            started.wait(60)
            raise ZeroDivisionError
        started.set()
        try:
            for _ in range(12_000):
                check_cancelled()
                time.sleep(0.01)
        except CancelledError:
            ended.set()
            raise

    with pytest.raises(ZeroDivisionError):
        run_tasks(task, None, range(2), n_jobs=2)
    assert ended.wait(60)


def test_a_backend_of_the_users_own_gets_the_tasks():
    class Counting(ThreadingBackend):
        def configure(self, *arguments, **options):
            calls.append(options["n_jobs"])
            return super().configure(*arguments, **options)

    calls = []
    with joblib.parallel_config(backend=Counting()):
        assert run_tasks(pow, 2, range(4), n_jobs=2) == [1, 2, 4, 8]
    assert calls == [2]


def test_a_failing_piece_fails_the_call_and_frees_the_workers():
    meeting = threading.Barrier(2, timeout=60)

    def piece(number):
        meeting.wait()
        return 1 / number

    with pytest.raises(ZeroDivisionError):
        run_tasks(lambda _, pieces: in_pieces(piece, pieces), None, [[1, 0], []], n_jobs=2)
    assert run_tasks(lambda _, pieces: in_pieces(abs, pieces), None, [[-1, 2], []], n_jobs=2) == [
        [1, 2],
        [],
    ]


@pytest.mark.filterwarnings("ignore::jointggm.DataWarning")
def test_one_wide_group_is_shared_out_without_changing_the_result():
    X = ring_with_shortcuts(600, 40, 1)[0]
    alone, shared = (jg.JointGGM(n_jobs=n_jobs).fit(X) for n_jobs in (1, 2))
    assert alone.networks_.n_edges and alone.edges().equals(shared.edges())


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_threads_still_meet_in_a_forked_process():
    def meet():
        meeting = threading.Barrier(2, timeout=30)
        assert sorted(run_tasks(lambda own, _: own.wait(), meeting, "ab", n_jobs=2)) == [0, 1]

    meet()
    child = multiprocessing.get_context("fork").Process(target=meet)
    child.start()
    child.join(60)
    assert child.exitcode == 0
