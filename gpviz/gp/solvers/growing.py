"""A posterior at a fixed set of points, which takes one more observation for one row of work.

With A = K + nugget = L·Lᵀ at the sites, it holds L⁻¹ times four groups of columns: the values
beside the trend's basis, the probes of `gp/bounds.py`, the covariances with every point, and the
unit vectors. A new site adds one row to L, and so one row to that product. The posterior mean and
variance of a unit vector's column are an entry of α and of the diagonal of −A⁻¹, so leave-one-out
follows from the same update.

The estimates of rounding errors are those of docs/numerics.md, with the trace of A⁻¹ for its norm.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpviz.gp import accuracy
from gpviz.gp.bounds import PROBES, probes
from gpviz.gp.solvers.dense import factorise
from gpviz.gp.trend import Trend
from gpviz.gp.trend_fit import TrendFit
from gpviz.kernels.base import Kernel
from gpviz.numerics.compiling import compiler
from gpviz.numerics.tier import Array, Floats, Ints, NotEnoughPrecision, Tier

_SMALLEST = 1e-280  # below it a multi-double's last places would underflow
_ON_THE_TREND = 1e-30  # of the data's size


@dataclass(frozen=True)
class LeftOut:
    """Each site predicted from the others, in the order in which the sites came."""

    errors: Floats
    scores: Floats  # those errors over their unscaled sds
    score_bound: float  # on the rounding error of any score


class GrowingPosterior:
    """A model at the points `x`, given its values at some of them. Use it in its tier's context.

    It raises `NotEnoughPrecision` at a pivot that is not positive, and is then of no more use.
    """

    def __init__(
        self, kernel: Kernel, nugget: float, trend: Trend, x: Floats, most_sites: int, tier: Tier
    ) -> None:
        """Start with no sites. `observe` may bring `most_sites` in all."""
        self.kernel, self.nugget, self.trend, self.x, self.tier = kernel, nugget, trend, x, tier
        self.basis = trend.basis(x, tier)
        self.roundings = kernel.roundings(x)
        self.places: list[int] = []  # the row of x at which each site is
        self.log_pivots = 0.0  # half of log det A
        self.largest_value = self.largest_entry = 0.0  # among the sites

        self.of_probes = slice(1 + trend.size, 1 + trend.size + PROBES)
        self.of_points = slice(self.of_probes.stop, self.of_probes.stop + len(x))
        width = self.of_points.stop + most_sites
        columns = np.zeros((most_sites, width))
        columns[:, self.of_probes] = probes(most_sites)
        columns[:, self.of_points.stop :] = np.eye(most_sites)
        self.rows = tier.lift(columns)  # L⁻¹ is applied to each when its site comes

        self.prior = tier.lift(np.zeros(width))  # each column's variance
        self.prior[self.of_points] = kernel.diagonal(x, tier)
        self.rounded_prior = self.floats(self.prior[self.of_points])
        self.explained = tier.lift(np.zeros(width))  # of that variance
        # What each column's mean would be without a trend: for the values, and for each function
        # of the basis and each probe in their place.
        self.means = tier.lift(np.zeros((1 + trend.size, width)))
        self.probed = np.zeros((PROBES, len(x)))

    def floats(self, values: Array) -> Floats:
        """Round an array of the tier to float64."""
        return np.asarray(self.tier.rough(values), dtype=float)

    def observe(self, places: list[int], values: Array) -> None:
        """Take the values at more rows of x. The first call factorises, and later ones add rows."""
        new = slice(len(self.places), len(self.places) + len(places))
        self.rows[new, 0] = values
        self.rows[new, self.of_points] = self.kernel.matrix(self.x[places], self.x, self.tier)
        if self.trend.size:
            self.rows[new, 1 : self.of_probes.start] = self.basis[places]
        if self.places:
            pivots = [*map(self._add_row, range(new.start, new.stop), places)]
        else:
            pivots = self._factorise(places)
        if len(pivots) < len(places) or not all(pivots):
            raise NotEnoughPrecision
        self.places += places
        self.log_pivots += sum(map(math.log, pivots))
        self.largest_value = max(self.largest_value, *map(abs, self.floats(values).tolist()))
        priors = (self.rounded_prior[place] + self.nugget for place in places)
        self.largest_entry = max(self.largest_entry, *priors)
        _add_products(self.probed, self.floats(self.rows[new]), self.of_probes.start)

    def _factorise(self, places: list[int]) -> list[float]:
        tier, count = self.tier, len(places)
        matrix = tier.lift(np.zeros((count, count)))
        matrix[:] = self.rows[:count, self.of_points][:, places]
        factor, _ = factorise(matrix, tier.lift(np.full(count, self.nugget)), tier)
        if len(factor) == count:
            self.rows[:count] = rows = tier.solve_lower(factor, self.rows[:count])
            self.explained = tier.column_squares(rows)
            self.means[:] = tier.matmul(rows[:, : len(self.means)].T, rows)
        return self.floats(factor).diagonal().tolist()

    def _add_row(self, count: int, place: int) -> float:
        column = self.of_points.start + place
        sums = self.explained, self.means
        return self.tier.extend_solution(self.rows, count, column, self.nugget, *sums)


@compiler()
def _add_products(probed: Floats, rows: Floats, first_probe: int) -> None:
    """Add to the probes' means what new rows give. Their rough size is all that matters."""
    for k in range(len(rows)):
        of_points = rows[k, first_probe + PROBES :]
        for probe in range(PROBES):
            weight, out = rows[k, first_probe + probe], probed[probe]
            for j in range(len(out)):
                out[j] += weight * of_points[j]


