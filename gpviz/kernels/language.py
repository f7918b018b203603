"""The kernel language: names with keyword arguments, weights, + and *, and brackets.

The text is parsed, and never run.

>>> parse("periodic(period=0.25) * Gaussian(length_scale=2) + 1e-2*linear")
periodic(period=0.25) * gaussian(length_scale=2) + 0.01 * linear
"""

import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, NoReturn

from gpviz.discovery import members_of
from gpviz.errors import SettingError
from gpviz.kernels.base import Kernel, Value
from gpviz.kernels.combined import OnInputs, Product, Scaled, Sum
from gpviz.kernels.constant import Constant
from gpviz.kernels.on_map import OnMap
from gpviz.kernels.parameters import IN_INPUT_UNITS, Parameter
from gpviz.kernels.shapes import RadialKernel
from gpviz.messages import shorten, suggestion

MOST_CHARACTERS = 5000
MOST_KERNELS = 50
MOST_BRACKETS = 10  # inside each other

_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<name>[^\W\d]\w*)
    |(?P<quoted>"(?:[^"\\]|\\.)*"|'[^']*')
    |(?P<sign>\S)""",
    re.VERBOSE,
)
_AS_TYPESET = str.maketrans("×·−“”‘’", "**-\"\"''")
_CONTEXT = 24  # characters that a message quotes on either side of a fault
# What other libraries call the same things. They are suggested, and not accepted.
_OTHER_NAMES = {
    **dict.fromkeys(("rbf", "se", "squared_exponential", "expquad"), "gaussian"),
    **dict.fromkeys(("expsinesquared", "per", "seasonal", "season"), "periodic"),
    **dict.fromkeys(("dotproduct", "lin", "trend"), "linear"),
    **dict.fromkeys(("exponential", "laplace"), "matern(nu=0.5)"),
    **dict.fromkeys(("white", "whitekernel", "noise"), "the setting nugget or noise_sd"),
    **dict.fromkeys(("l", "ell", "ls", "scale"), "length_scale"),
    **{"rq": "rational_quadratic", "p": "period", "c": "centre", "ν": "nu", "α": "alpha"},
    **dict.fromkeys(("angle", "rotation"), "azimuth"),
    "range": "length_scale",
}
# The further arguments of a radial kernel on a table, which put it on a map.
_OF_A_MAP = {
    "azimuth": Parameter(0.0, (-360, 360)),
    "globe": Parameter(0.0, (-360, 360), for_each_input=True),
}


@cache
def known_kernels() -> dict[str, type[Kernel]]:
    """Return every kernel of this package by its key, in the order of the menus."""
    return {kind.key: kind for kind in members_of("gpviz.kernels")}


@dataclass(frozen=True)
class Inputs:
    """What an expression is about. `places` has each number and name that `on` may use."""

    count: int
    places: Mapping[int | str, int]
    unit_cube: bool = False  # as in a scene, where each parameter's own bounds hold


@dataclass(frozen=True)
class _Token:
    kind: str  # a group of `_TOKEN`, or "end"
    text: str
    start: int

    def __str__(self) -> str:
        return "the end" if self.kind == "end" else shorten(self.text)


def _nearest(word: str, known: list[str], what: str) -> str:
    other = _OTHER_NAMES.get(word.lower(), "")
    if other and (other in known or (what == "kernels" and not other.isidentifier())):
        return f" Did you mean {other}?"
    return suggestion(word, known) or f" The {what} are {', '.join(known[:20])}."


def _is_a_place(value: Value) -> bool:
    return isinstance(value, tuple) and len(value) == 2 and abs(value[1]) <= 90


class _Parser:
    """Recursive descent over the tokens of one expression."""

    def __init__(self, text: str, inputs: Inputs | None) -> None:
        self._text = text
        self._inputs = inputs
        found = _TOKEN.finditer(text.translate(_AS_TYPESET))
        self._tokens = [_Token(one.lastgroup or "", one[0], one.start()) for one in found]
        self._tokens.append(_Token("end", "", len(text.rstrip())))
        self._place = 0
        self._kernels = 0

    @property
    def _next(self) -> _Token:
        return self._tokens[self._place]

    def _take(self) -> _Token:
        token = self._next
        self._place = min(self._place + 1, len(self._tokens) - 1)
        return token

    def _skip(self, sign: str) -> bool:
        if found := self._next.kind == "sign" and self._next.text == sign:
            self._take()
        return found

    def _refuse(self, token: _Token, problem: str) -> NoReturn:
        start, end = max(token.start - _CONTEXT, 0), token.start + _CONTEXT
        before = ("…" if start else "") + self._text[start : token.start]
        after = self._text[token.start : end] + ("…" if end < len(self._text) else "")
        place = " ".join(f"{before}▸{after}".split())
        raise SettingError(
            f"The kernel, at character {token.start + 1} of “{place}”: {problem}", "kernel"
        )

    def _close(self, sign: str, also_allowed: str) -> None:
        if not self._skip(sign):
            self._refuse(self._next, f"Expected {also_allowed} or {sign}, not {self._next}.")

    def whole(self) -> Kernel:
        kernel = self._sum(depth=0)
        if self._next.text in ("-", "/", "^"):
            self._refuse(self._next, "Kernels combine by + and * only.")
        if self._next.text == ")":
            self._refuse(self._next, "This bracket was never opened.")
        if self._next.kind != "end":
            self._refuse(self._next, f"Expected + or *, not {self._next}.")
        return kernel

    def _sum(self, depth: int) -> Kernel:
        terms = [self._product(depth)]
        while self._skip("+"):
            terms.append(self._product(depth))
        return Sum.of(terms)

    def _product(self, depth: int) -> Kernel:
        first = self._next
        factors = [self._factor(depth)]
        while self._skip("*"):
            factors.append(self._factor(depth))
        weights = [factor for factor in factors if isinstance(factor, float)]
        kernels = [factor for factor in factors if isinstance(factor, Kernel)]
        if not kernels:
            self._count_kernel(first)
        try:
            product = Product.of(kernels or [Constant()])
            return Scaled.of(math.prod(weights), product) if weights else product
        except SettingError as error:
            self._refuse(first, str(error))

    def _factor(self, depth: int) -> Kernel | float:
        token = self._take()
        if token.kind == "name":
            return self._kernel(token)
        if token.text == "-" or (token.kind == "number" and float(token.text) == 0):
            self._refuse(token, "A weight must be above 0.")
        if token.kind == "number":
            return float(token.text)
        if token.text != "(":
            self._refuse(token, f"Expected a kernel, a weight or a bracket, not {token}.")
        if depth == MOST_BRACKETS:
            self._refuse(token, f"Brackets may be nested {MOST_BRACKETS} deep at most.")
        inside = self._sum(depth + 1)
        self._close(")", "+, *")
        return inside

    def _count_kernel(self, token: _Token) -> None:
        self._kernels += 1
        if self._kernels > MOST_KERNELS:
            self._refuse(token, f"An expression may have {MOST_KERNELS} kernels at most.")

    def _kernel(self, name: _Token) -> Kernel:
        self._count_kernel(name)
        if (kind := known_kernels().get(name.text.lower())) is None:
            advice = _nearest(name.text, [*known_kernels()], "kernels")
            self._refuse(name, f"There is no kernel {name}.{advice}")
        values: dict[str, Value] = {}
        written_at: dict[str, _Token] = {}
        on: dict[int | str, int] = {}
        for keyword, token in self._arguments(kind):
            if keyword in written_at:
                self._refuse(token, f"{keyword} is given twice.")
            written_at[keyword] = token
            if keyword == "on":
                on = self._chosen_inputs()
            else:
                values[keyword] = self._value(keyword, (_OF_A_MAP | kind.parameters())[keyword])
        count = len(on) or (self._inputs.count if self._inputs else None)
        if kind.one_input and count not in (1, None):
            self._refuse(name, f"{kind.key} is for one input. Choose it, as in {kind.key}(on=1).")
        geometry: dict[str, Any] = {key: values.pop(key) for key in _OF_A_MAP if key in values}
        if geometry and count == 1:
            self._refuse(name, f"{min(geometry)} needs two inputs: towards the east and the north.")
        if "globe" in geometry and not _is_a_place(geometry["globe"]):
            problem = "globe takes a longitude and a latitude, as in globe=[7, 47]."
            self._refuse(written_at["globe"], problem)
        for keyword, value in values.items():
            # On a map, the two coordinates may share a length scale.
            if isinstance(value, tuple) and count and not 0 <= count - len(value) <= bool(geometry):
                problem = f"{keyword} needs one value, or one for each of {count} inputs."
                self._refuse(
                    written_at[keyword], problem.replace(", or one for each of 1 inputs", "")
                )
        if geometry:
            return OnMap(kind(**values), (*(on.values() or range(count or 2)),), (*on,), **geometry)
        if not on or (self._inputs and [*on.values()] == [*range(self._inputs.count)]):
            return kind(**values)
        return OnInputs(kind(**values), (*on.values(),), (*on,))

    def _arguments(self, kind: type[Kernel]) -> Iterator[tuple[str, _Token]]:
        """Yield each keyword. The caller then reads its value."""
        known = [*kind.parameters(), "on"]
        if issubclass(kind, RadialKernel) and not (self._inputs and self._inputs.unit_cube):
            known += _OF_A_MAP
        if not self._skip("("):
            return
        while not self._skip(")"):
            token = self._take()
            if token.kind != "name":
                self._refuse(
                    token, f"Expected a name and its value, as in {known[0]}=1, not {token}."
                )
            if (keyword := token.text.lower()) not in known:
                advice = _nearest(keyword, known, "arguments")
                self._refuse(token, f"{kind.key} has no argument {token}.{advice}")
            if not self._skip("="):
                self._refuse(self._next, f"Expected = after {keyword}, not {self._next}.")
            yield keyword, token
            if not self._skip(","):
                self._close(")", "a comma")
                return

    def _items(self) -> Iterator[None]:
        """Pause at one value, or at each in a list. The caller then reads it."""
        if not self._skip("["):
            yield
            return
        yield
        while self._skip(",") and self._next.text != "]":
            yield
        self._close("]", "a comma")

    def _value(self, keyword: str, parameter: Parameter) -> Value:
        first = self._next
        values = tuple(self._number(keyword, parameter) for _ in self._items())
        if len(values) > 1 and not parameter.takes_a_list:
            self._refuse(first, f"{keyword} takes one number, and no list.")
        return values if len(values) > 1 else values[0]

    def _number(self, keyword: str, parameter: Parameter) -> float:
        first = self._next
        sign = -1.0 if self._skip("-") else 1.0
        if (token := self._take()).kind != "number":
            self._refuse(token, f"{keyword} must be a number, not {token}.")
        value = sign * float(token.text) + 0.0
        if self._skip("/"):  # as in nu=5/2
            if (token := self._take()).kind != "number" or float(token.text) == 0:
                self._refuse(token, f"Expected a number above 0, not {token}.")
            value /= float(token.text)
        low, high = parameter.bounds
        if parameter.role in IN_INPUT_UNITS and not (self._inputs and self._inputs.unit_cube):
            low, high = (1e-120 if low > 0 else -1e120), 1e120
        if not low <= value <= high:
            self._refuse(first, f"{keyword} must be from {low:g} to {high:g}, not {value:g}.")
        return value

    def _chosen_inputs(self) -> dict[int | str, int]:
        """Read the value of `on`: each input as it was written, with its place."""
        chosen: dict[int | str, int] = {}
        for _ in self._items():
            token = self._take()
            name = self._input_name(token)
            place = self._place_of(name, token) if self._inputs else len(chosen)
            if name in chosen or place in chosen.values():
                self._refuse(token, "This input is named twice.")
            chosen[name] = place
        return chosen

    def _input_name(self, token: _Token) -> int | str:
        if token.kind == "name":
            return token.text
        if token.kind == "number" and token.text.isdigit() and len(token.text) < 6:
            return int(token.text)
        if token.kind != "quoted":
            self._refuse(token, f"on takes an input's number from 1, or its name, not {token}.")
        # From the text as it was typed, in which a name keeps its own signs.
        inside = self._text[token.start + 1 : token.start + len(token.text) - 1]
        try:
            return json.loads(f'"{inside}"') if token.text[0] == '"' else inside
        except ValueError:
            return inside

    def _place_of(self, name: int | str, token: _Token) -> int:
        assert self._inputs
        places = self._inputs.places
        alike = {
            place for known, place in places.items() if str(known).lower() == str(name).lower()
        }
        if name not in places and len(alike) != 1:
            known = [str(one) for one in places if isinstance(one, type(name))]
            advice = suggestion(name, known) if isinstance(name, str) else ""
            are = "The only one is" if len(known) == 1 else "The inputs are"
            advice = advice or f" {are} {', '.join(known)}."
            self._refuse(token, f"There is no input {shorten(name)}.{advice}")
        return places[name] if name in places else alike.pop()


def parse(text: str, inputs: Inputs | None = None) -> Kernel:
    """Turn an expression into a kernel, or raise a `SettingError` that points at the fault.

    Without `inputs` only the text itself is checked, and any `on` in the result means nothing.
    """
    if len(text) > MOST_CHARACTERS:
        raise SettingError(
            f"kernel may have {MOST_CHARACTERS:,} characters at most, not {len(text):,}.", "kernel"
        )
    if not text.strip():
        raise SettingError(
            f"kernel is empty. The kernels are {', '.join(known_kernels())}.", "kernel"
        )
    return _Parser(text, inputs).whole()
