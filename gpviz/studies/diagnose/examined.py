"""A model after its first check, by leaving rows out. This file has the way for gpviz's own."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.errors import SettingError
from gpviz.gp.large.solving import state_space_form
from gpviz.gp.posterior import Posterior
from gpviz.gp.process import GP
from gpviz.numerics.tier import Floats, Ints
from gpviz.progress import listening_within, step
from gpviz.studies.diagnose.advice import OURS
from gpviz.studies.diagnose.approximation import Approximation, Settled, notes_on, settled
from gpviz.studies.diagnose.blend import Blend, blend_of, members_of
from gpviz.studies.diagnose.evidence import Evidence, Finding, evidence_of
from gpviz.studies.diagnose.findings import findings_of
from gpviz.studies.diagnose.prediction import Forecaster, GpForecaster
from gpviz.studies.diagnose.remedies import about_the_floor
from gpviz.studies.diagnose.sample import Sample, sample_under
from gpviz.studies.diagnose.selection import Selection, select
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.scenes.slopes import fitted_line
from gpviz.tables.table import Table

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
    growth: SubsetGrowth
    by_nu: dict[float, float] = field(default_factory=dict)  # the log likelihood of each ν tried


@dataclass(frozen=True)
class Examined:
    """A model with its errors on rows that were left out, and what those show."""

    sample: Sample
    library: str  # that the model is from, or "" if it is of none
    description: str  # of a user's model
    forecaster: Forecaster | None  # None if only its predictions are at hand
    facts: GpFacts | None
    left_out: Outcomes
    findings: list[Finding]
    notes: list[str]
    approximation: Approximation | None = None


def _sigma_ml(posterior: Posterior) -> float:
    return posterior.sigma_ml


def _solver_of(gp: GP, sample: Sample) -> str:
    if not sample.sites.plan:
        return "exact"
    return "state_space" if state_space_form(gp, sample.sites) else "neighbours"


def _growth(sample: Sample, model: GP, evidence: Evidence, sigma: float) -> SubsetGrowth:
    """Trace σ_ML against n. The sites are in a random order, so its square is a running mean."""
    count, dim = sample.sites.x.shape
    n = np.unique(np.geomspace(2, count, 40).round().astype(int))
    sigmas = sigma * np.sqrt(np.cumsum(evidence.innovations**2)[n - 1] / n)
    if state_space_form(model, sample.sites):  # whose errors are in the order of x instead
        n = n[n > 2 * model.trend.size]
        subsets = (replace(sample.sites[:size], plan=sample.sites.plan) for size in n)
        sigmas = sample.output.span * np.array([model.exactly(one, _sigma_ml) for one in subsets])
    slope = line[0] if (line := fitted_line(n, sigmas)) else None
    nu = model.kernel.smoothness
    if slope is None or nu is None or evidence.noise_share >= _LITTLE_NOISE:
        return SubsetGrowth(n, sigmas, slope, None)
    return SubsetGrowth(n, sigmas, slope, max(nu - dim * slope, 0))


def leave_one_out(
    sample: Sample, gp: GP, by_nu: dict[float, float] | None = None
) -> tuple[Evidence, Outcomes, GpFacts]:
    """Predict each site from the others, exactly, and read the model's values off."""
    span = sample.output.span

    def read(posterior: Posterior) -> tuple[Evidence, float, float, str]:
        sigma = span * math.sqrt(posterior.variance)
        return evidence_of(sample, posterior), sigma, posterior.log_likelihood, posterior.tier.name

    with step("Leaving one out", 0, 1):
        evidence, sigma, log_likelihood, precision = gp.exactly(sample.sites, read)
    noise_sd = sigma * np.sqrt(gp.noise.shares(sample.sites.x))[sample.site_of]
    facts = GpFacts(
        gp=gp,
        precision=precision,
        solver=_solver_of(gp, sample),
        sigma=sigma,
        noise_sd=noise_sd if sample.noise_sds is None else sample.noise_sds,
        log_likelihood=sample.in_units(log_likelihood),
        growth=_growth(sample, gp, evidence, sigma),
        by_nu=by_nu or {},
    )
    return evidence, evidence.outcomes(sample), facts


