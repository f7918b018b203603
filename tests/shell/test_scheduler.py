import queue

import pytest

from gpviz.execution.job import Done, Failed, Job, Outlook, Part, Partial
from gpviz.execution.work import Ticket
from gpviz.shell import scheduler as scheduling
from gpviz.shell.scheduler import Scheduler


class ManualPool:
    """The test decides when each job ends."""

    cores = 2

    def __init__(self):
        self.tickets, self.cancelled, self.cache = [], [], {}

    def cached(self, job):
        return self.cache.get(job.key)

    def submit(self, job, notify, haste):
        self.tickets.append(Ticket(job, notify))
        return self.tickets[-1]

    def cancel(self, ticket):
        self.cancelled.append(ticket.job.key)

    def finish(self):
        self.tickets[-1].notify(Done(self.tickets[-1].job.key))

    @property
    def started(self):
        return [ticket.job.key for ticket in self.tickets]


def scene(value, sweep=None):
    return {
        "band": Job(iter, f"band {value}", None),
        "sweep": Job(iter, f"sweep {sweep or value}", None),
    }


@pytest.fixture
def pool():
    return ManualPool()


@pytest.fixture
def scheduler(pool, monkeypatch):
    monkeypatch.setattr(scheduling, "_PATIENCE", 1e5)
    return Scheduler(pool, lambda callback: callback(), lambda: None)


def test_a_drag_shows_steps_on_the_way_and_the_latest_value_wins(pool, scheduler):
    for value in (1, 2, 3):
        scheduler.request(scene(value))
    pool.finish()
    assert scheduler.parts["band"] == Part("band 1", current=False)
    pool.finish()
    pool.finish()
    assert pool.started == ["band 1", "band 3", "sweep 3"]
    assert scheduler.parts["sweep"] == Part("sweep 3", current=True, finished=True)
    assert not scheduler.busy


def test_a_slow_stale_job_is_cancelled_and_its_late_result_ignored(pool, scheduler, monkeypatch):
    monkeypatch.setattr(scheduling, "_PATIENCE", 0)
    scheduler.request(scene(1))
    scheduler.request(scene(2))
    pool.tickets[0].notify(Done("late"))
    assert (pool.cancelled, scheduler.parts["band"].value) == (["band 1"], None)


def test_patience_runs_out_even_if_the_stale_job_says_nothing(pool, monkeypatch):
    monkeypatch.setattr(scheduling, "_PATIENCE", 0.2)
    callbacks = queue.SimpleQueue()
    scheduler = Scheduler(pool, callbacks.put, lambda: None)
    scheduler.request(scene(1))
    scheduler.request(scene(2))
    while not pool.cancelled:
        callbacks.get(timeout=30)()
    assert pool.started == ["band 1", "band 2"]


def test_a_sweep_gives_way_at_once_and_its_old_curve_is_marked(pool, scheduler):
    scheduler.request(scene(1))
    pool.finish()
    pool.tickets[-1].notify(Partial("half", 1))
    assert scheduler.parts["sweep"] == Part("half", current=True)
    scheduler.request(scene(2))
    assert (pool.cancelled, scheduler.parts["sweep"]) == (["sweep 1"], Part("half", current=False))


def test_unchanged_and_cached_parts_are_not_computed(pool, scheduler):
    scheduler.request(scene(1))
    pool.finish()
    pool.finish()
    pool.cache["band 2"] = Done("kept")
    scheduler.request(scene(2, sweep=1))
    assert pool.started == ["band 1", "sweep 1"]
    assert all(part.current for part in scheduler.parts.values())


def test_a_failure_keeps_the_last_good_value_and_can_be_retried(pool, scheduler):
    scheduler.request(scene(1))
    pool.finish()
    scheduler.request(scene(2))
    pool.tickets[-1].notify(Failed("no"))
    assert scheduler.parts["band"] == Part(
        "band 1", current=False, finished=True, failure=Failed("no")
    )
    assert not scheduler.busy
    scheduler.request(scene(2))
    assert pool.started[-2:] == ["band 2", "band 2"]


def test_stopping_and_resuming(pool, scheduler):
    scheduler.request(scene(1))
    scheduler.stop()
    assert (pool.cancelled, scheduler.busy, scheduler.stopped) == (["band 1"], False, True)
    scheduler.request(scene(1))
    assert (scheduler.busy, scheduler.stopped) == (True, False)


def test_work_of_over_a_minute_waits_for_a_click_and_holds_nothing_else_up(pool, scheduler):
    def long(key):
        return {"table": Job(iter, key, None, replicated=True, seconds=122), **scene(1)}

    scheduler.request(long("one"))
    assert (scheduler.held, pool.started) == (61, ["band 1"])
    scheduler.allow()
    pool.tickets[-1].notify(Outlook(seconds_alone=500))
    assert (scheduler.held, pool.started[-1], scheduler.busy) == (0, "one", True)
    scheduler.request(long("another"))
    assert (scheduler.held, pool.cancelled[-1]) == (61, "one")


def test_work_that_turns_out_long_is_held_but_not_for_being_in_a_queue(pool, scheduler):
    scheduler.request(scene(1))
    pool.finish()
    pool.tickets[-1].notify(Outlook(place=3, seconds_left=900, seconds_alone=20))
    assert scheduler.busy
    pool.tickets[-1].notify(Outlook(seconds_alone=300))
    assert (scheduler.held, scheduler.busy, pool.cancelled) == (300, False, ["sweep 1"])
