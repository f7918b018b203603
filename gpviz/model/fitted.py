"""A fitted model's values, as a user would state them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpviz.gp.opening import mean_variance
from gpviz.gp.process import GP
from gpviz.kernels.base import Kernel
from gpviz.kernels.category import Category
from gpviz.kernels.combined import Combined, OnInputs, Scaled, Sum
from gpviz.kernels.language import known_kernels
from gpviz.kernels.on_map import OnMap, major_first, maps_in
from gpviz.kernels.own import FunctionKernel
from gpviz.model.dataset import Dataset
from gpviz.numerics.tier import Floats


def _lengths_of(leaf: Kernel) -> list[str]:
    return [name for name, parameter in leaf.parameters().items() if parameter.role == "length"]


def with_lengths_times(kernel: Kernel, factor: float) -> Kernel:
    """Multiply every length scale that is in the inputs' units by one factor."""

    def stretched(leaf: Kernel) -> Kernel:
        scaled = leaf.map(lambda value: factor * value)
        return leaf.replace(**{name: scaled.value(name) for name in _lengths_of(leaf)})

    return kernel.with_leaves(stretched)


def _lengths(kernel: Kernel, places: tuple[int, ...]) -> Iterator[tuple[int, float]]:
    """Yield each length scale with the place of its input."""
    if isinstance(kernel, OnMap):
        yield from zip(kernel.places, map(float, kernel.lengths), strict=True)
        return
    if isinstance(kernel, Combined):
        for part in kernel.parts:
            yield from _lengths(part, kernel.places if isinstance(kernel, OnInputs) else places)
        return
    for name in _lengths_of(kernel):
        yield from zip(
            places, np.broadcast_to(kernel.value(name), len(places)).tolist(), strict=True
        )


@dataclass(frozen=True)
class FittedModel:
    """A view of a GP that was fitted to a dataset."""

    gp: GP
    dataset: Dataset

    @property
    def kernel(self) -> object:
        """The value of `kernel` that gives this one again: an expression, if it can be."""
        kernel = major_first(self.gp.kernel.map(float))
        if isinstance(kernel, FunctionKernel):
            return kernel.function
        known = all(type(leaf) is known_kernels().get(leaf.key) for leaf in kernel.leaves())
        return kernel.written() if known else kernel

    @property
    def nu(self) -> float | None:
        """The ν of a single kernel that has one."""
        first, *others = self.gp.kernel.leaves()
        is_single = all(isinstance(other, Category) for other in others)
        return first.smoothness if is_single and "nu" in first.parameters() else None

    def _lengths(self) -> list[tuple[int, float]]:
        return list(_lengths(self.gp.kernel, tuple(range(self.dataset.sites.x.shape[1]))))

    @property
    def has_length_scales(self) -> bool:
        """Whether any part of the kernel has a length scale with units."""
        return bool(self._lengths())

    @property
    def length_scales(self) -> Floats | None:
        """The length scale of each input that is no category, if each has exactly one."""
        found = sorted(self._lengths())
        if any(not (one.azimuth is None or one.is_isotropic) for one in maps_in(self.gp.kernel)):
            return None
        if [place for place, _ in found] != self.dataset.numeric or not found:
            return None
        return np.array([length for _, length in found])

    @property
    def busiest_input(self) -> int:
        """The input with the shortest length scale for its range, or else the first."""
        shares = [(length / self.dataset.inputs[at].length, at) for at, length in self._lengths()]
        return min(shares, default=(0, [*self.dataset.numeric, 0][0]))[1]

    def terms(self) -> list[tuple[Kernel, float]]:
        """List the terms without their weights, each with its prior sd in units of σ."""
        kernel, x = self.gp.kernel, self.dataset.sites.x
        terms = kernel.parts if isinstance(kernel, Sum) else (kernel,)
        bare = [term.kernel if isinstance(term, Scaled) else term for term in terms]
        return [(one, mean_variance(term, x) ** 0.5) for one, term in zip(bare, terms, strict=True)]
