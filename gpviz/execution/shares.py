"""Whose turn it is: the order of each lane's queue, and which job must make way for another."""

import math
from collections import Counter
from collections.abc import Sequence

from gpviz.execution.work import Work

_HEAD_START_SECONDS = 10.0  # of what a visitor is watching, over a sweep
_OVERDUE_SECONDS = 60.0  # in the queue


def in_turn(waiting: Sequence[Work], running: Sequence[Work], now: float = -math.inf) -> list[Work]:
    """Sort the queue. `running` has the work of the background lane.

    The quick lane goes by arrival. In the background, short jobs come first, then those that hold
    the fewest workers, and then those that have had the least time. So that newcomers cannot
    starve it, a job that by `now` has waited a minute, and holds no worker, goes ahead of them all.
    """
    held = Counter(work.account for work in running)

    def turn(work: Work) -> tuple[float, ...]:
        account = work.account
        if not work.background:
            return 0, work.submitted - _HEAD_START_SECONDS * (account.haste == "now")
        unasked = account.haste == "whenever"
        if now - work.submitted > _OVERDUE_SECONDS and not (unasked or held[account]):
            return 1, work.submitted
        return 2, unasked, account.is_long, held[account], account.seconds, work.submitted

    return sorted(waiting, key=turn)


def has_room(work: Work, running: Sequence[Work], room_for_long: int) -> bool:
    """Say whether work may take a background worker. Long jobs leave some for the short ones."""
    long = sum(other.account.is_long for other in running)
    return not work.account.is_long or long < room_for_long


def must_make_way(first: Work, running: Sequence[Work], room_for_long: int) -> Work | None:
    """Choose what to interrupt for the first in line, which cannot start as things stand.

    `running` is in the order of starting. The latest piece is chosen, since it loses least. A job
    that holds several workers gives one up to a job that has none. A job that has turned out to be
    long, on the worker that is kept for short ones, gives that up to the next short one.
    """
    held = Counter(work.account for work in running)
    long = [work for work in reversed(running) if work.account.is_long]
    if held[first.account] or first.account.haste == "whenever" or not long:
        return None
    richest = max(long, key=lambda work: held[work.account])
    overstays = len(long) > room_for_long and not first.account.is_long
    return richest if held[richest.account] > 1 or overstays else None
