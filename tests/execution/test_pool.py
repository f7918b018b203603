import os
import queue
import time

import pytest

from gpviz.execution import pool as pool_module
from gpviz.execution import shares
from gpviz.execution.job import Done, Failed, Job, Partial
from gpviz.execution.pool import WorkerPool
from gpviz.execution.work import Account, Work
from gpviz.progress import Progress
from tests.execution import jobs

PATIENCE = 60
KEPT = []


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


def keep(size):
    KEPT.append(b"x" * size)
    yield os.getpid()


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="signal 0 is no mere probe on Windows")
def test_an_idle_worker_is_replaced_only_if_it_has_grown(monkeypatch):
    monkeypatch.setattr(pool_module, "_REPLACE_SECONDS", 0.1)
    monkeypatch.setattr(pool_module, "_OUTLOOK_SECONDS", 0.1)
    pool = WorkerPool(job(jobs.identify), quick_workers=1, background_workers=0)
    pid = outcome(pool, keep, 1 << 20).value
    time.sleep(0.5)
    assert outcome(pool, keep, 400 << 20) == Done(pid)
    assert ends(pid)
    assert outcome(pool, jobs.identify).value != pid
    pool.close()


def test_newcomers_cannot_starve_a_long_job():
    def waiting(since, *account):
        return Work(job(jobs.identify), Account(*account), background=True, submitted=since)

    old, holding, unasked, short = queue = [
        waiting(0, "soon", 900),
        waiting(0, "soon", 20),
        waiting(0, "whenever"),
        waiting(58, "now"),
    ]
    assert shares.in_turn(queue, [holding], now=59) == [short, old, holding, unasked]
    assert shares.in_turn(queue, [holding], now=61) == [old, short, holding, unasked]


def test_failures_become_messages_and_the_pool_lives_on(pool):
    assert outcome(pool, jobs.refuse, "no") == Failed("no")
    assert "ZeroDivisionError" in outcome(pool, jobs.crash).message
    assert "ended unexpectedly" in outcome(pool, jobs.die).message
    assert isinstance(outcome(pool, jobs.identify), Done)


def test_workers_that_cannot_start_give_a_message_and_no_hang():
    pool = WorkerPool(job(jobs.die))
    assert "could not start" in outcome(pool, jobs.identify).message
    pool.close()
