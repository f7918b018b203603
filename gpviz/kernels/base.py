"""What every kernel offers."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterator
from functools import cache
from typing import ClassVar, Self

import numpy as np

from gpviz.errors import SettingError
from gpviz.kernels.pairs import Pairs
from gpviz.kernels.parameters import Free, Parameter
from gpviz.messages import shorten, suggestion
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.tier import Array, Bools, Floats, Tier
from gpviz.numerics.tracing import Tape

Value = float | tuple[float, ...]
WRITTEN_DIGITS = 10
# The makers of sums, products and weighted kernels, which `combined.py` enters here.
OPERATORS: dict[str, Callable[..., Kernel]] = {}


def write_number(value: Value, digits: int) -> str:
    """Spell a number, or a list of them, as an expression does."""
    if isinstance(value, tuple):
        return f"[{', '.join(write_number(one, digits) for one in value)}]"
    return repr(float(f"{value:.{digits}g}")).removesuffix(".0")


class Kernel:
    """A covariance function K(x, x′). Treat an instance as frozen.

    A subclass declares each `Parameter` and supplies `covariance`. That one formula then gives
    the matrix and the diagonal in every precision, and the gradient.

    >>> class Cauchy(Kernel):
    ...     length_scale = Parameter(0.3, role="length")
    ...     def covariance(self, pairs):
    ...         return 1 / (1 + pairs.distances(self.length_scale) ** 2)
    >>> (3 * Cauchy(length_scale=0.5)).matrix(np.array([[0.0]]), np.array([[0.0], [1.0]]))
    array([[3. , 0.6]])
    """

    key: ClassVar[str] = ""  # its word in links and expressions
    title: ClassVar[str] = ""  # its name in a menu
    rank: ClassVar[int] = 100  # its place in that menu
    in_menus: ClassVar[bool] = True
    one_input: ClassVar[bool] = False  # whether it is defined on a line only
    is_stationary = False  # whether it is known to depend on |x − x′| alone, along each input

    def __init__(self, **values: Value) -> None:
        """Take any of the parameters by name. The rest are left out: defaults, or to estimate."""
        declared = self.parameters()
        if unknown := values.keys() - declared.keys():
            name = min(unknown)
            raise SettingError(
                f"{type(self).__name__} has no parameter {shorten(name)}."
                f"{suggestion(name, declared)}",
                "kernel",
            )
        for name, value in values.items():
            setattr(self, name, tuple(value) if isinstance(value, list | np.ndarray) else value)

    def covariance(self, pairs: Pairs) -> Array:
        """Return K for each of the pairs.

        Use + - * / ** and NumPy's abs, sqrt, exp, log, sin and cos on what `pairs` gives. Never
        round a value to a float, or the higher precisions would be lost.
        """
        raise NotImplementedError

    def matrix(self, x: Floats, y: Floats, tier: Tier = FLOAT64) -> Array:
        """Return the (n, m) matrix K(xᵢ, yⱼ), for points in the rows of (n, d) and (m, d)."""
        return self.covariance(Pairs(x, y, tier))

    def diagonal(self, x: Floats, tier: Tier = FLOAT64) -> Array:
        """Return the prior variance K(xᵢ, xᵢ) at each point."""
        every = np.arange(len(x))
        return self.covariance(Pairs(x, x, tier, (every, every)))

    def gradient(self, x: Floats, y: Floats, weights: Floats, tier: Tier = FLOAT64) -> Floats:
        """Differentiate Σ weightsᵢⱼ·K(xᵢ, yⱼ) in each of the `free` values."""
        tape = Tape(tier)
        return tape.gradient(self.traced(tape).covariance(Pairs(x, y, tier)), tier.lift(weights))

    # Its parameters.

    @classmethod
    @cache
    def parameters(cls) -> dict[str, Parameter]:
        """Return the parameters that the class declares, by name, the most derived first."""
        found: dict[str, Parameter] = {}
        for kind in cls.__mro__:
            for name in vars(kind):
                if isinstance(parameter := getattr(cls, name, None), Parameter):
                    found.setdefault(name, parameter)
        return found

    def given(self) -> dict[str, Value]:
        """Return the values of the parameters that were not left out."""
        own = self.__dict__
        return {name: own[name] for name in self.parameters() if name in own}

    def value(self, name: str) -> Value:
        """Return a parameter's value, or its default if it was left out."""
        return getattr(self, name)

    def replace(self, **changes: object) -> Self:
        """Make a copy with other values."""
        copy = object.__new__(type(self))
        copy.__dict__ = {**self.__dict__, **changes}
        return copy

    def map(self, change: Callable[[float], Array]) -> Self:
        """Make a copy in which every number that was given, weights too, went through `change`."""
        copy = object.__new__(type(self))
        copy.__dict__ = own = self.__dict__.copy()
        for name in self.parameters():
            if name in own:
                value = own[name]
                own[name] = tuple(map(change, value)) if type(value) is tuple else change(value)
        return copy

    def free(self) -> list[Free]:
        """List the values that are marked to be estimated."""
        found: list[Free] = []

        def note(value: float) -> None:
            if isinstance(value, Free):
                found.append(value)

        self.map(note)
        return found

    def traced(self, tape: Tape) -> Self:
        """Make a copy whose formula records its derivatives in the `free` values on a tape."""
        return self.map(lambda value: tape.parameter(value) if type(value) is Free else value)

    # What a solver, and theory, need to know of it.

    def leaves(self) -> Iterator[Kernel]:
        """Yield the single kernels that it is made of."""
        yield self

    def with_leaves(self, change: Callable[[Kernel], Kernel]) -> Kernel:
        """Make a copy in which each of those went through `change`."""
        return change(self)

    @property
    def float_only(self) -> bool:
        """Whether its values exist in float64 alone."""
        return False

    @property
    def smoothness(self) -> float | None:
        """The ν of the Matérn kernel that is as smooth, or None if that is not known or finite."""
        return None

    def roundings(self, x: Floats) -> float:
        """Say how many times less exact its values are on these points than a Matérn kernel's."""
        return 1.0

    def pins(self, x: Floats) -> Bools:
        """Say where the prior variance is exactly 0, so that f is fixed at 0."""
        return np.zeros(len(x), dtype=bool)

    def span(self, x: Floats) -> Floats | None:
        """Return a well-scaled matrix with the range of K on these distinct points.

        None stands for full rank. Ranges are all that decide the rank of a sum or a product.
        """
        return None

    @property
    def integrable(self) -> bool:
        """Whether it has `integrals` and a `double_integral`, as cubature needs."""
        return False

    def integrals(self, x: Floats, tier: Tier) -> Array:
        """Return ∫₀¹ K(xᵢ, y) dy for each point."""
        raise NotImplementedError

    def double_integral(self, tier: Tier) -> Array:
        """Return ∬K over the unit square, in an array of length 1."""
        raise NotImplementedError

    # As an expression.

    def written(self, digits: int = WRITTEN_DIGITS, on: str = "") -> str:
        """Write it in the kernel language. `on` is the text of that argument, if it has one."""
        arguments = [
            f"{name}={write_number(value, digits)}" for name, value in self.given().items()
        ]
        if on:
            arguments.append(f"on={on}")
        name = self.key or type(self).__name__
        return f"{name}({', '.join(arguments)})" if arguments else name

    def __repr__(self) -> str:
        return self.written()

    def __add__(self, other: Kernel) -> Kernel:
        return OPERATORS["+"]([self, other]) if isinstance(other, Kernel) else NotImplemented

    def __mul__(self, other: Kernel | float) -> Kernel:
        if isinstance(other, numbers.Real):
            return OPERATORS["weight"](float(other), self)
        return OPERATORS["*"]([self, other]) if isinstance(other, Kernel) else NotImplemented

    def __rmul__(self, weight: float) -> Kernel:
        return self * weight
