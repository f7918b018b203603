"""The first check of gpviz's own model, when its likelihood is not the plain normal one."""

import math

import numpy as np

from gpviz.findings.registry import OURS, LatentCase, latent_checks
from gpviz.gp.latent.fitting import Peak
from gpviz.gp.latent.propagation import latent_of
from gpviz.model.approximation import Settled
from gpviz.model.ensemble import members_of
from gpviz.model.fitting import model_of, notes_on_the_fit
from gpviz.model.latent import LatentForecaster
from gpviz.model.spec import Analysis, ModelSpec
from gpviz.model.uncertainty import uncertainties
from gpviz.progress import step
from gpviz.studies.diagnose.examined import Examined, GpFacts, with_geostatistics


def _facts(model: LatentForecaster, found: Settled) -> GpFacts:
    shift = model.log_likelihood - model.propagated.log_likelihood  # to the output's units
    by_nu = {
        nu: one.found.log_likelihood + shift
        for nu, one in found.selection.by_nu.items()
        if isinstance(one, Peak) and one.found
    }
    solver = model.exactly(lambda posterior: posterior.solver)
    return GpFacts(
        gp=model.model,
        precision=solver.tier.name,
        solver=solver.name,
        sigma=model.span * math.sqrt(latent_of(model.model).variance),
        noise_sd=np.array([model.noise_sd]),
        log_likelihood=model.log_likelihood,
        growth=None,
        by_nu=by_nu if len(by_nu) > 1 else {},
    )


def judged_latent(found: Settled, analysis: Analysis, spec: ModelSpec, level: float) -> Examined:
    """Leave each row out of a fitted latent model, and look for its faults."""
    forecaster, dataset = model_of(found, spec), found.dataset
    first, left_out = members_of(forecaster)[0], forecaster.left_out()
    assert isinstance(first, LatentForecaster)
    assert left_out
    with step("Looking for problems", 0, 1):
        case = LatentCase(analysis, dataset, first.plug_in)
        findings = [one for check in latent_checks() for one in check.run(case)]
    notes = notes_on_the_fit(found, forecaster, spec)
    posterior = (*uncertainties(first, level),) if first.draws else ()
    facts = _facts(first, found)
    examined = Examined(
        dataset, OURS, "", forecaster, facts, left_out, findings, notes, uncertainties=posterior
    )
    return with_geostatistics(examined, first)
