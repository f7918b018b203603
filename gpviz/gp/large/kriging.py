"""Many small krigings at once: each target from its own few neighbours.

Eight targets go through every step together, as the lanes of a vector. So an array here has a
group of eight on its first axis, and the lane on its last. A target's matrix has its neighbours
first and itself last, and is held as its lower triangle, row by row.
"""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gpviz.gp.large.metric import MapAxes
from gpviz.kernels.base import Kernel
from gpviz.kernels.on_map import maps_in
from gpviz.kernels.pairs import Pairs, along_and_across
from gpviz.numerics.compiling import compiler
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.multi_double.lanes import WIDTH, fma, load, spread, store
from gpviz.numerics.tier import Array, Floats, Ints
from gpviz.threads import in_threads

_PAIRS_AT_ONCE = 1 << 16  # so that a formula's arrays stay in the processor's cache
_BATCHES_A_TURN = 12  # of one thread
_ROUNDING = 16 * 2.0**-52  # of a matrix's entries, relative to the largest
_LEAST_PIVOT = 30 * _ROUNDING


@lru_cache(maxsize=8)
def _listing(groups: int, size: int) -> tuple[Ints, Ints]:
    """List the two points of every entry of some groups' triangles."""
    places = np.arange(groups * size * WIDTH).reshape(groups, size, WIDTH)
    rows, columns = np.tril_indices(size)
    return places[:, rows].ravel(), places[:, columns].ravel()


