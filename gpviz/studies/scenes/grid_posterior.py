"""The posterior of the length scale and the nugget, on a grid of their values.

The trend's coefficients have a flat prior. Unless σ is held, σ² has the prior 1/σ².
"""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import special

from gpviz.errors import ComputationError
from gpviz.gp.every_nugget import EveryNugget, lies_on_trend
from gpviz.gp.posterior import Posterior
from gpviz.kernels.single import with_length_scale
from gpviz.numerics.ladder import HARDWARE_TIERS, BeyondLimit, Ladder
from gpviz.numerics.tier import Floats, Tier
from gpviz.progress import step
from gpviz.studies.scenes.length_scale_search import LENGTH_SCALES
from gpviz.studies.scenes.nugget_search import nugget_unit
from gpviz.studies.scenes.settings import SceneSettings
from gpviz.worlds.problem import Problem

NEGLIGIBLE_MASS = 1e-6
_NUGGETS = np.array([float(f"{one:.2g}") for one in np.geomspace(1e-9, 10, 41)])
_PRIOR_SD = 1.5  # of log ℓ
_LEAST_FREEDOM = 3  # for a Student t to have a variance
_MUCH_AT_AN_END = 0.25


def log_prior(length_scales: Floats, dim: int) -> Floats:
    """Return the log density of log ℓ, up to a constant. The prior's median is ½√d."""
    return -(np.log(length_scales / (0.5 * math.sqrt(dim))) ** 2) / (2 * _PRIOR_SD**2)


def _log_evidence(log_form: Floats, log_determinants: Floats, freedom: int, sd: float) -> Floats:
    """Return the log marginal likelihood up to a constant. An `sd` of 0 stands for unknown σ."""
    misfit = np.exp(log_form - 2 * math.log(sd)) if sd else freedom * log_form
    return -(log_determinants + misfit) / 2


def log_evidence(posterior: Posterior, sd: float) -> float:
    """Return that for one model, right to the promised digits."""
    log_form = float(np.log(posterior.quadratic_form))
    determinants = -2 * posterior.log_marginal_likelihood - posterior.freedom * log_form
    return float(_log_evidence(np.array(log_form), np.array(determinants), posterior.freedom, sd))


@dataclass(frozen=True)
class GridPosterior:
    """The probability of each length scale and nugget. An axis that is set is empty."""

    length_scales: Floats
    nuggets: Floats
    prior: Floats  # of each length scale, or the one number 1
    probabilities: Floats  # a row for each length scale, and a column for each nugget
    notes: tuple[str, ...]

    @cached_property
    def places(self) -> list[tuple[int, int]]:
        """The places that hold all but a negligible mass, the most probable first."""
        order = np.argsort(-self.probabilities, axis=None, kind="stable")
        total = np.cumsum(self.probabilities.ravel()[order])
        count = np.searchsorted(total, 1 - NEGLIGIBLE_MASS) + 1
        return [divmod(int(flat), self.probabilities.shape[1]) for flat in order[:count]]

    def problems(self, problem: Problem) -> list[list[tuple[Problem, float]]]:
        """Return the problem at each of the `places` with its probability, gathered by ℓ."""
        rows: dict[int, Problem] = {}
        found: dict[int, list[tuple[Problem, float]]] = {}
        for row, column in self.places:
            one = rows.get(row) or rows.setdefault(row, self._in_row(problem, row))
            one = one.with_nugget(float(self.nuggets[column])) if len(self.nuggets) else one
            found.setdefault(row, []).append((one, float(self.probabilities[row, column])))
        return [*found.values()]

    def _in_row(self, problem: Problem, row: int) -> Problem:
        if not len(self.length_scales):
            return problem
        length_scale = float(self.length_scales[row])
        return problem.with_kernel(with_length_scale(problem.kernel, length_scale))

    def most_probable(self, problem: Problem) -> Problem:
        """Return the problem at the posterior's mode."""
        row, column = self.places[0]
        problem = self._in_row(problem, row)
        return problem.with_nugget(float(self.nuggets[column])) if len(self.nuggets) else problem


