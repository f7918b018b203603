"""From a column's cells to its values. What could be read two ways is a problem, never a guess."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gpviz.tables import dates, numbers
from gpviz.tables.cells import UNCOMPUTED
from gpviz.tables.table import Aside, Column, Kind, Reading, Table, listed, quoted

_ENOUGH_TO_TELL = 300  # distinct cells
_ORDERS = {"day_first", "month_first"}
_BUTTONS = {
    "day_first": "The day comes first",
    "month_first": "The month comes first",
    "year_first": "The year comes first",
    "point": "The decimal mark is a point",
    "comma": "The decimal mark is a comma",
}
TRUTH_NOTE = Aside("True and False are read as 1 and 0.")
DAYS_NOTE = Aside("It is read in days.")
HOURS_NOTE = Aside("Its times are read as h:mm or h:mm:ss, in hours.")
_LIST_OF_CODES = re.compile(r"\d+([,;/+] ?\d+){2,}|\d+([;+] ?|, )\d+")
_CODE_WITH_A_LETTER = re.compile(r"\d+[a-z]|[a-z]\d+", re.IGNORECASE)
_ROWS_OF_A_CODE = 3  # a cell such as 5b that is rarer than this may be a typing error
_DROPPING_BIASES = "Dropping those rows biases the fit, since they hold the most extreme values."


@dataclass(frozen=True)
class Context:
    """What is known of a column apart from its own cells."""

    reading: Reading
    lines: Sequence[int] | NDArray[np.int_]  # each row's number
    row_word: str  # what a message calls those numbers
    decimal_marks: Collection[str] = ()  # that the whole table shows
    separator: str = ""
    first: Table | None = None  # the table that was fitted, if this one holds rows to predict at


class _ColumnCells:
    """The texts of one column. `present` lists the distinct ones that are not marks for missing."""

    def __init__(self, name: str, cells: Sequence[str], context: Context) -> None:
        self._name = name
        self._cells = cells
        self.context = context
        marks = context.reading.missing_marks
        self.counts = Counter(cells)
        self.present = [c for c in self.counts if c not in marks and not numbers.is_missing(c)]
        self.fitted = context.first.named(name) if context.first else None  # its namesake

    def settled(self, choice: Callable[[Column], str]) -> str:
        """Return a choice as it was made for the fitted column, or else for all its neighbours."""
        if self.fitted and choice(self.fitted):
            return choice(self.fitted)
        made = {*map(choice, self.context.first.columns)} - {""} if self.context.first else set()
        return made.pop() if len(made) == 1 else ""

    def place_of(self, cell: str) -> str:
        """Say for a message where a text first stands."""
        line = self.context.lines[self._cells.index(cell)]
        return f"{self.context.row_word} {line} has {quoted(cell)}"

    def share(self, test: Callable[[str], bool]) -> float:
        """Return the share of present cells that pass a test, judged by the first distinct ones."""
        some = self.present[:_ENOUGH_TO_TELL]
        return sum(self.counts[c] for c in some if test(c)) / sum(self.counts[c] for c in some)

    def column(self, kind: Kind, read: dict[str, float | None], *notes: str) -> Column:
        """Make a column from each text's value, where None means that it is unreadable."""
        values = np.array([read.get(cell) for cell in self._cells], dtype=float)
        values[np.isinf(values)] = np.nan
        column = Column(self._name, kind, values, tuple(self._cells), notes)
        if not (unreadable := [cell for cell, value in read.items() if value is None]):
            return column
        problem = (
            f"{self.place_of(unreadable[0])}, which is not a {kind} like the rest. Correct it, or "
            "name it under missing to drop such rows."
        )
        if kind == "number" and (censored := [*filter(numbers.is_censored, unreadable)]):
            problem = (
                f"{self.place_of(censored[0])}, which is a censored value: only a limit for it is "
                "known. gpviz’s own model takes that in the output, if the limit is written as a "
                f"number, as in <0.5. {_DROPPING_BIASES}"
            )
        return replace(column, problem=problem, setting="missing", unreadable=frozenset(unreadable))

    def holds_codes(self) -> bool:
        """Say whether some cells, such as 5b or 2,5,8, show that the whole numbers are labels."""
        others = [cell for cell in self.present if not cell.isdecimal()]
        lists = [*filter(_LIST_OF_CODES.fullmatch, others)]
        if any(not numbers.is_number(cell) for cell in lists):
            return not any("." in cell for cell in others)
        return (
            all(map(_CODE_WITH_A_LETTER.fullmatch, others))
            and any(self.counts[cell] >= _ROWS_OF_A_CODE for cell in others)
            and len(self.present) <= self.counts.total() / 2
        )

    def last(self, among: Collection[str]) -> str:
        """Return the last cell that is one of these texts, or "" if none is."""
        return next((cell for cell in reversed(self._cells) if cell in among), "")

    def in_doubt(self, column: Column, cell: str, doubt: str, setting: str, *values: str) -> Column:
        """Give a column the problem that one of its cells can be read in several ways."""
        problem = f"{self.place_of(cell)}, {doubt}. Set {setting} to {' or '.join(values)}."
        offers = tuple((_BUTTONS[value], f"{setting}={value}") for value in values)
        return replace(column, problem=problem, setting=setting, offers=offers)


