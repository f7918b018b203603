import os
import queue
import time

import pytest

from gpviz.execution.job import Done, Failed, Job, Partial
from gpviz.execution.pool import WorkerPool
from gpviz.progress import Progress
from tests.execution import jobs

PATIENCE = 60


@pytest.fixture
def pool():
    pool = WorkerPool(job(jobs.identify), quick_workers=1, background_workers=2, cache_bytes=2500)
    yield pool
    pool.close()


def job(function, argument=None):
    return Job(function, argument, argument)


class Heard:
    def __init__(self, pool, work):
        self.events = queue.SimpleQueue()
        self.ticket = pool.submit(work, self.events.put)

    def next(self, *kinds):
        deadline = time.monotonic() + PATIENCE
        while not isinstance(event := self.events.get(timeout=deadline - time.monotonic()), kinds):
            pass
        return event

    def until(self, event):
        while self.next(type(event)) != event:
            pass


def outcome(pool, function, argument=None):
    return Heard(pool, job(function, argument)).next(Done, Failed)


def ends(pid):
    for _ in range(10 * PATIENCE):
        try:
            os.kill(pid, 0)
        except OSError:
            return True
        time.sleep(0.1)
    return False


def test_work_runs_elsewhere_and_is_cached_within_a_bound(pool):
    assert outcome(pool, jobs.identify).value != os.getpid()
    for size in (1000, 1001, 1002, 9000):
        assert outcome(pool, jobs.fill, size) == Done(bytes(size))
    kept = [size for size in (1000, 1001, 1002, 9000) if pool.cached(job(jobs.fill, size))]
    assert kept == [1001, 1002]


def test_partial_results_and_progress_arrive_and_cancelling_keeps_the_worker():
    pool = WorkerPool(job(jobs.identify), quick_workers=1, background_workers=0)
    counting = Heard(pool, job(jobs.count_for_ever))
    counting.until(Progress("counting"))
    pid, _ = counting.next(Partial).value
    pool.cancel(counting.ticket)
    assert outcome(pool, jobs.identify) == Done(pid)
    assert pool.cached(job(jobs.count_for_ever)) is None
    pool.close()


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="signal 0 is no mere probe on Windows")
def test_a_worker_that_will_not_stop_is_killed_and_replaced(pool):
    stuck = Heard(pool, job(jobs.ignore_requests_to_stop))
    pid, _ = stuck.next(Partial).value
    pool.cancel(stuck.ticket)
    assert ends(pid)
    assert outcome(pool, jobs.identify).value != pid


@pytest.mark.slow
def test_endless_jobs_give_way_to_a_quick_one_and_carry_on(pool):
    quick = outcome(pool, jobs.identify).value
    endless = [Heard(pool, job(jobs.count_for_ever, i)) for i in range(3)]
    assert outcome(pool, jobs.identify) == Done(quick)
    pid, count = quick, -1
    while pid == quick:
        previous, (pid, count) = count, endless[0].next(Partial).value
        assert count > previous  # starting again elsewhere never shows as a step back


def test_failures_become_messages_and_the_pool_lives_on(pool):
    assert outcome(pool, jobs.refuse, "no") == Failed("no")
    assert "ZeroDivisionError" in outcome(pool, jobs.crash).message
    assert "ended unexpectedly" in outcome(pool, jobs.die).message
    assert isinstance(outcome(pool, jobs.identify), Done)


def test_workers_that_cannot_start_give_a_message_and_no_hang():
    pool = WorkerPool(job(jobs.die))
    assert "could not start" in outcome(pool, jobs.identify).message
    pool.close()
