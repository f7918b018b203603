"""A dense solver in float64 for a product of Matérn 5/2 kernels, one for each input.

A Markov chain solves tens of thousands of such small models, so each step here is one compiled
call. With zₖ = √5·|xₖ − x′ₖ|/γₖ, the kernel is exp(−Σ zₖ)·Π (1 + zₖ + zₖ²/3). Points are given by
input, as the columns of a (d, n) array, so that the loops over them use vector instructions.
"""

import math
from functools import lru_cache

import numpy as np

from gpviz.gp.solvers.packed import PackedSolver, in_whole_lanes
from gpviz.numerics.compiling import compiler
from gpviz.numerics.multi_double.lanes import WIDTH, fma, load, load_columns, spread, store
from gpviz.numerics.multi_double.scalars import inlined
from gpviz.numerics.tier import Floats, Ints
from gpviz.progress import checkpoint

_ROOT_OF_FIVE = math.sqrt(5)
# Beyond this exponent an entry is far below the rounding of 1, and is taken as 0. Products of
# much smaller values would be denormal, which is slow.
_FAR = 150.0
_LOG_TWO_HIGH, _LOG_TWO_LOW = 0.6931471805599453, 2.3190468138462996e-17
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest whole number in the last bits
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(14))
_BLOCK = 4 * WIDTH  # points that are predicted together
_ENTRIES_AT_ONCE = 1 << 17  # of the covariances with new points, between two checkpoints

_vectorised = compiler(fastmath={"contract"})


@inlined
def _polynomial(z: float) -> float:
    return fma(fma(z, 1 / 3, 1.0), z, 1.0)


@inlined
def _decayed(value: float, z: float) -> float:
    """Return value·exp(−z) to a rounding, or 0 if z is `_FAR`. Unlike `math.exp`, it vectorises."""
    shifted = fma(z, -1 / _LOG_TWO_HIGH, _ROUNDER)
    doublings = shifted - _ROUNDER
    rest = fma(doublings, -_LOG_TWO_LOW, fma(doublings, -_LOG_TWO_HIGH, -z))
    # Estrin's scheme, whose products need not wait for one another as Horner's do.
    c, square = _EXP_SERIES, rest * rest
    fourth = square * square
    low = fma(fma(c[5], rest, c[4]), square, fma(c[3], rest, c[2]))
    middle = fma(fma(c[9], rest, c[8]), square, fma(c[7], rest, c[6]))
    high = fma(fma(c[13], rest, c[12]), square, fma(c[11], rest, c[10]))
    total = 1 + fma(fma(fma(high, fourth, middle), fourth, low), square, rest)
    power = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
    return value * total * power if z < _FAR else 0.0


