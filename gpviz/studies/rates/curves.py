"""One kernel's curves against n, with ribbons over seeds where anything is random."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from gpviz.checks.verdict import check_points
from gpviz.kernels.single import length_scale_of
from gpviz.numerics.tier import Floats, to_float
from gpviz.progress import step
from gpviz.studies.caveats import fewer_sizes
from gpviz.studies.rates.settings import RatesSettings
from gpviz.studies.rates.theory import Expectation, expectation_of
from gpviz.studies.scenes.assessment import fit_and_assess
from gpviz.studies.scenes.growth import (
    Growth,
    Row,
    Sizes,
    SizeSweep,
    scales_for_every_size,
    scales_of,
    spaced_sizes,
)
from gpviz.studies.scenes.slopes import FIRST_FITTED_SIZE, counts_in_a_slope
from gpviz.worlds.error_norms import norm, rms_error
from gpviz.worlds.problem import Problem

RIBBON_SHARES = (0.1, 0.5, 0.9)
_EVERY_SIZE_UP_TO = 512  # when each needs a factorisation of its own


@dataclass(frozen=True)
class Ribbon:
    """The spread of each curve, and of its slope, over the seeds that have been run."""

    seeds: int
    n: Sizes
    quantiles: dict[str, Floats]  # a row for each of `RIBBON_SHARES`; NaN if any seed has no value
    slopes: dict[str, Floats]  # one for each seed
    notes: list[str]


@dataclass(frozen=True)
class Curves:
    """The first seed's curves, the slopes expected of them, and a ribbon if more seeds have run."""

    growth: Growth
    expected: Expectation
    ribbon: Ribbon | None = None

    @property
    def over_budget(self) -> bool:
        """Whether the first seed's sweep left out a size for want of budget."""
        return self.growth.over_budget

    @property
    def notes(self) -> list[str]:
        """The notes of the first seed's sweep, and those of the ribbon."""
        return [*self.growth.notes, *(self.ribbon.notes if self.ribbon else ())]


def _sizes(settings: RatesSettings) -> Sizes:
    return spaced_sizes(settings, settings.the_design.size)


def _scales(settings: RatesSettings, every_size: bool) -> Iterator[Growth]:
    """Sweep the scales for one seed. `every_size` asks for those between the main sizes too."""
    estimated = settings.estimates_length_scale
    names = {"sigma_ml": "σ_ML", "sigma_cv": "σ_CV"}
    if estimated:
        names["length_scale"] = "ℓ"
    sweep = SizeSweep(settings, names, _sizes(settings))

    def measure(problem: Problem, row: Row) -> None:
        row |= scales_of(problem, sweep.ladder)
        if estimated:
            row["length_scale"] = length_scale_of(problem.kernel) or math.nan

    yield from sweep.share_a_factorisation(scales_for_every_size)
    yield from sweep.fill(measure)
    if every_size and not estimated and settings.the_design.size <= _EVERY_SIZE_UP_TO:
        yield from sweep.fill_between(measure)


def _errors(settings: RatesSettings, every_size: bool) -> Iterator[Growth]:
    """Sweep the errors for one seed. It takes `every_size` only to match `_scales`."""
    sloped = {
        "max_score": "the worst standard score",
        "rms_error": "the error",
        "width": "the width",
    }
    sweep = SizeSweep(settings, {**sloped, "coverage": ""}, _sizes(settings))

    def measure(problem: Problem, row: Row) -> None:
        fit, assessment = fit_and_assess(settings, problem, sweep.ladder)
        x = check_points(len(problem.points), settings.dim)
        row["max_score"] = assessment.max_score
        row["coverage"] = assessment.coverage
        row["width"] = 2 * assessment.threshold * norm(fit.band.sd[: len(x)], 2)
        # A fit of its own: an error far inside its band is known there to few digits.
        row["rms_error"] = sweep.ladder.climb(
            lambda tier: float(to_float(rms_error(problem.posterior(tier), problem.target, x))),
            problem.work(means=len(x)),
        )

    yield from sweep.fill(measure)


def _ribbon(n: Sizes, runs: list[Growth]) -> Ribbon:
    """Summarise the finished sweeps of several seeds at the sizes n."""
    quantiles, slopes = {}, {}
    used = []  # the sizes that each slope rests on
    for name in runs[0].values:
        curves = np.array([run.values[name][np.isin(run.n, n)] for run in runs])
        curves[np.isinf(curves)] = np.nan
        quantiles[name] = np.quantile(curves, RIBBON_SHARES, axis=0)
        slopes[name] = np.array([run.slope(name) for run in runs], dtype=float)
        if name != "coverage":  # whose slope says nothing
            used += [n[counts_in_a_slope(n, curve)] for curve in curves[~np.isnan(slopes[name])]]
    asked = int((n >= FIRST_FITTED_SIZE).sum())
    notes = fewer_sizes(min(used, key=len, default=()), asked, "At worst, a seed’s slope")
    return Ribbon(len(runs), n, quantiles, slopes, notes)


def _over_seeds(
    settings: RatesSettings, run: Callable[[RatesSettings, bool], Iterator[Growth]]
) -> Iterator[Curves]:
    """Yield the first seed's sweep as it grows, and then a new ribbon after each further seed."""
    expectation = expectation_of(settings)
    for growth in run(settings, True):
        expected = replace(
            expectation,
            slopes={
                name: slope for name, slope in expectation.slopes.items() if name in growth.values
            },
        )
        yield Curves(growth, expected)
    runs = [growth]
    count = settings.seeds if settings.applies("seeds") else 1
    for done in range(1, count):
        seed = (settings.seed + done) % 2**32
        with step(f"Seed {seed}", done, count):
            *_, last = run(settings.replace(seed=seed), False)
        runs.append(last)
        yield Curves(growth, expected, _ribbon(_sizes(settings), runs))


def sweep_scales(settings: RatesSettings) -> Iterator[Curves]:
    """Yield σ_ML and σ_CV against n, and the length scale if that is estimated."""
    return _over_seeds(settings, _scales)


def sweep_errors(settings: RatesSettings) -> Iterator[Curves]:
    """Yield the worst score, the RMS error, and the band's width and coverage against n."""
    return _over_seeds(settings, _errors)
