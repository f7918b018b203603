"""A fit, with its band checked against the truth."""

import numpy as np

from gpviz.checks.band import BandFit, fit_band
from gpviz.checks.verdict import Assessment, assess, check_points
from gpviz.numerics.ladder import Ladder
from gpviz.numerics.tier import Floats
from gpviz.studies.scenes.settings import SceneSettings
from gpviz.worlds.problem import Problem


def fit_and_assess(
    settings: SceneSettings, problem: Problem, also_at: Floats, ladder: Ladder
) -> tuple[BandFit, Floats, Assessment]:
    """Fit a band and judge it. Return the fit, the points that it is given at, and the verdict.

    Those points are the check points, the target's kinks and the rows of `also_at`, in that order.
    The verdict does not count `also_at`.
    """
    kinks = problem.target.kinks()
    checked = np.vstack([check_points(len(problem.points), settings.dim), kinks])
    x = np.vstack([checked, also_at])
    result = fit_band(problem, settings.rule, x, ladder)
    scores = np.where(result.band.certain, np.nan, result.band.score)[: len(checked)]
    n = problem.data.observations
    return result, x, assess(checked, scores, len(kinks), settings.level, settings.rule, n)
