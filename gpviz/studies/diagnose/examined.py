"""A model after its first check, by leaving rows out. This file has the way for gpviz's own."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.findings.finding import Finding
from gpviz.findings.registry import OURS, Case
from gpviz.findings.smooth import findings_of
from gpviz.gp.large.solving import state_space_form
from gpviz.gp.posterior import Posterior
from gpviz.gp.process import GP
from gpviz.gp.solvers.protocol import Solver
from gpviz.model.approximation import Approximation, Settled
from gpviz.model.dataset import Dataset
from gpviz.model.drift import Slope, slopes_of
from gpviz.model.ensemble import Ensemble, members_of
from gpviz.model.evidence import Evidence, evidence_of
from gpviz.model.fitting import model_of, notes_on_the_fit
from gpviz.model.integrated import IntegratedForecaster
from gpviz.model.prediction import Forecaster, GpForecaster
from gpviz.model.spec import ModelSpec
from gpviz.model.uncertainty import Uncertainty, uncertainties
from gpviz.model.yardstick import yardstick_for_ours
from gpviz.numerics.ladder import counting_digits
from gpviz.numerics.tier import Floats, Ints
from gpviz.progress import step
from gpviz.studies.diagnose.remedies import about_the_floor
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.scenes.slopes import fitted_line
from gpviz.tables.table import Table
from gpviz.validation.variogram import Variogram, variogram_of

_LITTLE_NOISE = 0.1  # of the leave-one-out variance


@dataclass(frozen=True)
class SubsetGrowth:
    """The growth of σ_ML over random subsets of n sites, and the ν that its slope suggests."""

    n: Ints
    sigma_ml: Floats
    slope: float | None
    suggested_nu: float | None  # only where noise is too little to hide it


@dataclass(frozen=True)
class GpFacts:
    """What is known of a model whose kernel can be reached. Sds are on the model's scale."""

    gp: GP
    precision: str
    solver: str  # exact, neighbours or state_space
    sigma: float
    noise_sd: Floats  # at each row
    log_likelihood: float
    growth: SubsetGrowth | None  # which only normal noise has
    by_nu: dict[float, float] = field(default_factory=dict)  # the log likelihood of each ν tried


@dataclass(frozen=True)
class Examined:
    """A model with its errors on rows that were left out, and what those show."""

    dataset: Dataset
    library: str  # that the model is from, or "" if it is of none
    description: str  # of a user's model
    forecaster: Forecaster | None  # None if only its predictions are at hand
    facts: GpFacts | None
    left_out: Outcomes
    findings: list[Finding]
    notes: list[str]
    approximation: Approximation | None = None
    # If the model plugs estimates in, the same rows left out of one that integrates over them.
    yardstick: Outcomes | None = None
    uncertainties: tuple[Uncertainty, ...] = ()
    chosen: Mapping[str, object] = field(default_factory=dict)  # the settings that validation chose
    variogram: Variogram | None = None
    slopes: tuple[Slope, ...] = ()  # of the covariates in the trend


def with_geostatistics(examined: Examined, model: GpForecaster) -> Examined:
    """Add the variogram and the covariates' slopes of gpviz's own leading model."""
    variogram = variogram_of(examined.dataset, model.model)
    return replace(examined, variogram=variogram, slopes=(*slopes_of(model),))


def _sigma_ml(posterior: Posterior) -> float:
    return posterior.sigma_ml


def _growth(dataset: Dataset, model: GP, evidence: Evidence, sigma: float) -> SubsetGrowth:
    """Trace σ_ML against n. The sites are in a random order, so its square is a running mean."""
    count, dim = dataset.sites.x.shape
    n = np.unique(np.geomspace(2, count, 40).round().astype(int))
    sigmas = sigma * np.sqrt(np.cumsum(evidence.innovations**2)[n - 1] / n)
    if state_space_form(model, dataset.sites):  # whose errors are in the order of x instead
        n = n[n > 2 * model.trend.size]
        subsets = (replace(dataset.sites[:size], vecchia=dataset.sites.vecchia) for size in n)
        sigmas = dataset.output.span * np.array([model.exactly(one, _sigma_ml) for one in subsets])
    slope = line[0] if (line := fitted_line(n, sigmas)) else None
    nu = model.kernel.smoothness
    if slope is None or nu is None or evidence.noise_share >= _LITTLE_NOISE:
        return SubsetGrowth(n, sigmas, slope, None)
    return SubsetGrowth(n, sigmas, slope, max(nu - dim * slope, 0))


