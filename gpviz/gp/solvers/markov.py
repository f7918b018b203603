"""The exact solver, in O(n), for sums of Matérn kernels of half-integer ν on a line.

In the time √(2ν)·x/ℓ, such a process is white noise through ν + ½ equal low-pass filters in a row,
and the state holds their outputs, the last filter's first. A Kalman filter whitens, and the
smoother of de Jong (1989) gives the inverse's diagonal and predictions. `state_space.py` is the
case ν = 5/2 written out, which is five times as fast in calibration's many small solves.
"""

import math
from typing import NamedTuple

import numpy as np

from gpviz.kernels.base import Kernel
from gpviz.kernels.combined import OnInputs, Scaled, Sum
from gpviz.kernels.matern import Matern
from gpviz.numerics.compiling import compiler
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.tier import Floats, Ints, NotEnoughPrecision

_MOST_STATES = 10
_HIGHEST_NU = 4.5
_LEAST_NOISE = 1e-8  # of the kernel's variance; with less, float64 would lose the sixth digit
_FOR_EVER = 400.0  # a time after which nothing is remembered
_ROUNDING = 64 * 2.0**-52
_FACTORIALS = np.array([math.factorial(k) for k in range(2 * _MOST_STATES)], dtype=float)

_fast = compiler(fastmath={"contract"})


class Chains(NamedTuple):
    """The terms of a kernel. The states of term j are those from `starts[j]` to `starts[j + 1]`."""

    starts: Ints
    rates: Floats
    variances: Floats


def _terms(kernel: Kernel, weight: float = 1.0) -> list[tuple[Kernel, float]]:
    if isinstance(kernel, Sum | OnInputs):
        return [term for part in kernel.parts for term in _terms(part, weight)]
    if isinstance(kernel, Scaled):
        return _terms(kernel.kernel, weight * kernel.weight)
    return [(kernel, weight)]


def chains_of(kernel: Kernel, noise: Floats) -> Chains | None:
    """Return the state-space form of a kernel on a line, or None if none is exact here."""
    orders, rates, variances = [], [], []
    for term, weight in _terms(kernel):
        if type(term) is not Matern or term.nu % 1 != 0.5 or term.nu > _HIGHEST_NU:
            return None
        orders.append(int(term.nu + 0.5))
        rates.append(math.sqrt(2 * term.nu) / np.ravel(term.length_scale)[0])
        variances.append(weight)
    if sum(orders) > _MOST_STATES or noise.min() < _LEAST_NOISE * sum(variances):
        return None
    return Chains(np.cumsum([0, *orders]), np.array(rates), np.array(variances, dtype=float))


@_fast
def _transition(chains: Chains, gap: float, powers: Floats) -> None:
    """Write, for each term's states, the first row of its transition: exp(−t)·tᵏ/k!."""
    for term in range(len(chains.rates)):
        time, start = min(chains.rates[term] * gap, _FOR_EVER), chains.starts[term]
        powers[start] = math.exp(-time)
        for k in range(1, chains.starts[term + 1] - start):
            powers[start + k] = powers[start + k - 1] * time / k


@_fast
def _forward(starts: Ints, powers: Floats, states: Floats) -> None:
    """Multiply a matrix by the transition from the left, in place."""
    for term in range(len(starts) - 1):
        start, end = starts[term], starts[term + 1]
        for i in range(start, end):
            for column in range(states.shape[1]):
                total = 0.0
                for k in range(i, end):
                    total += powers[start + k - i] * states[k, column]
                states[i, column] = total


@_fast
def _backward(starts: Ints, powers: Floats, states: Floats) -> None:
    """Multiply a matrix by the transition's transpose from the left, in place."""
    for term in range(len(starts) - 1):
        start = starts[term]
        for i in range(starts[term + 1] - 1, start - 1, -1):
            for column in range(states.shape[1]):
                total = 0.0
                for k in range(start, i + 1):
                    total += powers[start + i - k] * states[k, column]
                states[i, column] = total