def _at_every_nugget(problem: Problem, nuggets: Floats, sd: float) -> Floats:
    data = problem.data
    parts = EveryNugget(problem.kernel, problem.trend, data).marginal_parts(nuggets)
    found = _log_evidence(*parts, data.observations - problem.trend.size, sd)
    for place in np.flatnonzero(np.isnan(found)):  # which float64 cannot resolve
        trial = problem.with_nugget(float(nuggets[place]))
        found[place] = _exactly(trial, sd, Ladder(), HARDWARE_TIERS[1])[0]
    return found


def _exactly(problem: Problem, sd: float, ladder: Ladder, start: Tier) -> tuple[float, Tier]:
    """Return the log evidence, and the tier at which to start for a longer length scale."""

    def attempt(tier: Tier) -> tuple[float, Tier]:
        found = log_evidence(problem.posterior(tier), sd)
        return found, tier if tier in HARDWARE_TIERS else HARDWARE_TIERS[-1]

    return ladder.climb(attempt, problem.work(), start)


def _require_enough_data(problem: Problem, sd: float) -> None:
    if sd:
        return
    advice = "set the rules to Fixed"
    if problem.data.observations < (least := problem.trend.size + _LEAST_FREEDOM):
        raise ComputationError(
            f"The posterior band needs at least {least} points here. Add points, or {advice}."
        )
    if lies_on_trend(problem.data, problem.trend):
        raise ComputationError(
            f"The model’s mean fits these data exactly, which leaves no posterior, so {advice}."
        )


def grid_posterior(
    settings: SceneSettings, problem: Problem, shared: Ladder | None = None
) -> GridPosterior:
    """Weigh each value of whichever of ℓ and the nugget have the rule `posterior`.

    Length scales that need Arb are tried for as long as the posterior has not died away.
    """
    sd = settings.rule.held_sd
    _require_enough_data(problem, sd)
    length_scales = LENGTH_SCALES if settings.estimates_length_scale else np.empty(0)
    nuggets = _NUGGETS * nugget_unit(problem) if settings.estimated_nugget_rule else np.empty(0)
    priors = log_prior(length_scales, settings.dim) if len(length_scales) else np.zeros(1)
    heights = np.full((len(priors), max(len(nuggets), 1)), -np.inf)
    kernel_at = partial(with_length_scale, problem.kernel)
    kernels = [*map(kernel_at, length_scales.tolist())] or [problem.kernel]
    ladder, tier, notes = shared or Ladder(), HARDWARE_TIERS[0], []
    for row, trial in enumerate(map(problem.with_kernel, kernels)):
        with step("Computing the posterior of the hyperparameters", row, len(kernels)):
            if len(nuggets):
                heights[row] = priors[row] + _at_every_nugget(trial, nuggets, sd)
                continue
            has_died = heights[row - 1, 0] < heights.max() + math.log(NEGLIGIBLE_MASS)
            try:
                evidence, tier = _exactly(trial, sd, Ladder(0) if has_died else ladder, tier)
            except BeyondLimit:
                if not has_died:
                    raise
                notes.append(
                    f"Length scales from {length_scales[row]:g} up were too costly to try. The "
                    "posterior is negligible just below them."
                )
                break
            heights[row] = priors[row] + evidence
    if not np.isfinite(heights.max()):
        raise ComputationError(
            "These data are too unlikely under the constant σ to give a posterior of the "
            "hyperparameters."
        )
    probabilities = special.softmax(heights)
    ends = probabilities.sum(axis=1)[[0, -1]]
    if len(length_scales) and ends.max() > _MUCH_AT_AN_END:
        end = length_scales[[0, -1]][ends.argmax()]
        notes.append(f"The posterior is concentrated at the prior’s limit of ℓ = {end:g}.")
    return GridPosterior(length_scales, nuggets, special.softmax(priors), probabilities, (*notes,))