def _held_back_note(settings: DiagnoseSettings, selection: Selection) -> str:
    """Say that the model is not the likeliest that the search found."""
    what = "This is the likeliest fit that can be computed"
    if selection.by_nu and settings.nu == "auto":
        what = (
            f"ν = {selection.chosen.gp.kernel.smoothness:g} is the likeliest ν that can be computed"
        )
    further = "a larger ν" if settings.length_scale else "longer length scales"
    return f"{what}: with {further}, even triple-double is not precise enough."


def with_the_rest(first: GpForecaster, settings: DiagnoseSettings) -> Forecaster:
    """Fit the further models of any mixture, and join them to the first as the settings ask."""
    members, sample, others = [first], first.sample, settings.mixed_in()
    for done, other in enumerate(others):
        try:
            with step("Fitting the mixture", done, len(others)):
                own = sample_under(sample, other)
                members.append(GpForecaster(own, select(own, other).chosen.gp))
        except SettingError as error:
            raise SettingError(f"mixture: {error}", "mixture") from None
    return blend_of(members, settings.adaptive_band)


def notes_on_the_fit(found: Settled, settings: DiagnoseSettings) -> list[str]:
    """Name any approximation, and say if a likelier fit was passed over."""
    notes = notes_on(found.approximation) if found.approximation else []
    if found.selection.held_back:
        notes.append(_held_back_note(settings, found.selection))
    return notes


def model_of(found: Settled, settings: DiagnoseSettings) -> Forecaster:
    """Complete a fit with the further models of any mixture."""
    return with_the_rest(GpForecaster(found.sample, found.selection.chosen.gp), settings)


def our_model(sample: Sample, settings: DiagnoseSettings) -> Forecaster:
    """Fit the model that the settings ask for, and nothing else."""
    return model_of(settled(sample, settings), settings)


def _of_the_blend(evidence: Evidence, blend: Blend) -> Evidence:
    """Put a blend's errors in place of those of its first model."""
    sample, left_out = blend.sample, blend.left_out()
    factors = blend.adapter.own_factors[sample.first_rows] if blend.adaptive else 1.0
    return replace(
        evidence,
        errors=left_out.errors / sample.output.span,
        sds=left_out.sds / sample.output.span,
        innovations=evidence.innovations / factors,
    )


def examine_ours(table: Table, sample: Sample, settings: DiagnoseSettings) -> Examined:
    """Fit the model that the settings ask for, and judge it by leaving one out."""
    with listening_within(0, 0.95):
        found = settled(sample, settings)
    with listening_within(0.95, 1):
        return _judged(table, found, settings)


def _judged(table: Table, found: Settled, settings: DiagnoseSettings) -> Examined:
    sample, selection = found.sample, found.selection
    gp = selection.chosen.gp
    by_nu = {nu: sample.in_units(one.value) for nu, one in selection.by_nu.items()}
    evidence, left_out, facts = leave_one_out(sample, gp, by_nu)
    forecaster = model_of(found, settings)
    if isinstance(forecaster, Blend):
        evidence, left_out = _of_the_blend(evidence, forecaster), forecaster.left_out()
    with step("Looking for faults", 0, 1):
        findings = findings_of(settings, sample, selection, evidence)
    on_floor, notes = about_the_floor(table, settings, sample, selection)
    notes[:0] = notes_on_the_fit(found, settings)
    if settings.mixture:
        notes.append(
            f"The predictions mix {len(members_of(forecaster))} models. The kernel, the noise "
            "and the likelihood that are listed are the first one’s."
        )
    findings += on_floor
    return Examined(
        sample, OURS, "", forecaster, facts, left_out, findings, notes, found.approximation
    )
