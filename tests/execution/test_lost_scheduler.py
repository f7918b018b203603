"""Against `dask scheduler` and `dask worker` as commands, which are killed and started again."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import gpviz
from gpviz.execution import cluster
from gpviz.execution.job import Done, Failed, Job
from gpviz.execution.pool import WorkerPool
from gpviz.progress import Progress
from tests.browser.harness import Visitor, chromium, serving
from tests.execution import jobs
from tests.execution.dask_cluster import Commands, until
from tests.execution.terminal import in_a_terminal
from tests.execution.test_pool import Heard
from tests.execution.test_replicates import SQUARES, traces

pytestmark = pytest.mark.slow

AWAY = "The cluster's scheduler cannot be reached"


@pytest.fixture
def dask(tmp_path):
    with Commands(tmp_path) as running:
        yield running


@pytest.fixture
def pool(dask, monkeypatch):
    """A server's pool, told of the cluster as `panel serve` is. It cannot compute by itself."""
    monkeypatch.setenv(cluster.VARIABLE, dask.address)
    pool = WorkerPool(Job(jobs.identify, 0, None), quick_workers=0, background_workers=0)
    with cluster.of_the_server().executor:
        yield pool
    pool.close()


def start_squares(pool, folder):
    folder.mkdir(exist_ok=True)
    return Heard(pool, Job(jobs.squares, folder, folder, replicated=True))


def begun(folder):
    return [int(index) for index, *_ in traces(folder)] if (folder / "log").exists() else []


def hear(run, message):
    while run.next(Progress).message != message:
        pass


@pytest.mark.slow
def test_stop_frees_the_worker_and_work_outlasts_the_scheduler(dask, pool, tmp_path):
    first = tmp_path / "first"
    first.mkdir()
    (first / "wait_7").touch()
    run = start_squares(pool, first)
    hear(run, "6 of 8 replicates")
    until(lambda: 7 in begun(first))
    pool.cancel(run.ticket)
    # The cluster's only thread would be held for ever if the batch went on.
    assert start_squares(pool, tmp_path / "other").next(Done, Failed) == Done(SQUARES)

    run = start_squares(pool, first)
    until(lambda: begun(first).count(7) == 2)
    dask.scheduler.kill()
    hear(run, f"{AWAY}. Waiting, with 6 of 8 replicates")
    dask.kill()
    (first / "wait_7").unlink()
    dask.start()
    assert run.next(Done, Failed) == Done(SQUARES)
    assert sorted(begun(first)) == [0, 1, 2, 3, 4, 5, 6, 6, 6, 7, 7, 7]

    dask.scheduler.terminate()  # between two runs, and with time to take its leave
    dask.scheduler.wait()
    dask.start()
    assert start_squares(pool, tmp_path / "last").next(Done, Failed) == Done(SQUARES)


@pytest.mark.slow
def test_the_command_says_that_it_waits_and_then_gives_the_same_numbers(dask):
    command = [sys.executable, "-m", "gpviz", "run", "ml_vs_cv", "n=9", "replicates=3"]
    dask.worker.kill()  # so that the run cannot end before the scheduler does
    with in_a_terminal([*command, "--scheduler", dask.address]) as (process, screen):
        screen.wait_for("The cluster has no worker")
        dask.scheduler.kill()
        screen.wait_for(AWAY)
        dask.start()
        printed = screen.output_of(process)
    assert (process.returncode, "Traceback" in screen.text) == (0, False)
    with ThreadPoolExecutor(1) as here:
        assert json.loads(printed) == gpviz.run("ml_vs_cv", n=9, replicates=3, executor=here)


def stop_and_resume_without_a_scheduler(dask, server):
    def finished():
        return len(visitor.data("replicates.each")["x"])

    with chromium() as browser:
        url = server.url("page=ml_vs_cv&data_sets=many&n=25&replicates=9999&scheduler=x")
        visitor = Visitor(browser).open(url, settle=False)
        visitor.page.locator(".headline .notes", has_text="of 9999").wait_for(timeout=180_000)
        assert "There is no setting 'scheduler'" in visitor.text(".message")
        dask.kill()
        visitor.page.get_by_text(AWAY).wait_for()
        visitor.press("Stop")
        kept = finished()
        visitor.page.get_by_role("button", name="Resume").click()
        visitor.page.get_by_text(f"{AWAY}. Waiting, with {kept} of 9999").wait_for()
        dask.start()
        visitor.page.locator(".headline .notes", has_not_text=f" {kept} of 9999").wait_for()
        visitor.press("Stop")
        assert finished() > kept > 0
        assert visitor.faults == []


@pytest.mark.slow
@pytest.mark.browser
def test_a_page_keeps_its_replicates_while_the_scheduler_is_away(dask):
    # In a thread, since the browser tests' Playwright may still hold this one.
    with (
        serving("gpviz", "serve", "--scheduler", dask.address) as server,
        ThreadPoolExecutor(1) as thread,
    ):
        thread.submit(stop_and_resume_without_a_scheduler, dask, server).result()
        assert "Traceback" not in server.log(), server.log()
