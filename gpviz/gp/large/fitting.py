"""Maximum likelihood on many sites, by Fisher scoring (Guinness, 2021).

A solver that goes from site to site gives each one's error and variance. How those move with the
parameters tells both the likelihood's slope and its expected curvature, so a few steps suffice.
The dense solver has its own value and slope, and borrows the curvature.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from gpviz.gp.coordinates import Coordinates
from gpviz.gp.criteria import likelihood
from gpviz.gp.data import Data
from gpviz.gp.large.options import FEW_SITES, VecchiaOptions
from gpviz.gp.large.solving import (
    markov_solver,
    metric_for,
    neighbours_in,
    site_noise,
    sites_of,
    state_space_form,
)
from gpviz.gp.posterior import Posterior
from gpviz.gp.process import GP
from gpviz.gp.solvers.neighbours import NeighbourSolver
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.newton import ascend
from gpviz.numerics.tier import ALL, Floats, Ints, NotEnoughPrecision

ROUGHLY_WITHIN = 0.5  # of its peak's log likelihood, a rough dense climb stops
_NUDGE = 1e-5  # of a coordinate, for a derivative
_SKETCHED = 4000  # sites
_DENSE_SHARE = 0.4  # of the sites, for a sketch where neighbours are a poor guide
_NEAR_A_SITE = 0.012  # in log likelihood
_GUIDE = VecchiaOptions(40, is_stated=True)
_FAR = 0.7  # in any coordinate, for a curvature to be out of date
_FEWEST_PROBES = 128
_MOST_METRICS = 3  # in one climb


def _beside_a_dense_fit(data: Data) -> VecchiaOptions:
    """Choose as many neighbours for a dense fit's curvature as cost little beside it."""
    return VecchiaOptions(int(np.clip(len(data) / 50, 40, 100)), is_stated=True)


class _Terms(NamedTuple):
    """A likelihood, and each site's part in it with β and σ² at their best."""

    value: float  # less any prior's penalty
    errors: Floats  # in sds
    log_variances: Floats
    log_noise: Floats  # of one observation


class _Likelihood:
    """The log likelihood of some data, or an estimate of it from `most` of its sites' terms.

    Those sites keep their neighbours among all, since a plain subset would lose the short
    distances. The first sites tell of the long ones, so none of them is skipped.
    """

    def __init__(self, like: GP, data: Data, options: VecchiaOptions, most: int) -> None:
        """Choose the solver and the neighbours for the model `like`, and hold them."""
        self._data = data
        self._near: Ints | None = None
        self.metric = None if state_space_form(like, data) else metric_for(like, data)
        self._rows: Ints | slice = ALL
        self.stride, self._weights = 1, np.ones(len(data))
        if self.metric:
            self._near = neighbours_in(self.metric, data, options.to_estimate)
            if len(data) >= 2 * most:
                first = most // 4
                self.stride = round((len(data) - first) / (most - first))
                self._rows = np.append(np.arange(first), np.arange(first, len(data), self.stride))
                self._weights = np.where(self._rows < first, 1.0, self.stride)
        self._sites = data if self._rows is ALL else data[self._rows]
        self._columns = np.column_stack([data.y, like.trend.basis(data.x)])

    def at(self, gp: GP) -> _Terms | None:
        """Evaluate it, or return None if float64 cannot."""
        data, sites, weights = self._data, self._sites, self._weights
        try:
            if self._near is not None:
                solver = NeighbourSolver(
                    gp.kernel, sites_of(data), site_noise(gp, data), self._near, self._rows
                )
                whitened, variances = solver.whiten(self._columns), solver.variances
            elif chains := state_space_form(gp, data):
                markov = markov_solver(chains, gp, data)
                whitened, variances = markov.whiten(self._columns), markov.variances
            else:
                return None
            errors, basis = whitened[:, 0], whitened[:, 1:]
            weighted = basis.T * weights
            errors = errors - basis @ np.linalg.solve(weighted @ basis, weighted @ errors)
        except (NotEnoughPrecision, np.linalg.LinAlgError):
            return None
        shares = gp.noise.shares(sites.x)
        shares = np.where(shares > 0, shares, 1.0)  # without noise there are no replicates
        form, rows = weights @ (errors**2 + sites.scatter / shares), weights @ sites.counts
        variance = gp.noise.fixed_variance or form / rows
        log_variances, log_noise = np.log(variance * variances), np.log(variance * shares)
        logs = log_variances + np.log(sites.precisions) + (sites.counts - 1) * log_noise
        value = -(rows * math.log(2 * math.pi) + form / variance + weights @ logs) / 2
        value -= gp.noise.penalty()[0]
        found = _Terms(value, errors / math.sqrt(variance), log_variances, log_noise)
        return found if math.isfinite(value) else None

    def shape(
        self, at: _Terms, nudged: Callable[[int, float], GP], size: int
    ) -> tuple[Floats, Floats]:
        """Return the gradient and Fisher's information, by a nudge of each coordinate in turn."""
        gradient, roots = np.zeros(size), np.sqrt(self._weights)
        of_replicates = roots * np.sqrt((self._sites.counts - 1) / 2)
        has_replicates = of_replicates.any()
        moves = np.zeros((size, 2 + has_replicates, len(roots)), dtype=np.float32)
        for place in range(size):
            for nudge in (_NUDGE, -_NUDGE):  # the second is for the edge of what can be computed
                if near := self.at(nudged(place, nudge)):
                    gradient[place] = (near.value - at.value) / nudge
                    of_variance = (near.log_variances - at.log_variances) / nudge
                    of_mean = (near.errors - at.errors) / nudge + at.errors * of_variance / 2
                    moves[place, :2] = roots * of_mean, roots * of_variance / math.sqrt(2)
                    if has_replicates:
                        moves[place, 2] = of_replicates * (near.log_noise - at.log_noise) / nudge
                    break
        parts = (moves[:, part].astype(float) for part in range(moves.shape[1]))
        return gradient, sum((part @ part.T for part in parts), np.zeros((size, size)))


