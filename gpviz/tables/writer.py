"""CSV that a spreadsheet opens without running anything."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from typing import Any


def as_text(name: str) -> str:
    return "'" * name.lstrip().startswith(("=", "+", "-", "@")) + name


def write_csv(columns: Mapping[str, Sequence[Any]]) -> bytes:
    out = io.StringIO()
    writer = csv.writer(
        out, quoting=csv.QUOTE_NONNUMERIC
    )  # so that no other separator splits a name
    writer.writerow(map(as_text, columns))
    for row in zip(*columns.values(), strict=True):
        writer.writerow(
            "" if isinstance(cell, float) and math.isnan(cell) else cell for cell in row
        )
    return out.getvalue().encode("utf-8-sig")