def may_be_a_code(cell: str) -> bool:
    """Say whether a cell has a form that can turn a column of whole numbers into labels."""
    return bool(_LIST_OF_CODES.fullmatch(cell) or _CODE_WITH_A_LETTER.fullmatch(cell))


def _with_zone(column: Column, cells: _ColumnCells, read: Collection[str], order: str) -> Column:
    """Keep the zone of dates that have one. Dates with and without cannot be put on one axis."""
    zoned = {cell for cell in read if dates.has_zone(cell)}
    if not zoned or column.problem:
        return column
    if local := next((cell for cell in read if cell not in zoned), None):
        problem = (
            f"{cells.place_of(local)}, which has no time zone, though other rows have one. Give "
            "every time its offset from UTC, or none."
        )
        return replace(column, problem=problem)
    return replace(column, zone=dates.zone_of(cells.last(zoned), order))


def _as_dates(cells: _ColumnCells) -> Column:
    """Read cells as dates, with a problem if the order of their parts is in doubt."""
    order = cells.context.reading.date_order
    inherited = cells.settled(lambda column: column.date_order)
    in_digits = [*filter(dates.has_year_last, cells.present)]
    possible = _ORDERS.intersection(*filter(None, map(dates.orders_of, in_digits)))
    is_open = order in ("auto", "none")
    notes: list[str] = []
    is_in_doubt = is_open and len(possible) == 2 and not inherited
    if is_in_doubt and (monthly := dates.order_of_monthly_steps(in_digits)):
        possible = {monthly}
        notes.append(Aside(f"Its dates are read {monthly.replace('_', ' ')}, as monthly steps."))
    if is_open:
        order = min(possible) if len(possible) == 1 else inherited or "day_first"
    if inherited and in_digits and order != inherited:
        notes.append(f"Its dates are {order.replace('_', ' ')}, unlike the first table’s.")
    if any(map(dates.has_short_year, cells.present[:_ENOUGH_TO_TELL])):
        notes.append("Years of two digits are taken as 1930 to 2029.")
    if all(map(dates.is_compact, cells.present)):
        notes.append("Its digits are read as dates; date_order=none keeps it as numbers.")
    read = {cell: dates.read_date(cell, order) for cell in cells.present}
    column = _with_zone(cells.column("date", read, *notes), cells, read, order)
    if is_open and not inherited:
        if dates.may_start_with_the_year(in_digits):
            doubt, orders = "which could be year first", ["year_first", *sorted(possible)]
            return cells.in_doubt(column, in_digits[0], doubt, "date_order", *orders)
        if len(possible) == 2:
            for cell in in_digits:
                if read[cell] != dates.read_date(cell, "month_first"):
                    doubt = "which could be day or month first"
                    return cells.in_doubt(column, cell, doubt, "date_order", *sorted(_ORDERS))
            return column  # dates such as 01/01/2024 settle nothing
    return replace(column, date_order=order if in_digits else "")


def _sentinels(column: Column, found: list[float], first: Table | None) -> list[float]:
    """Return the runs of nines that mark a missing value, here or in the `first` table."""
    if first is None:
        return found
    found += [value for other in first.columns for value in other.sentinels]
    fitted = first.named(column.name)
    known = fitted.values[np.isfinite(fitted.values)] if fitted else np.empty(0)
    low, high = known.min(initial=np.inf), known.max(initial=-np.inf)
    return [v for v in dict.fromkeys(found) if v in column.values and not low <= v <= high]


def without_marks(column: Column, reading: Reading, first: Table | None = None) -> Column:
    """Blank the numbers of a column that stand for a missing value."""
    marks = [numbers.read_number(mark, column.decimal or "point") for mark in reading.missing_marks]
    marked = np.isin(column.values, [mark for mark in marks if mark is not None])
    column = replace(column, values=np.where(marked, np.nan, column.values))
    found, doubtful = numbers.sentinels_in(column.values) if reading.sentinels else ([], [])
    sentinels = _sentinels(column, found, first) if reading.sentinels else []
    notes = [
        f"{value:.10g} is taken as missing ({np.sum(column.values == value)} in all); "
        "sentinels=false keeps it."
        for value in sentinels
    ]
    notes += [
        f"{value:.10g} lies far from the other values, and is kept. If it stands for a missing "
        f"value, set missing={value:.10g}."
        for value in doubtful
        if first is None
    ]
    values = np.where(np.isin(column.values, sentinels), np.nan, column.values)
    return replace(column, values=values, notes=(*notes, *column.notes), sentinels=(*sentinels,))


