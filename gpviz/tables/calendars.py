"""The calendar that a column of times follows, and its next steps.

Each candidate numbers the times by their places on its own grid. One fits if every time is on that
grid and most are a single step apart. Among those that fit, a coarser one wins.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from gpviz.numerics.tier import Floats, Ints

_DAY = pd.Timedelta(days=1)
_COARSER = 0.9  # the share of an earlier candidate's places, below which a later one wins
_LATEST_STEPS = 10
_ROUNDING = 0.1  # of a step, by which a number such as the year 2001.08 may be off
_JITTER = 0.02  # likewise for a time of day, which is less than a change of the clocks in a day
_RARE = 0.1  # a weekday's rows, as a share of the commonest one's
_SKIPS_TO_CLOSE = (4, 4, 4, 4, 4, 2, 2)  # how often each weekday must have gone by without rows
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_UNITS = {"week": "7D", "day": "1D", "hour": "1h", "minute": "1min", "second": "1s"}
# The days of a month, by the end of pandas' name for a monthly, quarterly or yearly frequency.
_ANCHORS = {"S": "first", "E": "last"}
_MONTHS_IN = {"M": 1, "Q": 3, "Y": 12}


@dataclass(frozen=True)
class Calendar:
    """A grid that holds some times, and goes on after them."""

    words: str  # that follow "with one row"
    places: Ints  # of the distinct times on it, rising
    after: Callable[[int], Any]  # gives so many more times, as numbers or as a `DatetimeIndex`

    @property
    def size(self) -> int:
        """The number of places from the first time to the last."""
        return int(self.places[-1] - self.places[0]) + 1

    @property
    def fits(self) -> bool:
        """Whether most times are one step apart, and some of the latest still are."""
        steps = np.diff(self.places)
        if not len(steps) or self.places.min() < 0 or steps.min() < 1:
            return False
        return bool(np.mean(steps == 1) >= 0.5 and np.mean(steps[-_LATEST_STEPS:] == 1) >= 0.3)


def _best(candidates: Iterable[Calendar]) -> Calendar | None:
    best = None
    for one in candidates:
        if one.fits and (best is None or one.size < _COARSER * best.size):
            best = one
    return best


def _even_steps(values: Floats, tolerance: float) -> tuple[Ints, float] | None:
    """Return the places and the step of rising values that lie near an even grid."""
    gaps = np.diff(values)
    usual = np.quantile(gaps, 0.5, method="lower")
    counts = np.round(gaps / gaps[np.abs(gaps / usual - 1) < 0.25].mean())
    places = np.append(0, np.cumsum(counts))
    step = (values[-1] - values[0]) / places[-1]
    is_even = np.ptp(values - values[0] - places * step) <= 2 * tolerance * step
    return (places.astype(int), float(step)) if is_even and places[-1] < 2**53 else None


def _skips_by_rule(values: Floats, places: Ints) -> bool:
    """Say whether the gaps recur, as in numbered working days, or in weeks such as 202452."""
    gaps = np.flatnonzero(np.diff(places) > 1)
    are_codes = 170_000 < values[0] <= values[-1] < 220_000 and not np.any(values % 1)
    if are_codes and np.all((values % 100 >= 1) & (values % 100 <= 53)):
        return True
    return len(gaps) > 2 and not np.ptp(np.diff(gaps)) and not np.ptp(np.diff(places)[gaps])


def calendar_of_numbers(times: Floats) -> Calendar | None:
    """Find the even steps of plain numbers, or return None if they have none."""
    values = np.unique(times)
    found = _even_steps(values, _ROUNDING)
    if not found or _skips_by_rule(values, found[0]):
        return None
    places, step = found
    # The next ones are written with as many decimals as these have.
    decimals = next((count for count in range(12) if np.all(values.round(count) == values)), None)

    def after(count: int) -> Floats:
        later = values[-1] + step * np.arange(1, count + 1)
        return later if decimals is None else later.round(decimals)

    return _best([Calendar(f"every {step:.4g}", places, after)])


def _every(count: float, unit: str) -> str:
    return f"every {unit}" if count == 1 else f"every {count:.6g} {unit}s"


def _by_duration(times: pd.DatetimeIndex) -> Iterator[Calendar]:
    microseconds = (times - times[0]) / pd.Timedelta(microseconds=1)
    are_days = (times == times.normalize()).all()
    if not (found := _even_steps(microseconds.to_numpy(), 1e-9 if are_days else _JITTER)):
        return
    step = pd.Timedelta(microseconds=round(found[1]))
    for length in _UNITS.values():  # a logger that is a little late now and then keeps its step
        if abs(step.round(length) - step) * found[0][-1] <= 2 * _JITTER * step:
            step = step.round(length)
            break
    unit = next((unit for unit, one in _UNITS.items() if not step % pd.Timedelta(one)), "second")
    yield Calendar(
        _every(step / pd.Timedelta(_UNITS[unit]), unit),
        found[0],
        lambda count: pd.date_range(times[-1] + step, periods=count, freq=step, unit="us"),
    )


def _by_offset(times: pd.DatetimeIndex, offset: Any, words: str) -> Calendar:
    places = pd.date_range(times[0], times[-1], freq=offset, unit="us").get_indexer(times)
    return Calendar(
        words,
        places,
        lambda count: pd.date_range(times[-1], periods=count + 1, freq=offset, unit="us")[1:],
    )


def _by_frequency(times: pd.DatetimeIndex, frequency: str) -> Iterator[Calendar]:
    """Take one of pandas' frequencies, if it is the first or last (business) day of some months."""
    offset = pd.tseries.frequencies.to_offset(frequency)
    name = offset.rule_code.partition("-")[0]
    period, anchor = name.removeprefix("B")[:1], name.removeprefix("B")[1:]
    if period in _MONTHS_IN and anchor in _ANCHORS:
        day = f"{_ANCHORS[anchor]} {'business ' * name.startswith('B')}day"
        every = _every(offset.n * _MONTHS_IN[period], "month")
        yield _by_offset(times, offset, f"{every}, on the {day}")


