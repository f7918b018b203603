"""The uncertain hyperparameters of a model, as coordinates with a prior."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
from scipy import special

from gpviz.gp.coordinates import Coordinates
from gpviz.gp.data import Data
from gpviz.gp.noise import KNOTS, VaryingNoise
from gpviz.gp.opening import SMOOTHNESSES, OpenSmoothness, mean_variance, open_smoothnesses
from gpviz.gp.process import GP
from gpviz.kernels.base import Kernel
from gpviz.kernels.combined import Scaled, Sum
from gpviz.kernels.parameters import Free, Range
from gpviz.numerics.tier import Bools, Floats

_CELLS = 400  # in which each coordinate's prior density is constant
_USUAL_LENGTH = 0.8  # of the diagonal of the inputs' ranges
_LONGEST = 1000.0  # ranges, so that an input can be all but irrelevant
_LOG_SCALE = 1.25  # of the Student t prior on the logarithm of a length scale or a shape
_FREEDOM = 3
_LEAST_NOISE = 1e-10  # of the signal's variance
_WEIGHT_TILT = 0.25  # a small weight's logarithm has a density like this power of the weight
_WEIGHTS = (1e-9, 100.0)  # as multiples of the largest term's variance
_OUT_OF_STEP = 0.5  # cycles over the whole range, by which a period may differ from its estimate
_KNOT_STEP_SD = 2.0  # of the differences in a varying noise's log variance
_MOST_OPEN_SMOOTHNESSES = 2  # since each combination of them is evaluated apart


def _relative_weights(kernel: Kernel, x: Floats) -> Kernel:
    """Measure the free weights of a sum against its largest term, whose size σ² takes care of."""
    if not isinstance(kernel, Sum):
        return kernel
    level = mean_variance(kernel, x)
    largest = max(kernel.parts, key=lambda term: mean_variance(term, x))
    are_free = [isinstance(one, Scaled) and isinstance(one.weight, Free) for one in kernel.parts]

    def measured(term: Kernel) -> Kernel:
        if not (isinstance(term, Scaled) and isinstance(term.weight, Free)):
            return term
        if term is largest and all(are_free):
            return term.replace(weight=float(term.weight))
        within = Range(*_WEIGHTS, level / mean_variance(term.kernel, x), is_weight=True)
        return term.replace(weight=Free(term.weight, within))

    return kernel.with_parts(measured)


def _student(values: Floats) -> Floats:
    return -(_FREEDOM + 1) / 2 * np.log1p((values / _LOG_SCALE) ** 2 / _FREEDOM)


def _share(logs: Floats, tilt: float) -> Floats:
    """Return the beta prime log density of a share's logarithm, which falls off above 1."""
    return tilt * logs - (tilt + 1) * np.logaddexp(0, logs)


def _log_prior(within: Range, inputs: int, at: Floats) -> Floats:
    """Return the log density of one coordinate. A length scale is one of so many `inputs`."""
    if within.role == "length":
        return _student(at - math.log(_USUAL_LENGTH * math.sqrt(inputs)))
    if within.is_variance or within.is_weight:
        return _share(at, 0.0 if within.is_variance else _WEIGHT_TILT)
    if within.role == "centre":
        return _student(at)
    return np.zeros(len(at))