@compiler()
def pair_gaps(sites: Floats) -> Floats:
    """Return |xₖ − x′ₖ| with a row for each input, for the pairs above the diagonal, row by row."""
    dim, n = sites.shape
    gaps = np.empty((dim, n * (n - 1) // 2))
    for k in range(dim):
        pair = 0
        for i in range(n):
            for j in range(i + 1, n):
                gaps[k, pair] = abs(sites[k, i] - sites[k, j])
                pair += 1
    return gaps


@_vectorised
def pair_correlations(gaps: Floats, length_scales: Floats) -> Floats:
    """Return the kernel at each pair of `pair_gaps`."""
    values, exponents = np.ones(gaps.shape[1]), np.zeros(gaps.shape[1])
    for k in range(len(gaps)):
        rate, row = _ROOT_OF_FIVE / length_scales[k], gaps[k]
        for pair in range(len(row)):
            z = rate * row[pair]
            exponents[pair] += z
            values[pair] *= _polynomial(z)
    for pair in range(len(values)):
        values[pair] = _decayed(values[pair], exponents[pair])
    return values


@compiler(fastmath={"reassoc", "contract"})
def scale_gradient(
    gaps: Floats, length_scales: Floats, correlations: Floats, weights: Floats
) -> Floats:
    """Differentiate Σ weightsᵢⱼ·Kᵢⱼ in each log γ. Only the weights below the diagonal are read."""
    weighted, pair = np.empty(len(correlations)), 0
    for i in range(len(weights)):
        for j in range(i + 1, len(weights)):
            weighted[pair] = 2 * weights[j, i] * correlations[pair]
            pair += 1
    gradient = np.zeros(len(gaps))
    for k in range(len(gaps)):
        rate, row, total = _ROOT_OF_FIVE / length_scales[k], gaps[k], 0.0
        for pair in range(len(row)):
            z = min(rate * row[pair], _FAR)
            total += weighted[pair] * z * z * (1 + z) / (3 + z * (3 + z))
        gradient[k] = total
    return gradient


@lru_cache(maxsize=2)  # a posterior's forecast asks about the same points for every draw
def _levels(points: bytes, dim: int) -> tuple[Floats, Ints, Ints]:
    """List the distinct values of each input in turn, of which a grid or a slice has few.

    It also returns the input that each belongs to, and each point's places in the list.
    """
    found = [np.unique(x, return_inverse=True) for x in np.frombuffer(points).reshape(-1, dim).T]
    counts = [len(levels) for levels, _ in found]
    places = np.array([places for _, places in found]) + np.cumsum([0, *counts[:-1]])[:, None]
    return np.concatenate([levels for levels, _ in found]), np.repeat(range(dim), counts), places


@_vectorised
def _factors(sites: Floats, length_scales: Floats, levels: Floats, inputs: Ints) -> Floats:
    """Return one input's factor of the kernel, with a row for each level and a column a site.

    The rows are filled up to whole lanes.
    """
    along = np.zeros((len(sites), in_whole_lanes(sites.shape[1])))
    along[:, : sites.shape[1]] = sites
    factors = np.empty((len(levels), along.shape[1]))
    for j in range(len(levels)):
        k, level = inputs[j], levels[j]
        rate = _ROOT_OF_FIVE / length_scales[k]
        for i in range(along.shape[1]):
            z = rate * abs(along[k, i] - level)
            factors[j, i] = _decayed(_polynomial(z), z)
    return factors


@compiler()
def _predict(factors: Floats, places: Ints, lower: Floats, whitened: Floats) -> Floats:
    """Return the mean and the unscaled variance, in two rows, at points with these `_levels`."""
    n, (dim, total) = len(whitened), places.shape
    width = factors.shape[1]
    rows, starts = np.empty((width, _BLOCK)), np.empty(_BLOCK, dtype=np.intp)
    found = np.empty((2, -(-total // _BLOCK) * _BLOCK))
    for start in range(0, total, _BLOCK):
        rows[:] = 1.0
        for k in range(dim):
            for j in range(_BLOCK):  # the last block is filled up with copies
                starts[j] = places[k, min(start + j, total - 1)] * width
            for lane in range(0, _BLOCK, WIDTH):
                for first in range(0, width, WIDTH):
                    columns = load_columns(factors, starts, lane, first)
                    for i in range(WIDTH):
                        at = (first + i) * _BLOCK + lane
                        store(rows, at, load(rows, at) * columns[i])
        for i in range(n):  # forward substitution, for the whole block at once
            own = i * _BLOCK
            a, b = load(rows, own), load(rows, own + WIDTH)
            c, d = load(rows, own + 2 * WIDTH), load(rows, own + 3 * WIDTH)
            for k in range(i):
                weight, at = spread(-lower[i, k]), k * _BLOCK
                a = fma(weight, load(rows, at), a)
                b = fma(weight, load(rows, at + WIDTH), b)
                c = fma(weight, load(rows, at + 2 * WIDTH), c)
                d = fma(weight, load(rows, at + 3 * WIDTH), d)
            scale = spread(1 / lower[i, i])
            store(rows, own, a * scale)
            store(rows, own + WIDTH, b * scale)
            store(rows, own + 2 * WIDTH, c * scale)
            store(rows, own + 3 * WIDTH, d * scale)
        for lane in range(0, _BLOCK, WIDTH):
            mean = explained = spread(0.0)
            for i in range(n):
                entry = load(rows, i * _BLOCK + lane)
                mean = fma(spread(whitened[i]), entry, mean)
                explained = fma(entry, entry, explained)
            store(found, start + lane, mean)
            store(found, found.shape[1] + start + lane, spread(1.0) - explained)
    return found[:, :total]


class ProductMaternSolver(PackedSolver):
    """A `PackedSolver` that also predicts. Its sites are the columns of a (d, n) array.

    `correlations` are the sites' `pair_correlations`, which can serve several noises.
    """

    def __init__(
        self, sites: Floats, length_scales: Floats, correlations: Floats, noise: Floats
    ) -> None:
        super().__init__(correlations, noise)
        self._sites = sites
        self._length_scales = length_scales

    def predict(self, values: Floats, x: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the unscaled variance at the rows of x, given these values."""
        lower, whitened = self.factor.copy(), self.whiten(values)
        found = np.empty((2, len(x)))
        step = max(_ENTRIES_AT_ONCE // len(values) // _BLOCK, 1) * _BLOCK
        for start in range(0, len(x), step):
            checkpoint()
            run = slice(start, start + step)
            levels, inputs, places = _levels(x[run].astype(float).tobytes(), x.shape[1])
            factors = _factors(self._sites, self._length_scales, levels, inputs)
            found[:, run] = _predict(factors, places, lower, whitened)
        return found[0], found[1]