def _by_months(times: pd.DatetimeIndex) -> Iterator[Calendar]:
    """Yield pandas' own guess, which needs times without a gap, and then the usual rules."""
    with warnings.catch_warnings():  # that its text will become an offset, which serves as well
        warnings.filterwarnings("ignore", ".*from infer_freq")
        inferred = pd.infer_freq(times) if len(times) > 2 else None
    if inferred:
        yield from _by_frequency(times, inferred)
    months = int(np.quantile(np.diff(12 * times.year + times.month), 0.5, method="lower"))
    if np.diff(12 * times.year + times.month).min() == 0:
        for name, end in (("SMS", "the first and the 15th"), ("SME", "the 15th and the last")):
            yield _by_offset(times, name, f"on {end} day of every month")
        return
    for name in ("MS", "ME", "BMS", "BME"):
        yield from _by_frequency(times, f"{months}{name}")
    every, day, weekday = _every(months, "month"), int(times.day.max()), times[0].weekday()
    yield _by_offset(times, pd.DateOffset(months=months, day=day), f"{every}, on day {day}")
    if (week := (times[0].day - 1) // 7) < 4:
        which = f"{('first', 'second', 'third', 'fourth')[week]} {_WEEKDAYS[weekday]}"
        offset = pd.offsets.WeekOfMonth(months, week=week, weekday=weekday)
        yield _by_offset(times, offset, f"{every}, on the {which}")
    last = pd.offsets.LastWeekOfMonth(months, weekday=weekday)
    yield _by_offset(times, last, f"{every}, on the last {_WEEKDAYS[weekday]}")


def _open_days(times: pd.DatetimeIndex) -> list[bool]:
    """Say which weekdays have rows. It takes less to show that a weekend is closed."""
    counts = np.bincount(times.day_of_week, minlength=7)
    passed = np.bincount(
        pd.date_range(times[0], times[-1], normalize=True).day_of_week, minlength=7
    )
    is_rare = counts < _RARE * counts.max()
    is_closed = is_rare & (passed >= _SKIPS_TO_CLOSE)
    is_closed[5:] |= (is_rare & (passed > 0))[5:].all()
    return (~is_closed).tolist()


def _by_timetable(times: pd.DatetimeIndex) -> Iterator[Calendar]:
    """Take the same times of day on the same weekdays, such as business days or opening hours."""
    if times[-1] - times[0] < 3 * _DAY or not any(is_open := _open_days(times)):
        return
    times = times[np.array(is_open)[times.day_of_week]]
    days = times.to_numpy().astype("datetime64[D]")
    slots, slot_of = np.unique(times.to_numpy() - days, return_inverse=True)
    places = np.busday_count(days[0], days, is_open) * len(slots) + slot_of
    if len(slots) > 1 and len(times) < (places[-1] - places[0]) / 2:
        return

    def after(count: int) -> pd.DatetimeIndex:
        day, slot = np.divmod(places[-1] + np.arange(1, count + 1), len(slots))
        return pd.DatetimeIndex(np.busday_offset(days[0], day, weekmask=is_open) + slots[slot])

    names = ", ".join(name for name, one in zip(_WEEKDAYS, is_open, strict=True) if one)
    words = "every day" if all(is_open) else f"every {names}"
    if is_open == [True] * 5 + [False] * 2:
        words = "every business day, with no holidays"
    hours = f"at each of the same {len(slots):,} times " * (len(slots) > 1)
    yield Calendar(hours + words, places, after)


def _in_zone(one: Calendar, zone: tzinfo | None) -> Calendar:
    """Read a calendar on the clock of a zone. A time that occurs twice is the earlier one."""

    def after(count: int) -> pd.DatetimeIndex:
        is_summer = np.ones(count, dtype=bool)
        return one.after(count).tz_localize(zone, ambiguous=is_summer, nonexistent="shift_forward")

    return replace(one, after=after)


def calendar_of_dates(
    moments: pd.DatetimeIndex, on_the_clock: pd.DatetimeIndex | None = None
) -> Calendar | None:
    """Find the calendar of some dates, or return None if they follow none.

    Where the clocks change, steps of less than a day keep their duration and longer ones their time
    of day. `on_the_clock` has the local times, if the zone of the `moments` cannot give them.
    """
    local = moments.tz_localize(None) if on_the_clock is None else on_the_clock
    moments, local = (one.as_unit("us").unique().sort_values() for one in (moments, local))
    if len(local) < 2:
        return None
    usual = (local[1:] - local[:-1]).median()
    by_months = _by_months(local) if usual >= 13 * _DAY else ()
    found = [*by_months, *_by_duration(local), *_by_timetable(local)]
    if moments.tz is None:
        return _best(found)
    found, elapsed = [_in_zone(one, moments.tz) for one in found], [*_by_duration(moments)]
    return _best([*elapsed, *found] if usual < 0.9 * _DAY else [*found, *elapsed])
