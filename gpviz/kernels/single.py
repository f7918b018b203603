"""The one length scale of a single kernel, which a sweep or a rule can move."""

from gpviz.kernels.base import Kernel


def length_scale_of(kernel: Kernel) -> float | None:
    """Return it, or None unless the kernel is a single one with one number for ℓ."""
    first, *others = kernel.leaves()
    if others or "length_scale" not in first.parameters():
        return None
    value = first.value("length_scale")
    return None if isinstance(value, tuple) else value


def with_length_scale(kernel: Kernel, length_scale: float) -> Kernel:
    """Make a copy of such a kernel with another ℓ."""
    return kernel.with_leaves(lambda leaf: leaf.replace(length_scale=length_scale))
