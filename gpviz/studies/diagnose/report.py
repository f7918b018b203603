"""The whole report on one table."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from gpviz.checks.scores import Decorrelated, decorrelate, recalibration, scores_of
from gpviz.gp import accuracy
from gpviz.gp.fit import fit
from gpviz.gp.posterior import Posterior
from gpviz.gp.process import GP
from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.ladder import BeyondLimit, require
from gpviz.numerics.tier import Floats
from gpviz.progress import step
from gpviz.studies.diagnose.findings import Evidence, Finding, findings_of, verdict_of
from gpviz.studies.diagnose.fitted import FittedModel, with_lengths_times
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
        """Each row's leave-one-out error, in sds."""
        return (self.sample.output.values - self.loo_mean) / self.loo_sd

    @property
    def fitted(self) -> FittedModel:
        """The model's values, as a user would state them."""
        return FittedModel(self.forecaster.model, self.sample)

    @property
    def sigma_cv(self) -> float:
        """The scale at which those errors would have an sd of 1."""
        return self.sigma_ml * self.forecaster.factor * math.sqrt(np.mean(self.z**2))


def _in_units(sample: Sample, log_likelihood: float) -> float:
    return log_likelihood - sample.sites.observations * math.log(sample.output.span)


def _growth(
    posterior: Posterior, innovations: Floats, sigma: float, noise_share: float
) -> SubsetGrowth:
    """The sites are in a random order, so σ_ML on the first n is a running mean."""
    count, dim = posterior.data.x.shape
    n = np.unique(np.geomspace(2, count, 40).round().astype(int))
    sigmas = sigma * np.sqrt(np.cumsum(innovations**2)[n - 1] / n)
    slope = line[0] if (line := fitted_line(n, sigmas)) else None
    nu = posterior.gp.kernel.smoothness
    if slope is None or nu is None or noise_share >= _LITTLE_NOISE:
        return SubsetGrowth(n, sigmas, slope, None)
    return SubsetGrowth(n, sigmas, slope, max(nu - dim * slope, 0))


def _free_noise_sd(sample: Sample, selection: Selection) -> float:
    if not selection.with_free_noise:
        return math.nan
    variance = selection.with_free_noise.gp.exactly(
        sample.sites, lambda found: found.variance * found.noise_shares[0]
    )
    return sample.output.span * math.sqrt(variance)


def first_report(table: Table, settings: DiagnoseSettings) -> Report:
    """Fit the model, and judge it by leaving one out. The report's last parts are still missing."""
    sample = sample_of(table, settings)
    selection, output, site_of = select(sample, settings), sample.output, sample.site_of
    model, free_noise_sd = selection.chosen.gp, _free_noise_sd(sample, selection)

    def assess(posterior: Posterior) -> Report:
        left_out, variance = posterior.leave_one_out, float(posterior.variance)
        require(left_out.variance_error, 2 * accuracy.RELATIVE)
        means = (sample.sites.y - left_out.errors)[site_of]
        sds = np.sqrt(variance * left_out.unscaled_variances)[site_of]
        z = (output.standard(output.values) - means) / sds
        innovations = posterior.whitened_residuals / math.sqrt(variance)
        noise_share = float(np.mean(posterior.noise_shares / left_out.unscaled_variances))
        evidence = Evidence(z, innovations, noise_share)
        findings = findings_of(settings, sample, selection, evidence, free_noise_sd)
        needed = recalibration(z, settings.level)
        # The row that sets the factor is on the band's edge, and must not round to outside.
        factor = needed * (1 + 1e-12) if settings.recalibrate and needed > 0 else 1.0
        mean, sd = output.start + output.span * means, factor * output.span * sds
        sigma = output.span * math.sqrt(variance)
        return Report(
            sample=sample,
            forecaster=Forecaster(sample, model, factor),
            level=settings.level,
            threshold=normal_threshold(settings.level),
            precision=posterior.tier.name,
            sigma_ml=sigma,
            noise_sd=sigma * np.sqrt(posterior.noise_shares)[site_of],
            log_likelihood=_in_units(sample, posterior.log_likelihood),
            by_nu={nu: _in_units(sample, found.value) for nu, found in selection.by_nu.items()},
            loo_mean=mean,
            loo_sd=sd,
            scores=scores_of(output.values, mean, sd, settings.level),
            recalibration=needed,
            findings=findings,
            verdict=verdict_of(sample, z / factor, settings.level, findings),
            growth=_growth(posterior, innovations, sigma, noise_share),
        )

    with step("Leaving one out", 0, 1):
        return model.exactly(sample.sites, assess)


