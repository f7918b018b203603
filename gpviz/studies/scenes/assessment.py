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
    """The fit at the check points, the kinks and `also_at`; those points; and the verdict."""
    kinks = problem.target.kinks()
    checked = np.vstack([check_points(len(problem.points), settings.dim), kinks])
    x = np.vstack([checked, also_at])
    result = fit_band(problem, settings.rule, x, ladder)
    scores = np.where(result.band.certain, np.nan, result.band.score)[: len(checked)]
    n = problem.data.observations
    return result, x, assess(checked, scores, len(kinks), settings.level, settings.rule, n)
