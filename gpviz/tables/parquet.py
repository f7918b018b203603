"""A Parquet file as a table. Its names and types are taken as they are stored."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from gpviz.errors import SettingError
from gpviz.progress import checkpoint
from gpviz.tables.cells import too_many_columns
from gpviz.tables.limits import most_bytes, most_rows, too_large, too_many_rows
from gpviz.tables.table import MOST_COLUMNS, Column, Reading, Table
from gpviz.tables.typed import typed_table

_ROWS_AT_ONCE = 65_536
_UNNAMED_INDEX = "__index_level_"
_BYTES_A_ROW = 8  # of a column, once it is read


def _is_text(kind: pa.DataType) -> bool:
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind))


def _unpacked_size(column: pa.Array) -> int:
    """Count a column's bytes as if each row had its own copy of its label."""
    if not (pa.types.is_dictionary(column.type) and _is_text(column.type.value_type)):
        return int(column.nbytes)
    return int(pc.sum(pc.binary_length(column.dictionary).take(column.indices)).as_py() or 0)


def _stored_table(content: bytes) -> tuple[pa.Table, pa.Schema]:
    """Unpack a file, but no further than the limits. Repeated values can be packed very tightly.

    Texts are read as dictionaries, so that a label takes its room only once.
    """
    file = pq.ParquetFile(pa.BufferReader(content))
    about, schema = file.metadata, file.schema_arrow
    if about.num_rows > most_rows():
        raise too_many_rows()
    if len(schema) > MOST_COLUMNS:
        raise too_many_columns()
    stated = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    # A dictionary and its indexes can be larger than their values.
    if max(stated, _BYTES_A_ROW * about.num_rows * len(schema)) > 2 * most_bytes():
        raise too_large("The file unpacks to more")
    texts = [field.name for field in schema if _is_text(field.type)]
    file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=texts)
    batches, size = [], 0
    is_flat = not any(pa.types.is_nested(one.type) or "binary" in str(one.type) for one in schema)
    for batch in file.iter_batches(_ROWS_AT_ONCE if is_flat else 1024, use_threads=False):
        checkpoint()
        size += sum(map(_unpacked_size, batch.columns))
        if size > most_bytes():
            raise too_large("The file unpacks to more")
        batches.append(batch)
    return pa.Table.from_batches(batches, file.schema_arrow), schema


def _series(column: pa.ChunkedArray, stored_as: pa.DataType, is_categorical: bool) -> Any:
    if pa.types.is_nested(column.type):
        return pa.repeat("(no single value)", len(column)).to_pandas()
    series = column.to_pandas(date_as_object=False, integer_object_nulls=is_categorical)
    if is_categorical:
        return series.astype("category")
    return series.astype(object) if _is_text(stored_as) else series


def _with_named_ranges(
    stored: pa.Table, schema: pa.Schema, described: list[Any]
) -> tuple[pa.Table, pa.Schema, list[str]]:
    """Return the table, its schema and the names of its index, which pandas has `described`.

    A named index with even steps is stored only as a range, and becomes a column here.
    """
    index = [one for one in described if isinstance(one, str)]
    for one in described:
        if isinstance(one, dict) and one.get("name") not in (None, *schema.names):
            steps = range(one["start"], one["stop"], one["step"])
            if len(steps) == len(stored):
                index.append(name := str(one["name"]))
                stored = stored.append_column(name, pa.array(steps, pa.int64()))
                schema = schema.append(stored.field(name))
    return stored, schema, index


def _only_labels_the_rows(index: Column) -> bool:
    """Tell an index from a measured or repeated variable that has been made one."""
    if not index.header or index.kind != "number":
        return not (index.header and index.is_categorical)
    return not np.any(index.values % 1) and len(np.unique(index.values)) == len(index.values)


def table_of_parquet(content: bytes, reading: Reading, first: Table | None = None) -> Table:
    """Read a Parquet file, or raise a `SettingError`.

    Its rows are numbered from 2, as the lines under a header are. The index of a pandas data
    frame comes first.
    """
    # This registers pandas' own types, such as periods, with Arrow.
    import pandas.core.arrays.arrow.extension_types  # noqa: F401

    try:
        stored, schema = _stored_table(content)
        metadata = schema.pandas_metadata or {}
        stored, schema, index = _with_named_ranges(
            stored, schema, metadata.get("index_columns", [])
        )
        categorical = {
            one.get("field_name")
            for one in metadata.get("columns", ())
            if one.get("pandas_type") == "categorical"
        }
        places = sorted(range(len(schema)), key=lambda place: schema.names[place] not in index)
        names = [schema.names[place] for place in places]
        series = [
            _series(stored.column(place), schema.types[place], name in categorical)
            for place, name in zip(places, names, strict=True)
        ]
    except SettingError:
        raise
    except (
        pa.ArrowException,
        OSError,
        ValueError,
        AttributeError,
        TypeError,
        KeyError,
        OverflowError,
    ):
        raise SettingError("The Parquet file is damaged or cut short. Save it again.") from None
    if not (len(stored) and series):
        raise SettingError("The table has no rows of data.")
    headed = ["" if name.startswith(_UNNAMED_INDEX) else name for name in names]
    table = typed_table(headed, series, reading, first, first_line=2)
    columns = (
        replace(one, is_index=name in index and _only_labels_the_rows(one), series=None)
        for one, name in zip(table.columns, names, strict=True)
    )
    return replace(table, columns=(*columns,), how=f"Read as Parquet, with {len(stored):,} rows.")