def _held_out(report: Report, share: float) -> HeldOut | None:
    """Fit again without the last sites, and predict them together."""
    sample, output, factor = report.sample, report.sample.output, report.forecaster.factor
    cut = len(sample.sites) - round(share * len(sample.sites))
    kept, new = sample.sites[:cut], sample.sites[cut:]
    slopes = report.forecaster.model.trend.size - 1
    if len(new) < _LEAST_HELD_OUT or cut < _LEAST_KEPT + 2 * slopes:
        return None
    model = fit([report.forecaster.model], kept).gp
    rows = np.flatnonzero(sample.site_of >= cut)
    at = sample.site_of[rows] - cut

    def check(whole: Posterior) -> HeldOut:
        # The held-out sites come last, so their variances are pivots of the whole factorisation.
        require(whole.leave_one_out.variance_error, 2 * accuracy.RELATIVE)
        posterior = model.condition(kept, whole.tier, tolerance=None)
        means = whole.tier.rough(posterior.predict(new.x, with_variance=False).mean)
        of_f, shares = posterior.covariance(new.x), model.noise.shares(new.x)
        sds = factor * np.sqrt(posterior.variance * (of_f.diagonal() + shares))
        mean, sd = output.start + output.span * means[at], output.span * sds[at]
        scores = scores_of(output.values[rows], mean, sd, report.level)
        of_means = factor**2 * posterior.variance * (of_f + np.diag(shares / new.counts))
        found = decorrelate(new.y - means, of_means, report.level)
        return HeldOut(rows, scores, found, cut + found.order if found else np.empty(0, int))

    return model.exactly(sample.sites, check)


def _criteria(sample: Sample, model: GP) -> tuple[float, float]:
    def both(posterior: Posterior) -> tuple[float, float]:
        rmse = sample.output.span * float(posterior.leave_one_out.rmse)
        return _in_units(sample, posterior.log_likelihood), rmse

    try:
        return model.exactly(sample.sites, both)
    except BeyondLimit:
        return math.nan, math.nan


def _scan(report: Report) -> Scan:
    sample, model = report.sample, report.forecaster.model
    if not report.fitted.has_length_scales:
        return Scan(np.empty(0), np.empty(0), np.empty(0))
    factors = 2 ** np.linspace(-3, 3, 25 if len(sample.sites) <= 500 else 7)
    found = []
    for done, factor in enumerate(factors.tolist()):
        with step("Comparing ML with CV", done, len(factors)):
            kernel = with_lengths_times(model.kernel, factor)
            found.append(_criteria(sample, replace(model, kernel=kernel)))
    return Scan(factors, *np.transpose(found))


def report_on(table: Table, settings: DiagnoseSettings) -> Iterator[Report]:
    """Yield ever fuller reports."""
    report = first_report(table, settings)
    yield report
    with step("Drawing the fit", 0, 1):
        slices, raster = report.forecaster.to_draw()
    report = replace(report, slices=slices, raster=raster)
    yield report
    with suppress(BeyondLimit), step("Checking the held-out rows", 0, 1):
        report = replace(report, held_out=_held_out(report, settings.holdout))
    yield report
    yield replace(report, scan=_scan(report))
