"""The sweeps over n: of σ_ML and σ_CV, and of the worst score."""

import math
from collections.abc import Iterable, Iterator

from gpviz.studies.explore.fitting import fit_estimated
from gpviz.studies.explore.jitter import fit_with_jitter
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.scenes.assessment import points_to_check
from gpviz.studies.scenes.growth import (
    Growth,
    Row,
    Sizes,
    SizeSweep,
    next_power_of_two,
    scales_for_every_size,
    scales_of,
    spaced_sizes,
)
from gpviz.worlds.problem import Problem

_FEWEST_TO_ESTIMATE = 4


def largest_size(settings: ExploreSettings) -> int:
    """Return the n at which the sweeps end."""
    return next_power_of_two(settings, 128 * settings.dim)


def _sizes(settings: ExploreSettings, fewest: int) -> Sizes:
    sizes = spaced_sizes(settings, largest_size(settings))
    return sizes[sizes >= min(fewest, sizes[-1])]


def _sweep(settings: ExploreSettings, names: dict[str, str]) -> SizeSweep:
    return SizeSweep(
        settings, names, _sizes(settings, _FEWEST_TO_ESTIMATE * settings.has_posterior)
    )


def unsloped_sweep(settings: ExploreSettings, names: Iterable[str]) -> SizeSweep:
    """Set up a sweep over half as many sizes, for costly estimates that have no slope to fit."""
    sizes = _sizes(settings, _FEWEST_TO_ESTIMATE)[::-2][::-1]
    return SizeSweep(settings, dict.fromkeys(names, ""), sizes, sloped=False)


def sweep_scales(settings: ExploreSettings) -> Iterator[Growth]:
    """Yield σ_ML and σ_CV against n, and σ_ML with a jitter if one is being compared."""
    jitter = settings.in_effect().get("compare_jitter", 0)
    names = {"sigma_ml": "σ_ML", "sigma_cv": ""}
    if jitter > 0:
        names["jittered_sigma_ml"] = ""
    sweep = _sweep(settings, names)

    def measure(problem: Problem, row: Row) -> None:
        if jitter and (
            jittered := fit_with_jitter(problem, settings.rule, jitter, problem.points[:1])
        ):
            row["jittered_sigma_ml"] = jittered.sigma_ml
        if math.isnan(row["sigma_ml"]):
            row |= scales_of(problem, sweep.ladder)

    yield from sweep.share_a_factorisation(scales_for_every_size)
    yield from sweep.fill(measure, again=jitter > 0)


def sweep_scores(settings: ExploreSettings) -> Iterator[Growth]:
    """Yield the worst standard score against n."""
    # A simultaneous band has the pointwise one's scores, and a robust fit is not swept.
    band = "pointwise" if settings.band == "simultaneous" else settings.band
    settings = settings.replace(band=band, likelihood="normal")
    sweep = _sweep(settings, {"max_score": "the worst standard score"})

    def measure(problem: Problem, row: Row) -> None:
        found = fit_estimated(settings, problem, points_to_check(problem), sweep.ladder)
        row["max_score"] = found.assess().max_score

    yield from sweep.fill(measure)
