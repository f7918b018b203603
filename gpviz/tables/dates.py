"""Dates in their common spellings. A column has one order of day and month throughout."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import pairwise
from zoneinfo import ZoneInfo

from dateutil.parser import parse, parserinfo

from gpviz.tables.numbers import StoredNumber

_TIME = (
    r"(([T ]|,? at |, )\s*\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?m\.?)?\s*(Z|UTC|GMT|"
    r"[+-]\d\d(:?\d\d)?)?)?"
)
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\\.?"
_DAY = r"\d{1,2}(st|nd|rd|th|\.)?"
_YEAR_FIRST = re.compile(
    rf"\d{{4}}([-/.]\d{{1,2}}[-/.]\d{{1,2}}{_TIME}|[-/]\d\d?)|\d\d?/\d{{4}}|\d{{8}}T\d{{6}}Z?", re.I
)
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{{4}}|\d\d){_TIME}", re.I)
_NAMED = re.compile(
    rf"([a-z]{{3,9}},? )?({_DAY}[- ]?{_MONTH}[-, ]*(\d{{4}}|\d\d)|{_MONTH} {_DAY},? \d{{4}}"
    rf"|{_MONTH}([- ]\d{{4}}|(?<=^...)-\d\d)|\d{{4}}[- ]{_MONTH}([- ]\d\d?)?){_TIME}",
    re.I,
)
_YEAR = r"(?:1[7-9]|2[01])\d\d"
_TWO_DIGIT_MONTH = "(?:0[1-9]|1[0-2])"
_COMPACT = re.compile(
    rf"{_YEAR}{_TWO_DIGIT_MONTH}(0[1-9]|[12]\d|3[01])?|{_TWO_DIGIT_MONTH}\.{_YEAR}"
)
_MONTH_AND_YEAR = re.compile(r"([a-z]{3})-(\d\d)", re.I)
_CLOCK = re.compile(r"-?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?:\s?([ap])\.?m\.?)?", re.I)
_DAYS = re.compile(r"(-?\d{1,6}) days?(?:,? \+?(\d.*))?")
_ZONE = re.compile(r"(:\d\d([.,]\d+)?|T\d{6})\s*([ap]\.?m\.?)?\s*(Z|UTC|GMT|[+-][\d:]+)$", re.I)
_EPOCH = datetime.fromtimestamp(0, UTC)
_LONGEST_REGULAR_GAP = 4  # usual steps


class _Centuries(parserinfo):
    """dateutil's rules for parsing, with a fixed century for a year of two digits."""

    def convertyear(self, year: int, century_specified: bool = False) -> int:
        """Take a short year as 1930 to 2029, as spreadsheets do.

        The library's own turning point moves with today's date.
        """
        return year if century_specified or year > 99 else year + (2000 if year < 30 else 1900)


_INFO = _Centuries()


def is_date(cell: str) -> bool:
    """Say whether a cell has the form of a date, other than the compact ones."""
    return len(cell) < 60 and any(
        form.fullmatch(cell) for form in (_YEAR_FIRST, _YEAR_LAST, _NAMED)
    )


def is_compact(cell: str) -> bool:
    """Say whether a cell is a date as YYYYMMDD, YYYYMM or MM.YYYY, which are numbers too."""
    return bool(_COMPACT.fullmatch(cell)) and not isinstance(cell, StoredNumber)


def has_year_last(cell: str) -> bool:
    """Say whether a cell is a date in digits with its year last, such as 01/02/2024."""
    return bool(_YEAR_LAST.fullmatch(cell))


def may_start_with_the_year(cells: list[str]) -> bool:
    """Say whether dates that seem to end with a short year may start with it.

    That is so for 24-01-14, 24-01-15: all parts are short, and the last changes more than the
    first.
    """
    parts = [found for cell in cells if (found := _YEAR_LAST.fullmatch(cell))]
    fits = all(
        len(match[4]) == 2 and int(match[4]) <= 31 and int(match[3]) <= 12 for match in parts
    )
    return fits and len({match[4] for match in parts}) > len({match[1] for match in parts})


def read_hours(cell: str) -> float | None:
    """Read h:mm or h:mm:ss as a number of hours, or return None for any other text."""
    if not (found := _CLOCK.fullmatch(cell)):
        return None
    *parts, half_of_day = found.groups("")
    hours = sum(float(part.replace(",", ".") or 0) / 60**i for i, part in enumerate(parts))
    if half_of_day:
        return hours % 12 + (12 if half_of_day in "pP" else 0)
    return -hours if cell.startswith("-") else hours


def read_days(cell: str) -> float | None:
    """Read a duration as pandas writes it, such as "1 days 06:00:00", in days, or return None."""
    found = _DAYS.fullmatch(cell)
    hours = read_hours(found[2] or "0:00") if found else None
    return int(found[1]) + hours / 24 if found and hours is not None else None


