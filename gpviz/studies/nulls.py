"""The notes that explain why a value of a result is missing.

A study lists a complete sentence for each missing value that could puzzle a user. The sentence
appears in the result's notes only if such a value is in fact null. A null that explains itself,
such as the length scale of a kernel that has none, is not listed and gets no note.

>>> values = {"length_scale": None, "table": [{"sd": 0.5}, {"sd": float("nan")}]}
>>> notes_on_nulls(values, [Why("table.*.sd", "A single run has no standard deviation.")])
['A single run has no standard deviation.']
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

BEYOND_FLOAT64 = "Some values lie beyond the range of float64 (1e±308) and are left out."


class Null(NamedTuple):
    """A value that is None, NaN or infinite, and so is written as null in JSON."""

    path: tuple[str | int, ...]  # the keys and the places in lists that lead to it
    infinite: bool


class Why(NamedTuple):
    """The explanation of any null at or under a pattern, such as `table.*.rmse|coverage`.

    Dots separate a pattern's steps. A step is `*`, or keys or list indices with `|` between them.
    """

    pattern: str
    reason: str  # a complete sentence, which names the quantity in the user's words
    only_infinite: bool = False

    def among(self, nulls: Iterable[Null]) -> list[Null]:
        """Return those of the nulls that this explains."""
        steps = [set(step.split("|")) for step in self.pattern.split(".")]
        return [
            null
            for null in nulls
            if (null.infinite or not self.only_infinite)
            and len(null.path) >= len(steps)
            and all({"*", str(one)} & step for one, step in zip(null.path, steps, strict=False))
        ]


def any_of(steps: Iterable[object]) -> str:
    """Write the step of a pattern that matches each of these keys or indices."""
    return "|".join(map(str, steps))


def nulls_in(value: object, path: tuple[str | int, ...] = ()) -> Iterator[Null]:
    """Yield every null in a structure of mappings, lists and arrays."""
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from nulls_in(item, (*path, str(key)))
    elif isinstance(value, np.ndarray) and value.dtype.kind == "f":
        for place in map(tuple, np.argwhere(~np.isfinite(value)).tolist()):
            yield Null((*path, *place), math.isinf(value[place]))
    elif isinstance(value, np.ndarray):
        yield from nulls_in(value.tolist(), path)
    elif isinstance(value, list | tuple):
        for index, item in enumerate(value):
            yield from nulls_in(item, (*path, index))
    elif value is None:
        yield Null(path, False)
    elif isinstance(value, float | np.floating) and not math.isfinite(value):
        yield Null(path, math.isinf(value))


def notes_on_nulls(
    values: Mapping[str, object], reasons: Iterable[Why], notes: Sequence[str] = ()
) -> list[str]:
    """Return the sentences that explain the nulls in `values` and are not yet among the `notes`.

    Each null is explained by the first of the reasons that covers it.
    """
    unexplained = set(nulls_in(values))
    sentences = []
    for why in reasons:
        if explained := why.among(unexplained):
            unexplained.difference_update(explained)
            sentences.append(why.reason)
    return [sentence for sentence in dict.fromkeys(sentences) if sentence not in notes]
