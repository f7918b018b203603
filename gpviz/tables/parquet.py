"""From a Parquet file to cells, which are then read as those of any other file are."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from gpviz.errors import SettingError
from gpviz.progress import checkpoint
from gpviz.tables.bulk import Texts
from gpviz.tables.cells import Bulk, Cells, too_many_columns
from gpviz.tables.limits import most_bytes, most_rows, too_large, too_many_rows
from gpviz.tables.table import MOST_COLUMNS

_ROWS_AT_ONCE = 2048
_FIRST_ROWS = 300
_PANDAS_INDEX = "__index_level_"
_SECONDS = {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


def _table_in(content: bytes) -> pa.Table:
    """Unpack a file, but no further than the limits. Repeated values can be packed very tightly."""
    file = pq.ParquetFile(pa.BufferReader(content))
    about = file.metadata
    if about.num_rows > most_rows():
        raise too_many_rows()
    if len(file.schema_arrow) > MOST_COLUMNS:
        raise too_many_columns()
    batches, size = [], 0
    stated = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    if stated > 2 * most_bytes():  # a dictionary and its indexes can be larger than their values
        raise too_large("The file unpacks to more")
    for batch in file.iter_batches(_ROWS_AT_ONCE, use_threads=False):
        checkpoint()
        if (size := size + batch.nbytes) > most_bytes():
            raise too_large("The file unpacks to more")
        batches.append(batch)
    return pa.Table.from_batches(batches, file.schema_arrow)


def _texts(column: pa.ChunkedArray) -> Texts:
    """Write a column's values out, each number with all its digits."""
    kind = column.type
    if pa.types.is_timestamp(kind) and kind.tz:
        column = pc.cast(column, pa.timestamp(kind.unit))  # in UTC
    elif pa.types.is_duration(kind):
        column = pc.multiply(
            column.cast(pa.int64()).cast(pa.float64(), False), _SECONDS[kind.unit] / 86_400
        )
    try:
        texts = pc.cast(column, pa.string()).fill_null("").combine_chunks()
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return pa.repeat("(no single value)", len(column))
    return pc.utf8_trim_whitespace(texts)


def cells_of_parquet(content: bytes) -> Cells:
    """Return a file's names on line 1 and its rows below, or raise a `SettingError`."""
    try:
        table = _table_in(content)
        columns = [*map(_texts, table.columns)]
    except (pa.ArrowException, OSError, UnicodeError):
        raise SettingError("The Parquet file is damaged or cut short. Save it again.") from None
    names = ["" if name.startswith(_PANDAS_INDEX) else name for name in table.column_names]
    places = np.arange(len(table))
    is_bulk = (places >= _FIRST_ROWS) & (places < len(table) - 1)
    some = zip(*(texts.filter(~is_bulk).to_pylist() for texts in columns), strict=True)
    rows = [
        (line, [*cells]) for line, cells in zip((places[~is_bulk] + 2).tolist(), some, strict=True)
    ]
    bulk = Bulk([texts.filter(is_bulk) for texts in columns], places[is_bulk] + 2)
    return Cells(
        rows=[(1, names), *(row for row in rows if any(row[1]))],
        empty_lines=[line for line, cells in rows if not any(cells)],
        how="Parquet",
        bulk=bulk if is_bulk.any() else None,
        has_names=True,
        decimal="point",
    )
