"""Parameter types that can read themselves from text and say what they allow."""

import json
import math
import numbers
import re
from collections.abc import Iterable
from pathlib import PurePath
from typing import Any

import numpy as np
import param

from gpviz.errors import SettingError
from gpviz.messages import shorten, suggestion
from gpviz.numerics.tier import Floats

LONGEST_TEXT = 40_000
MOST_INPUTS = 5  # of a scene

NumberList = tuple[float | tuple[float, ...], ...]  # the value of a `Numbers`: numbers, or rows


def steps(start: float, stop: float, step: float) -> tuple[float, ...]:
    """Return evenly spaced stops for a slider, with both ends included."""
    return tuple(round(start + i * step, 10) for i in range(round((stop - start) / step) + 1))


def decades(start: float, stop: float, per_decade: int) -> tuple[float, ...]:
    """Return stops that are even on a log scale, with both ends included, each to two digits."""
    count = round(math.log10(stop / start) * per_decade) + 1
    return tuple(float(f"{value:.2g}") for value in np.geomspace(start, stop, count))


def to_text(value: object) -> str:
    """Spell a value as it is written in a URL or on the command line."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple | list):
        flat = not any(isinstance(item, tuple | list) for item in value)
        items = ("" if item is None else to_text(item) for item in value)
        return ",".join(items) if flat else json.dumps(value, separators=(",", ":"))
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)


def _real(value: object) -> float:
    """Convert a number or its text to a finite float, or raise `TypeError` or `ValueError`."""
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
        raise TypeError
    if not math.isfinite(number := float(value)):
        raise ValueError
    return number + 0.0  # no negative zero


class Setting:
    """A parameter that can read its value from text, and say what it allows.

    A subclass also derives from a Param type, and supplies `allowed` and `convert`.
    """

    __slots__ = ()
    name: str

    def allowed(self) -> str:
        """Describe the allowed values, in words that can follow "must be"."""
        raise NotImplementedError

    def convert(self, value: Any) -> Any:
        """Return the stored form of a value, or raise `TypeError` or `ValueError` to refuse it."""
        raise NotImplementedError

    def hint(self, value: object) -> str:
        """Return advice to add to the message that refuses this value, if there is any."""
        return ""

    def read(self, value: object) -> Any:
        """Turn text or a Python value into the one form that is stored.

        It raises a `SettingError` that says what is allowed, if the value is not.
        """
        try:
            return self.convert(value)
        except SettingError:  # which has its own, more exact message
            raise
        except (TypeError, ValueError, OverflowError, RecursionError):
            raise SettingError(
                f"{self.name} must be {self.allowed()}, not {shorten(value)}.{self.hint(value)}",
                self.name,
            ) from None


class Real(Setting, param.Number):
    """A number within bounds.

    `stops` are the values that its slider offers, but any value within the bounds is allowed.
    """

    __slots__ = ("stops",)

    def __init__(self, default: float, *, stops: tuple[float, ...], **options: Any) -> None:
        self.stops = stops
        super().__init__(default=default, **options)

    def allowed(self) -> str:
        return f"a number from {self.bounds[0]:g} to {self.bounds[1]:g}"

    def convert(self, value: object) -> float:
        if not self.bounds[0] <= (number := _real(value)) <= self.bounds[1]:
            raise ValueError
        return number


class Whole(Real):
    """A whole number within bounds."""

    __slots__ = ()

    def allowed(self) -> str:
        return f"a whole number from {self.bounds[0]} to {self.bounds[1]}"

    def convert(self, value: object) -> int:
        if not (number := super().convert(value)).is_integer():
            raise ValueError
        return int(number)


class Choice(Setting, param.Selector):
    """One of a few options. Its `objects` map each label to the word that stands for it."""

    __slots__ = ()

    def allowed(self) -> str:
        return "one of " + ", ".join(map(str, self.objects))

    def convert(self, value: object) -> Any:
        options = list(self.objects)
        return options[[str(option) for option in options].index(to_text(value))]

    def hint(self, value: object) -> str:
        return suggestion(value, map(str, self.objects))


class Flag(Setting, param.Boolean):
    """True or false, which may also be written as yes or no, or as 1 or 0."""

    __slots__ = ()

    def allowed(self) -> str:
        return "true or false"

    def convert(self, value: object) -> bool:
        word = str(value).lower()
        if word in ("true", "yes", "1"):
            return True
        if word in ("false", "no", "0"):
            return False
        raise ValueError


class Text(Setting, param.String):
    """Free text. Its owner's `check` says what it may hold."""

    __slots__ = ()

    def allowed(self) -> str:
        return f"text of at most {LONGEST_TEXT} characters"

    def convert(self, value: object) -> str:
        if isinstance(value, bool) or not isinstance(value, str | numbers.Real | PurePath):
            raise TypeError
        if len(text := to_text(value)) > LONGEST_TEXT:
            raise ValueError
        return text


