"""The one length scale and the smoothness of a single kernel, which a sweep or a rule can move."""

from gpviz.kernels.base import Kernel


def _value_of(kernel: Kernel, name: str) -> float | None:
    first, *others = kernel.leaves()
    if others or name not in first.parameters():
        return None
    value = first.value(name)
    return None if isinstance(value, tuple) else value


def length_scale_of(kernel: Kernel) -> float | None:
    """Return it, or None unless the kernel is a single one with one number for ℓ."""
    return _value_of(kernel, "length_scale")


def nu_of(kernel: Kernel) -> float | None:
    """Return ν, or None unless the kernel is a single one with that parameter."""
    return _value_of(kernel, "nu")


def with_nu(kernel: Kernel, nu: float) -> Kernel:
    """Make a copy of such a kernel with another ν."""
    return kernel.with_leaves(lambda leaf: leaf.replace(nu=nu))


def with_length_scale(kernel: Kernel, length_scale: float) -> Kernel:
    """Make a copy of such a kernel with another ℓ."""
    return kernel.with_leaves(lambda leaf: leaf.replace(length_scale=length_scale))
