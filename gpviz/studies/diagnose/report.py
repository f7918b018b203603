"""The whole report on one table."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gpviz.checks.scores import Decorrelated, decorrelate, recalibration, scores_of
from gpviz.gp.kriging import search
from gpviz.gp.kriging.model import Model, Sites
from gpviz.gp.kriging.solution import Solution, with_solution
from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.ladder import BeyondLimit
from gpviz.numerics.tier import Floats
from gpviz.progress import step
from gpviz.studies.diagnose.findings import Evidence, Finding, findings_of, verdict_of
from gpviz.studies.diagnose.prediction import Forecast, Forecaster
from gpviz.studies.diagnose.sample import Sample, sample_of
from gpviz.studies.diagnose.selection import Selection, select
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.scenes.slopes import fitted_line
from gpviz.tables.table import Table

_LEAST_HELD_OUT, _LEAST_KEPT = 3, 8  # sites
_LITTLE_NOISE = 0.1  # of the leave-one-out variance


@dataclass(frozen=True)
class HeldOut:
    rows: np.ndarray
    scores: dict[str, float]
    decorrelated: Decorrelated | None
    sites: np.ndarray  # in the decorrelated order


@dataclass(frozen=True)
class SubsetGrowth:
    n: np.ndarray
    sigma_ml: Floats
    slope: float | None
    suggested_nu: float | None  # only where noise is too little to hide it


@dataclass(frozen=True)
class Scan:
    """Both criteria as every length scale is multiplied by one factor."""

    factors: Floats
    log_likelihood: Floats
    loo_rmse: Floats


@dataclass(frozen=True)
class Report:
    sample: Sample
    forecaster: Forecaster
    level: float
    threshold: float
    precision: str
    sigma_ml: float
    noise_sd: Floats  # at each row
    log_likelihood: float
    by_nu: dict[float, float]
    loo_mean: Floats
    loo_sd: Floats  # of a new y
    scores: dict[str, float]
    recalibration: float
    findings: list[Finding]
    verdict: str
    growth: SubsetGrowth
    # These follow, in this order:
    slices: list[Forecast] | None = None
    raster: Forecast | None = None
    held_out: HeldOut | None = None
    scan: Scan | None = None

    @property
    def z(self) -> Floats:
        return (self.sample.output.values - self.loo_mean) / self.loo_sd

    @property
    def length_scales(self) -> Floats:
        return self.forecaster.model.length_scales * [one.length for one in self.sample.inputs]

    @property
    def sigma_cv(self) -> float:
        return self.sigma_ml * self.forecaster.factor * math.sqrt(np.mean(self.z**2))


def _in_units(sample: Sample, log_likelihood: float) -> float:
    return log_likelihood - sample.sites.counts.sum() * math.log(sample.output.span)


def _growth(solution: Solution, sigma: float, noise_share: float) -> SubsetGrowth:
    """The sites are in a random order, so σ_ML on the first n is a running mean."""
    innovations, (count, dim) = solution.innovations, solution.sites.x.shape
    n = np.unique(np.geomspace(2, count, 40).round().astype(int))
    sigmas = sigma * np.sqrt(np.cumsum(innovations**2)[n - 1] / n)
    slope = line[0] if (line := fitted_line(n, sigmas)) else None
    telling = slope is not None and noise_share < _LITTLE_NOISE
    return SubsetGrowth(
        n, sigmas, slope, max(solution.model.form.nu - dim * (slope or 0), 0) if telling else None
    )


def _free_noise_sd(sample: Sample, selection: Selection) -> float:
    if not selection.with_free_noise:
        return math.nan
    model = max(selection.with_free_noise.values(), key=lambda fit: fit.log_likelihood).model
    variance = with_solution(sample.sites, model, lambda found: found.variance)
    return sample.output.span * math.sqrt(variance * math.exp(model.log_noise[0]))


def first_report(table: Table, settings: DiagnoseSettings) -> Report:
    sample = sample_of(table, settings)
    selection, output, site_of = select(sample, settings), sample.output, sample.site_of
    model, free_noise_sd = selection.chosen.model, _free_noise_sd(sample, selection)

    def assess(solution: Solution) -> Report:
        means, variances = solution.leave_one_out()
        mean, sd = (
            output.start + output.span * means[site_of],
            output.span * np.sqrt(variances)[site_of],
        )
        z = (output.standard(output.values) - means[site_of]) / np.sqrt(variances)[site_of]
        noise, sigma = (
            solution.variance * solution.noise_shares,
            output.span * math.sqrt(solution.variance),
        )
        evidence = Evidence(z, solution.innovations, float(np.mean(noise / variances)))
        findings = findings_of(settings, sample, selection, evidence, free_noise_sd)
        needed = recalibration(z, settings.level)
        factor = needed if settings.recalibrate and needed > 0 else 1.0
        return Report(
            sample=sample,
            forecaster=Forecaster(sample, model, factor),
            level=settings.level,
            threshold=normal_threshold(settings.level),
            precision=solution.tier.name,
            sigma_ml=sigma,
            noise_sd=output.span * np.sqrt(noise)[site_of],
            log_likelihood=_in_units(sample, solution.log_likelihood),
            by_nu={
                nu: _in_units(sample, fit.log_likelihood) for nu, fit in selection.by_nu.items()
            },
            loo_mean=mean,
            loo_sd=factor * sd,
            scores=scores_of(output.values, mean, factor * sd, settings.level),
            recalibration=needed,
            findings=findings,
            verdict=verdict_of(sample, z / factor, settings.level, findings),
            growth=_growth(solution, sigma, evidence.noise_share),
        )

    with step("Leaving one out", 0, 1):
        return with_solution(sample.sites, model, assess)


def _held_out(report: Report, share: float) -> HeldOut | None:
    sample, output = report.sample, report.sample.output
    cut = len(sample.sites) - round(share * len(sample.sites))
    kept, new = sample.sites[:cut], sample.sites[cut:]
    if (
        len(new) < _LEAST_HELD_OUT
        or cut < _LEAST_KEPT + 2 * report.forecaster.model.form.slopes.shape[1]
    ):
        return None
    model, rows = (
        search.climb(kept, report.forecaster.model).model,
        np.flatnonzero(sample.site_of >= cut),
    )

    def check(solution: Solution) -> HeldOut:
        (means, covariance), at = solution.joint(new), sample.site_of[rows] - cut
        one_row = covariance.diagonal() + solution.variance * model.noise_shares(new.x) * (
            1 - 1 / new.counts
        )
        sd = report.forecaster.factor * output.span * np.sqrt(one_row[at])
        scores = scores_of(
            output.values[rows], output.start + output.span * means[at], sd, report.level
        )
        found = decorrelate(new.y - means, report.forecaster.factor**2 * covariance, report.level)
        return HeldOut(rows, scores, found, cut + found.order if found else np.empty(0, int))

    # The held-out sites come last, so their variances are pivots of the whole factorisation.
    tier = with_solution(sample.sites, model, lambda found: found.tier)
    with tier.active():
        return check(Solution(kept, model, tier, math.inf))


def _criteria(sample: Sample, sites: Sites, model: Model) -> tuple[float, float]:
    def both(solution: Solution) -> tuple[float, float]:
        squares = sites.counts * (sites.y - solution.leave_one_out()[0]) ** 2 + sites.scatter
        rmse = sample.output.span * math.sqrt(squares.sum() / sites.counts.sum())
        return _in_units(sample, solution.log_likelihood), rmse

    try:
        return with_solution(sites, model, both)
    except BeyondLimit:
        return math.nan, math.nan


def _scan(report: Report) -> Scan:
    sample, model = report.sample, report.forecaster.model
    factors = 2 ** np.linspace(-3, 3, 25 if len(sample.sites) <= 500 else 7)
    found = []
    for done, factor in enumerate(factors):
        with step("Comparing ML with CV", done, len(factors)):
            found.append(
                _criteria(
                    sample, sample.sites, replace(model, length_scales=factor * model.length_scales)
                )
            )
    return Scan(factors, *np.transpose(found))


def report_on(table: Table, settings: DiagnoseSettings) -> Iterator[Report]:
    report = first_report(table, settings)
    yield report
    with step("Drawing the fit", 0, 1):
        slices, raster = report.forecaster.to_draw()
    yield (report := replace(report, slices=slices, raster=raster))
    try:
        with step("Checking the held-out rows", 0, 1):
            report = replace(report, held_out=_held_out(report, settings.holdout))
    except BeyondLimit:
        pass
    yield report
    yield replace(report, scan=_scan(report))
