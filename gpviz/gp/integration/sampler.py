"""Tempered sequential Monte Carlo (Del Moral, Doucet and Jasra, 2006).

Particles from a start q are carried to the target p through the densities q^(1−β)·p^β. Each step
raises β until the effective sample size has halved, resamples, and moves the particles by
Metropolis sweeps. It needs no gradient, and keeps several peaks.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import linalg, optimize, special

from gpviz.gp.integration.space import Space
from gpviz.numerics.tier import Floats, Ints, NotEnoughPrecision
from gpviz.progress import report

_FREEDOM = 5  # of the Student t proposals
_MOVES_A_STEP = 2.0  # accepted, on average for a particle
_LAST_MOVES = 5.0
_MOST_SWEEPS_A_MOVE = 6
_SHARE_OF_FRESH_DRAWS = 0.3  # among the proposals
_SHARE_OF_JUMPS = 0.15
_MOST_STEPS = 60
_MOST_REDRAWS = 200  # of a start, to replace the particles that fall outside the bounds


class Start(Protocol):
    """The distribution from which the particles set out."""

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        """Return points in rows."""

    def log_density(self, points: Floats) -> Floats:
        """Return the log density of points in rows, up to a constant."""


@dataclass(frozen=True)
class Prior:
    """Each coordinate's own prior."""

    space: Space

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        """Return points in rows."""
        return self.space.draw(count, random)

    def log_density(self, points: Floats) -> Floats:
        """Return the log density of points in rows."""
        return self.space.log_marginals(points).sum(axis=1)


class Students:
    """A mixture of multivariate Student t distributions."""

    def __init__(self, weights: Floats, means: Sequence[Floats], scales: Sequence[Floats]) -> None:
        self._weights, self._means = weights / weights.sum(), np.array(means)
        self._roots = np.linalg.cholesky(np.array(scales))

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        """Return points in rows."""
        chosen = random.choice(len(self._weights), count, p=self._weights)
        normals = random.standard_normal((count, self._means.shape[1], 1))
        sizes = np.sqrt(_FREEDOM / random.chisquare(_FREEDOM, (count, 1)))
        return self._means[chosen] + sizes * (self._roots[chosen] @ normals)[:, :, 0]

    def log_density(self, points: Floats) -> Floats:
        """Return the log density of points in rows, up to a constant."""
        each = []
        for weight, mean, root in zip(self._weights, self._means, self._roots, strict=True):
            squares = (linalg.solve_triangular(root, (points - mean).T, lower=True) ** 2).sum(
                axis=0
            )
            shape = -(_FREEDOM + len(mean)) / 2 * np.log1p(squares / _FREEDOM)
            each.append(shape + math.log(weight) - np.log(root.diagonal()).sum())
        return np.logaddexp.reduce(each)


def effective_count(log_weights: Floats) -> Floats:
    """Return Kish's effective sample size of the weights along the first axis."""
    weights = special.softmax(log_weights, axis=0)
    return 1 / (weights**2).sum(axis=0)