@compiler(fastmath={"contract"})
def _distances(by_input: Floats, scales: Floats, size: int) -> Floats:
    groups = by_input.shape[1] // (size * WIDTH)
    found = np.empty(groups * size * (size + 1) // 2 * WIDTH)
    entry, stride = 0, by_input.shape[1]
    for group in range(groups):
        first = group * size * WIDTH
        for i in range(first, first + size * WIDTH, WIDTH):
            for j in range(first, i + 1, WIDTH):
                total = spread(0.0)
                for k in range(len(scales)):
                    gap = load(by_input, k * stride + i) - load(by_input, k * stride + j)
                    gap = gap * spread(scales[k])
                    total = fma(gap, gap, total)
                store(found, entry, total)
                entry += WIDTH
    for entry in range(len(found)):
        found[entry] = np.sqrt(found[entry])
    return found


class _Triangles(Pairs):
    """The pairs within each target's points, whose distances need no list of them."""

    def __init__(self, by_input: Floats, size: int) -> None:
        points = by_input.T
        super().__init__(points, points, FLOAT64, _listing(len(points) // (size * WIDTH), size))
        self._by_input, self._size = by_input, size

    def on(self, inputs: tuple[int, ...]) -> Pairs:
        return _Triangles(self._by_input[[*inputs]], self._size)

    def placed(self, key: Hashable, place: Callable[[Floats], Floats]) -> Pairs:
        return _Triangles(np.ascontiguousarray(place(self._by_input.T).T), self._size)

    def turned(self, azimuth: Array) -> Pairs:
        by_target = self._by_input.reshape(self.dim, -1, self._size, WIDTH)
        # Measured from each target, large coordinates lose no digits in the turn.
        points = (by_target - by_target[:, :, -1:]).reshape(self.dim, -1)
        points[:2] = along_and_across(points[0], points[1], azimuth)
        return _Triangles(points, self._size)

    def distances(self, length_scale: Array = 1.0, stretch: Array = None) -> Array:
        scales = (1.0 if stretch is None else stretch) / (np.zeros(self.dim) + length_scale)
        return _distances(self._by_input, scales, self._size)


@compiler()
def _gather(x: Floats, noise: Floats, near: Ints, targets: Floats) -> tuple[Floats, Floats]:
    """Lay out the points by input, and the neighbours' noise, which is −1 where there is none."""
    count, size = len(near), near.shape[1] + 1
    slots = -(-count // WIDTH) * size * WIDTH
    by_input, noises = np.empty((x.shape[1], slots)), np.zeros(slots)
    for target in range(slots // size):
        row = min(target, count - 1)  # the last group is filled up with copies
        slot = target // WIDTH * size * WIDTH + target % WIDTH
        for j in range(size):
            site = near[row, j] if j < size - 1 else -1
            for k in range(x.shape[1]):
                by_input[k, slot] = x[site, k] if site >= 0 else targets[row, k]
            if j < size - 1:
                noises[slot] = noise[site] if site >= 0 else -1.0
            slot += WIDTH
    return by_input, noises


@compiler()
def _add_noise(matrix: Floats, noises: Floats, size: int) -> Floats:
    """Add the noise, cut off the neighbours that are none, and return each largest entry."""
    largest = np.zeros(WIDTH)
    for i in range(size):
        row = i * (i + 1) // 2
        for lane in range(WIDTH):
            largest[lane] = max(largest[lane], matrix[(row + i) * WIDTH + lane])
            noise = noises[i * WIDTH + lane]
            if noise >= 0:
                matrix[(row + i) * WIDTH + lane] += noise
                continue
            for j in range(size):
                entry = row + j if j <= i else j * (j + 1) // 2 + i
                matrix[entry * WIDTH + lane] = largest[lane] if j == i else 0.0
    return largest


@compiler()
def _factorise(matrix: Floats, size: int, largest: Floats, inverse_pivots: Floats) -> None:
    """Do Cholesky's factorisation in place, but leave the last diagonal entry as its square.

    A pivot that rounding has swamped becomes NaN. Four rows share each load of the pivot's row.
    """
    for j in range(size):
        own = j * (j + 1) // 2 * WIDTH
        total = load(matrix, own + j * WIDTH)
        for k in range(0, j * WIDTH, WIDTH):
            entry = load(matrix, own + k)
            total = fma(-entry, entry, total)
        store(matrix, own + j * WIDTH, total)
        for lane in range(WIDTH):
            square = matrix[own + j * WIDTH + lane]
            is_sound = square > _LEAST_PIVOT * largest[lane]
            inverse_pivots[j * WIDTH + lane] = 1 / np.sqrt(square) if is_sound else np.nan
        scale, column = load(inverse_pivots, j * WIDTH), j * WIDTH
        for i in range(j + 1, size, 4):
            # Past the last row, that row is worked out again, from the same values.
            p, q, r = min(i + 1, size - 1), min(i + 2, size - 1), min(i + 3, size - 1)
            a, b = i * (i + 1) // 2 * WIDTH, p * (p + 1) // 2 * WIDTH
            c, d = q * (q + 1) // 2 * WIDTH, r * (r + 1) // 2 * WIDTH
            first, second = load(matrix, a + column), load(matrix, b + column)
            third, fourth = load(matrix, c + column), load(matrix, d + column)
            for k in range(0, column, WIDTH):
                entry = -load(matrix, own + k)
                first = fma(entry, load(matrix, a + k), first)
                second = fma(entry, load(matrix, b + k), second)
                third = fma(entry, load(matrix, c + k), third)
                fourth = fma(entry, load(matrix, d + k), fourth)
            store(matrix, a + column, first * scale)
            store(matrix, b + column, second * scale)
            store(matrix, c + column, third * scale)
            store(matrix, d + column, fourth * scale)


@compiler()
def _solve(
    matrices: Floats, noises: Floats, weights: Floats, variances: Floats, bounds: Floats
) -> None:
    """Write each target's weights, the variance that they leave, and that variance's bound."""
    count, size = len(weights), weights.shape[1] + 1
    entries, last = size * (size + 1) // 2 * WIDTH, size * (size - 1) // 2 * WIDTH
    inverse_pivots = np.empty(size * WIDTH)
    for group in range(-(-count // WIDTH)):
        matrix = matrices[group * entries : (group + 1) * entries]
        largest = _add_noise(matrix, noises[group * size * WIDTH :], size)
        _factorise(matrix, size, largest, inverse_pivots)
        for j in range(size - 2, -1, -1):  # the last row becomes the weights
            weight = load(matrix, last + j * WIDTH) * load(inverse_pivots, j * WIDTH)
            store(matrix, last + j * WIDTH, weight)
            own = j * (j + 1) // 2 * WIDTH
            for k in range(0, j * WIDTH, WIDTH):
                store(matrix, last + k, fma(-weight, load(matrix, own + k), load(matrix, last + k)))
        for lane in range(min(WIDTH, count - group * WIDTH)):
            target, squares = group * WIDTH + lane, 1.0
            for j in range(size - 1):
                weights[target, j] = matrix[last + j * WIDTH + lane]
                squares += weights[target, j] ** 2
            variances[target] = matrix[entries - WIDTH + lane]
            bounds[target] = _ROUNDING * largest[lane] * squares


class Kriging(NamedTuple):
    """How f at each target follows from its neighbours. NaN stands for too little precision."""

    near: Ints
    weights: Floats
    variances: Floats  # unscaled
    bounds: Floats  # on the variances' rounding errors


class Sites:
    """The points to krige from. A fit kriges many times, and places them on a globe only once."""

    def __init__(self, x: Floats) -> None:
        self.x = x
        self._placed: tuple[MapAxes, Floats] | None = None

    def widened_by(self, axes: MapAxes) -> Floats:
        """Return the points with a column for each of these axes."""
        if not (self._placed and self._placed[0] == axes):
            self._placed = axes, axes.widened(self.x)
        return self._placed[1]


def krige(kernel: Kernel, sites: Sites, noise: Floats, near: Ints, targets: Floats) -> Kriging:
    """Krige each target from the sites that its row of `near` lists. They have this noise."""
    x, count, size = sites.x, len(near), near.shape[1] + 1
    found = Kriging(near, np.empty(near.shape), np.empty(count), np.empty(count))
    batch = WIDTH * max(_PAIRS_AT_ONCE // (WIDTH * size * (size + 1) // 2), 1)
    roundings = kernel.roundings(x[:: len(x) // 1000 + 1])
    if on_globes := [one for one in maps_in(kernel) if one.globe]:
        axes = MapAxes(on_globes[0].places[:2], None, on_globes[0].globe)
        kernel = axes.flattened(kernel, x.shape[1])
        x, targets = sites.widened_by(axes), axes.widened(targets)
    x, targets = np.ascontiguousarray(x), np.ascontiguousarray(targets)

    def work(run: slice) -> None:
        with FLOAT64.active():
            for start in range(run.start, run.stop, batch):
                some = slice(start, min(start + batch, run.stop))
                by_input, noises = _gather(x, noise, near[some], targets[some])
                matrices = kernel.covariance(_Triangles(by_input, size))
                matrices = np.require(matrices, float, ["C", "W"])
                _solve(matrices, noises, *(part[some] for part in found[1:]))

    in_threads(work, count, batch * _BATCHES_A_TURN)
    return found._replace(bounds=found.bounds * roundings)


@compiler()
def weighted_sums(near: Ints, weights: Floats, columns: Floats) -> Floats:
    """Predict each column at each target, from its values at the sites."""
    sums = np.zeros((len(near), columns.shape[1]))
    for target in range(len(near)):
        for j in range(near.shape[1]):
            site = near[target, j]
            if site >= 0:
                for k in range(columns.shape[1]):
                    sums[target, k] += weights[target, j] * columns[site, k]
    return sums


@compiler()
def spread_back(near: Ints, weights: Floats, columns: Floats, power: int) -> Floats:
    """Add up at each site the columns' values at the targets, times a power of its weights."""
    sums = np.zeros(columns.shape)
    for target in range(len(near)):
        for j in range(near.shape[1]):
            site = near[target, j]
            if site >= 0:
                weight = weights[target, j] ** power
                for k in range(columns.shape[1]):
                    sums[site, k] += weight * columns[target, k]
    return sums
