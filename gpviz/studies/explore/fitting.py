"""A scene's band of any kind. Explore draws one, and an experiment scores many."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from gpviz.checks.verdict import Assessment, Limits, check_points
from gpviz.gp.variance_rules import VarianceRule
from gpviz.kernels.base import Kernel
from gpviz.numerics.ladder import Ladder
from gpviz.numerics.tier import Bools, Floats
from gpviz.studies.explore import prior
from gpviz.studies.explore.robust import RobustFit, fit_robustly
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.scenes.assessment import assess_fit
from gpviz.studies.scenes.estimates import with_estimates
from gpviz.studies.scenes.grid_posterior import GridPosterior, grid_posterior
from gpviz.worlds.band import Band, BandFit, fit_band
from gpviz.worlds.bands import simultaneous
from gpviz.worlds.bands.jackknife import fewest_points, jackknife_edges
from gpviz.worlds.bands.mixture import Mixture, mixture_of
from gpviz.worlds.problem import Problem
from gpviz.worlds.truth import scores_without_width


@dataclass(frozen=True)
class SceneFit:
    """A band at some points. It holds the truth wherever the score is at most `limits.edge`."""

    problem: Problem  # with its estimates, or the most probable values
    fit: BandFit
    level: float
    limits: Limits
    notes: tuple[str, ...] = ()
    uneven_edges: Floats | None = None  # unless the band is the mean ± a multiple of the sd
    plain: BandFit | None = None  # the normal plug-in fit, if the band is another
    posterior: GridPosterior | None = None
    mixture: Mixture | None = None
    robust: RobustFit | None = None

    @cached_property
    def edges(self) -> Floats:
        """The lower and the upper edge, each measured from the mean."""
        if self.uneven_edges is not None:
            return self.uneven_edges
        half_width = self.limits.edge * self.fit.band.sd
        return np.array([-half_width, half_width])

    @property
    def assumed_noise_sd(self) -> float:
        """σ·√nugget, under the normal likelihood."""
        nugget = self.problem.nugget
        return (self.plain or self.fit).sigma * nugget**0.5 if nugget else 0.0

    @property
    def kernel(self) -> Kernel:
        """The kernel with the values in use."""
        return self.robust.gp.kernel.map(float) if self.robust else self.problem.kernel

    def assess(self, where: Bools | None = None) -> Assessment:
        """Judge a band that begins with the `points_to_check`, at all or at those flagged."""
        return assess_fit(self.problem, self.fit, self.level, self.limits, where)


def pointwise_limits(settings: ExploreSettings, problem: Problem) -> Limits:
    """Return the limits on the scores of the scene's pointwise band."""
    if settings.rule.name == "student_t" and len(problem.points):  # the prior is always normal
        return Limits.pointwise(settings.level, settings.rule, problem.data.observations)
    return Limits.pointwise(settings.level, VarianceRule(), 0)


def _averaged(settings: ExploreSettings, found: SceneFit, x: Floats, ladder: Ladder) -> SceneFit:
    """Replace the plug-in band by the mixture over the posterior."""
    assert found.posterior
    mixture = mixture_of(found.posterior.problems(found.problem), settings.rule.held_sd, x, ladder)
    precision = max(
        found.fit.precision, *(one.precision for one in mixture.members), key=lambda one: one.bits
    )
    fit = replace(found.fit, band=mixture.band, precision=precision)
    edges = mixture.edges(settings.level) if settings.kind_of_band == "pointwise" else None
    return replace(found, fit=fit, uneven_edges=edges, plain=found.fit, mixture=mixture)


def simultaneous_limits(settings: ExploreSettings, problem: Problem, ladder: Ladder) -> Limits:
    """Return the limits of a plug-in band that is to hold f at every check point."""
    limits = pointwise_limits(settings, problem)
    if not len(x := problem.in_doubt(check_points(*problem.points.shape))):
        return limits
    freedom = problem.data.observations if settings.rule.name == "student_t" else 0
    edge = simultaneous.multiplier(problem, x, settings.level, freedom, ladder)
    return Limits(edge, max(edge, limits.worst))


