"""Expectation propagation (Minka, 2001), with every row updated at once.

Each row's likelihood is replaced by a normal pseudo-observation, so any solver for a known noise
can give the posterior. A row's cavity is the distribution of its f given all the other rows. The
pseudo-observation is chosen so that, times the cavity, it has the mean and the variance that the
true likelihood would give. See section 3.6 of Rasmussen and Williams (2006).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpviz.gp.data import Data
from gpviz.gp.large.solving import LargePosterior
from gpviz.gp.likelihoods.base import Latent, Observations, Tilted
from gpviz.gp.posterior import Posterior
from gpviz.gp.process import GP
from gpviz.gp.solvers.dense import DenseSolver, matrix_of
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.tier import Floats, NotEnoughPrecision
from gpviz.progress import checkpoint

# A tolerance is on the sum over the sites of the squared change that is still due, in sds.
FINAL_TOLERANCE = 1e-6
_LARGE_TOLERANCE = 1e-5  # for each site, where the neighbours limit the accuracy anyway
_LOOSEST = 1e-3  # for each site, to be accepted when the sweeps run out
_MOST_SWEEPS = 80
_MOST_LARGE_SWEEPS = 15
_LEAST_STEP = 0.15
# A row that would take precision away, as an outlier can, gets this share of a usual one's.
_LEAST_CURVATURE = 1e-5
_LARGEST_PULL = 3.0  # in sds, of a pseudo-observation that is handed to a normal model's checks


class Normal(NamedTuple):
    """The mean and the variance of f at each row, or at each site."""

    means: Floats
    variances: Floats


class PseudoObservations(NamedTuple):
    """Each row's normal stand-in, by its precision and its precision times its value."""

    precisions: Floats
    shifts: Floats

    def gathered(self, rows: Observations) -> "PseudoObservations":
        """Add up those of each site."""
        return PseudoObservations(*(np.bincount(rows.site_of, one).astype(float) for one in self))


@dataclass(frozen=True, eq=False)
class Propagated:
    """An approximate posterior: the normal model of `data`, which hold the pseudo-observations."""

    data: Data
    pseudo: PseudoObservations
    cavities: Normal  # of the rows
    left_out: Normal  # of each site, given the other sites
    log_masses: Floats  # of each site's rows, given the other sites
    log_likelihood: float  # with the trend's coefficients at their best
    log_marginal_likelihood: float  # with a flat prior on those, up to a constant

    def moderated(self) -> tuple[Floats, Floats]:
        """Return each row's pseudo-observation and precision, with none that lies far out.

        An outlier has a huge value of hardly any precision. A nearer one pulls at f just as much.
        """
        (precisions, shifts), (means, variances) = self.pseudo, self.cavities
        means = (means + variances * shifts) / (1 + variances * precisions)
        pulls = shifts - precisions * means
        precisions = np.maximum(precisions, (pulls / _LARGEST_PULL) ** 2)
        return means + pulls / precisions, precisions


def latent_of(gp: GP) -> Latent:
    """Return the part of a latent GP that holds its variance and its likelihood."""
    assert isinstance(gp.noise, Latent)
    return gp.noise


def _overlaps(pseudo: PseudoObservations, cavities: Normal) -> Floats:
    """Return minus the log density of each pseudo-observation under a cavity, without constants."""
    growths = 1 + cavities.variances * pseudo.precisions
    pulls = pseudo.shifts - pseudo.precisions * cavities.means
    return (np.log(growths) + pulls**2 / (pseudo.precisions * growths)) / 2


