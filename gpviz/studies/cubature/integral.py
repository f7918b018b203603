"""The posterior of the integral, at one size and against n."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from gpviz.gp.variance_rules import normal_threshold
from gpviz.kernels.brownian import Brownian
from gpviz.numerics.ladder import Ladder
from gpviz.numerics.tier import Floats
from gpviz.studies.cubature.estimate import Cubature, integrate, nested_cubatures
from gpviz.studies.cubature.settings import CubatureSettings
from gpviz.studies.cubature.theory import theory_of_the_integral
from gpviz.studies.nulls import BEYOND_FLOAT64
from gpviz.studies.scenes.growth import Growth, Row, SizeSweep, next_power_of_two, spaced_sizes
from gpviz.studies.scenes.length_scale_rule import with_chosen_length_scale
from gpviz.studies.scenes.theory import Theory
from gpviz.worlds.problem import Problem


@dataclass(frozen=True)
class IntegralResult:
    """The posterior of the integral at one size, with what is needed to draw its interval."""

    cubature: Cubature
    n: int
    level: float
    threshold: float  # half the interval's width, in sds
    density: tuple[Floats, Floats]  # of the posterior, over its distance from the estimate in sds
    theory: Theory
    notes: tuple[str, ...]


def compute_integral(settings: CubatureSettings) -> Iterator[IntegralResult]:
    """Yield the one result for the scene's own number of points."""
    problem, notes, _ = with_chosen_length_scale(settings, settings.problem())
    rule = settings.rule
    n = problem.data.observations
    found = integrate(problem, rule, Ladder())
    if isinstance(problem.kernel, Brownian) and not (problem.nugget or problem.trend.size):
        notes.append(
            "With this kernel the estimate is the trapezoid rule, taking f(0) as 0 and f as "
            "constant beyond the last point."
        )
    if found.sd == 0:
        notes.append("The estimated scale is 0, so the interval has no width.")
    elif not found.sd > 0:
        notes.append(BEYOND_FLOAT64)
    threshold = rule.widen(normal_threshold(settings.level), n)
    yield IntegralResult(
        cubature=found,
        n=len(problem.points),
        level=settings.level,
        threshold=threshold,
        density=rule.density(threshold, n),
        theory=theory_of_the_integral(settings),
        notes=tuple(notes),
    )


def largest_size(settings: CubatureSettings) -> int:
    """Return the n at which the sweep ends."""
    return next_power_of_two(settings, 256)


def sweep_integrals(settings: CubatureSettings) -> Iterator[Growth]:
    """Yield σ_ML, and the integral's absolute error, sd and score, against n."""
    sizes = spaced_sizes(settings, largest_size(settings))
    names = {
        "sigma_ml": "σ_ML",
        "error": "the error",
        "sd": "the standard deviation",
        "score": ("the standard score"),
    }
    sweep = SizeSweep(settings, names, sizes, first=1)

    def measure(problem: Problem, row: Row) -> None:
        found = integrate(problem, settings.rule, sweep.ladder)
        row.update(sigma_ml=found.sigma_ml, error=abs(found.error), sd=found.sd, score=found.score)

    yield from sweep.share_a_factorisation(partial(nested_cubatures, settings.rule))
    yield from sweep.fill(measure)
