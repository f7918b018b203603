"""The solver for any kernel: the whole matrix A = K + noise, and its Cholesky factor L."""

from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from typing import TypeVar

import numpy as np

from gpviz.gp import accuracy
from gpviz.gp.solvers.lags import Lags, terms_of
from gpviz.kernels.base import Kernel
from gpviz.kernels.combined import Sum
from gpviz.kernels.pairs import Pairs
from gpviz.numerics.float64 import FLOAT64, WORTH_THREADS, Float64, sum_of_logs
from gpviz.numerics.tier import Array, Floats, Ints, NotEnoughPrecision, Rough, Tier
from gpviz.numerics.tracing import Tape, value_of
from gpviz.progress import checkpoint
from gpviz.threads import in_threads

T = TypeVar("T")
_ROWS_AT_ONCE = 48  # so that a formula's arrays stay in the processor's cache
_SITES_A_PROBE = 4  # with fewer, probing an inverse costs as much as computing it
_MOST_LISTED = 100_000  # entries × inputs, for a triangle that is listed pair by pair


@lru_cache(maxsize=32)
def _listing(n: int) -> tuple[Ints, Ints, Ints, Floats]:
    """List a lower triangle: rows, columns, flat places, and how often the matrix has each."""
    rows, columns = np.tril_indices(n)
    return rows, columns, rows * n + columns, 2.0 - (rows == columns)


class Triangle:
    """The pairs of some points that the lower triangle of their kernel matrix needs.

    A small one in float64 is `listed` pair by pair, and any other comes in blocks of rows. With
    `keep` those blocks, and so their distances, stay for the next kernel.
    """

    def __init__(self, x: Floats, tier: Tier, keep: bool = False) -> None:
        self.x = x
        self.tier = tier
        self.listed: Pairs | None = None
        self._kept: list[tuple[slice, Pairs]] | None = None
        if isinstance(tier, Float64) and len(x) * x.size <= _MOST_LISTED:
            self.listed = Pairs(x, x, tier, _listing(len(x))[:2])
        elif keep:
            self._kept = list(self.blocks())

    @cached_property
    def lags(self) -> Lags | None:
        """The distinct lags, if these are the times of a series in float64."""
        return Lags.of(self.x) if isinstance(self.tier, Float64) else None

    def blocks(self) -> Iterator[tuple[slice, Pairs]]:
        """Yield each run of rows, paired with all the points up to its last."""
        if self._kept:
            yield from self._kept
            return
        n = len(self.x)
        step = _ROWS_AT_ONCE if n > 2 * _ROWS_AT_ONCE else n
        for start in range(0, n, step):
            checkpoint()
            rows = slice(start, min(start + step, n))
            yield rows, self._pairs_of(rows)

    def _pairs_of(self, rows: slice) -> Pairs:
        return Pairs(self.x[rows], self.x[: rows.stop], self.tier)

    def of_each_block(self, work: Callable[[slice, Pairs], T]) -> list[T]:
        """Apply `work` to the blocks, and list what it gives. A large matrix gets every thread."""
        if self._kept or len(self.x) <= WORTH_THREADS or not isinstance(self.tier, Float64):
            return [work(*block) for block in self.blocks()]

        def of_rows(rows: slice) -> T:
            with self.tier.active():
                return work(rows, self._pairs_of(rows))

        return in_threads(of_rows, len(self.x), _ROWS_AT_ONCE)