@compiler()
def _bounds(
    probed: Floats, prior: Floats, rounding: float, largest_entry: float, data_bound: float
) -> tuple[Floats, Floats]:
    """Bound the mean and the variance at each point, as `ErrorBounds` does."""
    of_mean, of_variance = np.empty(len(prior)), np.empty(len(prior))
    for j in range(len(prior)):
        squares = 0.0
        for probe in range(PROBES):
            squares += probed[probe, j] ** 2
        reach = 1 + math.sqrt(squares / PROBES)
        of_mean[j] = data_bound * reach
        of_variance[j] = rounding * (prior[j] + largest_entry * reach * reach)
    return of_mean, of_variance


@dataclass(frozen=True)
class AtPoints:
    """The posterior of f at every point."""

    mean: Array  # in the tier
    mean_bound: Floats
    variance: Floats
    variance_bound: Floats


class Reading:
    """What a `GrowingPosterior` says now, with the trend fitted. It holds until that grows.

    Variances are unscaled. A `bound` estimates a rounding error, and means nothing unless the
    reading is `trusted`. `data_size` is as `Data.magnitude` has it.
    """

    def __init__(self, posterior: GrowingPosterior, data_size: float) -> None:
        self.posterior = posterior
        tier, floats = posterior.tier, posterior.floats
        self.count = count = len(posterior.places)
        self._units = units = slice(posterior.of_points.stop, posterior.of_points.stop + count)
        self._mean, self._explained = posterior.means[0], posterior.explained
        self._probed = posterior.probed
        self._doubt: Array = None  # about the trend, as roots of what it adds to each variance
        self._trace = math.fsum(floats(self._explained[units]).tolist())
        self._rounding = float(accuracy.rounding(count, tier)) * posterior.roundings
        self._sensitivity = self._rounding * posterior.largest_entry * self._trace
        self.trusted = bool(accuracy.trusted(self._sensitivity, tier))

        size, nothing = max(posterior.largest_value, data_size), _SMALLEST
        residuals = posterior.rows[:count, 0]
        if posterior.trend.size:
            fit = self._fit_trend()
            residuals = fit.without_trend(residuals[:, None])[:, 0]
            nothing = max(nothing, _ON_THE_TREND * size)
            size *= 1 + float(fit.condition)
        # Norms by `hypot`, since the far tail of a narrow peak would underflow if it were squared.
        norm = math.hypot(*floats(residuals).tolist())
        self._alpha = floats(self._mean[units])
        alpha_norm = math.hypot(*self._alpha.tolist())
        self._data_bound = self._rounding * (posterior.largest_entry * alpha_norm + size)
        if norm > nothing:
            share = self._data_bound / norm
            self.sigma_ml = norm / math.sqrt(count)
            self.sigma_ml_bound = share * (alpha_norm / norm + share * self._trace)  # relative
        else:  # the data lie on the trend, unless rounding could hide that they do not
            hidden = posterior.trend.size and self._data_bound * math.sqrt(self._trace) > nothing
            self.sigma_ml, self.sigma_ml_bound = 0.0, math.inf if hidden else 0.0

    def _fit_trend(self) -> TrendFit:
        """Fit the trend, and add what it gives to every column's mean and variance."""
        posterior = self.posterior
        tier, floats, rows = posterior.tier, posterior.floats, posterior.rows[: self.count]
        fit = TrendFit(rows[:, 1 : posterior.of_probes.start], rows[:, :1], tier)
        basis = tier.lift(np.zeros((rows.shape[1], posterior.trend.size)))
        basis[posterior.of_points] = posterior.basis
        self._doubt = doubt = fit.rotated(basis - posterior.means[1:].T)
        self._mean = tier.less_weighted_rows(self._mean, -fit.coefficients[:, 0], doubt)
        self._explained = self._explained - tier.column_squares(doubt)
        of_probes = floats(rows[:, posterior.of_probes]).T @ floats(fit.orthonormal)
        self._probed = self._probed + of_probes @ floats(doubt[:, posterior.of_points])
        return fit

    def at_points(self) -> AtPoints:
        """Give the posterior at every point. A variance that should be 0 may come out negative."""
        posterior = self.posterior
        variance = posterior.tier.rounded_difference(posterior.prior, self._explained)
        sizes = self._rounding, posterior.largest_entry, self._data_bound
        of_mean, of_variance = _bounds(self._probed, posterior.rounded_prior, *sizes)
        points = posterior.of_points
        return AtPoints(self._mean[points], of_mean, variance[points], of_variance)

    def likelihood_loss(self) -> tuple[float, float]:
        """Return σ_ML·(det A)^(1/2n), which falls as the likelihood rises, and a relative bound."""
        loss = self.sigma_ml * math.exp(self.posterior.log_pivots / self.count)
        return loss, self.sigma_ml_bound + self._sensitivity / self.count

    def left_out(self) -> LeftOut:
        """Leave out each site. The trend must be able to spare any one."""
        precisions = self.posterior.floats(self._explained[self._units])
        scores = self._alpha / np.sqrt(precisions)
        bound = math.sqrt(self._trace) * self._data_bound + self._sensitivity * np.abs(scores).max()
        return LeftOut(self._alpha / precisions, scores, bound)

    def covariance_among(self, places: Ints) -> Callable[[int], Floats]:
        """Return a function that gives one row of the covariance of f at these rows of x."""
        posterior = self.posterior
        tier, x = posterior.tier, posterior.x[places]
        columns = posterior.of_points.start + places
        rows = tier.lift(np.zeros((self.count + posterior.trend.size, len(places))))
        rows[: self.count] = posterior.rows[: self.count, columns]
        if self._doubt is not None:
            rows[self.count :] = self._doubt[:, columns]
        weights = rows * np.where(np.arange(len(rows)) < self.count, 1.0, -1.0)[:, None]

        def row_of(place: int) -> Floats:
            prior = posterior.kernel.matrix(x[[place]], x, tier)[0]
            return posterior.floats(tier.less_weighted_rows(prior, weights[:, place], rows))

        return row_of