def _simultaneous(
    settings: ExploreSettings, found: SceneFit, x: Floats, ladder: Ladder
) -> SceneFit:
    count = len(check_points(*found.problem.points.shape))
    if not (found.mixture and found.mixture.in_doubt[:count].any()):
        limits = simultaneous_limits(settings, found.problem, ladder)
        return replace(found, limits=limits, plain=found.plain or found.fit)
    edge = simultaneous.multiplier_of_mixture(found.mixture, x, count, found.level, ladder)
    band, freedom = found.fit.band, found.mixture.freedom
    score = np.divide(np.abs(band.error), band.sd, out=band.score.copy(), where=band.sd > 0)
    worst = found.limits.worst
    worst = -float(special.stdtrit(freedom, special.ndtr(-worst))) if freedom else worst
    fit = replace(found.fit, band=replace(band, score=score))
    return replace(found, fit=fit, limits=Limits(edge, max(edge, worst)))


def _jackknifed(found: SceneFit, x: Floats, ladder: Ladder) -> SceneFit:
    """Replace the band by that of jackknife+, which makes no claim about how far it misses."""
    problem, band, edge = found.problem, found.fit.band, found.limits.edge
    rows = ~band.certain
    rows[rows] = ~problem.determined_at(x[rows])
    edges = np.zeros((2, len(x)))
    edges[:, rows] = jackknife_edges(problem, x[rows], found.level, ladder)
    sd, notes = (edges[1] - edges[0]) / (2 * edge), found.notes
    if np.isinf(sd).any():
        notes += (
            f"Jackknife+ needs {fewest_points(found.level)} points for this level, so its band is "
            "infinite. Add points, or lower the level.",
        )
    off_centre = np.abs(band.error - np.where(np.isinf(sd), 0, edges).mean(axis=0))
    score = np.divide(off_centre, sd, out=scores_without_width(off_centre), where=sd > 0)
    fit = replace(found.fit, band=Band(band.truth, band.mean, band.error, sd, score, band.certain))
    limits = Limits(edge, math.inf)
    return replace(found, fit=fit, limits=limits, notes=notes, uneven_edges=edges, plain=found.fit)


def fit_estimated(
    settings: ExploreSettings,
    problem: Problem,
    x: Floats,
    shared: Ladder | None = None,
    posterior: GridPosterior | None = None,
) -> SceneFit:
    """Make the scene's band at x, for a problem that has its estimates.

    x begins with the check points. A sweep passes the ladder that its fits have `shared`.
    """
    ladder = shared or Ladder()
    if settings.has_posterior and not posterior:
        posterior = grid_posterior(settings, problem, shared)
    fit = fit_band(problem, settings.rule, x, ladder, with_likelihood=True)
    limits = pointwise_limits(settings, problem)
    found = SceneFit(problem, fit, settings.level, limits, posterior=posterior)
    if settings.is_robust:
        robust = fit_robustly(settings, problem, fit, x)
        return replace(found, fit=robust.fit, plain=fit, robust=robust)
    if settings.kind_of_band == "jackknife_plus":
        return _jackknifed(found, x, ladder)
    if posterior:
        found = _averaged(settings, found, x, ladder)
    if settings.kind_of_band == "simultaneous":
        return _simultaneous(settings, found, x, ladder)
    return found


def fit_scene(
    settings: ExploreSettings, problem: Problem, x: Floats, shared: Ladder | None = None
) -> SceneFit:
    """Estimate what the scene's rules ask for, and make its band at x."""
    if not len(problem.points):
        fit = prior.prior_band(problem, prior.prior_sd(settings), x)
        limits = pointwise_limits(settings, problem)
        return SceneFit(
            problem, fit, settings.level, limits, (*prior.notes_on_the_prior(settings),)
        )
    posterior = None
    if settings.has_posterior and not settings.estimated_nu_rule:  # it gives the estimates too
        posterior = grid_posterior(settings, problem, shared)
        problem, notes = posterior.most_probable(problem), [*posterior.notes]
    else:
        problem, notes, _ = with_estimates(settings, problem, shared)
    found = fit_estimated(settings, problem, x, shared, posterior)
    return replace(found, notes=(found.robust.note,) if found.robust else (*notes, *found.notes))
