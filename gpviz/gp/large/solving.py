"""The solver for data that have a `Plan`, and the posterior that it gives."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from gpviz.gp import accuracy
from gpviz.gp.data import Data
from gpviz.gp.large.kriging import krige, weighted_sums
from gpviz.gp.large.metric import Metric, metric_of
from gpviz.gp.large.nearest import Surroundings, earlier_neighbours
from gpviz.gp.posterior import Posterior, Prediction
from gpviz.gp.solvers import neighbours
from gpviz.gp.solvers.markov import Chains, MarkovSolver, chains_of
from gpviz.gp.solvers.neighbours import NeighbourSolver
from gpviz.numerics.tier import Floats, Ints
from gpviz.progress import report

if TYPE_CHECKING:
    from gpviz.gp.process import GP

_POINTS_AT_ONCE = 4096


def site_noise(gp: GP, data: Data) -> Floats:
    """Return the noise share of each site's mean."""
    return gp.noise.shares(data.x) / data.precisions


def state_space_form(gp: GP, data: Data) -> Chains | None:
    """Return the model's exact form on a line, if it has one and the data's plan allows it."""
    if data.plan and data.plan.may_use_state_space and data.x.shape[1] == 1:
        return chains_of(gp.kernel, site_noise(gp, data))
    return None


def markov_solver(chains: Chains, gp: GP, data: Data) -> MarkovSolver:
    """Make the exact solver of a model that has this state-space form."""
    order = data.kept("order", (), lambda: np.argsort(data.x[:, 0]))
    return MarkovSolver(chains, data.x[:, 0], site_noise(gp, data), order)


def _span(data: Data) -> Floats:
    return data.kept("span", (), lambda: np.ptp(data.x, axis=0))


def metric_for(gp: GP, data: Data) -> Metric:
    """Return the metric in which a model's neighbours are chosen."""
    return metric_of(gp.kernel, data.x, _span(data))


def neighbours_in(metric: Metric, data: Data, count: int) -> Ints:
    """List each site's neighbours. The data keep the last few lists."""
    count = max(min(count, len(data) - 1), 1)

    def search() -> Ints:
        return earlier_neighbours(metric.spaces(data.x, len(data), _span(data)), count)

    return data.kept("neighbours", (metric, count), search, most=3)


class LargePosterior(Posterior):
    """A posterior from one of the solvers for size, in float64.

    It has the likelihood, leave-one-out and predictions, but no covariance between points.
    """

    @classmethod
    def by_plan(cls, gp: GP, data: Data) -> LargePosterior:
        """Solve as the data's plan says. It raises `NotEnoughPrecision` if float64 will not do."""

        def solver() -> MarkovSolver | NeighbourSolver:
            assert data.plan
            if chains := state_space_form(gp, data):
                return markov_solver(chains, gp, data)
            near = neighbours_in(metric_for(gp, data), data, data.plan.neighbours)
            return NeighbourSolver(gp.kernel, data.x, site_noise(gp, data), near)

        return cls(gp, data, data.kept("solver", gp, solver))  # type: ignore[arg-type]

    def _from_neighbours(
        self, x: Floats, columns: Floats
    ) -> Iterator[tuple[Floats, Floats, Floats]]:
        gp, data = self.gp, self.data
        assert data.plan
        metric, noise = metric_for(gp, data), site_noise(gp, data)
        layout = len(data), _span(data)
        surroundings = Surroundings(metric.spaces(data.x, *layout), data.plan.to_predict)
        for start in range(0, len(x), _POINTS_AT_ONCE):
            report("Predicting", start / len(x))
            some = x[start : start + _POINTS_AT_ONCE]
            found = krige(
                gp.kernel, data.x, noise, surroundings.of(metric.spaces(some, *layout)), some
            )
            yield weighted_sums(found.near, found.weights, columns), found.variances, found.bounds

    def predict(self, x: Floats, with_variance: bool = True) -> Prediction:
        """Give the posterior of f. By neighbours, a variance's bound counts three digits as six."""
        trend, data = self.gp.trend, self.data
        columns = np.column_stack([data.y, trend.basis(data.x)])
        if isinstance(self.solver, MarkovSolver):
            means, variances, bounds = self.solver.predict(x[:, 0], columns)
        else:
            parts = zip(*self._from_neighbours(x, columns), strict=True)
            means, variances, bounds = map(np.concatenate, parts)
            bounds = bounds * accuracy.RELATIVE / neighbours.TOLERANCE
        mean = means[:, 0]
        if self._trend:
            doubt = self._trend.rotated(trend.basis(x) - means[:, 1:])
            mean = mean + self._trend.coefficients[:, 0] @ doubt
            variances = variances + (doubt**2).sum(axis=0)
        return Prediction(mean, 0.0, variances, bounds)
