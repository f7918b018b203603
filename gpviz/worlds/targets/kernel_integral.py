"""A very regular target: one in the range of the kernel's integral operator."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from gpviz.errors import SettingError
from gpviz.kernels.base import Kernel
from gpviz.kernels.combined import OnInputs, Product, Scaled, Sum
from gpviz.kernels.constant import Constant
from gpviz.kernels.gaussian import Gaussian
from gpviz.kernels.linear import Linear
from gpviz.kernels.matern import Matern
from gpviz.numerics.ladder import HARDWARE_TIERS
from gpviz.numerics.tier import Array, Floats, Rough, Tier
from gpviz.worlds.matern_integral import matern_integrals
from gpviz.worlds.problem import Function
from gpviz.worlds.targets.base import Target, remembered

Integrals = Callable[[Floats, Tier], Array]  # ∫K(xᵢ, t) dt, for points in rows

_EVERY_DIGIT = 17


def _refusal(reason: str) -> SettingError:
    return SettingError(
        f"The target “{KernelIntegral.title}” has no exact values for {reason}. Choose another "
        "kernel or target.",
        "kernel",
        "target",
    )


def _length_scales(kernel: Kernel, dim: int) -> tuple[float, ...]:
    """Return a radial kernel's length scale along each input."""
    value = kernel.value("length_scale")
    return value if isinstance(value, tuple) else (value,) * dim


def _inputs_of(kernel: Kernel, dim: int) -> set[int]:
    """Return the places of the inputs that a kernel depends on."""
    if isinstance(kernel, OnInputs):
        return set(kernel.places)
    if isinstance(kernel, Sum | Product | Scaled):
        return set().union(*(_inputs_of(part, dim) for part in kernel.parts))
    return set() if isinstance(kernel, Constant) else set(range(dim))


def _of_matern(kernel: Matern, x: Floats, tier: Tier) -> Array:
    # The closed form on a line is the quicker only where Arb is needed anyway.
    if x.shape[1] == 1 and tier not in HARDWARE_TIERS:
        return kernel.integrals(x, tier)
    return matern_integrals(kernel.nu, _length_scales(kernel, x.shape[1]), x, tier)


def _of_a_single_kernel(kernel: Kernel, dim: int) -> Integrals:
    if type(kernel) is Matern:
        return partial(_of_matern, kernel)
    if type(kernel) is Constant or (dim == 1 and kernel.integrable):
        return kernel.integrals
    if type(kernel) is Linear:
        return _integrals_of(Sum(*(OnInputs(kernel, (place,)) for place in range(dim))), dim)
    if type(kernel) is Gaussian:
        scales = enumerate(_length_scales(kernel, dim))
        factors = (OnInputs(Gaussian(length_scale=scale), (place,)) for place, scale in scales)
        return _integrals_of(Product(*factors), dim)
    raise _refusal(f"{kernel.written()} in {dim}-D")


def _integrals_of(kernel: Kernel, dim: int) -> Integrals:
    """Put a kernel's integrals together from those of its parts, or raise `SettingError`."""
    if isinstance(kernel, OnInputs):  # the other inputs integrate to 1
        inner = _integrals_of(kernel.kernel, len(kernel.places))
        return lambda x, tier: inner(x[:, kernel.places], tier)
    if not isinstance(kernel, Sum | Product | Scaled):
        return _of_a_single_kernel(kernel, dim)
    parts = [_integrals_of(part, dim) for part in kernel.parts]
    if isinstance(kernel, Scaled):
        return lambda x, tier: parts[0](x, tier) * kernel.weight
    if isinstance(kernel, Sum):
        return lambda x, tier: sum(part(x, tier) for part in parts)
    if sum(len(_inputs_of(part, dim)) for part in kernel.parts) > len(_inputs_of(kernel, dim)):
        raise _refusal("a product of kernels that share an input")
    return lambda x, tier: math.prod(part(x, tier) for part in parts)


@dataclass(frozen=True)
class _IntegralOf:
    """The function ∫K(·, t) dt for one kernel."""

    kernel: Kernel
    dim: int

    terms = 100

    def kinks(self) -> Floats:
        return np.empty((0, self.dim))

    def size(self, tier: Tier) -> Rough:
        # No kernel passes its largest prior variance, which it has at a corner.
        corners = np.array([*np.ndindex((2,) * self.dim)], dtype=float)
        largest = np.max(tier.rough(self.kernel.diagonal(corners, tier)))
        # The error functions in a Matérn kernel's integral cancel more as ℓ grows.
        materns = [leaf for leaf in self.kernel.leaves() if type(leaf) is Matern]
        return largest * (1 + sum(max(_length_scales(leaf, 1)) for leaf in materns))

    def values(self, x: Floats, tier: Tier) -> Array:
        identity = (self.kernel.written(_EVERY_DIGIT), *map(type, self.kernel.leaves()), self.dim)
        return remembered(identity, _integrals_of(self.kernel, self.dim), x, tier)

    def integral(self, tier: Tier) -> Array:
        return self.kernel.double_integral(tier)


class KernelIntegral(Target):
    """f(x) = ∫K(x, t) dt over the domain, for the scene's own kernel and whatever its design.

    That is Tv for v = 1, so Theorems 3.4 and 4.11 of Karvonen et al. (2020) and Theorem 3.3 of
    Wang hold for it. Its squared norm in the kernel's space is ∬K.
    """

    key, title, rank = "kernel_integral", "Integral of the kernel", 11
    follows_kernel = True
    most_inputs = 2

    def check_against(self, kernel: Kernel) -> None:
        _integrals_of(kernel, self.dim)

    def against(self, kernel: Kernel, points: Floats) -> Function:
        return _IntegralOf(kernel, self.dim)