@dataclass(frozen=True)
class _Place:
    """A model on the way to a peak."""

    gp: GP
    height: float
    shape: Callable[[], tuple[Floats, Floats | None]]


class _Climb:
    """The way from one model to the others that differ from it in their free values."""

    def __init__(self, start: GP) -> None:
        self._start = start
        self._coordinates = Coordinates(start.free())
        self._last_borrowed: Floats | float = np.inf  # where a dense climb took its curvature

    def model(self, point: Floats) -> GP:
        return self._start.with_free(self._coordinates.values(point)[0].tolist())

    def scored(self, criterion: _Likelihood, point: Floats) -> _Place | None:
        """Evaluate a likelihood that goes from site to site."""
        if (terms := criterion.at(gp := self.model(point))) is None:
            return None

        def nudged(place: int, by: float) -> GP:
            return self.model(point + by * np.eye(len(point))[place])

        return _Place(gp, terms.value, lambda: criterion.shape(terms, nudged, len(point)))

    def densely(
        self, data: Data, tolerance: float | None, within: float, point: Floats
    ) -> _Place | None:
        """Evaluate the exact likelihood, with a slope that leads to `within` so much of its peak.

        With m probes, the slope of p coordinates vanishes less than p / 2m below the peak, on
        average.
        """
        gp = self.model(point)
        penalty, by_noise = gp.noise.penalty()
        try:
            posterior = Posterior.of(gp, data, FLOAT64, tolerance, for_gradient=True)
            height = posterior.log_likelihood - penalty
        except NotEnoughPrecision:
            return None

        def shape() -> tuple[Floats, Floats | None]:
            probes = max(round(len(point) / within), _FEWEST_PROBES)
            gradient = likelihood(posterior, probes).gradient
            if penalty:
                gradient[-np.size(by_noise) :] -= by_noise
            gradient *= self._coordinates.values(point)[1]
            if np.abs(point - self._last_borrowed).max() < _FAR:
                return gradient, None  # what the slopes have added to the last one is kept
            self._last_borrowed = point
            # Each coordinate costs a pass over these terms, so more of them get fewer terms.
            terms = int(np.clip(len(data) / len(point), _SKETCHED // 20, _SKETCHED // 4))
            like = self.scored(_Likelihood(gp, data, _beside_a_dense_fit(data), terms), point)
            return gradient, like.shape()[1] if like else None

        return _Place(gp, height, shape)

    def up(self, evaluate: Callable[[Floats], _Place | None], tolerance: float) -> _Place | None:
        start, bounds = self._coordinates.start, self._coordinates.bounds
        with FLOAT64.active():
            return ascend(evaluate, start, bounds, tolerance, self._coordinates.of_variances)


def _peak(start: GP, data: Data, options: VecchiaOptions, most: int, tolerance: float) -> GP | None:
    """Climb, and climb again while the peak has other neighbours than those that were used."""
    found, used = None, []
    for _ in range(_MOST_METRICS):
        criterion, climb = _Likelihood(found or start, data, options, most), _Climb(found or start)
        if criterion.metric in used:
            break
        used.append(criterion.metric)
        peak = climb.up(partial(climb.scored, criterion), tolerance * criterion.stride)
        if peak is None:
            break
        found = peak.gp
    return found


def _neighbours_can_guide(gp: GP, data: Data) -> bool:
    """Say whether their likelihood falls little short of the exact one, on the first sites.

    It is not for a smooth function in noise, of which distant sites still tell much.
    """
    some = data[:FEW_SITES]
    found = _Likelihood(gp, some, _GUIDE, len(some)).at(gp)
    try:
        exact = Posterior.of(gp, some, FLOAT64, None).log_likelihood - gp.noise.penalty()[0]
    except NotEnoughPrecision:
        return True  # an exact climb could not even start
    return found is not None and exact - found.value < _NEAR_A_SITE * len(some)


def sketched(start: GP, data: Data) -> GP:
    """Go near the peak cheaply: by neighbours, and from the terms of a few thousand sites.

    Where those are a poor guide to a dense fit, an exact climb on a part of the sites follows.
    """
    if data.vecchia:
        return _peak(start, data, data.vecchia, _SKETCHED, 0.1) or start
    gp = _peak(start, data, _GUIDE, _SKETCHED // 2, 0.1) or start
    if _neighbours_can_guide(gp, data):
        return gp
    found = dense_peak(gp, data[: round(_DENSE_SHARE * len(data))], None, ROUGHLY_WITHIN)
    return found[0] if found else gp


def vecchia_peak(start: GP, data: Data) -> GP | None:
    """Climb the likelihood of all the sites, or return None if the start has no value."""
    assert data.vecchia
    return _peak(start, data, data.vecchia, len(data), max(0.002, 2e-6 * len(data)))


def dense_peak(
    start: GP, data: Data, tolerance: float | None, within: float
) -> tuple[GP, float] | None:
    """Climb the exact likelihood to `within` so much of its peak.

    It returns None if float64 does not meet the `tolerance` at the start.
    """
    climb = _Climb(start)
    peak = climb.up(partial(climb.densely, data, tolerance, within), within)
    return (peak.gp, peak.height + peak.gp.noise.penalty()[0]) if peak else None
