"""Numbers and marks for missing values, as they are written in different places."""

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from gpviz.numerics.tier import Floats

_MISSING = re.compile(
    (
        r"[+-]?(nan|inf(inity)?|∞)|n\.?/?[ad]\.?|<na>|nat|null|none|nil|missing|unknown|\\n|"
        r"[-–—.*?_]*|#[a-z/0 ]+[!?]?"
    ),
    re.IGNORECASE,
)
# What may stand round a number: a spreadsheet's quotes, a currency, a percent sign or a flag.
FLAG = re.compile(r"(?<=\d)[*#†]{1,3}$")
_DECORATION = re.compile(rf"^'|^=\"(?=.*\"$)|\"$|\s*[$€£¥]\s*|\s*%$|{FLAG.pattern}")
_CENSORED = re.compile(r"[<>≤≥]=?\s*(-?[\d.,]*\d(e[-+]?\d+)?|lo[dq]|[mrl]?dl)|bdl|blq", re.I)
_PATTERNS = {
    name: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+)({mark}\d*)?|{mark}\d+)([ed][+-]?\d+)?",
        re.IGNORECASE | re.ASCII,
    )
    for name, mark, group in (("point", r"\.", ","), ("comma", ",", "."))
}
_PLAIN = re.compile(r"-?[0-9]{1,25}(\.[0-9]{1,25})?")
_TO_ASCII = str.maketrans("−–０１２３４５６７８９．，－", "--0123456789.,-")
_SENTINEL = re.compile(r"-9{2,}(\.9+|\.0)?|-9\.99+|9{3,}(\.9+|\.0)")
_MARK_OF_THE_SAME_SIGN = 10  # ranges of the other values; a price of 999 can lie nearer than that
_TRUTH = {"true": 1.0, "wahr": 1.0, "vrai": 1.0, "false": 0.0, "falsch": 0.0, "faux": 0.0}


class StoredNumber(str):
    """The text of a float in a workbook or a data frame, whose decimal mark is never in doubt."""

    __slots__ = ()


def is_missing(cell: str) -> bool:
    """Say whether a cell is empty, or a usual mark for a missing value such as NA or #DIV/0!."""
    return bool(_MISSING.fullmatch(cell))


def read_number(cell: str, decimal: str) -> float | None:
    """Read a number whose decimal mark is a "point" or a "comma", or return None if it is not one.

    Grouped thousands, currencies and an accountant's minus are understood. A percentage is divided
    by 100.
    """
    if isinstance(cell, StoredNumber):
        return float(cell)
    if plain := _PLAIN.fullmatch(cell):  # as nearly all are
        if decimal == "point" or not plain[1]:
            return float(cell)
        if len(plain[1]) != 4:  # with three digits, the point may group thousands
            return None
    text = " ".join(
        _DECORATION.sub("", cell if cell.isascii() else cell.translate(_TO_ASCII)).split()
    )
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
    """Say whether a cell can be read as a number with either decimal mark."""
    return any(read_number(cell, decimal) is not None for decimal in _PATTERNS)


def is_censored(cell: str) -> bool:
    """Say whether a cell gives only a limit for its value, as <0.5 does."""
    return bool(_CENSORED.fullmatch(cell))


def read_truth(cell: str) -> float | None:
    """Read True or False, as programs and spreadsheets write them, as 1 or 0, or return None."""
    return _TRUTH.get(cell.lower())


def has_mark(cell: str) -> bool:
    """Say whether a cell is a number that someone has written with a point or a comma."""
    return ("," in cell or "." in cell) and not isinstance(cell, StoredNumber) and is_number(cell)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return each decimal mark that is the only one with which some cell can be read."""
    marks = set()
    for cell in cells:
        if "," in cell or "." in cell:
            fits = [decimal for decimal in _PATTERNS if read_number(cell, decimal) is not None]
            if len(fits) == 1:
                marks.add(fits[0])
    return marks


def sentinels_in(values: NDArray[np.float64]) -> tuple[list[float], list[float]]:
    """Find runs of nines, such as −99.99, that lie at an end of the values and apart from them.

    Returns those that unmistakably stand for a missing value, and those that may well be real.
    """
    values = values[np.isfinite(values)]
    ends = [values.min(), values.max()] if len(values) else []
    if not any(_SENTINEL.fullmatch(repr(float(end))) for end in ends):  # which spares a sort
        return [], []
    distinct = np.unique(values)
    marks: list[float] = []
    doubtful: list[float] = []
    for end in (0, 0, -1, -1):  # up to two at each end
        rest = distinct[1:] if end == 0 else distinct[:-1]
        if len(rest) < 3 or not _SENTINEL.fullmatch(repr(value := float(distinct[end]))):
            continue
        gap, spread = abs(value - rest[end]), np.ptp(rest)
        has_their_sign = rest[-1] < 0 if value < 0 else rest[-1] > 0
        if gap > spread * (_MARK_OF_THE_SAME_SIGN if has_their_sign else 1) or (
            value <= -99 and rest[0] >= 0
        ):
            marks.append(value)
            distinct = rest
        elif gap > spread and value not in doubtful:
            doubtful.append(value)
    return marks, doubtful


def rounding_steps(values: Floats) -> Floats:
    """Return the place value of each number's last digit that is not 0, or 0 if it has over 9.

    >>> rounding_steps(np.array([550, 1.25, 1 / 3, 0])).round(9).tolist()
    [10.0, 0.01, 0.0, inf]
    """
    steps = np.where(values == 0, np.inf, 0.0)
    places = np.flatnonzero(np.isfinite(values) & (np.abs(values) > 1e-250))
    leading = 10.0 ** np.floor(np.log10(np.abs(values[places])))
    for digits in range(8, -1, -1):
        step = leading / 10**digits
        multiples = values[places] / step
        is_whole = np.abs(multiples - multiples.round()) < 1e-13 * 10**digits
        steps[places[is_whole]] = step[is_whole]
    return steps
