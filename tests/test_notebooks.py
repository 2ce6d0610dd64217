"""Every notebook runs, with its checks, and nbdev can prepare every one for Quarto."""

import io
import os
import subprocess
import sys
import warnings
from concurrent.futures.process import BrokenProcessPool
from contextlib import redirect_stderr
from pathlib import Path

import nbformat
import pytest
from joblib.externals.loky import ProcessPoolExecutor, process_executor

from tools.notebooks import ROOT
from tools.offline import NO_DATA, no_downloads

NBS = ROOT / "nbs"
NOTEBOOKS = sorted(
    path.relative_to(NBS).as_posix()
    for path in NBS.rglob("*.ipynb")
    if ".ipynb_checkpoints" not in path.parts
)


def execute(path):
    """Run a notebook as nbdev_test does. Return its error, and whether it asked for a download."""
    from nbdev.test import test_nb

    own_filters = warnings.catch_warnings()  # or one notebook's would silence the next one
    with own_filters, no_downloads() as refused, redirect_stderr(io.StringIO()) as errors:
        passed, _ = test_nb(path, skip_flags=["notest"], basepath=ROOT)
    return None if passed else errors.getvalue() or "It failed.", bool(refused)


def allow_growth():
    """loky replaces a process that has grown by 300 MB, and the next notebook waits for that."""
    process_executor._MAX_MEMORY_LEAK_SIZE = 2 * 10**9


class Runner:
    """One process for all notebooks: they share their imports, and leave the tests' state alone."""

    def __init__(self):
        self.start()

    def start(self):
        self.pool = ProcessPoolExecutor(1, initializer=allow_growth, env={"JOINTGGM_TOY": "1"})

    def check(self, path):
        try:
            error, wanted_data = self.pool.submit(execute, path).result()
        except BrokenProcessPool:
            self.start()
            raise
        if wanted_data:
            pytest.skip(NO_DATA)
        if error:
            pytest.fail(error, pytrace=False)


@pytest.fixture(scope="session")
def runner():
    yield (runner := Runner())
    runner.pool.shutdown(kill_workers=True)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_notebook(runner, name):
    runner.check(NBS / name)


@pytest.mark.parametrize(
    ("code", "outcome", "message"),
    [
        ("assert 1 + 1 == 3, 'a wrong sum'", pytest.fail.Exception, "a wrong sum"),
        (
            "import jointggm; jointggm.datasets.fetch_webkb(folder='.')",
            pytest.skip.Exception,
            "DATA",
        ),
    ],
)
def test_a_fault_fails_and_absent_data_skip(runner, tmp_path, code, outcome, message):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    nbformat.write(notebook, tmp_path / "page.ipynb")
    with pytest.raises(outcome, match=message):
        runner.check(tmp_path / "page.ipynb")


@pytest.mark.parametrize(
    ("ci", "expected"),
    [("", f"Skipped 1 in test_page.py: {NO_DATA}.\n"), ("true", "CI must not skip")],
    ids=["elsewhere", "in CI"],
)
def test_absent_data_are_named_in_one_line_and_fail_in_ci(tmp_path, ci, expected):
    (tmp_path / "conftest.py").write_bytes(Path(__file__).with_name("conftest.py").read_bytes())
    (tmp_path / "test_page.py").write_text(
        "import pooch\ndef test_it(): pooch.retrieve('file:///absent', None, path='.')"
    )
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q"],
        cwd=tmp_path,
        env=os.environ | {"CI": ci, "PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert expected in done.stdout and done.returncode == bool(ci)


def test_nbdev_prepares_every_notebook():
    """As nbdev_docs does before it calls Quarto. It runs the cells that export or import."""
    # Each notebook leaves a shell, and each shell collects garbage at exit: that takes a minute.
    script = "import os, nbdev.serve as s; s.proc_nbs(n_workers=0, force=True); os._exit(0)"
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=ROOT,
        env=os.environ | {"JOINTGGM_COMPILE": ""},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert [name for name in NOTEBOOKS if not (ROOT / "_proc" / name).is_file()] == []