class KernelMatrix:
    """A kernel on a triangle: its values, and the gradient of anything that depends on them."""

    def __init__(self, kernel: Kernel, triangle: Triangle, for_gradient: bool = False) -> None:
        """`for_gradient` says that one will be asked for, which a small matrix prepares for."""
        self.kernel = kernel
        self.triangle = triangle
        self.tier = triangle.tier
        self._for_gradient = for_gradient
        self._recorded: tuple[Tape, Array] | None = None

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_recorded": None}

    def _record(self, pairs: Pairs) -> tuple[Tape, Array]:
        tape = Tape(self.tier)
        return tape, self.kernel.traced(tape).covariance(pairs)

    def lower(self) -> Array:
        """Compute a new matrix that equals K on and below its diagonal."""
        n, listed = len(self.triangle.x), self.triangle.listed
        if listed:
            if self._for_gradient:
                self._recorded = self._record(listed)
            values = self._recorded[1] if self._recorded else self.kernel.covariance(listed)
            entries = np.zeros(n * n)
            entries[_listing(n)[2]] = value_of(values)
            return entries.reshape(n, n)
        matrix = np.zeros((n, n))
        if not isinstance(self.tier, Float64):
            matrix = self.tier.lift(matrix)

        def fill(rows: slice, pairs: Pairs) -> None:
            matrix[rows, : rows.stop] = self.kernel.covariance(pairs)

        self.triangle.of_each_block(fill)
        return matrix

    def gradient(self, weights: Array) -> Floats:
        """Differentiate Σ weightsᵢⱼ·Kᵢⱼ in the kernel's free values.

        The weights are symmetric, and only those on and below the diagonal count.
        """
        if listed := self.triangle.listed:
            tape, values = self._recorded or self._record(listed)
            _, _, places, repeats = _listing(len(weights))
            return tape.gradient(values, weights.take(places) * repeats)

        def of_block(rows: slice, pairs: Pairs) -> Floats:
            repeats = np.full(pairs.shape, 2.0)
            own = np.arange(pairs.shape[0])
            repeats[:, rows] = np.sign(own[:, None] - own) + 1.0
            tape, values = self._record(pairs)
            return tape.gradient(values, weights[rows, : rows.stop] * repeats)

        total = np.zeros(len(self.kernel.free()))
        return sum(self.triangle.of_each_block(of_block), total) if len(total) else total


class SeriesMatrix(KernelMatrix):
    """The same for a search on a series: its stationary terms are worked out once for each lag."""

    def __init__(self, kernel: Kernel, triangle: Triangle, lags: Lags) -> None:
        super().__init__(kernel, triangle)
        terms = terms_of(kernel)
        others = [term for term in terms if not term.is_stationary]
        self._lags = lags
        self._stationary = Sum.of(term for term in terms if term.is_stationary)
        self._others = KernelMatrix(Sum.of(others), triangle, True) if others else None

    def lower(self) -> Array:
        matrix = self._lags.lower(self._stationary)
        if self._others:
            matrix += self._others.lower()
        return matrix

    def gradient(self, weights: Array) -> Floats:
        terms = terms_of(self.kernel)
        by_lag = np.array([term.is_stationary for term in terms for _ in term.free()], dtype=bool)
        found = np.empty(len(by_lag))
        found[by_lag] = self._lags.gradient(self._stationary, weights)
        if self._others:
            found[~by_lag] = self._others.gradient(weights)
        return found


def matrix_of(kernel: Kernel, triangle: Triangle, many: bool) -> KernelMatrix:
    """Put a kernel on a triangle. `many` says that others will follow, with their gradients.

    Only then does it pay to list the lags.
    """
    if many and any(term.is_stationary for term in terms_of(kernel)) and triangle.lags:
        return SeriesMatrix(kernel, triangle, triangle.lags)
    return KernelMatrix(kernel, triangle, many)


def _diagonal_of(matrix: Floats) -> Floats:
    """Return a view that can be written to, which costs less than an index."""
    return matrix.reshape(-1)[:: len(matrix) + 1]


def factorise(lower: Array, noise: Array, tier: Tier) -> tuple[Array, Rough]:
    """Return the factor of a matrix plus a diagonal, and the largest entry of that sum.

    The factor ends at the first bad pivot. The matrix is left as it was, for another diagonal.
    """
    if isinstance(tier, Float64):
        diagonal = _diagonal_of(lower)
        plain = diagonal.copy()
        diagonal += noise
        factor, largest = tier.cholesky(lower), diagonal[diagonal.argmax()]
        diagonal[:] = plain
        return factor, largest
    places = np.diag_indices(len(lower))
    plain = lower[places]
    lower[places] = noisy = plain + noise
    factor = tier.cholesky(lower)
    lower[places] = plain
    return factor, np.max(tier.rough(noisy))


