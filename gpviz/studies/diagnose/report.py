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
from gpviz.numerics.tier import Floats, Ints
from gpviz.progress import step
from gpviz.studies.diagnose.findings import Evidence, Finding, findings_of, verdict_of
from gpviz.studies.diagnose.fitted import FittedModel, with_lengths_times
from gpviz.studies.diagnose.prediction import Forecast, Forecaster
from gpviz.studies.diagnose.sample import Sample, sample_of
from gpviz.studies.diagnose.selection import Selection, select
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.scenes.slopes import fitted_line
from gpviz.tables.table import Table

_LEAST_HELD_OUT = 3  # sites
_LEAST_KEPT = 8  # sites
_LITTLE_NOISE = 0.1  # of the leave-one-out variance


@dataclass(frozen=True)
class HeldOut:
    """How a model that is fitted without some rows does on them. `rows` indexes the sample's."""

    rows: Ints
    scores: dict[str, float]
    decorrelated: Decorrelated | None
    sites: Ints  # in the decorrelated order


@dataclass(frozen=True)
class SubsetGrowth:
    """The growth of σ_ML over random subsets of n sites, and the ν that its slope suggests."""

    n: Ints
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
    """The fitted model, its leave-one-out errors, the findings and the verdict, in y's units."""

    sample: Sample
    forecaster: Forecaster
    level: float
    threshold: float
    precision: str
    sigma_ml: float
    noise_sd: Floats  # at each row
    log_likelihood: float
    by_nu: dict[float, float]  # the log likelihood of each ν that was tried
    loo_mean: Floats
    loo_sd: Floats  # of a new y
    scores: dict[str, float]
    recalibration: float  # the factor on the sds that the band would need to reach its level
    findings: list[Finding]
    verdict: str
    growth: SubsetGrowth
    # These are filled in later, in this order:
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
    """Convert a log likelihood of the standard output to one of the output in its own units."""
    return log_likelihood - sample.sites.observations * math.log(sample.output.span)


def _growth(
    posterior: Posterior, innovations: Floats, sigma: float, noise_share: float
) -> SubsetGrowth:
    """Trace σ_ML against n. The sites are in a random order, so its square is a running mean."""
    count, dim = posterior.data.x.shape
    n = np.unique(np.geomspace(2, count, 40).round().astype(int))
    sigmas = sigma * np.sqrt(np.cumsum(innovations**2)[n - 1] / n)
    slope = line[0] if (line := fitted_line(n, sigmas)) else None
    nu = posterior.gp.kernel.smoothness
    if slope is None or nu is None or noise_share >= _LITTLE_NOISE:
        return SubsetGrowth(n, sigmas, slope, None)
    return SubsetGrowth(n, sigmas, slope, max(nu - dim * slope, 0))


def _free_noise_sd(sample: Sample, selection: Selection) -> float:
    """Return the noise sd of the rival that estimates it, in y's units, or NaN if there is none."""
    if not selection.with_free_noise:
        return math.nan
    variance = selection.with_free_noise.gp.exactly(
        sample.sites, lambda found: found.variance * found.noise_shares[0]
    )
    return sample.output.span * math.sqrt(variance)


def first_report(table: Table, settings: DiagnoseSettings) -> Report:
    """Fit the model, and judge it by leaving one out. The report's last parts are still missing."""
    sample = sample_of(table, settings)
    output = sample.output
    site_of = sample.site_of
    selection = select(sample, settings)
    model = selection.chosen.gp
    free_noise_sd = _free_noise_sd(sample, selection)

    def assess(posterior: Posterior) -> Report:
        left_out = posterior.leave_one_out
        variance = float(posterior.variance)
        require(left_out.variance_error, 2 * accuracy.RELATIVE)
        standard_means = (sample.sites.y - left_out.errors)[site_of]
        standard_sds = np.sqrt(variance * left_out.unscaled_variances)[site_of]
        z = (output.standard(output.values) - standard_means) / standard_sds
        innovations = posterior.whitened_residuals / math.sqrt(variance)
        noise_share = float(np.mean(posterior.noise_shares / left_out.unscaled_variances))
        evidence = Evidence(z, innovations, noise_share)
        findings = findings_of(settings, sample, selection, evidence, free_noise_sd)
        needed_factor = recalibration(z, settings.level)
        # The row that sets the factor is on the band's edge, and must not round to outside.
        factor = needed_factor * (1 + 1e-12) if settings.recalibrate and needed_factor > 0 else 1.0
        mean = output.start + output.span * standard_means
        sd = factor * output.span * standard_sds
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
            recalibration=needed_factor,
            findings=findings,
            verdict=verdict_of(sample, z / factor, settings.level, findings),
            growth=_growth(posterior, innovations, sigma, noise_share),
        )

    with step("Leaving one out", 0, 1):
        return model.exactly(sample.sites, assess)


def _held_out(report: Report, share: float) -> HeldOut | None:
    """Fit again without the last sites, and predict them together.

    It returns None if too few would be held out or kept. The decorrelated errors are those of
    Bastos and O'Hagan, "Diagnostics for Gaussian process emulators" (2009).
    """
    sample = report.sample
    output = sample.output
    factor = report.forecaster.factor
    cut = len(sample.sites) - round(share * len(sample.sites))
    kept, new = sample.sites[:cut], sample.sites[cut:]
    slopes = report.forecaster.model.trend.size - 1
    if len(new) < _LEAST_HELD_OUT or cut < _LEAST_KEPT + 2 * slopes:
        return None
    model = fit([report.forecaster.model], kept).gp
    rows = np.flatnonzero(sample.site_of >= cut)
    new_site_of = sample.site_of[rows] - cut

    def check(whole: Posterior) -> HeldOut:
        # The held-out sites come last, so their variances are pivots of the whole factorisation.
        require(whole.leave_one_out.variance_error, 2 * accuracy.RELATIVE)
        posterior = model.condition(kept, whole.tier, tolerance=None)
        standard_means = whole.tier.rough(posterior.predict(new.x, with_variance=False).mean)
        unscaled_covariance = posterior.covariance(new.x)
        noise_shares = model.noise.shares(new.x)
        standard_sds = factor * np.sqrt(
            posterior.variance * (unscaled_covariance.diagonal() + noise_shares)
        )
        mean = output.start + output.span * standard_means[new_site_of]
        sd = output.span * standard_sds[new_site_of]
        scores = scores_of(output.values[rows], mean, sd, report.level)
        covariance_of_means = (
            factor**2
            * posterior.variance
            * (unscaled_covariance + np.diag(noise_shares / new.counts))
        )
        found = decorrelate(new.y - standard_means, covariance_of_means, report.level)
        return HeldOut(rows, scores, found, cut + found.order if found else np.empty(0, int))

    return model.exactly(sample.sites, check)


def _criteria(sample: Sample, model: GP) -> tuple[float, float]:
    """Return a model's log likelihood and leave-one-out RMSE, or NaNs if they pass a limit."""

    def both(posterior: Posterior) -> tuple[float, float]:
        rmse = sample.output.span * float(posterior.leave_one_out.rmse)
        return _in_units(sample, posterior.log_likelihood), rmse

    try:
        return model.exactly(sample.sites, both)
    except BeyondLimit:
        return math.nan, math.nan


def _scan(report: Report) -> Scan:
    """Evaluate both criteria with the length scales from an eighth to eight times their own."""
    sample = report.sample
    model = report.forecaster.model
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
    """Yield ever fuller reports: the verdict, then the curves, the held-out rows and the scan."""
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
