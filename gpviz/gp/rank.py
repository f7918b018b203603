"""Kernels of finite rank, whose matrix is singular at any precision unless there is noise.

Points that differ from a singular arrangement only by rounding count as that arrangement.
"""

import numpy as np
from scipy.linalg import lapack

from gpviz.kernels.base import Kernel
from gpviz.numerics.rows import distinct_rows
from gpviz.numerics.tier import Bools, Floats

_POINTS_AT_ONCE = 500


def _correlations(span: Floats) -> Floats:
    sds = np.sqrt(span.diagonal())
    sds[sds == 0] = 1.0
    return span / np.outer(sds, sds)


def _rounding(n: int) -> float:
    return 8 * n * float(np.finfo(float).eps)


def always_has_full_rank(kernel: Kernel) -> bool:
    """Say whether the kernel is known to have full rank on any distinct points."""
    return type(kernel).span is Kernel.span


def rank_on(kernel: Kernel, x: Floats) -> int:
    """Return the rank of the kernel's matrix on distinct points."""
    if (span := kernel.span(x)) is None:
        return len(x)
    return int(lapack.dpstrf(_correlations(span), tol=_rounding(len(x)))[2])


def singular_reason(kernel: Kernel, x: Floats) -> str | None:
    """Say why the kernel's matrix on distinct points is singular, or return None if it is not."""
    if (rank := rank_on(kernel, x)) == len(x):
        return None
    repeats = any(leaf.key == "periodic" for leaf in kernel.leaves())
    why = ", since some lie a whole number of periods apart" if repeats else ""
    return (
        f"This kernel has only rank {rank} on these points{why}. So its matrix is singular at "
        "any precision, and it cannot pass through them all."
    )


def determined_by(kernel: Kernel, sites: Floats, x: Floats) -> Bools:
    """Say where exact values at the sites leave f no freedom. No row of x may be a site."""
    determined, n = np.zeros(len(x), dtype=bool), len(sites)
    if always_has_full_rank(kernel):
        return determined
    for start in range(0, len(x), _POINTS_AT_ONCE):
        run = slice(start, start + _POINTS_AT_ONCE)
        distinct, _, row_of = distinct_rows(x[run])
        if (span := kernel.span(np.vstack([sites, distinct]))) is not None:
            span = _correlations(span)
            weights = np.linalg.solve(span[:n, :n], span[:n, n:])
            left = span.diagonal()[n:] - (weights * span[:n, n:]).sum(axis=0)
            determined[run] = (left <= _rounding(n) * (1 + (weights**2).sum(axis=0)))[row_of]
    return determined
