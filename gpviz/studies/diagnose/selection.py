"""The model that the settings ask for, and the rivals that it is judged against."""

import math
from dataclasses import dataclass

import numpy as np

from gpviz.errors import ComputationError, SettingError
from gpviz.gp.kriging import search
from gpviz.gp.kriging.model import Form, Sites
from gpviz.gp.kriging.search import Fit
from gpviz.gp.kriging.solution import TOO_HARD
from gpviz.numerics.tier import Floats
from gpviz.progress import step
from gpviz.studies.diagnose.sample import Sample
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.table import quoted

SMOOTHNESSES = (0.5, 1.5, 2.5, 4.5, 10.0)
_USUAL_NU = 2.5
_ROWS_A_TERM = 5


@dataclass(frozen=True)
class Selection:
    chosen: Fit
    by_nu: dict[float, Fit]
    with_free_noise: dict[float, Fit]  # if the noise is stated


def _slopes(sites: Sites) -> Floats:
    """The directions in which the inputs vary, so that collinear ones count once."""
    _, sizes, directions = np.linalg.svd(sites.x - sites.x.mean(axis=0), full_matrices=False)
    return directions[sizes > 1e-8 * sizes[0]].T


def _form(sample: Sample, settings: DiagnoseSettings) -> Form:
    inputs, lengths, along = sample.inputs, None, None
    if settings.length_scale:
        if len(settings.length_scale) not in (1, len(inputs)):
            raise SettingError(
                f"length_scale needs one value, or one for each of {len(inputs)} inputs."
            )
        lengths = np.array(settings.length_scale) / [one.length for one in inputs]
        if not 1e-12 < lengths.min() <= lengths.max() < 1e12:
            raise SettingError("length_scale must be within a factor of 10¹² of its input's range.")
    if name := settings.noise_varies_with:
        if name not in (names := [one.name for one in inputs]):
            raise SettingError(f"noise_varies_with must be one of {', '.join(map(quoted, names))}.")
        along = names.index(name)
    noise_sd = None if settings.noise_sd == "auto" else settings.noise_sd / sample.output.span
    if noise_sd and not 1e-50 < noise_sd < 1e50:
        raise SettingError("noise_sd must be 0, or within a factor of 10⁵⁰ of the output's sd.")
    nu = _USUAL_NU if settings.nu == "auto" else settings.nu
    return Form(nu, np.empty((len(inputs), 0)), lengths, noise_sd, along)


def _with_trend(sites: Sites, constant: Form, trend: str) -> Form:
    """The automatic choice is by the Bayesian information criterion."""
    linear = constant.but(slopes=_slopes(sites))
    terms, basis = linear.slopes.shape[1], linear.trend(sites.x)
    exact = np.ptp(sites.y - basis @ np.linalg.lstsq(basis, sites.y)[0]) < 1e-10
    if trend == "linear" and (exact or len(sites) < 2 * terms + 2):
        raise SettingError(
            "A linear mean leaves nothing to check here: it needs more rows, or fits exactly."
        )
    if trend != "auto" or exact or len(sites) < _ROWS_A_TERM * (terms + 1):
        return linear if trend == "linear" else constant
    first = sites[: search.FIRST_SITES]
    gain = search.fit(first, linear).log_likelihood - search.fit(first, constant).log_likelihood
    return linear if gain > terms * math.log(len(first)) / 2 else constant


def _over_smoothnesses(sites: Sites, form: Form) -> dict[float, Fit]:
    nus, fits = sorted({*SMOOTHNESSES, form.nu}), {}
    for done, nu in enumerate(nus):
        with step(f"Fitting ν = {nu:g}", done, len(nus)):
            fits[nu] = search.fit(sites, form.but(nu=nu))
    best = max(fits.values(), key=lambda found: found.log_likelihood).model
    return {nu: search.or_from(sites, found, best) for nu, found in fits.items()}


def select(sample: Sample, settings: DiagnoseSettings) -> Selection:
    with step("Choosing the mean", 0, 1):
        form = _with_trend(sample.sites, _form(sample, settings), settings.trend)
    by_nu = _over_smoothnesses(sample.sites, form)
    free = (
        {} if form.noise_sd is None else _over_smoothnesses(sample.sites, form.but(noise_sd=None))
    )
    chosen = by_nu[form.nu]
    if settings.nu == "auto":
        chosen = max(by_nu.values(), key=lambda found: found.log_likelihood)
    if chosen.log_likelihood == -math.inf:
        raise ComputationError(TOO_HARD)
    return Selection(chosen, by_nu, free)