class Space:
    """The free values of a GP in their search coordinates, and then one for each open ν.

    The whole part of such a coordinate is a place among the `SMOOTHNESSES`.
    """

    def __init__(self, gp: GP, data: Data) -> None:
        kernel, level = _relative_weights(gp.kernel, data.x), mean_variance(gp.kernel, data.x)

        def with_a_wider_range(value: float) -> float:
            if not isinstance(value, Free):
                return value
            within = value.range
            if within.is_variance:
                low = min(within.low * within.unit / level, _LEAST_NOISE)
                within = replace(within, low=low, unit=level)
            elif within.role == "length":
                within = replace(within, high=_LONGEST)
            return Free(value, within)

        self.gp = replace(gp, kernel=kernel).map(with_a_wider_range)
        # So that the order of a table's columns does not change which random numbers go where.
        given = self.gp.free()
        groups = [value.range.group for value in given]
        firsts = [at if group is None else groups.index(group) for at, group in enumerate(groups)]
        order = np.lexsort(([value.range.rank for value in given], firsts))
        free, self._as_given = [given[at] for at in order], np.argsort(order)
        self._coordinates = Coordinates(free)
        self.count = len(free)  # of the continuous coordinates
        self._of_the_noise = len(kernel.free())
        nus = open_smoothnesses(kernel)[:_MOST_OPEN_SMOOTHNESSES]
        places = [SMOOTHNESSES.index(nu) + 0.5 for nu in nus]
        self.bounds = np.vstack([self._coordinates.bounds, *[[0, len(SMOOTHNESSES)]] * len(nus)])
        self.estimate = np.append(self._coordinates.start, places)
        for place, value in enumerate(free):
            if value.range.role in ("period", "angle"):  # an azimuth repeats after one unit
                self.bounds[place] = self.estimate[place] + np.array([-1, 1]) * _OUT_OF_STEP
        self.estimate = self.estimate.clip(*self.bounds.T)
        self.has_varying_noise = isinstance(gp.noise, VaryingNoise)
        shares = (np.arange(_CELLS) + 0.5) / _CELLS
        self._middles = self.bounds[:, :1] + np.diff(self.bounds) * shares
        self._log_masses = self._tabulated(free)

    def __len__(self) -> int:
        return len(self.bounds)

    def _tabulated(self, free: list[Free]) -> Floats:
        sizes = Counter(value.range.group for value in free)
        logs = np.zeros(self._middles.shape)
        for place, value in enumerate(free):
            within, at = value.range, self._middles[place]
            logs[place] = _log_prior(within, 1 if within.group is None else sizes[within.group], at)
            if within.prior:
                median, scale = within.prior
                logs[place] = _student((at - math.log(median)) * _LOG_SCALE / scale)
            elif place >= self._of_the_noise:  # the knots of a varying noise share one prior
                logs[place] /= len(free) - self._of_the_noise
            elif within.role == "shape" and within.tries and not within.is_weight:
                logs[place] = _student(at - math.log(within.tries[0]))
        return logs - special.logsumexp(logs, axis=1, keepdims=True) if len(self) else logs

    def contains(self, points: Floats) -> Bools:
        """Say which points, in rows, are within the bounds."""
        low, high = self.bounds.T
        return np.all((points >= low) & (points < high), axis=1)

    def log_marginals(self, points: Floats) -> Floats:
        """Return each coordinate's log prior density, for points within the bounds."""
        widths = np.diff(self.bounds)[:, 0] / _CELLS
        cells = ((points - self.bounds[:, 0]) / widths).astype(int).clip(0, _CELLS - 1)
        return self._log_masses[np.arange(len(self)), cells] - np.log(widths)

    @property
    def coupling(self) -> Floats:
        """The precision of a further normal prior, which keeps a varying noise smooth."""
        precision = np.zeros((len(self), len(self)))
        if isinstance(noise := self.gp.noise, VaryingNoise):
            knots = slice(self._of_the_noise, self.count)
            differences = np.vstack([np.diff(np.eye(KNOTS), axis=0) / _KNOT_STEP_SD, noise.bends()])
            precision[knots, knots] = differences.T @ differences
        return precision

    def log_prior(self, points: Floats) -> Floats:
        """Return the log prior density, up to a constant, of points within the bounds."""
        coupled = (
            ((points @ self.coupling) * points).sum(axis=1) / 2 if self.has_varying_noise else 0.0
        )
        return self.log_marginals(points).sum(axis=1) - coupled

    def smooth_log_prior(self, point: Floats) -> tuple[float, Floats]:
        """Interpolate the log prior of the continuous coordinates, and give its gradient."""
        lows, widths = (
            self._middles[: self.count, 0],
            np.diff(self.bounds)[: self.count, 0] / _CELLS,
        )
        places = (point - lows) / widths
        cells, rows = places.astype(int).clip(0, _CELLS - 2), np.arange(self.count)
        first, second = (self._log_masses[rows, cells + more] for more in (0, 1))
        return float(np.sum(first + (second - first) * (places - cells))), (second - first) / widths

    def in_coordinates(self, point: Floats, gradient: Floats) -> Floats:
        """Carry a gradient in the model's free values to the continuous coordinates."""
        return gradient[np.argsort(self._as_given)] * self._coordinates.values(point)[1]

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        """Draw each coordinate from its own prior, as a Latin hypercube."""
        shares = (
            random.random((len(self), count)).argsort() + random.random((len(self), count))
        ) / count
        edges = np.linspace(self.bounds[:, 0], self.bounds[:, 1], _CELLS + 1).T
        below = np.pad(np.exp(self._log_masses).cumsum(axis=1), ((0, 0), (1, 0)))
        return np.array([*map(np.interp, shares, below, edges)]).reshape(len(self), count).T

    def moments(self) -> tuple[Floats, Floats]:
        """Return each coordinate's prior mean and variance."""
        masses = np.exp(self._log_masses)
        means = (masses * self._middles).sum(axis=1)
        return means, (masses * (self._middles - means[:, None]) ** 2).sum(axis=1)

    def values(self, points: Floats) -> Floats:
        """Return the free values at some points, with a row for each."""
        return self._coordinates.values(points[:, : self.count])[0][:, self._as_given]

    def with_smoothnesses(self, point: Floats) -> GP:
        """Return the model with the ν of a point."""
        nus = iter(SMOOTHNESSES[int(place)] for place in point[self.count :])
        return self.gp.map(lambda old: next(nus, old) if isinstance(old, OpenSmoothness) else old)

    def model_at(self, point: Floats) -> GP:
        """Return the model at a point."""
        return self.with_smoothnesses(point).with_free(self.values(point[None])[0].tolist())
