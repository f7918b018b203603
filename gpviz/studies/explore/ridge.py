"""The likelihood over σ and ℓ, and the one combination of them that data can pin down.

On a fixed domain in up to three inputs, a Matérn model's σ and ℓ cannot be estimated consistently,
but its microergodic parameter σ²/ℓ^(2ν) can (Zhang, 2004; Kaufman and Shaby, 2013).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpviz.kernels.matern import Matern
from gpviz.kernels.single import length_scale_of, nu_of, with_length_scale
from gpviz.numerics.ladder import Ladder
from gpviz.numerics.tier import Floats, to_float
from gpviz.studies.explore.growth import unsloped_sweep
from gpviz.studies.explore.likelihood import parts_against_length_scale
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.scenes.estimates import problem_in_use
from gpviz.studies.scenes.growth import Growth, Row
from gpviz.worlds.problem import Problem
from gpviz.worlds.targets.sample_path import SamplePath

_NEEDS_MATERN = "This plot needs a single Matérn kernel with one length scale."
_FACTORS = {"shorter": 0.5, "longer": 2.0}  # on the length scale that is set
_SIGMAS = 120
_DEEPEST = 12.0  # below the top, for a length scale to set the range of σ


@dataclass(frozen=True)
class Ridge:
    """The log likelihood, with a row for each σ. It is empty if there is a `reason`."""

    length_scale: Floats
    sigma: Floats
    log_likelihood: Floats
    sigma_ml: Floats  # at each length scale
    top: int = 0  # the place of the best length scale
    nu: float = 0.0
    over_budget: bool = False
    reason: str = ""


@dataclass(frozen=True)
class RidgeGrowth:
    """σ²/ℓ^(2ν) against n: with ℓ by ML as `ml`, and with ℓ held `shorter` or `longer`."""

    growth: Growth | None
    held: dict[str, float]  # those two length scales
    truth: float | None = None  # if the target is drawn from a model of this ν
    reason: str = ""


def _is_matern(settings: ExploreSettings) -> bool:
    kernel = settings.the_kernel
    return type(next(kernel.leaves())) is Matern and length_scale_of(kernel) is not None


def map_ridge(settings: ExploreSettings) -> Iterator[Ridge]:
    """Yield the log likelihood over σ and ℓ, at the ν and the nugget in use."""
    none = np.empty(0)
    if not _is_matern(settings):
        yield Ridge(none, none, none, none, reason=_NEEDS_MATERN)
        return
    problem = problem_in_use(settings)
    line = parts_against_length_scale(problem, Ladder(settings.sweep_budget))
    n, totals = problem.data.observations, line.parts.total
    if not np.isfinite(totals).any():
        reason = "The marginal likelihood is infinite, or would take too long to compute."
        yield Ridge(none, none, none, none, reason=reason)
        return
    sigma_ml = np.exp(-line.parts.fit / n - (np.log(2 * np.pi) + 1) / 2)
    top = int(np.nanargmax(totals))
    on_view = sigma_ml[totals > totals[top] - _DEEPEST]
    sigma = np.geomspace(on_view.min() / 3, on_view.max() * 3, _SIGMAS)
    with np.errstate(over="ignore", invalid="ignore"):
        ratios = (sigma_ml / sigma[:, None]) ** 2
        heights = totals + n / 2 * (np.log(ratios) + 1 - ratios)
    yield Ridge(line.x, sigma, heights, sigma_ml, top, nu_of(problem.kernel) or 0, line.over_budget)


def _true_value(settings: ExploreSettings, nu: float) -> float | None:
    target, kernel = settings.the_target, settings.the_kernel
    is_right = type(kernel) is Matern and not settings.warp and not settings.the_design.noise_sd
    if not (isinstance(target, SamplePath) and target.eta == nu and is_right):
        return None
    return float(target.target_length_scale ** (-2 * nu))


def sweep_ridge(settings: ExploreSettings) -> Iterator[RidgeGrowth]:
    """Yield σ²/ℓ^(2ν) against n, at the ν in use."""
    if not _is_matern(settings) or settings.the_target.adapts:
        reason = _NEEDS_MATERN if not _is_matern(settings) else "This target changes with n."
        yield RidgeGrowth(None, {}, reason=reason)
        return
    if settings.estimated_nu_rule:
        reason = "The units of this quantity change with ν, so set “Smoothness rule” to Fixed."
        yield RidgeGrowth(None, {}, reason=reason)
        return
    nu, set_length = nu_of(settings.the_kernel) or 0, length_scale_of(settings.the_kernel) or 0
    held = {name: float(f"{factor * set_length:.3g}") for name, factor in _FACTORS.items()}
    nugget_rule = "ml" if settings.estimated_nugget_rule else "fixed"
    by_ml = settings.replace(length_scale_rule="ml", nugget_rule=nugget_rule)
    sweep = unsloped_sweep(by_ml, ("ml", *held))

    def microergodic(problem: Problem) -> float:
        sigma = sweep.ladder.climb(lambda tier: problem.posterior(tier).sigma_ml, problem.work())
        with np.errstate(over="ignore", divide="ignore"):
            log_length = np.log(length_scale_of(problem.kernel) or 0)
            return float(np.exp(2 * (np.log(to_float(sigma)) - nu * log_length)))

    def measure(problem: Problem, row: Row) -> None:
        row["ml"] = microergodic(problem)
        for name, length in held.items():
            row[name] = microergodic(problem.with_kernel(with_length_scale(problem.kernel, length)))

    for growth in sweep.fill(measure):
        yield RidgeGrowth(growth, held, _true_value(settings, nu))
