"""How large a table may be. A server's owner can lower both limits, and workers inherit them."""

import os

from gpviz.errors import SettingError
from gpviz.messages import shorten

MOST_ROWS = 1_000_000
MOST_MEGABYTES = 100
ROWS_VARIABLE = "GPVIZ_MAX_ROWS"
MEGABYTES_VARIABLE = "GPVIZ_MAX_MEGABYTES"


def _limit(variable: str, ceiling: int) -> int:
    text = os.environ.get(variable, "").strip() or str(ceiling)
    if not (text.isdecimal() and len(text) < 12 and 1 <= int(text) <= ceiling):
        raise SettingError(
            f"{variable} must be a whole number from 1 to {ceiling}, not {shorten(text)}."
        )
    return int(text)


def most_rows() -> int:
    """Return the limit on a table's rows, to fit or to predict."""
    return _limit(ROWS_VARIABLE, MOST_ROWS)


def most_bytes() -> int:
    """Return the limit on a file, which also holds for it once it is unpacked."""
    return _limit(MEGABYTES_VARIABLE, MOST_MEGABYTES) * 10**6


def too_many_rows() -> SettingError:
    """Return the error for a table that passes the limit on rows."""
    return SettingError(f"The table has more than {most_rows():,} rows, which is the limit.")


def too_large(what: str) -> SettingError:
    """Return the error for a file that passes the limit on bytes. `what` starts the sentence."""
    return SettingError(f"{what} than {most_bytes() // 10**6} MB, which is the limit.")