def _spelled_out(cell: str) -> str:
    """Rewrite the forms that dateutil would take for something else."""
    if found := _MONTH_AND_YEAR.fullmatch(cell):
        return f"{found[1]} {_INFO.convertyear(int(found[2]))}"
    if is_compact(cell) and len(cell) < 8:
        return f"{cell[3:]}-{cell[:2]}-01" if "." in cell else f"{cell[:4]}-{cell[4:]}-01"
    return cell


def has_short_year(cell: str) -> bool:
    """Say whether a cell is a date whose year has only two digits."""
    return is_date(cell) and not re.search(r"\d{4}", cell)


def orders_of(cell: str) -> set[str]:
    """Return which of `day_first` and `month_first` a cell can be read in.

    Only a date in digits with its year last can rule either out.
    """
    found = _YEAR_LAST.fullmatch(cell)
    months = {"day_first": int(found[3]), "month_first": int(found[1])} if found else {}
    return {order for order in ("day_first", "month_first") if months.get(order, 1) <= 12}


def has_zone(cell: str) -> bool:
    """Say whether a date ends with a time zone, or with its offset from UTC."""
    return bool(_ZONE.search(cell))


def moment_of(cell: str, order: str) -> datetime | None:
    """Read a date, with its zone if it has one, or return None if it is not one in this order."""
    if not (is_date(cell) or is_compact(cell)) or order not in (*orders_of(cell), "year_first"):
        return None
    cell = _spelled_out(cell)
    try:
        try:
            return datetime.fromisoformat(cell)
        except ValueError:
            return parse(
                cell,
                _INFO,
                default=datetime(2000, 1, 1),
                dayfirst=order == "day_first" and bool(_YEAR_LAST.fullmatch(cell)),
                yearfirst=order == "year_first",
            )
    except (ValueError, OverflowError):
        return None


def read_microseconds(cell: str, order: str) -> int | None:
    """Read a date as microseconds since 1970. A time without a zone is counted as if in UTC."""
    if (moment := moment_of(cell, order)) is None:
        return None
    try:
        since = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - _EPOCH
    except ValueError:  # an offset of a day or more
        return None
    return since // timedelta(microseconds=1)


def read_date(cell: str, order: str) -> float | None:
    """Read a date as milliseconds since 1970, or return None if it is not one in this order."""
    found = read_microseconds(cell, order)
    return None if found is None else float(found) / 1000


def _regular_step(cells: Iterable[str], order: str) -> str:
    """Return "months" or "days" if the dates advance regularly in that unit, and else ""."""
    days = sorted({found.date() for cell in cells if (found := moment_of(cell, order))})
    if len(days) < 3:
        return ""
    by_months = len({day.day for day in days}) == 1
    counts = [12 * day.year + day.month if by_months else day.toordinal() for day in days]
    steps = Counter(later - earlier for earlier, later in pairwise(counts))
    usual, times = steps.most_common(1)[0]
    if times < 0.7 * steps.total() or max(steps) > _LONGEST_REGULAR_GAP * usual:
        return ""
    return "months" if by_months else "days"


def order_of_monthly_steps(cells: Iterable[str]) -> str:
    """Return the order in which dates advance month by month, if the other gives no regular steps.

    The result is "" otherwise: 1/1/2014 to 12/1/2014 may be twelve months, or twelve days.
    """
    days = {cell[: found.end(4)] for cell in cells if (found := _YEAR_LAST.fullmatch(cell))}
    steps = {order: _regular_step(days, order) for order in ("day_first", "month_first")}
    return max(steps, key=steps.__getitem__) if {*steps.values()} == {"months", ""} else ""


def zone_of(cell: str, order: str) -> str:
    """Return a date's offset from UTC in the form +0100, or "" if it has none."""
    moment = moment_of(cell, order) if has_zone(cell) else None
    return moment.strftime("%z") if moment else ""


def zone_called(name: str) -> tzinfo:
    """Return the zone of a column: one with a name, or an offset such as +0100."""
    if name[0] in "+-":
        return datetime.strptime(name, "%z").tzinfo or UTC
    return UTC if name == "UTC" else ZoneInfo(name)


def write_date(milliseconds: float, zone: str = "") -> str:
    """Write milliseconds since 1970 as an ISO date.

    In a `zone` it has its time and its offset. Without one, it has its time unless at midnight.
    """
    moment = _EPOCH + timedelta(milliseconds=milliseconds)
    if zone:
        return moment.astimezone(zone_called(zone)).isoformat(" ")
    return moment.replace(tzinfo=None).isoformat(" ").removesuffix(" 00:00:00")
