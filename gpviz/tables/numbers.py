"""Numbers and marks for missing values, as they are written in different places."""

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

_MISSING = re.compile(
    (
        r"[+-]?(nan|inf(inity)?|∞)|n\.?/?[ad]\.?|<na>|nat|null|none|nil|missing|unknown|\\n|"
        r"[-–—.*?_]*|#[a-z/0 ]+[!?]?"
    ),
    re.IGNORECASE,
)
_DRESS = re.compile(r"^'|^=\"(?=.*\"$)|\"$|\s*[$€£¥]\s*|\s*%$")
_PATTERNS = {
    name: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+)({mark}\d*)?|{mark}\d+)([ed][+-]?\d+)?",
        re.IGNORECASE | re.ASCII,
    )
    for name, mark, group in (("point", r"\.", ","), ("comma", ",", "."))
}
_PLAIN = str.maketrans("−–０１２３４５６７８９．，－", "--0123456789.,-")
_SENTINEL = re.compile(r"-9{2,}(\.9+|\.0)?|-9\.99+|9{3,}(\.9+|\.0)")


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def read_number(cell: str, decimal: str) -> float | None:
    text = " ".join(_DRESS.sub("", cell if cell.isascii() else cell.translate(_PLAIN)).split())
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = f"-{text[1:-1]}"
    elif text.endswith("-") and len(text) > 1:
        text = f"-{text[:-1]}"
    if len(text) > 60 or not _PATTERNS[decimal].fullmatch(text):
        return None
    text = re.sub("[, '’]" if decimal == "point" else "[. '’]", "", text)
    value = float(text.replace(",", ".").lower().replace("d", "e"))
    return value / 100 if cell.endswith("%") else value


def is_number(cell: str) -> bool:
    return any(read_number(cell, decimal) is not None for decimal in _PATTERNS)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Those that some cell can only be read with."""
    marks = set()
    for cell in cells:
        if "," in cell or "." in cell:
            fits = [decimal for decimal in _PATTERNS if read_number(cell, decimal) is not None]
            marks |= {*fits} if len(fits) == 1 else set()
    return marks


def sentinels_in(values: NDArray[np.float64]) -> list[float]:
    """Values such as −99.99 at an end of the range, and far from all the rest."""
    distinct, found = np.unique(values[np.isfinite(values)]), []
    for end in (0, 0, -1):
        rest = distinct[1:] if end == 0 else distinct[:-1]
        if len(rest) < 3 or not _SENTINEL.fullmatch(repr(float(distinct[end]))):
            continue
        gap, other_sign = abs(distinct[end] - rest[end]), distinct[end] < 0 <= rest[0]
        if gap > np.ptp(rest) or (other_sign and distinct[end] <= -99):
            found.append(float(distinct[end]))
            distinct = rest
    return found
