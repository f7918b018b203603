"""The long middle of a file, split and read by Arrow.

The first and last lines go the usual way, and so does any line between them that is not plainly
data. So the rules on headers, comments and totals are stated once, and hold at any length.
"""

from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from gpviz.numerics.tier import Ints
from gpviz.tables import numbers
from gpviz.tables.cells import SUMMARY, Bulk

# Arrow's own pool reserves a gigabyte at once, which counts against a worker's limit.
pa.set_memory_pool(pa.system_memory_pool())

Texts = Any  # an Arrow array of strings
_STARTS_OF_OTHER_LINES = r"^(#|//|%|:?[-=+]{3}|```)"


def texts_in(texts: Texts, part: slice) -> list[str]:
    """Return some cells. Arrow keeps them in a tenth of the memory that Python's strings take."""
    return texts[part].to_pylist()


def cast_or_none(texts: Texts, kind: pa.DataType) -> Any:
    """Convert every text, or return None if one cannot be."""
    try:
        return pc.cast(texts, kind)
    except pa.ArrowInvalid:
        return None


def _places_of(character: str, content: bytes) -> Ints:
    return np.flatnonzero(np.frombuffer(content, np.uint8) == ord(character))


def _has_open_quotes(content: bytes, delimiter: str) -> bool:
    """Say whether quotes run over a line's end, or follow a blank, which Arrow would misread."""
    if b'"' not in content:
        return False
    quotes, ends = _places_of('"', content), _places_of("\n", content)
    return f'{delimiter} "'.encode() in content or bool((np.searchsorted(quotes, ends) % 2).any())


def _may_be_no_data(columns: list[Texts], of_values: int) -> Any:
    """Flag the rows that are empty, or could be a comment, a total or a header that is repeated."""
    flags = [reduce(pc.and_, (pc.equal(pc.binary_length(texts), 0) for texts in columns))]
    for place in {0, min(1, len(columns) - 1), of_values}:
        if cast_or_none(texts := columns[place], pa.float64()) is None:
            pattern = f"(?i)^({SUMMARY.pattern})$" + f"|{_STARTS_OF_OTHER_LINES}" * (place == 0)
            flags.append(pc.match_substring_regex(texts, pattern))
            if place == of_values:
                words = pc.unique(texts.filter(pc.match_substring_regex(texts, r"^\D+$|^\pL+\d+$")))
                names = [word for word in words.to_pylist() if not numbers.is_missing(word)]
                flags.append(pc.is_in(texts, pa.array(names, pa.string())))
    return reduce(pc.or_, flags).to_numpy(zero_copy_only=False)


def split_in_bulk(
    text: str, first_line: int, delimiter: str, width: int, of_values: int
) -> tuple[Bulk, list[tuple[int, str]]] | None:
    """Split whole lines into `width` columns, of which the one at `of_values` holds values.

    It also returns the lines that are left to the usual way, or None if all of them are.
    """
    content = text.encode()
    codes = np.frombuffer(content, np.int8)  # those beyond ASCII are negative
    if _has_open_quotes(content, delimiter):
        return None
    is_plain = np.ones(np.count_nonzero(codes == ord("\n")), dtype=bool)

    def set_aside(row: csv.InvalidRow) -> str:
        is_plain[row.number - 1] = False
        return "skip"

    names = [*map(str, range(width))]
    try:
        table = csv.read_csv(
            pa.py_buffer(content),
            csv.ReadOptions(use_threads=False, column_names=names),
            csv.ParseOptions(
                delimiter=delimiter, ignore_empty_lines=False, invalid_row_handler=set_aside
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:  # such as a line of over a megabyte
        return None
    if len(table) != np.count_nonzero(is_plain):
        return None
    columns = [column.combine_chunks() for column in table.columns]
    if np.count_nonzero(codes <= ord(" ")) > len(is_plain):  # or else no cell has a blank
        columns = [*map(pc.utf8_trim_whitespace, columns)]
    if (doubtful := _may_be_no_data(columns, of_values)).any():
        columns = [texts.filter(~doubtful) for texts in columns]
        is_plain[np.flatnonzero(is_plain)[doubtful]] = False
    others = []
    if not is_plain.all():
        starts = np.append(0, _places_of("\n", content) + 1)
        others = [
            (first_line + place, content[starts[place] : starts[place + 1] - 1].decode())
            for place in np.flatnonzero(~is_plain).tolist()
        ]
    return Bulk(columns, first_line + np.flatnonzero(is_plain)), others


def among_the_bulk(bulk: Bulk, place: int, cells: list[str], order: np.ndarray) -> Texts:
    """Join the other rows' cells to one column of the bulk, and put all in this order."""
    own = bulk.columns[place] if place < len(bulk.columns) else pa.repeat("", len(bulk.lines))
    return pa.concat_arrays([pa.array(cells, pa.string()), own]).take(order)
