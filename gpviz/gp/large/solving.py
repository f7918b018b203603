"""The solvers for data that are too many for a dense matrix, and the posterior that they give."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from gpviz.gp import accuracy
from gpviz.gp.data import Data
from gpviz.gp.large.kriging import Sites, krige, weighted_sums
from gpviz.gp.large.metric import Metric, metric_of
from gpviz.gp.large.nearest import Surroundings, earlier_neighbours
from gpviz.gp.posterior import Posterior, Prediction
from gpviz.gp.solvers import neighbours
from gpviz.gp.solvers.markov import Chains, MarkovSolver, chains_of
from gpviz.gp.solvers.neighbours import NeighbourSolver
from gpviz.gp.solvers.protocol import LargeSolver
from gpviz.numerics.tier import Floats, Ints
from gpviz.progress import report

if TYPE_CHECKING:
    from gpviz.gp.process import GP

_POINTS_AT_ONCE = 4096
_FEWEST_OTHERS = 40  # neighbours of a site that is left out, while an approximation is refined


def site_noise(gp: GP, data: Data) -> Floats:
    """Return the noise share of each site's mean."""
    return gp.noise.shares(data.x) / data.precisions


def state_space_form(gp: GP, data: Data) -> Chains | None:
    """Return the model's exact form on a line, if it has one and the data's options allow it."""
    if data.vecchia and data.vecchia.may_use_state_space and data.x.shape[1] == 1:
        return chains_of(gp.kernel, site_noise(gp, data))
    return None


def markov_solver(chains: Chains, gp: GP, data: Data) -> MarkovSolver:
    """Make the exact solver of a model that has this state-space form."""
    order = data.kept("order", (), lambda: np.argsort(data.x[:, 0]))
    return MarkovSolver(chains, data.x[:, 0], site_noise(gp, data), order)


def sites_of(data: Data) -> Sites:
    """Return the sites in the form for kriging, which the data keep."""
    return data.kept("sites", (), lambda: Sites(data.x))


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


class VecchiaSolver(NeighbourSolver):
    """The nearest-neighbour solver of a model on some data, which also predicts."""

    def __init__(self, gp: GP, data: Data) -> None:
        assert data.vecchia
        self._kernel, self._sites, self._noise = gp.kernel, sites_of(data), site_noise(gp, data)
        self._metric, self._layout = metric_for(gp, data), (len(data), _span(data))
        self._to_predict = data.vecchia.to_predict
        near = neighbours_in(self._metric, data, data.vecchia.neighbours)
        super().__init__(gp.kernel, self._sites, self._noise, near)

    def predict(self, new: Floats, columns: Floats) -> tuple[Floats, Floats, Floats]:
        """Krige each new point from its neighbours. The bound counts three digits as six."""
        surroundings = Surroundings(
            self._metric.spaces(self._sites.x, *self._layout), self._to_predict
        )
        runs = []
        for start in range(0, len(new), _POINTS_AT_ONCE):
            report("Predicting", start / len(new))
            some = new[start : start + _POINTS_AT_ONCE]
            near = surroundings.of(self._metric.spaces(some, *self._layout))
            found = krige(self._kernel, self._sites, self._noise, near, some)
            means = weighted_sums(found.near, found.weights, columns)
            runs.append((means, found.variances, found.bounds))
        means, variances, bounds = map(np.concatenate, zip(*runs, strict=True))
        return means, variances, bounds * accuracy.RELATIVE / neighbours.TOLERANCE

    def from_the_others(self, data: Data, count: int, columns: Floats) -> tuple[Floats, Floats]:
        """Krige each site from so many of the others."""

        def search() -> Ints:
            spaces = self._metric.spaces(self._sites.x, *self._layout)
            surroundings = Surroundings(spaces, count + 1)
            runs = np.array_split(np.arange(len(data)), len(data) // _POINTS_AT_ONCE + 1)
            near = np.vstack([surroundings.of([one[run] for one in spaces]) for run in runs])
            near[near == np.arange(len(data))[:, None]] = -1
            return near

        near = data.kept("others", (self._metric, count), search)
        found = krige(self._kernel, self._sites, self._noise, near, self._sites.x)
        return weighted_sums(found.near, found.weights, columns), found.variances


def large_solver(gp: GP, data: Data) -> LargeSolver:
    """Choose the solver that suits a model: an exact one if it has the form for that."""
    if chains := state_space_form(gp, data):
        return markov_solver(chains, gp, data)
    return VecchiaSolver(gp, data)


class LargePosterior(Posterior):
    """A posterior from one of the solvers for size, in float64.

    It has the likelihood, leave-one-out and predictions, but no covariance between points.
    """

    solver: LargeSolver

    @classmethod
    def solving(cls, gp: GP, data: Data) -> LargePosterior:
        """Solve for the data, or raise `NotEnoughPrecision` if float64 will not do."""
        return cls(gp, data, data.kept("solver", gp, lambda: large_solver(gp, data)))

    @property
    def _columns(self) -> Floats:
        return np.column_stack([self.data.y, self.gp.trend.basis(self.data.x)])

    def _with_trend(self, x: Floats, means: Floats, variances: Floats) -> tuple[Floats, Floats]:
        if not self._trend:
            return means[:, 0], variances
        doubt = self._trend.rotated(self.gp.trend.basis(x) - means[:, 1:])
        mean = means[:, 0] + self._trend.coefficients[:, 0] @ doubt
        return mean, variances + (doubt**2).sum(axis=0)

    def predict(self, x: Floats, with_variance: bool = True) -> Prediction:
        means, variances, bounds = self.solver.predict(x, self._columns)
        mean, variances = self._with_trend(x, means, variances)
        return Prediction(mean, 0.0, variances, bounds)

    def from_the_others(self, as_a_new_point: bool) -> tuple[Floats, Floats]:
        """Return the mean and the unscaled variance of f at each site, given the other sites.

        The neighbours' own leave-one-out is of y, and less a large noise it may leave no variance.
        """
        data = self.data
        if not isinstance(self.solver, VecchiaSolver):
            found = self.leave_one_out
            return data.y - found.errors, found.unscaled_error_variances - site_noise(self.gp, data)
        assert data.vecchia
        count = max(data.vecchia.neighbours, _FEWEST_OTHERS)
        count = data.vecchia.to_predict if as_a_new_point else count
        means, known = self.solver.from_the_others(data, count, self._columns)
        mean, variances = self._with_trend(data.x, means, known)
        # The trend's coefficients have seen the site, so its leverage is taken out of them.
        leverages = (variances - known) / (known + site_noise(self.gp, data))
        mean = mean - leverages / (1 - leverages) * (data.y - mean)
        return mean, known + (variances - known) / (1 - leverages)
