"""The setting `bounds`: pairs of a low and a high value, in order or by name."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any
from unicodedata import normalize

import numpy as np

from gpviz.errors import SettingError
from gpviz.numerics.tier import Floats
from gpviz.settings.parameters import LONGEST_TEXT, NumberList, Numbers, to_text

MOST_PARAMETERS = 8

_NAME = r"[^\W\d]\w*"
_PUNCTUATION = str.maketrans(";[]()", "     ")  # any of these may stand round a pair


def _split_at_names(text: str) -> list[tuple[str, str]]:
    """Split `a=0,5 b=0,2` into each name and the text of its pair."""
    before, *rest = re.split(rf"(?<![\w.])({_NAME})\s*[=:]", text)
    if before.strip() or len(text) > LONGEST_TEXT:
        raise ValueError
    return list(zip(rest[::2], (pair.translate(_PUNCTUATION) for pair in rest[1::2]), strict=True))


def by_name(names: Sequence[str], pairs: Floats | Sequence[NumberList]) -> str:
    """Write bounds in the form that names their parameters.

    >>> by_name(["a", "b"], [(0.0, 5.0), (1.0, 2.5)])
    'a=0,5 b=1,2.5'
    """
    return " ".join(f"{name}={to_text([*pair])}" for name, pair in zip(names, pairs, strict=True))


class Bounds(Numbers):
    """A list of numbers, or a pair for each of some names, as a mapping or as `a=0,5 b=0,2`.

    Named pairs are stored as that text, which is the same in a link, a script and a scene file.
    """

    __slots__ = ()

    def __init__(self, default: NumberList, **options: Any) -> None:
        super().__init__(
            default, bounds=(-1e100, 1e100), most=2 * MOST_PARAMETERS, pairs=True, **options
        )

    def allowed(self) -> str:
        return (
            f"low,high within ±{self.bounds[1]:g}, either once for all the parameters, or for each "
            f"of up to {MOST_PARAMETERS} after its own one-word name, as in a=0,5 b=0,2"
        )

    def convert(self, value: Any) -> Any:
        if isinstance(value, str) and value.lstrip().startswith("{"):
            named = json.loads(value, object_pairs_hook=list)
        elif isinstance(value, str) and re.search("[=:]", value):
            named = _split_at_names(value)
        elif isinstance(value, Mapping):
            named = list(value.items())
        else:
            return super().convert(value)
        if not 0 < len(named) <= MOST_PARAMETERS:
            raise ValueError
        pairs = [Numbers.convert(self, pair) for _, pair in named]
        if any(np.shape(pair) != (2,) for pair in pairs):
            raise ValueError
        names = [name for name, _ in named]
        if not all(re.fullmatch(_NAME, name) for name in names):
            raise ValueError
        if len({*map(_as_in_a_formula, names)}) < len(names):
            raise ValueError
        return by_name(names, pairs)


def named_pairs(bounds: str | NumberList) -> dict[str, tuple[float, ...]]:
    """Return the pairs of a stored value by name, or no pairs if it has no names."""
    if not isinstance(bounds, str):
        return {}
    return {name: (*map(float, pair.split(",")),) for name, pair in _split_at_names(bounds)}


def _as_in_a_formula(name: str) -> str:
    return normalize("NFKC", name)  # as Python's parser reads a name: θ₁ is θ1


def pairs_for(names: Sequence[str], bounds: str | NumberList) -> Floats:
    """Return the bounds of these parameters, with shape (len(names), 2).

    It raises a `SettingError` that names the parameters, if the bounds do not suit them.
    """
    example = by_name(names, [(0.0, 5.0)] * len(names))
    advice = f"the parameters are {', '.join(names)}. Give each a pair by name, as in {example}."
    if named := {_as_in_a_formula(name): pair for name, pair in named_pairs(bounds).items()}:
        wanted = [*map(_as_in_a_formula, names)]
        if unknown := [name for name in named if name not in wanted]:
            raise SettingError(f"bounds has {', '.join(unknown)}, but {advice}", "bounds")
        if missing := [name for name in wanted if name not in named]:
            raise SettingError(f"bounds has no pair for {', '.join(missing)}; {advice}", "bounds")
        pairs = np.array([named[name] for name in wanted])
    elif (count := np.size(bounds)) in (2, 2 * len(names)):
        pairs = np.array(np.broadcast_to(np.reshape(bounds, (-1, 2)), (len(names), 2)), dtype=float)
    else:
        given = "an odd number of values" if count % 2 else f"{count // 2} pairs"
        raise SettingError(f"bounds has {given}, but {advice}", "bounds")
    for name, (low, high) in zip(names, pairs, strict=True):
        if low > high:
            raise SettingError(
                f"bounds must be pairs of a low and a high value, but {name} has {low:g},{high:g}.",
                "bounds",
            )
    return pairs


def notes_on_order(names: Sequence[str], bounds: str | NumberList) -> list[str]:
    """Say which of a formula's parameters got which pair, if that rests on their order."""
    if isinstance(bounds, str) or len(np.unique(np.reshape(bounds, (-1, 2)), axis=0)) == 1:
        return []
    as_read = by_name(names, pairs_for(names, bounds))
    return [f"The bounds have no names, so they are assigned in alphabetical order: {as_read}."]
