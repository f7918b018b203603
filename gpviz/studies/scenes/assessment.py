"""A fit, with its band checked against the truth."""

import numpy as np

from gpviz.checks.verdict import Assessment, Limits, assess, check_points
from gpviz.numerics.ladder import Ladder
from gpviz.numerics.tier import Bools, Floats
from gpviz.studies.scenes.settings import SceneSettings
from gpviz.worlds.band import BandFit, fit_band
from gpviz.worlds.problem import Problem


def likely_worst_points(problem: Problem) -> Floats:
    """Return the places where the standard score can have a peak that check points would miss.

    At the target's kinks the error peaks. At the design points the sd has its sharp minima, and a
    small nugget leaves it far below the noise that the mean follows there.
    """
    return np.vstack([problem.target.kinks(), problem.points])


def points_to_check(problem: Problem) -> Floats:
    """Return the check points, followed by the target's kinks and then by the design."""
    regular = check_points(*problem.points.shape)
    return np.vstack([regular, likely_worst_points(problem)])


def assess_fit(
    problem: Problem, fit: BandFit, level: float, limits: Limits, where: Bools | None = None
) -> Assessment:
    """Judge a band that begins with the `points_to_check`, at all or at those flagged `where`."""
    x = points_to_check(problem)
    scores = np.where(fit.band.certain, np.nan, fit.band.score)[: len(x)]
    extra = len(likely_worst_points(problem))
    if where is not None:
        x, scores, extra = x[where], scores[where], int(where[len(where) - extra :].sum())
    return assess(x, scores, extra, level, limits)


def fit_and_assess(
    settings: SceneSettings, problem: Problem, ladder: Ladder
) -> tuple[BandFit, Assessment]:
    """Fit a band at the `points_to_check`, and return it with its verdict."""
    fit = fit_band(problem, settings.rule, points_to_check(problem), ladder)
    limits = Limits.pointwise(settings.level, settings.rule, problem.data.observations)
    return fit, assess_fit(problem, fit, settings.level, limits)
