"""The criteria of one radial kernel at many length scales, which take one more site together.

A choice of length scale needs only the sites, and not the posterior at other points. So this keeps
just L, L⁻¹ and α for each, in double-double, and one compiled call adds a row to them all. There is
no trend. The criteria and their bounds are those of `growing.Reading`.
"""

import math

import numpy as np

from gpviz.gp import accuracy
from gpviz.kernels.pairs import Pairs
from gpviz.kernels.shapes import RadialKernel
from gpviz.numerics.multi_double import scalars
from gpviz.numerics.multi_double.array import MultiArray
from gpviz.numerics.multi_double.scalars import Multi, Parts, compiled, get, inlined, like, put
from gpviz.numerics.multi_double.tier import DOUBLE_DOUBLE
from gpviz.numerics.tier import Floats

_LEAST_NORM = 1e-280  # below it a multi-double's last places would underflow


@inlined
def _add_multiple(weight: Multi, source: Parts, out: Parts) -> None:
    for j in range(len(out[0])):
        put(out, j, scalars.tidy(scalars.multiply_add(weight, get(source, j), get(out, j))))


@inlined
def _run(parts: Parts, scale: int, row: int, start: int, stop: int) -> Parts:
    return parts[0][scale, row, start:stop], parts[1][scale, row, start:stop]


@compiled
def _add_site(
    count: int, covariances: Parts, nugget: float, value: Parts, upper: Parts, solved: Parts
) -> None:
    """Add a column to each U = Lᵀ, and a row to each L⁻¹·[y, I], which is in `solved`.

    U's diagonal holds the pivots' inverses. A pivot that is not positive leaves NaN from there on.
    `covariances`, which is overwritten, has a row for each length scale that ends at the new site.
    """
    for scale in range(len(upper[0])):
        rest = covariances[0][scale], covariances[1][scale]
        new = _run(solved, scale, count, 0, count + 2)
        put(new, 0, get(value, 0))
        put(new, count + 1, like(value, 1.0, 0.0))
        for k in range(count):
            entry = scalars.multiply(get(rest, k), get(upper, (scale, k, k)))
            put(upper, (scale, k, count), entry)
            weight = scalars.negate(entry)
            later = rest[0][k + 1 :], rest[1][k + 1 :]
            _add_multiple(weight, _run(upper, scale, k, k + 1, count + 1), later)
            _add_multiple(
                weight, _run(solved, scale, k, 0, k + 2), _run(solved, scale, count, 0, k + 2)
            )
        square = scalars.add(get(rest, count), like(value, nugget, 0.0))
        inverse = like(value, math.nan, 0.0)
        if square[0] > 0.0:
            inverse = scalars.divide(like(value, 1.0, 0.0), scalars.square_root(square))
        put(upper, (scale, count, count), inverse)
        for j in range(count + 2):
            put(new, j, scalars.multiply(get(new, j), inverse))


@compiled
def _add_to_sums(count: int, solved: Parts, alpha: Parts, precisions: Floats) -> None:
    """Add what the row at `count` gives to α = A⁻¹y and to the diagonal of A⁻¹."""
    for scale in range(len(precisions)):
        row = _run(solved, scale, count, 1, count + 2)
        own = alpha[0][scale, : count + 1], alpha[1][scale, : count + 1]
        _add_multiple(get(solved, (scale, count, 0)), row, own)
        for j in range(count + 1):
            precisions[scale, j] += row[0][j] ** 2


class GrowingScales:
    """A kernel and a nugget at each of some length scales. Use it in double-double's context."""

    def __init__(
        self, kernel: RadialKernel, length_scales: Floats, nugget: float, most_sites: int
    ) -> None:
        """Start with no sites. `observe` may bring `most_sites` in all."""
        self.nugget = nugget
        self.count = 0
        self._kernel = kernel
        self._length_scales = DOUBLE_DOUBLE.lift(length_scales[:, None])
        scales = len(length_scales)
        self._upper = MultiArray(np.zeros((2, scales, most_sites, most_sites))).parts()
        self._solved = MultiArray(np.zeros((2, scales, most_sites, most_sites + 1))).parts()
        self._alpha = MultiArray(np.zeros((2, scales, most_sites))).parts()
        self._precisions = np.zeros((scales, most_sites))
        self._largest_value = self._largest_entry = 0.0
        self._roundings = 1.0

    def observe(self, sites: Floats, values: MultiArray) -> None:
        """Take the values at the last rows of `sites`, whose other rows are those that it has."""
        in_a_column = self._kernel.replace(length_scale=self._length_scales)
        for place, count in enumerate(range(self.count, len(sites))):
            chosen = np.full(count + 1, count), np.arange(count + 1)
            covariances = in_a_column.covariance(Pairs(sites, sites, DOUBLE_DOUBLE, chosen))
            prior = float(DOUBLE_DOUBLE.rough(covariances)[0, -1])
            self._largest_entry = max(self._largest_entry, prior + self.nugget)
            value = values[place : place + 1].parts()
            _add_site(count, covariances.parts(), self.nugget, value, self._upper, self._solved)
            _add_to_sums(count, self._solved, self._alpha, self._precisions)
        self.count = len(sites)
        self._largest_value = max(self._largest_value, np.abs(DOUBLE_DOUBLE.rough(values)).max())
        self._roundings = self._kernel.roundings(sites)

    def losses(self, by_cv: bool, data_size: float) -> Floats:
        """Return σ_ML·(det A)^(1/2n), or else leave-one-out's RMSE, for each length scale.

        It is NaN where double-double does not give the promised digits. `data_size` is as
        `Data.magnitude` has it.
        """
        count = self.count
        alpha, precisions = self._alpha[0][:, :count], self._precisions[:, :count]
        trace = precisions.sum(axis=1)
        rounding = float(accuracy.rounding(count, DOUBLE_DOUBLE)) * self._roundings
        sensitivity = rounding * self._largest_entry * trace
        norm, alpha_norm = _norms(self._solved[0][:, :count, 0]), _norms(alpha)
        size = max(self._largest_value, data_size)
        data_bound = rounding * (self._largest_entry * alpha_norm + size)
        if by_cv:
            scores = alpha / np.sqrt(precisions)
            losses = _norms(alpha / precisions) / math.sqrt(count)
            of_scores = np.sqrt(trace) * data_bound + sensitivity * np.abs(scores).max(axis=1)
            bounds = of_scores / (_norms(scores) / math.sqrt(count))
        else:
            log_pivots = -np.log(self._upper[0].diagonal(axis1=1, axis2=2)[:, :count]).sum(axis=1)
            losses = norm / math.sqrt(count) * np.exp(log_pivots / count)
            share = data_bound / norm
            bounds = share * (alpha_norm / norm + share * trace) + sensitivity / count
        is_sound = accuracy.trusted(sensitivity, DOUBLE_DOUBLE) & (norm > _LEAST_NORM)
        return np.where(is_sound & (bounds <= accuracy.RELATIVE), losses, np.nan)


def _norms(rows: Floats) -> Floats:
    """Return each row's length, without the squares that could underflow."""
    return np.hypot.reduce(rows, axis=1, initial=0.0)
