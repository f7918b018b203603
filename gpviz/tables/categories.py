"""Columns of text as categories."""

import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from gpviz.tables.cells import folded
from gpviz.tables.table import Column, Reading, Table


def _plain(label: str) -> str:
    """Reduce a label to what a reader would take it for, however it was typed or encoded."""
    return folded(unicodedata.normalize("NFKC", label)).removesuffix(".")


def as_category(
    column: Column, reading: Reading, known: Sequence[str] = (), as_spelt: bool = False
) -> Column:
    """Number a column's labels from 1: the `known` ones first, and the rest in alphabetical order.

    Labels that differ only in case, spacing, Unicode form or a last full stop are one, unless they
    are to be taken `as_spelt`. Of the usual marks for a missing value only a blank counts, since
    None or NA may well be a label.
    """
    same = str if as_spelt else _plain
    absent = {"", *reading.missing_marks}
    present = [cell for cell in dict.fromkeys(column.cells) if cell not in absent]
    spellings: dict[str, str] = {}
    for label in (*known, *sorted(present, key=_plain)):
        spellings.setdefault(same(label), str(label))
    number_of = {key: float(place) for place, key in enumerate(spellings, 1)}
    values = np.array(
        [np.nan if cell in absent else number_of[same(cell)] for cell in column.cells]
    )
    return Column(
        column.name,
        "category",
        values,
        column.cells,
        header=column.header,
        levels=(*spellings.values(),),
    )


def with_categories(
    table: Table, names: Collection[str], reading: Reading, as_spelt: bool = False
) -> Table:
    """Turn those of the named columns that hold text into categories."""
    named = {column.name for column in map(table.named, names) if column and column.kind == "text"}
    columns = (
        as_category(one, reading, as_spelt=as_spelt) if one.name in named else one
        for one in table.columns
    )
    return replace(table, columns=tuple(columns))


def repeats_its_labels(column: Column) -> bool:
    """Say whether a column of text holds categories, and not a name or a remark for each row."""
    labels = [_plain(cell) for cell in column.cells if cell]
    return len(labels) > 0.9 * len(column.cells) and 1 < len({*labels}) <= len(labels) / 3