@_fast
def _add_innovation(
    chains: Chains, gap: float, powers: Floats, p: Floats, integrals: Floats
) -> None:
    """Add the covariance that the white noise gives the state over a gap.

    It needs ∫ sᵏ·exp(−2s) ds up to the time. Those are built from sums of positive terms, since
    subtracting would lose a short step.
    """
    for term in range(len(chains.rates)):
        start, end = chains.starts[term], chains.starts[term + 1]
        time, top = min(chains.rates[term] * gap, _FOR_EVER), 2 * (end - start - 1)
        edge, whole = powers[start] ** 2, _FACTORIALS[top] / 2.0 ** (top + 1)
        if time > top + 1:
            head = 1.0
            for k in range(top, 0, -1):
                head = 1 + head * 2 * time / k
            integrals[top] = whole * (1 - edge * head)
        else:
            part = total = 1 / (top + 1)
            k = top + 2
            while part > 1e-17 * total:
                part *= 2 * time / k
                total += part
                k += 1
            integrals[top] = edge * time ** (top + 1) * total
        for k in range(top, 0, -1):
            integrals[k - 1] = (2 * integrals[k] + edge * time**k) / k
        strength = chains.variances[term] * _FACTORIALS[top // 2] ** 2 / whole
        for i in range(start, end):
            for j in range(start, end):
                a, b = end - 1 - i, end - 1 - j
                p[i, j] += strength * integrals[a + b] / (_FACTORIALS[a] * _FACTORIALS[b])


@_fast
def _filter(chains: Chains, gaps: Floats, noise: Floats) -> tuple[Floats, Floats, Floats]:
    """Return for each site the transition to it, the state's covariance with f, and f's variance.

    The last two are given the sites before it. One with infinite noise is not observed.
    """
    size, outputs = chains.starts[-1], chains.starts[:-1]
    powers, links = np.empty((len(gaps), size)), np.zeros((len(gaps), size))
    variances, p, integrals = np.zeros(len(gaps)), np.zeros((size, size)), np.empty(2 * size)
    for site in range(len(gaps)):
        _transition(chains, gaps[site], powers[site])
        _forward(chains.starts, powers[site], p)
        _forward(chains.starts, powers[site], p.T)
        _add_innovation(chains, gaps[site], powers[site], p, integrals)
        for output in outputs:
            for i in range(size):
                links[site, i] += p[i, output]
        for output in outputs:
            variances[site] += links[site, output]
        precision = 1 / (variances[site] + noise[site])
        for i in range(size):
            for j in range(i + 1):
                p[i, j] = p[j, i] = p[i, j] - links[site, i] * links[site, j] * precision
    return powers, links, variances


@_fast
def _errors(
    starts: Ints, powers: Floats, links: Floats, precisions: Floats, columns: Floats
) -> Floats:
    """Return each column's values less what the sites before each predict."""
    errors, states = columns.copy(), np.zeros((starts[-1], columns.shape[1]))
    for site in range(len(columns)):
        _forward(starts, powers[site], states)
        for column in range(columns.shape[1]):
            for term in range(len(starts) - 1):
                errors[site, column] -= states[starts[term], column]
            for i in range(len(states)):
                states[i, column] += links[site, i] * precisions[site] * errors[site, column]
    return errors


@_fast
def _from_later(
    starts: Ints, powers: Floats, links: Floats, precisions: Floats, pulls: Floats
) -> Floats:
    """Return what later sites add to the mean at each, given every error times its precision."""
    added, states = np.zeros(pulls.shape), np.zeros((starts[-1], pulls.shape[1]))
    for site in range(len(pulls) - 1, -1, -1):
        for column in range(pulls.shape[1]):
            for i in range(len(states)):
                added[site, column] += links[site, i] * states[i, column]
            for term in range(len(starts) - 1):
                states[starts[term], column] += (
                    pulls[site, column] - precisions[site] * added[site, column]
                )
        _backward(starts, powers[site], states)
    return added


@_fast
def _explained_later(starts: Ints, powers: Floats, links: Floats, precisions: Floats) -> Floats:
    """Return what later sites take off f's variance at each, and the size of that sum's terms."""
    size = starts[-1]
    found, information, pull = np.zeros((2, len(links))), np.zeros((size, size)), np.empty(size)
    for site in range(len(links) - 1, -1, -1):
        for i in range(size):
            pull[i] = 0.0
            for j in range(size):
                pull[i] += information[i, j] * links[site, j]
                found[1, site] += abs(links[site, i] * information[i, j] * links[site, j])
            found[0, site] += links[site, i] * pull[i]
        precision = precisions[site]
        for output in starts[:-1]:
            for i in range(size):
                information[output, i] -= precision * pull[i]
                information[i, output] -= precision * pull[i]
            for other in starts[:-1]:
                information[output, other] += precision + precision**2 * found[0, site]
        _backward(starts, powers[site], information)
        _backward(starts, powers[site], information.T)
    return found


class _Sweep:
    """The filter along points in one order. Its arrays are in the points' own order."""

    def __init__(self, chains: Chains, x: Floats, noise: Floats, order: Ints) -> None:
        self._order = order
        gaps = np.abs(np.diff(x[order], prepend=np.inf))
        powers, links, variances = _filter(chains, gaps, noise[order])
        self._steps = chains.starts, powers, links, 1 / (variances + noise[order])
        self.variances = self._restored(variances)  # of f, given the earlier sites

    def _restored(self, values: Floats) -> Floats:
        restored = np.empty(values.shape)
        restored[self._order] = values
        return restored

    def errors(self, columns: Floats) -> Floats:
        return self._restored(_errors(*self._steps, np.ascontiguousarray(columns[self._order])))

    def from_later(self, pulls: Floats) -> Floats:
        return self._restored(_from_later(*self._steps, np.ascontiguousarray(pulls[self._order])))

    def explained_later(self) -> Floats:
        return self._restored(_explained_later(*self._steps).T).T


class MarkovSolver:
    """A solver whose factor is triangular in the order of x. Right-hand sides are columns.

    The smoother cancels most near the start of a sweep and after a gap. So each variance comes from
    the direction in which it cancels less.
    """

    name = "state_space"
    tier = FLOAT64

    def __init__(self, chains: Chains, x: Floats, noise: Floats, order: Ints) -> None:
        """Filter along x, of shape (n,), which `order` sorts."""
        self._chains, self._x, self._noise, self._order = chains, x, noise, order
        self._sweep = _Sweep(chains, x, noise, order)
        self.variances = self._sweep.variances + noise  # of each site, given those before it
        if not (self.variances > 0).all():
            raise NotEnoughPrecision
        self._sds = np.sqrt(self.variances)[:, None]

    @property
    def log_determinant(self) -> float:
        """The logarithm of the determinant of the sites' covariance."""
        return float(np.log(self.variances).sum())

    def whiten(self, columns: Floats) -> Floats:
        """Return each site's error given those to its left, in its own sds."""
        return self._sweep.errors(columns) / self._sds

    def unwhiten(self, columns: Floats) -> Floats:
        """Apply the transpose of `whiten`, so that the two together apply the precision."""
        pulls = columns / self._sds
        return pulls - self._sweep.from_later(pulls) / self.variances[:, None]

    def inverse_diagonal(self) -> Floats:
        """Return the diagonal of the precision."""
        found = []
        for sweep in (self._sweep, _Sweep(self._chains, self._x, self._noise, self._order[::-1])):
            precisions = 1 / (sweep.variances + self._noise)
            found.append(precisions + precisions**2 * sweep.explained_later())
        (forward, forward_size), (backward, backward_size) = found
        return np.where(forward_size <= backward_size, forward, backward)

    def predict(self, new: Floats, columns: Floats) -> tuple[Floats, Floats, Floats]:
        """Return at new points each column's mean, f's unscaled variance, and that one's bound."""
        x, asked = np.append(self._x, new), slice(len(self._x), None)
        noise = np.append(self._noise, np.full(len(new), np.inf))
        columns = np.vstack([columns, np.zeros((len(new), columns.shape[1]))])
        order, found = np.argsort(x, kind="stable"), []
        for sweep in (_Sweep(self._chains, x, noise, way) for way in (order, order[::-1])):
            errors = sweep.errors(columns)
            means = sweep.from_later(errors / (sweep.variances + noise)[:, None]) - errors
            explained, size = sweep.explained_later()[:, asked]
            earlier = sweep.variances[asked]
            found.append(
                np.column_stack([_ROUNDING * (earlier + size), earlier - explained, means[asked]])
            )
        better = np.where(found[0][:, :1] <= found[1][:, :1], *found)
        return better[:, 2:], better[:, 1], better[:, 0]