def leave_one_out(
    dataset: Dataset, gp: GP, by_nu: dict[float, float] | None = None
) -> tuple[Evidence, Outcomes, GpFacts]:
    """Predict each site from the others, exactly, and read the model's values off."""
    span = dataset.output.span

    def read(posterior: Posterior) -> tuple[Evidence, float, float, Solver]:
        sigma = span * math.sqrt(posterior.variance)
        return evidence_of(dataset, posterior), sigma, posterior.log_likelihood, posterior.solver

    with step("Running leave-one-out cross-validation", 0, 1):
        evidence, sigma, log_likelihood, solver = gp.exactly(dataset.sites, read)
    noise_sd = sigma * np.sqrt(gp.noise.shares(dataset.sites.x))[dataset.site_of]
    facts = GpFacts(
        gp=gp,
        precision=solver.tier.name,
        solver=solver.name,
        sigma=sigma,
        noise_sd=noise_sd if dataset.noise_sds is None else dataset.noise_sds,
        log_likelihood=dataset.in_units(log_likelihood),
        growth=_growth(dataset, gp, evidence, sigma),
        by_nu=by_nu or {},
    )
    return evidence, evidence.outcomes(dataset), facts


def _of_the_ensemble(evidence: Evidence, ensemble: Ensemble) -> Evidence:
    """Put an ensemble's errors in place of those of its first model."""
    dataset, left_out = ensemble.dataset, ensemble.left_out()
    factors = ensemble.adapter.own_factors[dataset.first_rows] if ensemble.adaptive else 1.0
    return replace(
        evidence,
        errors=left_out.z * left_out.sds / dataset.output.span,
        sds=left_out.sds / dataset.output.span,
        innovations=evidence.innovations / factors,
    )


def judged(table: Table, found: Settled, settings: DiagnoseSettings, spec: ModelSpec) -> Examined:
    """Leave each row out of a fitted model with normal noise, and look for its faults."""
    dataset, selection = found.dataset, found.selection
    gp = selection.chosen.gp
    by_nu = {nu: dataset.in_units(one.value) for nu, one in selection.by_nu.items()}
    evidence, left_out, facts = leave_one_out(dataset, gp, by_nu)
    forecaster = model_of(found, spec)
    if type(forecaster) is not GpForecaster or dataset.limits:
        left_out = forecaster.left_out() or left_out
    first = members_of(forecaster)[0]
    # The checks are calibrated for the errors of a plug-in fit.
    if isinstance(plug_in := forecaster.plug_in, Ensemble):
        evidence = _of_the_ensemble(evidence, plug_in)
    with step("Looking for problems", 0, 1):
        findings = findings_of(Case(settings.analysis, dataset, selection, evidence))
    on_floor, notes = about_the_floor(table, settings, dataset, selection)
    notes[:0] = notes_on_the_fit(found, forecaster, spec)
    if settings.mixture:
        notes.append(
            f"The predictions mix {len(members_of(forecaster))} models. The kernel, the noise "
            "and the likelihood that are listed are the first one’s."
        )
    findings += on_floor
    examined = Examined(
        dataset, OURS, "", forecaster, facts, left_out, findings, notes, found.approximation
    )
    examined = with_geostatistics(examined, first)
    if isinstance(first, IntegratedForecaster):
        return replace(examined, uncertainties=(*uncertainties(first, settings.level),))
    with counting_digits():  # the report's own count must not include this model
        return replace(examined, yardstick=yardstick_for_ours(found, spec))