class Numbers(Setting, param.Parameter):
    """A list of up to `most` numbers.

    With `pairs` it may instead list rows of equal length, each of up to `widest` numbers.
    """

    __slots__ = ("bounds", "most", "widest")

    def __init__(
        self,
        default: NumberList,
        *,
        bounds: tuple[float, float],
        most: int,
        pairs: bool,
        widest: int = 2,
        **options: Any,
    ) -> None:
        self.bounds = bounds
        self.most = most
        self.widest = widest if pairs else 1
        super().__init__(default=default, **options)

    def allowed(self) -> str:
        form = "a,b,c or, in rows, [[a,b],[c,d]]" if self.widest > 1 else "a,b,c"
        return f"up to {self.most} numbers from {self.bounds[0]:g} to {self.bounds[1]:g}, as {form}"

    def convert(self, value: Any) -> NumberList:
        if isinstance(value, str):
            text = value.strip()
            value = json.loads(text) if text.startswith("[") else text.replace(",", " ").split()
        items: Any = [value] if isinstance(value, numbers.Real) else value
        if len(items) > self.most or isinstance(items, dict | bytes):
            raise ValueError
        rows = [[*map(_real, item)] if np.ndim(item) else [_real(item)] for item in items]
        widths = {len(row) for row in rows}
        if len(widths) > 1 or not all(0 < width <= self.widest for width in widths):
            raise ValueError
        if not all(self.bounds[0] <= number <= self.bounds[1] for row in rows for number in row):
            raise ValueError
        return tuple(row[0] if len(row) == 1 else tuple(row) for row in rows)


class Interval(Numbers):
    """A low and a high number, at least `step` apart. Its slider has two handles."""

    __slots__ = ("step",)

    def __init__(self, *, bounds: tuple[float, float], step: float, **options: Any) -> None:
        self.step = step
        super().__init__(bounds, bounds=bounds, most=2, pairs=False, **options)

    def allowed(self) -> str:
        low, high = self.bounds
        return f"low,high from {low:g} to {high:g}, with high at least {self.step:g} above low"

    def convert(self, value: Any) -> NumberList:
        ends = super().convert(value)
        if len(ends) != 2 or np.diff(ends)[0] < self.step * (1 - 1e-9):
            raise ValueError
        return ends


class Ends(Setting, param.Parameter):
    """A low and a high number, either of which may be left open. With both open it is empty."""

    __slots__ = ()

    def allowed(self) -> str:
        return "low,high with low below high, as in 0,10. For an open end, write “0,” or (0, None)"

    def convert(self, value: Any) -> tuple[float | None, ...]:
        if isinstance(value, str):
            text = value.strip().strip("()[]")
            value = re.split(r"\s*[,;]\s*|\s+(?:to\s+)?", text) if text else ()
        if not len(value):
            return ()
        low, high = (
            None if str(end).lower() in ("", "none", "null", endless) else _real(end)
            for end, endless in zip(value, ("-inf", "inf"), strict=True)
        )
        if low is not None and high is not None and low >= high:
            raise ValueError
        return () if low is None and high is None else (low, high)


