"""Columns of labels as categories."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from gpviz.tables import numbers
from gpviz.tables.cells import folded
from gpviz.tables.table import Column, Reading, Table

_WHOLE_NUMBER = re.compile(r"(-?\d+)\.0*")


def label_of(cell: str) -> str:
    """Return a cell as a label. A code that was stored as a float, such as 2.0, is 2."""
    return cell.removesuffix(".0") if isinstance(cell, numbers.StoredNumber) else str(cell)


def plain_label(label: str) -> str:
    """Reduce a label to what a reader would take it for, however it was typed or encoded."""
    if whole := _WHOLE_NUMBER.fullmatch(label):
        return whole[1]
    return folded(unicodedata.normalize("NFKC", label)).removesuffix(".")


def _order(label: str) -> tuple[float, str]:
    number = numbers.read_number(label, "point")
    return np.inf if number is None else number, plain_label(label)


def as_category(
    column: Column, reading: Reading, known: Sequence[str] = (), as_spelt: bool = False
) -> Column:
    """Number a column's labels from 1: the `known` ones first, and the rest in their natural order.

    Labels that differ only in case, spacing, Unicode form or a last full stop are one, unless they
    are to be taken `as_spelt`, or two of the `known` labels differ only so. In a column of text
    only a blank is missing, since None or NA may well be a label.
    """
    # A float and a text can be equal cells and yet different labels, so each cell is converted.
    labels = [*map(label_of, column.cells)]
    absent = {"", *reading.missing_marks}
    if column.kind in ("number", "date"):
        absent.update(filter(numbers.is_missing, {*labels}))
    elif column.kind == "category":
        absent.update(np.array(labels, dtype=object)[np.isnan(column.values)])
    present = sorted((one for one in dict.fromkeys(labels) if one not in absent), key=_order)
    told_apart = {key for key, count in Counter(map(plain_label, known)).items() if count > 1}

    def key_of(label: str) -> str:
        key = plain_label(label)
        return f"={label}" if as_spelt or key in told_apart else key

    spellings: dict[str, str] = {}
    for label in (*known, *present):
        spellings.setdefault(key_of(label), label)
    number_of_key = {key: float(place) for place, key in enumerate(spellings, 1)}
    number_of = {label: number_of_key[key_of(label)] for label in present}
    return Column(
        column.name,
        "category",
        np.array([number_of.get(label, np.nan) for label in labels]),
        column.cells,
        header=column.header,
        exact_labels=as_spelt,
        series=column.series,
        levels=(*spellings.values(),),
    )


def with_declared_categories(table: Table, names: Collection[str]) -> Table:
    """Mark the named columns as categories, whatever their cells look like."""
    declared = {column.name for column in map(table.named, names) if column}
    columns = (
        replace(one, is_categorical=True, is_index=False) if one.name in declared else one
        for one in table.columns
    )
    return replace(table, columns=(*columns,))


def repeats_its_labels(column: Column) -> bool:
    """Say whether a column of text holds categories, and not a name or a remark for each row."""
    if column.is_categorical:
        return True
    labels = [cell for cell in column.cells if cell]
    return len(labels) > 0.9 * len(column.cells) and 1 < len({*labels}) <= len(labels) / 3
