"""Whether a number or a word in a lesson's text is what its study gives."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from gpviz.errors import SettingError
from gpviz.messages import shorten, suggestion
from gpviz.shell.lessons.lesson import Claim

_PLAIN = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789", " \xa0\u202f")
_NUMBER = re.compile(r"([-+]?\d*\.?(\d*))(?:(?:×10|[eE])([-+]?\d{1,3}))?(%?)")
_HALF_A_DIGIT = 0.5001  # either way of rounding a tie is right


def agrees(text: str, value: object) -> bool:
    """Say whether a text gives a value, to the last digit that is written.

    >>> agrees("54%", 0.542), agrees("54.0%", 0.542), agrees("−1.8×10⁻⁴", -1.759e-4)
    (True, False, True)
    """
    if isinstance(value, str | bool):
        return text.casefold() == str(value).casefold()
    written = _NUMBER.fullmatch(text.translate(_PLAIN))
    if not (written and written[1].strip("-+.") and isinstance(value, int | float | np.number)):
        raise SettingError(f"{shorten(text)} is no number like 0.54, 54% or 5.4×10⁻¹.")
    digits, decimals, power, percent = written.groups()
    unit = float(f"1e{power or 0}") / (100 if percent else 1)
    return bool(abs(value - float(digits) * unit) <= _HALF_A_DIGIT * unit / 10 ** len(decimals))


def _value_at(result: Mapping[str, Any], key: str) -> Any:
    """Follow a key such as `rows.0.slope`, or raise a `SettingError` where it leads nowhere."""
    value: Any = result
    for part in key.split("."):
        try:
            value = value[int(part) if part.isdecimal() else part]
        except (LookupError, TypeError):
            advice = suggestion(part, value) if isinstance(value, Mapping) else ""
            raise SettingError(f"The result has no {shorten(key)}.{advice}") from None
    if value is None:
        raise SettingError(f"The result has no value for {shorten(key)} in this scene.")
    if not isinstance(value, str | int | float | np.number):
        raise SettingError(f"{shorten(key)} holds several values. Name one, after a dot.")
    return value


def require_true(claim: Claim, result: Mapping[str, Any]) -> None:
    """Raise a `SettingError`, with the right value, unless the result bears the claim out."""
    value = _value_at(result, claim.key)
    if not agrees(claim.text, value):
        found = value if isinstance(value, str | bool) else f"{value:.6g}"
        raise SettingError(f"The text says {shorten(claim.text)}, but {claim.key} is {found}.")
