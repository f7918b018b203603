"""A worker imports what the server does, wherever the server was started."""

import importlib
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import gpviz
from gpviz.execution import process
from gpviz.execution.job import Done
from gpviz.execution.pool import WorkerPool
from tests.execution import jobs
from tests.execution.test_pool import ends, job, outcome

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True, params=["forked", "spawned"])
def _either_way(request, monkeypatch):
    if request.param == "spawned":
        monkeypatch.setattr(process, "_FORKS", False)
    elif not process._FORKS:
        pytest.skip("Only Linux forks its workers.")


def in_a_new_worker(*calls):
    pool = WorkerPool(job(jobs.identify), quick_workers=1, background_workers=0)
    try:
        return [outcome(pool, *call) for call in calls]
    finally:
        pool.close()


@pytest.fixture
def cluttered(tmp_path):
    """A user's folder, with scripts that are named like modules that gpviz needs."""
    for name in ("signal", "random", "queue", "argparse", "resource", "numpy", "scipy", "wave"):
        (tmp_path / f"{name}.py").write_text(f"raise SystemExit('my own {name}.py')", "ascii")
    return tmp_path


@pytest.mark.parametrize("entry", ["", "the folder"])  # as in a console, and under `panel serve`
def test_scripts_in_the_folder_do_not_stand_in_for_modules(cluttered, monkeypatch, entry):
    monkeypatch.chdir(cluttered)
    monkeypatch.setattr(sys, "path", [entry and str(cluttered), *sys.path])
    names = ("signal", "gpviz", "wave")  # the last is one that the server has not loaded
    found = in_a_new_worker(*((jobs.origin, name) for name in names))
    wave = Path(signal.__file__).with_name("wave.py")
    assert found == [Done(signal.__file__), Done(gpviz.__file__), Done(str(wave))]


def test_a_users_own_modules_are_found_as_the_server_finds_them(tmp_path, monkeypatch):
    files = [tmp_path / "this.py", tmp_path / "my_model.py"]  # Python has a `this` of its own
    for file in files:
        file.touch()
    monkeypatch.syspath_prepend(tmp_path)
    importlib.import_module("this")
    try:
        found = in_a_new_worker(*((jobs.origin, file.stem) for file in files))
    finally:
        del sys.modules["this"]
    assert found == [Done(str(file)) for file in files]


def test_a_path_object_on_the_import_path_does_no_harm(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [tmp_path, *sys.path])
    assert in_a_new_worker((jobs.fill, 3)) == [Done(bytes(3))]


def test_no_thread_of_a_worker_waits_on_its_standard_input():
    assert in_a_new_worker((jobs.standard_input,)) == [Done((True, ""))]


def test_a_new_worker_keeps_nothing_of_an_old_one_and_outlasts_its_template():
    pool = WorkerPool(job(jobs.leave_a_trace, "warm"), quick_workers=1, background_workers=0)
    pid, traces, number = outcome(pool, jobs.leave_a_trace, "first").value
    assert traces == ["warm", "first"]
    assert "ended unexpectedly" in outcome(pool, jobs.die).message
    pid, traces, another = outcome(pool, jobs.leave_a_trace, "second").value
    assert traces == ["warm", "second"]
    assert another != number
    if process._FORKS:
        (template := psutil.Process(pid).parent()).kill()
        while template.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.01)
        assert outcome(pool, jobs.identify) == Done(pid)
        outcome(pool, jobs.die)
    pid, traces, _ = outcome(pool, jobs.leave_a_trace, "third").value
    parent = psutil.Process(pid).parent()
    pool.close()
    assert traces[0] == "warm"
    assert ends(pid)
    assert parent.is_running() is not process._FORKS


@pytest.mark.slow
@pytest.mark.parametrize("_either_way", ["forked"], indirect=True)  # the command chooses its own
def test_the_command_runs_replicates_in_such_a_folder(cluttered):
    words = ["run", "ml_vs_cv", "n=9", "replicates=2", "--workers", "1"]
    ended = subprocess.run(
        [sys.executable, "-m", "gpviz", *words],
        cwd=cluttered,
        env={**os.environ, "PYTHONPATH": str(ROOT)},
        capture_output=True,
        timeout=120,
    )
    assert ended.returncode == 0, ended.stderr
    assert json.loads(ended.stdout)["finished"] == [0, 1]
