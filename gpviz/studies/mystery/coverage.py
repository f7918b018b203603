"""How a mystery's bands really do, against the true function and against fresh observations."""

from dataclasses import dataclass

import numpy as np

from gpviz.checks.residuals import stretches_of
from gpviz.checks.verdict import Limits, assess, misses_many
from gpviz.gp.variance_rules import VarianceRule
from gpviz.studies.diagnose.report import Report
from gpviz.studies.mystery.simulation import GRID, World

_FRESH_AT_EACH_POINT = 5
_WORST_FIRST = ("overconfident", "underconfident", "honest")


@dataclass(frozen=True)
class RealCoverage:
    """The verdict on the two bands, and the shares that they hold."""

    verdict: str  # the worse of the two bands'
    covers_enough: bool  # on average, in both bands
    of_the_function: float
    of_new_observations: float
    in_the_worst_fifth: float  # of the range of x, for new observations
    max_score: float  # of a new observation


def real_coverage(world: World, report: Report, random: np.random.Generator) -> RealCoverage:
    """Judge the bands within the range of the data, by the rule that a scene is judged by.

    The band for a new observation must also not miss too many in any fifth of that range.
    """
    forecaster, x = report.examined.forecaster, report.dataset.x
    assert forecaster
    places = np.flatnonzero((x.min() <= GRID) & (x.max() >= GRID)).repeat(_FRESH_AT_EACH_POINT)
    points = GRID[places, None]
    forecast = forecaster.at(points)
    of_f = np.abs(world.truth[places] - forecast.prediction) / forecast.f.first.sd
    of_y = np.abs(world.observe(places, random) - forecast.prediction) / forecast.new_y.first.sd
    limits = Limits.pointwise(report.level, VarianceRule(), len(x))
    function, new = (assess(points, scores, 0, report.level, limits) for scores in (of_f, of_y))
    stretches = stretches_of(GRID[places])
    fifths = [of_y[stretches == one] for one in np.unique(stretches)]
    fails_in_a_fifth = any(misses_many(scores, report.level) for scores in fifths)
    verdict = min(function.verdict, new.verdict, key=_WORST_FIRST.index)
    return RealCoverage(
        verdict="overconfident" if fails_in_a_fifth else verdict,
        covers_enough=function.covers_enough and new.covers_enough,
        of_the_function=function.coverage,
        of_new_observations=new.coverage,
        in_the_worst_fifth=min(float(np.mean(scores <= limits.edge)) for scores in fifths),
        max_score=new.max_score,
    )