class Population:
    """Equally weighted particles. Those of one `lineage` were copies at the last resampling."""

    def __init__(
        self,
        space: Space,
        log_likelihood: Callable[[Floats], Floats],
        start: Start,
        count: int,
        random: np.random.Generator,
    ) -> None:
        """Draw from the start, or raise `NotEnoughPrecision` if too few draws have a likelihood."""
        self._space, self._log_likelihood, self._start = space, log_likelihood, start
        self._random, self._power = random, 0.0
        points = start.draw(count, random)
        for _ in range(_MOST_REDRAWS):
            if (is_inside := space.contains(points))[:count].all():
                break
            points = np.vstack([points[is_inside], start.draw(count, random)])
        self.points = points[:count]
        self._of_start, self._gaps = self._densities(self.points)
        self.lineages: Ints = np.arange(count)
        if np.isfinite(self._gaps).sum() < count / 8:
            raise NotEnoughPrecision

    def _densities(self, points: Floats) -> tuple[Floats, Floats]:
        """Return log q, and log p − log q."""
        of_start, gaps = np.zeros(len(points)), np.full(len(points), -np.inf)
        if (is_inside := self._space.contains(points)).any():
            inside = points[is_inside]
            of_start[is_inside] = self._start.log_density(inside)
            target = self._log_likelihood(inside) + self._space.log_prior(inside)
            gaps[is_inside] = target - of_start[is_inside]
        return of_start, gaps

    def _reweigh(self) -> None:
        """Raise β as far as halves the effective sample size, and resample systematically."""
        gaps, count, rise = self._gaps, len(self.points), 1 - self._power
        wanted = np.isfinite(gaps).sum() / 2

        def excess(log_rise: float) -> float:
            return float(effective_count(math.exp(log_rise) * gaps) - wanted)

        if is_short := excess(math.log(rise)) < 0:
            rise = math.exp(optimize.brentq(excess, -700, math.log(rise), xtol=1e-3))
        self._power = self._power + rise if is_short else 1.0
        marks = (np.arange(count) + self._random.random()) / count
        below = special.softmax(rise * gaps).cumsum()
        self.lineages = kept = np.searchsorted(below / below[-1], marks)
        self.points, self._of_start, self._gaps = (
            self.points[kept],
            self._of_start[kept],
            gaps[kept],
        )

    def _proposals(self) -> tuple[Floats, Floats]:
        """Propose a move of one of three kinds for each particle, with its log Hastings ratio."""
        points, random, (count, size) = self.points, self._random, self.points.shape
        kinds, ratios = random.random(count), np.zeros(count)
        # The difference of two others (ter Braak, 2006), in all the coordinates or in some.
        first, second = points[random.integers(count, size=(2, count))]
        moves = random.random((count, size)) < random.choice([0.2, 0.5, 1.0], (count, 1))
        moves[np.arange(count), random.integers(size, size=count)] = True
        lengths = (
            1.7 * random.uniform(0.3, 1.2, (count, 1)) / np.sqrt(moves.sum(axis=1, keepdims=True))
        )
        proposed = points + moves * lengths * (first - second)
        # A fresh draw from a Student t that is fitted to the particles.
        covariance = np.atleast_2d(np.cov(points.T))
        shrinkage = min(size / count, 1.0)
        diagonal = np.diag(covariance.diagonal() + 1e-14)
        fitted = Students(
            np.ones(1), [points.mean(axis=0)], [(1 - shrinkage) * covariance + shrinkage * diagonal]
        )
        fresh = np.flatnonzero(kinds < _SHARE_OF_FRESH_DRAWS)
        proposed[fresh] = fitted.draw(len(fresh), random)
        ratios[fresh] = fitted.log_density(points[fresh]) - fitted.log_density(proposed[fresh])
        # One coordinate from its prior, which can reach a peak that no particle is on.
        jumping = np.flatnonzero(kinds > 1 - _SHARE_OF_JUMPS)
        places = random.integers(size, size=len(jumping))
        anew = self._space.draw(count, random)[jumping, places]
        proposed[jumping] = points[jumping]
        proposed[jumping, places] = anew
        before, after = (self._space.log_marginals(one[jumping]) for one in (points, proposed))
        ratios[jumping] = (before - after).sum(axis=1)
        return proposed, ratios

    def move(self, moves: float) -> None:
        """Sweep until the particles have made so many moves each, on average."""
        made = 0.0
        for _ in range(math.ceil(_MOST_SWEEPS_A_MOVE * moves)):
            proposed, ratios = self._proposals()
            of_start, gaps = self._densities(proposed)
            ratios += of_start - self._of_start + self._power * (gaps - self._gaps)
            taken = np.log(self._random.random(len(ratios))) < ratios
            self.points[taken] = proposed[taken]
            self._of_start[taken], self._gaps[taken] = of_start[taken], gaps[taken]
            if (made := made + taken.mean()) >= moves:
                return

    def temper(self, effort: float) -> None:
        """Carry the particles to the posterior. `effort` is a factor on the number of moves."""
        for _ in range(_MOST_STEPS):
            report("Integrating over the hyperparameters", self._power**0.25)
            self._reweigh()
            self.move(effort * (_LAST_MOVES if self._power == 1 else _MOVES_A_STEP))
            if self._power == 1:
                return
        raise NotEnoughPrecision