class Optional(Setting, param.Parameter):
    """A number, or `auto` for one that is to be estimated. With `stops` it gets a slider."""

    __slots__ = ("bounds", "stops")

    def __init__(
        self,
        default: float | str = "auto",
        *,
        bounds: tuple[float, float],
        stops: tuple[float, ...] = (),
        **options: Any,
    ) -> None:
        self.bounds = bounds
        self.stops = stops
        super().__init__(default=default, **options)

    def allowed(self) -> str:
        return f"auto, or a number from {self.bounds[0]:g} to {self.bounds[1]:g}"

    def convert(self, value: object) -> float | str:
        if value is None or (isinstance(value, str) and value.strip().lower() in ("auto", "")):
            return "auto"
        if not self.bounds[0] <= (number := _real(value)) <= self.bounds[1]:
            raise ValueError
        return number


class OptionalWhole(Optional):
    """A whole number, or `auto`."""

    __slots__ = ()

    def allowed(self) -> str:
        return f"auto, or a whole number from {self.bounds[0]} to {self.bounds[1]}"

    def convert(self, value: object) -> float | str:
        if isinstance(number := super().convert(value), str):
            return number
        if not number.is_integer():
            raise ValueError
        return int(number)


class Names(Setting, param.Parameter):
    """A list of up to `most` texts, written with commas between them or as JSON."""

    __slots__ = ("most",)

    def __init__(self, *, most: int, **options: Any) -> None:
        self.most = most
        super().__init__(default=(), **options)

    def allowed(self) -> str:
        return f'up to {self.most} names, as a,b,c or ["a","b"]'

    def convert(self, value: Any) -> tuple[str, ...]:
        if isinstance(value, str):
            is_json = re.match(r'\s*\[\s*["\]\d]', value) and value.rstrip().endswith("]")
            value = json.loads(value) if is_json else filter(None, map(str.strip, value.split(",")))
        names = tuple(map(str, [value] if isinstance(value, numbers.Integral) else value))
        if len(names) > self.most:
            raise ValueError
        return names


class Choices(Setting, param.Parameter):
    """One or more of the words in `names`, which maps each label to its word."""

    __slots__ = ("names",)

    def __init__(self, default: Iterable[str], *, names: dict[str, str], **options: Any) -> None:
        self.names = names
        super().__init__(default=tuple(default), **options)

    def allowed(self) -> str:
        return f"one or more of {', '.join(self.names.values())}"

    def _words(self, value: object) -> list[str]:
        return re.findall(r"[^\s,\[\]()'\"]+", str(value)[:LONGEST_TEXT])

    def convert(self, value: object) -> tuple[str, ...]:
        words = set(self._words(value))
        if not words or not words <= set(self.names.values()):
            raise ValueError
        return tuple(word for word in self.names.values() if word in words)

    def hint(self, value: object) -> str:
        unknown = [word for word in self._words(value) if word not in self.names.values()]
        return suggestion(unknown[0], self.names.values()) if unknown else ""


def as_points(name: str, values: NumberList, dim: int) -> Floats:
    """Turn the value of a `Numbers` setting into an array of shape (n, dim).

    It raises a `SettingError` about `name` if the value has the form of another dimension.
    """
    if values and np.size(values[0]) != dim:
        forms = {1: "numbers, as a,b,c", 2: "pairs, as [[a,b],[c,d]]"}
        form = forms.get(dim, f"rows of {dim} numbers, as [[a,b,…],[c,d,…]]")
        raise SettingError(f"{name} must be {form}, when dim={dim}.", name)
    return np.array(values, dtype=float).reshape(-1, dim)
