"""Kernels that are made of others: sums, products, weights, and a choice of inputs."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Self

import numpy as np

from gpviz.errors import SettingError
from gpviz.kernels.base import OPERATORS, WRITTEN_DIGITS, Kernel, write_number
from gpviz.kernels.pairs import Pairs
from gpviz.numerics.rows import distinct_rows
from gpviz.numerics.tier import Array, Bools, Floats, Tier

WEIGHT_BOUNDS = (1e-250, 1e250)


class Combined(Kernel):
    """A kernel that is made of `parts`. A subclass says how."""

    title = "Combined"
    parts: tuple[Kernel, ...]

    def __init__(self, *parts: Kernel) -> None:
        self.parts = parts

    def with_parts(self, change: Callable[[Kernel], Kernel]) -> Self:
        """Make a copy in which each part went through `change`."""
        return self.replace(parts=tuple(map(change, self.parts)))

    def map(self, change: Callable[[float], Array]) -> Self:
        return self.replace(parts=tuple([part.map(change) for part in self.parts]))

    def leaves(self) -> Iterator[Kernel]:
        for part in self.parts:
            yield from part.leaves()

    def with_leaves(self, change: Callable[[Kernel], Kernel]) -> Kernel:
        return self.with_parts(lambda part: part.with_leaves(change))

    @property
    def float_only(self) -> bool:
        return any(part.float_only for part in self.parts)

    @property
    def is_stationary(self) -> bool:  # type: ignore[override]
        """Whether every part is."""
        return all(part.is_stationary for part in self.parts)

    def roundings(self, x: Floats) -> float:
        return sum([part.roundings(x) for part in self.parts])


def _balanced(span: Floats) -> Floats:
    return span / (span.diagonal().max() or 1.0)


class Sum(Combined):
    """The kernel of a sum of independent functions."""

    @classmethod
    def of(cls, terms: Iterable[Kernel]) -> Kernel:
        """Add kernels, with no sum inside another."""
        parts = [one for term in terms for one in (term.parts if type(term) is cls else [term])]
        return cls(*parts) if len(parts) > 1 else parts[0]

    def covariance(self, pairs: Pairs) -> Array:
        terms = (part.covariance(pairs) for part in self.parts)
        return sum(terms, start=next(terms))

    def pins(self, x: Floats) -> Bools:
        return np.all([part.pins(x) for part in self.parts], axis=0)

    def span(self, x: Floats) -> Floats | None:
        total = np.zeros((1, 1))
        for part in self.parts:
            if (span := part.span(x)) is None:
                return None
            total = total + _balanced(span)
        return total

    @property
    def integrable(self) -> bool:
        return all(part.integrable for part in self.parts)

    def integrals(self, x: Floats, tier: Tier) -> Array:
        return sum(part.integrals(x, tier) for part in self.parts)

    def double_integral(self, tier: Tier) -> Array:
        return sum(part.double_integral(tier) for part in self.parts)

    def written(self, digits: int = WRITTEN_DIGITS, on: str = "") -> str:
        return " + ".join(part.written(digits) for part in self.parts)


def _as_factor(kernel: Kernel, digits: int) -> str:
    text = kernel.written(digits)
    return f"({text})" if isinstance(kernel, Sum) else text


class Product(Combined):
    """The kernel under which two points are alike only if they are so under every factor."""

    @classmethod
    def of(cls, factors: Iterable[Kernel]) -> Kernel:
        """Multiply kernels, with no product inside another and any weights in front."""
        weights: list[float] = []
        parts: list[Kernel] = []
        for factor in factors:
            if isinstance(factor, Scaled):
                weights.append(factor.weight)
                factor = factor.kernel
            parts += factor.parts if type(factor) is cls else [factor]
        product = cls(*parts) if len(parts) > 1 else parts[0]
        return Scaled.of(math.prod(weights), product) if weights else product

    def covariance(self, pairs: Pairs) -> Array:
        factors = (part.covariance(pairs) for part in self.parts)
        return math.prod(factors, start=next(factors))

    def pins(self, x: Floats) -> Bools:
        return np.any([part.pins(x) for part in self.parts], axis=0)

    def span(self, x: Floats) -> Floats | None:
        product = np.ones((1, 1))
        for part in self.parts:
            if (span := part.span(x)) is None:  # and so is the product, where it pins nothing
                return span_of_pins(self.pins(x))
            product = product * _balanced(span)
        return product

    def written(self, digits: int = WRITTEN_DIGITS, on: str = "") -> str:
        return " * ".join(_as_factor(part, digits) for part in self.parts)


def span_of_pins(pinned: Bools) -> Floats | None:
    """Return the `span` of a kernel that has full rank but for the points that it pins."""
    return np.diag(1.0 - pinned) if pinned.any() else None


class Wrapped(Combined):
    """One kernel with something changed. Unless a subclass says otherwise, it acts as that one."""

    @property
    def kernel(self) -> Kernel:
        """The kernel inside."""
        return self.parts[0]

    @property
    def smoothness(self) -> float | None:
        return self.kernel.smoothness

    @property
    def integrable(self) -> bool:
        return self.kernel.integrable

    def pins(self, x: Floats) -> Bools:
        return self.kernel.pins(x)

    def span(self, x: Floats) -> Floats | None:
        return self.kernel.span(x)

    def integrals(self, x: Floats, tier: Tier) -> Array:
        return self.kernel.integrals(x, tier)

    def double_integral(self, tier: Tier) -> Array:
        return self.kernel.double_integral(tier)


class Scaled(Wrapped):
    """A kernel with a weight on its variance."""

    def __init__(self, weight: float, kernel: Kernel) -> None:
        super().__init__(kernel)
        self.weight = weight

    @classmethod
    def of(cls, weight: float, kernel: Kernel) -> Scaled:
        """Weigh a kernel, with one weight at most. Raises `SettingError` unless it is positive."""
        if isinstance(kernel, Scaled):
            weight, kernel = weight * kernel.weight, kernel.kernel
        low, high = WEIGHT_BOUNDS
        if not low <= weight <= high:
            raise SettingError(f"A weight must be from {low:g} to {high:g}, not {weight:g}.")
        return cls(weight, kernel)

    def map(self, change: Callable[[float], Array]) -> Self:
        return self.replace(weight=change(self.weight), parts=(self.kernel.map(change),))

    def covariance(self, pairs: Pairs) -> Array:
        return self.kernel.covariance(pairs) * self.weight

    def integrals(self, x: Floats, tier: Tier) -> Array:
        return self.kernel.integrals(x, tier) * self.weight

    def double_integral(self, tier: Tier) -> Array:
        return self.kernel.double_integral(tier) * self.weight

    def written(self, digits: int = WRITTEN_DIGITS, on: str = "") -> str:
        return f"{write_number(self.weight, digits)} * {_as_factor(self.kernel, digits)}"


class OnInputs(Wrapped):
    """A single kernel that sees only some inputs: at `places` from 0, written as `names`."""

    keeps_smoothness = False  # as when it is a model's one kernel, beside covariates in the trend

    def __init__(
        self, kernel: Kernel, places: tuple[int, ...], names: tuple[int | str, ...] = ()
    ) -> None:
        super().__init__(kernel)
        self.places = places
        self.names = names

    def covariance(self, pairs: Pairs) -> Array:
        return self.kernel.covariance(pairs.on(self.places))

    @property
    def smoothness(self) -> float | None:
        # It is constant along the other inputs.
        return self.kernel.smoothness if self.keeps_smoothness else None

    def roundings(self, x: Floats) -> float:
        return self.kernel.roundings(x[:, self.places])

    def pins(self, x: Floats) -> Bools:
        return self.kernel.pins(x[:, self.places])

    def span(self, x: Floats) -> Floats | None:
        distinct, _, row_of = distinct_rows(x[:, self.places])
        span = self.kernel.span(distinct)
        if span is None and len(distinct) == len(x):
            return None
        return (np.eye(len(distinct)) if span is None else span)[np.ix_(row_of, row_of)]

    def written(self, digits: int = WRITTEN_DIGITS, on: str = "") -> str:
        names = [
            name
            if isinstance(name, str) and name.isidentifier()
            else json.dumps(name, ensure_ascii=False)
            for name in self.names or [place + 1 for place in self.places]
        ]
        return self.kernel.written(digits, names[0] if len(names) == 1 else f"[{', '.join(names)}]")


OPERATORS.update({"+": Sum.of, "*": Product.of, "weight": Scaled.of})