def _decimal_mark(cells: _ColumnCells) -> str:
    """Return the decimal mark that is set, shown or inherited, or "" if there is none."""
    context = cells.context
    if context.reading.decimal != "auto":
        return context.reading.decimal
    marks = numbers.decimal_marks(cells.present) or context.decimal_marks
    if len(marks) == 1:
        return min(marks)
    if context.separator == "comma" and not any("," in cell for cell in cells.present):
        return ""  # whatever the first table had, this one was not saved with decimal commas
    return cells.settled(lambda column: column.decimal)


def _as_numbers(cells: _ColumnCells) -> Column:
    """Read cells as numbers, with a problem if their decimal mark is in doubt."""
    context = cells.context
    decimal = _decimal_mark(cells)
    read = {cell: numbers.read_number(cell, decimal or "point") for cell in cells.present}
    column = cells.column("number", read)
    notes: list[str] = []
    if any(cell.endswith("%") for cell in cells.present):
        notes.append(Aside("Percentages are divided by 100."))
    if flags := sorted({found[0] for cell in read if (found := numbers.FLAG.search(cell))}):
        notes.append(
            f"Some values are followed by a flag, {listed(map(quoted, flags))}. They are read "
            "like the others."
        )
    marks = sorted(context.reading.missing_marks.intersection(cells.counts))
    if context.first is None and (censored := [*filter(numbers.is_censored, marks)]):
        notes.append(f"{listed(map(quoted, censored))} marks censored values. {_DROPPING_BIASES}")
    column = replace(column, notes=(*notes,))
    if not decimal:
        # A lone 1.234 has a decimal point, but for semicolons in the file or a 950 beside it.
        dots_may_group = context.separator == "semicolon" or any(
            len(cell) == 3 and cell.isdigit() for cell in cells.present
        )
        for cell in filter(numbers.has_mark, cells.present):
            if "," in cell or dots_may_group:
                column = cells.in_doubt(
                    column, cell, "and its decimal mark is not clear", "decimal", "point", "comma"
                )
                break
            decimal = "point"
    return without_marks(replace(column, decimal=decimal), context.reading, context.first)


def _are_compact_dates(cells: _ColumnCells) -> bool:
    return (
        cells.context.reading.date_order != "none"
        and len({*map(len, cells.present)}) == 1
        and all(map(dates.is_compact, cells.present))
    )


def read_column(name: str, texts: Sequence[str], context: Context) -> Column:
    """Read a column's texts as dates, times, truth values, numbers or text, by what most are.

    If the first table has a namesake of numbers or of dates, this column is expected to hold the
    same. What is wrong with the column is recorded as its `problem`, and not raised.
    """
    cells = _ColumnCells(name, texts, context)
    if not cells.present:
        return cells.column("empty", {})
    if UNCOMPUTED in cells.counts:
        problem = (
            f"line {context.lines[texts.index(UNCOMPUTED)]} has a formula without a stored value. "
            "Open the workbook in a spreadsheet, and save it again."
        )
        return replace(cells.column("number", {}), problem=problem)
    expected = cells.fitted.kind if cells.fitted else None
    if expected == "date" and cells.share(lambda c: dates.is_date(c) or dates.is_compact(c)):
        return _as_dates(cells)
    if cells.share(dates.is_date) > 0.5 or (expected != "number" and _are_compact_dates(cells)):
        return _as_dates(cells)
    for read, note in (
        (dates.read_hours, HOURS_NOTE),
        (dates.read_days, DAYS_NOTE),
        (numbers.read_truth, TRUTH_NOTE),
    ):
        values = {cell: read(cell) for cell in cells.present[:_ENOUGH_TO_TELL]}
        if cells.share({c for c, value in values.items() if value is not None}.__contains__) > 0.5:
            column = cells.column("number", {cell: read(cell) for cell in cells.present}, note)
            return replace(column, is_flag=note == TRUTH_NOTE)
    if expected == "number":
        return _as_numbers(cells)
    if cells.share(lambda cell: numbers.is_number(cell) or numbers.is_censored(cell)) > 0.5:
        # Classes such as <18 and >65 are labels unless plain numbers stand beside them.
        are_numbers = cells.share(numbers.is_number) and not cells.holds_codes()
        return _as_numbers(cells) if are_numbers else cells.column("text", {})
    return _as_dates(cells) if expected == "date" else cells.column("text", {})
