"""How the workers are shared among visitors, and what a waiting job is told."""

import time

import pytest

from gpviz.execution import shares
from gpviz.execution.job import Done, Job, Outlook, Partial
from gpviz.execution.pool import WorkerPool
from gpviz.execution.work import Account, Pace, Ticket, Work
from gpviz.progress import Progress
from tests.execution import jobs
from tests.execution.test_pool import PATIENCE, Heard, job


def piece(account):
    return Work(job(jobs.identify), account, background=True)


def hours_of(function, argument, **traits):
    return Job(function, argument, argument, long=True, seconds=1e4, **traits)


@pytest.fixture
def pool():
    pool = WorkerPool(job(jobs.identify), quick_workers=1, background_workers=3)
    pool.cores = 2
    yield pool
    pool.close()


def test_short_jobs_go_first_then_those_with_no_worker_then_those_that_had_least():
    unasked, holding, old, young, short = queue = [
        piece(Account("whenever")),
        piece(Account(seconds=20)),
        piece(Account(seconds=900)),
        piece(Account(seconds=30)),
        piece(Account(seconds=1)),
    ]
    running = [piece(holding.account)]
    assert shares.in_turn(queue, running) == [short, young, old, holding, unasked]


def test_who_is_interrupted():
    one, other, newcomer = (Account(seconds=60) for _ in range(3))
    running = [piece(one), piece(one), piece(other)]
    assert shares.must_make_way(piece(newcomer), running, 3) is running[1]
    assert shares.must_make_way(piece(other), running, 3) is None
    assert shares.must_make_way(piece(Account("whenever")), running, 3) is None
    assert shares.must_make_way(piece(newcomer), running[1:], 1) is None
    assert shares.must_make_way(piece(Account()), running[1:], 1) is running[2]


def test_the_time_left_follows_the_pace_of_the_present_stage():
    pace = Pace()
    for now, fraction in [(0, 0.1), (50, 0.9), (60, 0.0), (61, 0.1)]:
        pace.note(now, fraction)
    assert pace.left(watched_for=2) is None
    pace.note(65, 0.25)
    assert pace.left(watched_for=2) == pytest.approx(15)


def test_a_job_with_no_estimate_gets_one_from_its_use_of_the_processor():
    work = piece(Account())
    for work.account.seconds, fraction in [(1, 0.01), (11, 0.02)]:
        work.tell(Progress("working", fraction))
    assert work.outlook(place=0, cores=2).seconds_alone == 490
    work.join(Ticket(work.job, (heard := []).append))
    assert heard == [Progress("working", 0.02)]


@pytest.mark.slow
def test_long_jobs_queue_with_their_places_and_a_short_one_passes_them(pool):
    first, _, third, fourth = (Heard(pool, hours_of(jobs.count_for_ever, i)) for i in range(4))
    assert Heard(pool, Job(jobs.fill, 3, 3, long=True)).next(Done) == Done(bytes(3))
    for waiting, place in ((third, 1), (fourth, 2)):
        waiting.until(Outlook(place, None, 1e4))
    pool.cancel(first.ticket)
    third.next(Partial)
    fourth.until(Outlook(1, None, 1e4))


@pytest.mark.slow
def test_a_study_gives_one_of_its_workers_to_a_newcomer_and_loses_no_result(pool, tmp_path):
    for index in (0, 2):
        (tmp_path / f"wait_{index}").touch()
    study = Heard(pool, hours_of(jobs.gather_squares, tmp_path, replicated=True))
    log, deadline = tmp_path / "log", time.monotonic() + PATIENCE
    while not log.exists() or len(log.read_text().splitlines()) < 2:
        assert time.monotonic() < deadline
        time.sleep(0.05)
    Heard(pool, hours_of(jobs.count_for_ever, 0)).next(Partial)
    for index in (0, 2):
        (tmp_path / f"wait_{index}").unlink()
    assert study.next(Done).value == {index: index**2 for index in range(40)}


def test_equal_jobs_are_done_once_unless_they_are_private(pool):
    one, other = (Heard(pool, hours_of(jobs.count_for_ever, 0)) for _ in range(2))
    private = Heard(pool, hours_of(jobs.count_for_ever, 0, private=True))
    pid, _ = one.next(Partial).value
    assert private.next(Partial).value[0] != pid
    pool.cancel(one.ticket)
    for _ in range(other.events.qsize() + 3):  # so it has gone on since
        assert other.next(Partial).value[0] == pid
