"""Rows of totals, means and the like, and rows of data whose labels only look like those."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from gpviz.numerics.tier import Floats
from gpviz.tables.cells import SUMMARY, Row, folded
from gpviz.tables.numbers import rounding_steps
from gpviz.tables.table import Table, lines_are

_ALSO_NAMES = re.compile(r"sd|min|max")  # of a state, of people, or of the cases of a design
_NEVER_A_NAME = re.compile(r"(grand |sub-?)totals?:?|.*:")
_SLACK = 0.02  # of a statistic, whose data may have been rounded since
_MOST_ROUNDING = 0.1  # of the range of the data
_MOST_CHECKED = 20  # rows of one label
_STATISTICS: dict[str, Callable[[Floats], Any]] = {
    "tot|sum|gesamt": np.sum,
    "mean|av": np.mean,
    "median": np.median,
    "count": len,
    "sd|std": lambda values: np.array([np.std(values), np.std(values, ddof=1)]),
    "min": np.min,
    "max": np.max,
}


def summaries_among(body: list[Row], typed: Collection[int]) -> tuple[set[int], dict[int, str]]:
    """Return the lines that are labelled as summaries, and the labels of those in doubt, by line.

    A label is in doubt if it recurs, or if it is also a name and stands among the data. It is
    never in doubt in one of the `typed` places, where a value is due.
    """
    lines_by_label: dict[str, list[int]] = defaultdict(list)
    certain, labelled = set(), {}
    for row, (line, cells) in enumerate(body):
        for place, cell in enumerate(cells[:2]):
            if SUMMARY.fullmatch(cell):
                labelled[line] = row
                if place in typed or _NEVER_A_NAME.fullmatch(folded(cell)):
                    certain.add(line)
                else:
                    lines_by_label[folded(cell)].append(line)
                break
    rows = {*labelled.values()}
    last_of_the_data = max({*range(len(body))} - rows, default=-1)
    doubtful: dict[int, str] = {}
    for label, lines in lines_by_label.items():
        is_in_a_footer = labelled[lines[0]] > last_of_the_data and len(body) > last_of_the_data + 2
        if len(lines) == 1 and (is_in_a_footer or not _ALSO_NAMES.fullmatch(label)):
            certain.add(lines[0])
        else:
            doubtful |= dict.fromkeys(lines, label)
    return certain, doubtful


def _summarises(label: str, row: Floats, block: Floats) -> bool:
    """Say whether most of a row's values are the statistic that it is named for."""
    statistic = next(one for names, one in _STATISTICS.items() if re.match(names, label))
    slack = 0 if label in ("min", "max") else _SLACK
    agreements = []
    for value, step, column in zip(row, rounding_steps(row), block.T, strict=True):
        others = column[np.isfinite(column)]
        if np.isfinite(value) and len(others) > 1 and np.ptp(others):
            expected = statistic(others)
            scale = min(np.max(np.abs(expected)), np.ptp(others))
            rounding = min(step / 2, 0.5, _MOST_ROUNDING * np.ptp(others))
            agreements.append(np.min(np.abs(value - expected)) <= slack * scale + rounding)
    return sum(agreements) > len(agreements) / 2


def confirmed_by_their_values(table: Table, doubtful: dict[int, str]) -> set[int]:
    """Return the doubtful lines of each label whose rows mostly sum up the rows above them.

    A row may sum up those since the last one with its label, or all of them.
    """
    values = np.column_stack([one.values for one in table.columns])
    is_data = ~np.isin(table.lines, [*doubtful])
    found: set[int] = set()
    for label in {*doubtful.values()}:
        lines = sorted(line for line, own in doubtful.items() if own == label)
        ends = np.searchsorted(table.lines, lines)[:_MOST_CHECKED]
        agreements = [
            any(
                _summarises(label, values[end], values[first:end][is_data[first:end]])
                for first in {start, 0}
            )
            for start, end in zip([0, *ends], ends, strict=False)
        ]
        if sum(agreements) > len(agreements) / 2:
            found.update(lines)
    return found


def about_kept_rows(lines: list[int]) -> list[str]:
    """Return a note on the doubtful lines that are taken for data, if there are any."""
    reason = "the label could be that of a total or a statistic, but the values are not"
    return [f"{lines_are(lines)} kept as data: {reason}."] if lines else []
