"""Wang's ratio of error to width against n, for three choices of the scale from one fit.

The source is W. Wang, "On the inference of applying Gaussian process modeling to a deterministic
function".
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gpviz.errors import ComputationError, SettingError
from gpviz.gp import accuracy
from gpviz.gp.variance_rules import VarianceRule, normal_threshold
from gpviz.numerics.ladder import Ladder
from gpviz.numerics.tier import Floats, Tier, to_float
from gpviz.progress import step
from gpviz.studies.reliability.settings import RULE_NAMES, ReliabilitySettings
from gpviz.studies.reliability.verdict import Verdict, verdict_on
from gpviz.studies.scenes.assessment import likely_worst_points
from gpviz.studies.scenes.growth import Growth, Row, SizeSweep
from gpviz.worlds.designs.grid import Grid
from gpviz.worlds.designs.van_der_corput import radical_inverse
from gpviz.worlds.error_norms import norm, standard_errors
from gpviz.worlds.hidden_bump import HiddenBump
from gpviz.worlds.problem import Problem
from gpviz.worlds.truth import scores_without_width

MEASURES = ("ratio", "coverage", "width", "max_score")
_NORM_POINTS = 1000
_SAFETY = 2  # Wang's factor on the squared norm

_NO_CONSTANT = (
    "The constant rule is left out, because the target’s norm {}. Set constant_sd to include it."
)


@dataclass(frozen=True)
class Ratios:
    """Each rule's `MEASURES` against n. `constant_sd` is None if the constant rule is left out."""

    growth: Growth  # its values are named "<rule>_<measure>"
    constant_sd: float | None
    nugget: float
    why_no_constant: str
    verdicts: dict[str, Verdict]  # by rule, once the sweep has finished

    @property
    def over_budget(self) -> bool:
        """Whether the sweep left out a size for want of budget."""
        return self.growth.over_budget


def halton(count: int, dim: int) -> Floats:
    """Return the first Halton points after the origin, as a (count, dim) array. dim is 1 or 2."""
    return np.column_stack([radical_inverse(np.arange(1, count + 1), b) for b in (2, 3)[:dim]])


def _constant_sd(settings: ReliabilitySettings, ladder: Ladder) -> float:
    """Return the constant rule's σ: the one in the settings, or else Wang's.

    His σ² should bound the target's squared norm, which a fine grid estimates from below.
    """
    if settings.constant_sd:
        return settings.constant_sd
    if settings.the_target.adapts:
        return math.sqrt(_SAFETY * HiddenBump.squared_norm)
    grid = Grid(dim=settings.dim)
    n = grid.nearest_size(_NORM_POINTS)
    problem = replace(settings.problem(n), points=grid.locations(n), noise=np.zeros(n))

    def attempt(tier: Tier) -> float:
        return float(to_float(np.sqrt(_SAFETY * problem.posterior(tier).quadratic_form)))

    with step("Estimating the target's norm", 0, 1):
        return ladder.climb(attempt, problem.work())


def _measure(
    settings: ReliabilitySettings,
    rules: list[VarianceRule],
    problem: Problem,
    tier: Tier,
) -> Row:
    """Return each rule's `MEASURES` at one size, from one posterior."""
    test_points, peaks = (
        problem.in_doubt(x)
        for x in (halton(settings.test_points, settings.dim), likely_worst_points(problem))
    )
    if not len(test_points):
        raise ComputationError("the band has no width at any test point. Use more of them.")
    posterior = problem.posterior(tier)
    power = settings.power
    errors, unscaled_sd = standard_errors(
        posterior, problem.target, test_points, power, accuracy.RELATIVE / power
    )
    worst = np.max(errors, keepdims=True)
    if len(peaks):
        at_peaks, _ = standard_errors(
            posterior, problem.target, peaks, math.inf, accuracy.SCORE_RELATIVE, worst[0]
        )
        worst = np.maximum(worst, np.max(at_peaks))
    threshold = normal_threshold(settings.level)
    row: Row = {}
    for rule in rules:
        sigma = rule.sigma(posterior)
        scores, max_score = (
            scores_without_width(error) if sigma == 0 else error / sigma
            for error in (errors, worst)
        )
        found = {
            "ratio": (norm(scores, power) / (2 * threshold)) ** power,
            "coverage": np.mean(np.asarray(scores <= threshold, dtype=bool)),
            "width": 2 * threshold * sigma * norm(unscaled_sd, 2),
            "max_score": max_score[0],
        }
        row |= {f"{rule.name}_{name}": float(to_float(value)) for name, value in found.items()}
    return row


def sweep_ratios(settings: ReliabilitySettings) -> Iterator[Ratios]:
    """Yield the measures against n, again after each size."""
    names = {
        f"{rule}_{measure}": f"the {words} rule" if measure == "ratio" else ""
        for rule, words in RULE_NAMES.items()
        for measure in MEASURES
    }
    sweep = SizeSweep(settings, names, settings.sizes, settings.the_design.size, asked_from=0)
    rules = [VarianceRule("ml"), VarianceRule("norm")]
    why_no_constant = ""
    constant_sd = None
    try:
        constant_sd = _constant_sd(settings, sweep.ladder)
        rules.append(VarianceRule("constant", constant_sd))
    except ComputationError:
        why_no_constant = _NO_CONSTANT.format("would take too long to compute")
    except SettingError:  # the kernel is singular on that grid
        why_no_constant = _NO_CONSTANT.format("cannot be estimated with this kernel")
    notes = [why_no_constant] if why_no_constant else []

    def measure(problem: Problem, row: Row) -> None:
        attempt = partial(_measure, settings, rules, problem)
        row |= sweep.ladder.climb(attempt, problem.work(variances=settings.test_points))

    for growth in sweep.fill(measure):
        growth = replace(growth, notes=(*growth.notes, *notes))
        verdicts = {}
        if sweep.finished:
            verdicts = {rule: verdict_on(growth, rule, settings) for rule in RULE_NAMES}
        nugget = settings.regularization.nugget
        yield Ratios(growth, constant_sd, nugget, why_no_constant, verdicts)