class DenseSolver:
    """A = L·Lᵀ in one tier. Right-hand sides are columns."""

    name = "exact"

    def __init__(self, matrix: KernelMatrix, factor: Array, largest_entry: Rough) -> None:
        self.matrix = matrix
        self.tier = matrix.tier
        self.largest_entry = largest_entry
        self.factor = factor

    @classmethod
    def factorising(cls, matrix: KernelMatrix, noise: Array, lower: Array = None) -> "DenseSolver":
        """Factorise K plus a diagonal of noise. Pass `matrix.lower()` if it is at hand.

        Raises `NotEnoughPrecision` if that does not look positive definite in this tier.
        """
        if lower is None and isinstance(matrix.tier, Float64):  # it spares a large matrix its copy
            diagonal = _diagonal_of(lower := matrix.lower())
            diagonal += noise
            largest, factor = diagonal[diagonal.argmax()], matrix.tier.cholesky_in_place(lower)
        else:
            lower = matrix.lower() if lower is None else lower
            factor, largest = factorise(lower, noise, matrix.tier)
        if factor is None or len(factor) < len(matrix.triangle.x):
            raise NotEnoughPrecision
        return cls(matrix, factor, largest)

    @cached_property
    def rounding(self) -> Rough:
        """The error bound: each entry acts as if it were off by this share of the largest."""
        x = self.matrix.triangle.x
        return accuracy.rounding(len(x), self.tier) * self.matrix.kernel.roundings(x)

    @property
    def roots(self) -> Rough:
        """The diagonal of L."""
        if isinstance(self.tier, Float64):
            return self.factor.diagonal()
        return self.tier.rough(self.factor[np.diag_indices(len(self.factor))])

    @property
    def log_determinant(self) -> Rough:
        """The logarithm of det A."""
        if isinstance(self.tier, Float64):
            return 2 * sum_of_logs(self.roots)
        return 2 * np.log(self.roots).sum()

    def whiten(self, columns: Array) -> Array:
        """Return L⁻¹b."""
        return self.tier.solve_lower(self.factor, columns)

    def unwhiten(self, columns: Array) -> Array:
        """Return L⁻ᵀb, so that whitening and then unwhitening b gives A⁻¹b."""
        return self.tier.solve_transposed(self.factor, columns)

    def whitener(self) -> Array:
        """Return L⁻¹."""
        return self.tier.invert_lower(self.factor)

    def inverse(self) -> Array:
        """Return a new matrix that equals A⁻¹ on and below its diagonal."""
        checkpoint()
        return self.tier.inverse(self.factor)

    def probed_inverse(self, count: int) -> Floats:
        """Estimate `inverse` in float64 without bias, at less cost if the probes are few.

        Probe k has random signs at the sites k, k + count, and so on, and is 0 elsewhere. So the
        estimate of a trace tr(A⁻¹B) is exact for the diagonal of L⁻¹BL⁻ᵀ, and among the first
        sites, where most of the rest lies.
        """
        sites = np.arange(len(self.factor))
        if count * _SITES_A_PROBE > len(sites):
            return self.inverse()
        checkpoint()
        probes = np.zeros((len(sites), count))
        probes[sites, sites % count] = np.random.default_rng(0).choice([-1.0, 1.0], len(sites))
        return FLOAT64.inverse_along(self.factor, probes)

    def inverse_diagonal(self) -> Array:
        """Return the diagonal of A⁻¹."""
        return self._inverse_diagonal

    @cached_property
    def _inverse_diagonal(self) -> Array:
        return self.tier.column_squares(self.whitener())
