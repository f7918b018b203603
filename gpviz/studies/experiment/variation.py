"""The setting `vary`: one or two settings of a scene, each with a list of values."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import param

from gpviz.errors import SettingError
from gpviz.messages import shorten
from gpviz.numerics.users_functions import name_of
from gpviz.settings.parameters import LONGEST_TEXT, Setting, steps, to_text

MOST_VALUES = 50  # of one setting
_RANGE = re.compile(r"(\S+) +to +(\S+) +by +(\S+)")
_EXAMPLE = "nu:0.5,1.5,2.5;n:8,16"


class Variation(dict[str, tuple[Any, ...]]):
    """The values of each setting that varies. Treat it as frozen. The order matters."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.items()))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Variation):
            return [*self.items()] == [*other.items()]
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __str__(self) -> str:
        return json.dumps(self, separators=(",", ":"), ensure_ascii=False, default=name_of)


def _split(text: str, separators: str) -> list[str]:
    """Split a text at those of the separators that stand outside all brackets."""
    pieces, depth = [""], 0
    for letter in text:
        depth += (letter in "([") - (letter in ")]")
        if letter in separators and depth <= 0:
            pieces.append("")
        else:
            pieces[-1] += letter
    return [piece.strip() for piece in pieces if piece.strip()]


def _too_many(name: str) -> SettingError:
    return SettingError(f"vary takes at most {MOST_VALUES} values of {name}. List fewer.", "vary")


def values_in(name: str, text: str) -> list[object]:
    """Read typed values: a list with commas between them, or a range.

    >>> values_in("nu", "0.5 to 2 by 0.5"), values_in("kernel", "gaussian, matern(nu=1, on=x)")
    ([0.5, 1.0, 1.5, 2.0], ['gaussian', 'matern(nu=1, on=x)'])
    """
    text = text.replace("−", "-").strip()
    if not (match := _RANGE.fullmatch(text)):
        pieces = _split(text, ",;")
        is_spaced = len(pieces) == 1 and re.fullmatch(r"(-?[\d.]+(e-?\d+)? +)+-?[\d.e-]+", text)
        return [*(text.split() if is_spaced else pieces)]
    try:
        start, stop, step = map(float, match.groups())
        count = int((stop - start) / step + 1e-9)
    except (ValueError, ZeroDivisionError, OverflowError):
        count = -1
    if count < 0:
        raise SettingError(
            f"{shorten(text)} is not a range of {name}. Write one as “0.5 to 3 by 0.5”.", "vary"
        )
    if count >= MOST_VALUES:
        raise _too_many(name)
    return [*steps(start, start + count * step, step)]


def values_as_text(values: Iterable[object]) -> str:
    """Write values so that `values_in` reads them back."""
    return ", ".join(json.dumps(one) if isinstance(one, tuple) else to_text(one) for one in values)


class Varying(Setting, param.Parameter):
    """Its value is a `Variation`, whose names and values its owner must check."""

    __slots__ = ()

    def allowed(self) -> str:
        return f"one or two settings, each with a list of values, as {_EXAMPLE} or as a mapping"

    def convert(self, value: Any) -> Variation:
        if isinstance(value, str):
            if len(value) > LONGEST_TEXT:
                raise ValueError
            if value.lstrip().startswith("{"):
                value = json.loads(value)
            else:
                pairs = [re.split(r"\s*[:=]\s*", one, maxsplit=1) for one in _split(value, ";")]
                if len(value := dict(pairs)) < len(pairs):
                    raise ValueError
        if not isinstance(value, Mapping):
            raise TypeError
        if len(value) > 2:
            raise SettingError(f"vary takes at most two settings, not {len(value)}.", "vary")
        return Variation({str(name): self._listed(name, one) for name, one in value.items()})

    def _listed(self, name: str, values: Any) -> tuple[Any, ...]:
        values = values_in(name, values) if isinstance(values, str) else values
        if len(values) > MOST_VALUES:
            raise _too_many(name)
        if not len(values):
            raise SettingError(f"vary lists no values of {name}. Give at least one.", "vary")
        return tuple(map(_frozen, values))


def _frozen(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        raise TypeError
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value
