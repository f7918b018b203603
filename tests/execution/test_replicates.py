import json
import os
import signal
import sys
from collections import deque
from concurrent.futures import Executor, Future

import pytest

from gpviz.cli import main
from gpviz.errors import WorkLost
from gpviz.execution import cluster, replicates
from gpviz.execution.job import Done, Failed, Job, Partial
from gpviz.execution.pool import WorkerPool, own_workers
from gpviz.execution.replicates import Workers, using
from tests.execution import jobs
from tests.execution.terminal import in_a_terminal
from tests.execution.test_pool import Heard

SQUARES = {index: index**2 for index in range(8)}


def finish(folder, workers=lambda: own_workers(2)):
    with using(workers):
        return deque(jobs.squares(folder), maxlen=1)[0]


def traces(folder):
    return [line.split() for line in (folder / "log").read_text().splitlines()]


def test_replicates_run_in_other_processes_with_one_blas_thread(tmp_path):
    assert list(finish(tmp_path).items()) == list(SQUARES.items())
    assert all(int(pid) != os.getpid() and threads == "1" for _, pid, threads in traces(tmp_path))


def test_a_worker_that_dies_costs_a_retry(tmp_path):
    (tmp_path / "die_3").touch()
    assert finish(tmp_path) == SQUARES
    assert [index for index, *_ in traces(tmp_path)].count("3") == 2


def test_work_that_always_kills_its_worker_gives_a_message(tmp_path):
    (tmp_path / "always_die_5").touch()
    with pytest.raises(WorkLost, match="ended unexpectedly"):
        finish(tmp_path)


def test_cancelling_keeps_what_has_finished(tmp_path):
    (tmp_path / "wait_6").touch()
    pool, job = (
        WorkerPool(Job(jobs.identify, 0, None), 1, 2),
        Job(jobs.squares, tmp_path, tmp_path, replicated=True),
    )
    first = Heard(pool, job)
    while len(first.next(Partial).value) < 6:
        pass
    pool.cancel(first.ticket)
    (tmp_path / "wait_6").unlink()
    assert Heard(pool, job).next(Done, Failed) == Done(SQUARES)
    pool.close()
    assert sorted(index for index, *_ in traces(tmp_path) if int(index) < 6) == [*"012345"]


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_an_interrupted_command_prints_the_finished_replicates():
    command = [
        sys.executable,
        "-m",
        "gpviz",
        "run",
        "ml_vs_cv",
        "--workers",
        "1",
        "replicates=9999",
    ]
    with in_a_terminal(command) as (process, screen):
        screen.wait_for(r" [1-9]\d* of 9999")
        process.send_signal(signal.SIGINT)
        printed = screen.output_of(process)
    result = json.loads(printed)
    assert (process.returncode, "Traceback" in screen.text) == (130, False)
    assert 0 < len(result["finished"]) == len(result["fits"][0]["coverage"]) < 9999
    assert "interrupted" in result["notes"][0]


class LostAfterOneBatch(Executor):
    capacity = 1

    def submit(self, function, *arguments):
        future = Future()
        if self.capacity:
            future.set_result(function(*arguments))
        self.capacity = 0
        return future


def test_a_command_that_loses_its_workers_prints_the_finished_replicates(monkeypatch, capsys):
    lost = LostAfterOneBatch()
    monkeypatch.setattr(cluster, "connect", lambda _: Workers(lost, lambda: lost.capacity))
    monkeypatch.setattr(replicates, "_PATIENCE", 0)
    assert main(["run", "ml_vs_cv", "n=9", "seed=77", "replicates=500", "--scheduler", "x"]) == 1
    printed, errors = capsys.readouterr()
    result = json.loads(printed)
    assert 0 < len(result["finished"]) < 500
    assert f"with {len(result['finished'])} of 500 replicates finished" in errors
    assert "interrupted" in result["notes"][0]
