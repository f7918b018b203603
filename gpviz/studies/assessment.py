"""A fit, with its band checked against the truth."""

import numpy as np

from gpviz.gp.fit import Fit, fit
from gpviz.gp.problem import Problem
from gpviz.gp.verdict import Assessment, assess, check_points
from gpviz.numerics.arithmetic import Floats
from gpviz.numerics.ladder import Ladder
from gpviz.studies.scene import SceneSettings


def fit_and_assess(
    settings: SceneSettings, problem: Problem, also_at: Floats, ladder: Ladder
) -> tuple[Fit, Floats, Assessment]:
    """The fit at the check points, the kinks and `also_at`; those points; and the verdict."""
    kinks = problem.target.kinks()
    checked = np.vstack([check_points(len(problem.points), settings.dim), kinks])
    x = np.vstack([checked, also_at])
    result = fit(problem, settings.rule, x, ladder)
    scores = np.where(result.band.certain, np.nan, result.band.score)[: len(checked)]
    n = problem.sites.observations
    return result, x, assess(checked, scores, len(kinks), settings.level, settings.rule, n)