class Propagation:
    """The sweeps for one model. `posterior` is that of the last."""

    posterior: Posterior

    def __init__(self, gp: GP, rows: Observations, for_gradient: bool = False) -> None:
        self._gp, self._rows, self._latent = gp, rows, latent_of(gp)
        self._guess, self._usual = self._latent.likelihood.working_values(rows)
        if not rows.sites.vecchia:
            self._matrix = matrix_of(gp.kernel, rows.sites.triangle(FLOAT64), for_gradient)
            self._lower = self._matrix.lower()

    def _matching(self, cavities: Normal) -> tuple[PseudoObservations, Tilted]:
        found = self._latent.likelihood.tilted(self._rows, *cavities)
        means, variances = cavities
        least = _LEAST_CURVATURE / (variances + 1 / self._usual)
        curvatures = np.maximum(found.curvatures, least)
        shrinkages = 1 - variances * curvatures
        if not (np.isfinite(found).all() and shrinkages.min() > 0):
            raise NotEnoughPrecision
        shifts = (curvatures * means + found.slopes) / shrinkages
        return PseudoObservations(curvatures / shrinkages, shifts), found

    def _leaving_out(self, data: Data, is_final: bool) -> Normal:
        if data.vecchia:
            self.posterior = large = LargePosterior.solving(self._gp, data)
            means, variances = large.from_the_others(is_final)
        else:
            noise = 1 / (self._latent.variance * data.precisions)
            solver = DenseSolver.factorising(self._matrix, noise, self._lower)
            self.posterior = Posterior(self._gp, data, solver)
            left_out = self.posterior.leave_one_out
            means, variances = data.y - left_out.errors, left_out.unscaled_error_variances - noise
        if not (variances.min() > 0 and np.isfinite(means).all()):
            raise NotEnoughPrecision
        return Normal(means, self._latent.variance * variances)

    def _sweep(
        self, pseudo: PseudoObservations, is_final: bool
    ) -> tuple[Propagated, PseudoObservations, float]:
        """Solve with these pseudo-observations. Return that, better ones, and the change."""
        checkpoint()
        rows, at = self._rows, self._rows.site_of
        totals = pseudo.gathered(rows)
        data = rows.sites.with_values(totals.shifts / totals.precisions, totals.precisions)
        left_out = self._leaving_out(data, is_final)
        precisions = 1 / left_out.variances[at] + (totals.precisions[at] - pseudo.precisions)
        shifts = (left_out.means / left_out.variances)[at] + (totals.shifts[at] - pseudo.shifts)
        cavities = Normal(shifts / precisions, 1 / precisions)
        better, tilted = self._matching(cavities)

        scatter = pseudo.precisions * (pseudo.shifts / pseudo.precisions - data.y[at]) ** 2
        terms = np.bincount(at, tilted.log_masses + _overlaps(pseudo, cavities) - scatter / 2)
        constant = terms.sum() + len(data) * math.log(2 * math.pi) / 2
        found = Propagated(
            data,
            pseudo,
            cavities,
            left_out,
            terms - _overlaps(totals, left_out),
            self.posterior.log_likelihood + constant,
            self.posterior.log_marginal_likelihood + terms.sum(),
        )
        variances = 1 / (1 / left_out.variances + totals.precisions)
        means = variances * (left_out.means / left_out.variances + totals.shifts)
        in_precisions, in_shifts = np.subtract(better.gathered(rows), totals)
        changes = (in_shifts - in_precisions * means) ** 2 * variances
        return found, better, float((changes + (in_precisions * variances) ** 2).sum())

    def run(self, start: Normal | None = None, tolerance: float = FINAL_TOLERANCE) -> Propagated:
        """Sweep until nothing changes, from the cavities of a like model if there is one.

        Raises `NotEnoughPrecision` if float64 will not do, or if the sweeps do not settle.
        """
        sites, is_final = self._rows.sites, tolerance == FINAL_TOLERANCE
        most, longest = _MOST_SWEEPS, 1.0 if self._latent.likelihood.is_log_concave else 0.8
        if sites.vecchia:
            most, tolerance = _MOST_LARGE_SWEEPS, max(tolerance, _LARGE_TOLERANCE * len(sites))
        with np.errstate(all="ignore"):
            pseudo = PseudoObservations(self._usual, self._usual * self._guess)
            pseudo, step, last = self._matching(start)[0] if start else pseudo, longest, math.inf
            for _ in range(most):
                found, better, change = self._sweep(pseudo, False)
                if change < tolerance:
                    break
                step = max(step / 2, _LEAST_STEP) if change > last else min(1.2 * step, longest)
                pseudo = PseudoObservations(*np.add(pseudo, step * np.subtract(better, pseudo)))
                last = change
            if not change < max(tolerance, _LOOSEST * len(sites)):
                raise NotEnoughPrecision
            return self._sweep(found.pseudo, True)[0] if sites.vecchia and is_final else found
