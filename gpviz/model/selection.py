"""The model that the specification asks for, and the rivals that it is judged against."""

import math
from dataclasses import dataclass, field, replace

from gpviz.errors import ComputationError, SettingError
from gpviz.gp import search
from gpviz.gp.data import Data
from gpviz.gp.fit import Fit, fit, is_large
from gpviz.gp.large.solving import state_space_form
from gpviz.gp.opening import SMOOTHNESSES
from gpviz.gp.process import GP, TOO_HARD
from gpviz.gp.reach import within_reach
from gpviz.gp.trend import Trend
from gpviz.kernels.single import with_nu
from gpviz.model.dataset import Dataset, stated_noise_sd
from gpviz.model.initial import fits_exactly, free_nugget, linear_trend, open_model
from gpviz.model.latent_selection import likelihood_for, require_suited, select_latent
from gpviz.model.spec import ModelSpec
from gpviz.progress import listening_within, step

_ROWS_A_TERM = 5
_CONTENDING = 6.0  # in log likelihood, behind the best of some rough fits
_CONTENDING_A_SITE = 1e-3  # which is about as far as a rough fit can fall short


@dataclass(frozen=True)
class Selection:
    """The fit that is reported, and its rivals. Those by ν are for a bare name with a ν."""

    chosen: Fit
    with_free_noise: Fit | None = None  # if the noise is stated
    by_nu: dict[float, Fit] = field(default_factory=dict)
    free_noise_by_nu: dict[float, Fit] = field(default_factory=dict)
    held_back: bool = False  # whether a likelier fit was passed over, for want of precision


def likeliest(fits: dict[float, Fit]) -> Fit | None:
    """Return the best of some fits, if there are any."""
    return max(fits.values(), key=lambda found: found.value, default=None)


def _linear_if_allowed(dataset: Dataset, trend: str | None, constant: Trend) -> Trend | None:
    """Return the linear mean if it is asked for, or may be chosen."""
    sites, linear = dataset.sites, linear_trend(dataset, constant.covariates)
    exact = fits_exactly(linear, sites)
    if trend == "linear" and (exact or len(sites) < 2 * linear.size):
        raise SettingError(
            "A linear mean leaves nothing to check here: it needs more rows, or fits exactly."
        )
    enough = not exact and linear.size > constant.size and len(sites) >= _ROWS_A_TERM * linear.size
    return linear if trend == "linear" or (trend is None and enough) else None


def _by_information(constant: Fit, linear: Fit, sites: Data) -> Fit:
    """Choose between two means by the Bayesian information criterion."""
    price = (linear.gp.trend.size - constant.gp.trend.size) * math.log(len(sites)) / 2
    return linear if linear.value - constant.value > price else constant


def _with_contenders_polished(
    fits: dict[float, Fit], sites: Data, stated: float | None
) -> dict[float, Fit]:
    """Take to their peaks those of some rough fits that could be the best, and a stated ν's."""
    least = (
        max(found.value for found in fits.values()) - _CONTENDING - _CONTENDING_A_SITE * len(sites)
    )
    contenders = [nu for nu, found in fits.items() if found.value >= least or nu == stated]
    polished = dict(fits)
    for done, nu in enumerate(contenders):
        with step(f"Fitting ν = {nu:g} to every row", done, len(contenders)):
            polished[nu] = fit([fits[nu].gp], sites)
    return polished


def _with_nu(gp: GP, nu: float) -> GP:
    return replace(gp, kernel=with_nu(gp.kernel, nu))


def _over_smoothnesses(gp: GP, sites: Data, stated: float | None = None) -> dict[float, Fit]:
    nus, fits = sorted({*SMOOTHNESSES, gp.kernel.smoothness or 0.0}), {}
    if state_space_form(gp, sites):  # an approximate likelihood would lose to the exact ones
        nus = [nu for nu in nus if state_space_form(_with_nu(gp, nu), sites)]
    with listening_within(0, 0.6 if is_large(gp, sites) else 1):
        for done, nu in enumerate(nus):
            with step(f"Fitting ν = {nu:g}", done, len(nus)):
                fits[nu] = search.fit_one_kernel(_with_nu(gp, nu), sites)
    best = max(fits.values(), key=lambda found: found.value).gp
    fits = {nu: search.retried_from(found, best, sites) for nu, found in fits.items()}
    with listening_within(0.6, 1):
        return _with_contenders_polished(fits, sites, stated) if is_large(gp, sites) else fits


def matern_fits(dataset: Dataset, trend: Trend) -> dict[float, Fit]:
    """Fit the default model, whose noise and length scales are all estimated, at each ν."""
    gp = replace(open_model(dataset, ModelSpec()), trend=trend)
    return _over_smoothnesses(gp, dataset.sites)


def _computable(found: Fit, sites: Data) -> Fit:
    """Return this very fit if a report on it can be computed, or else the nearest that can."""
    if found.gp.kernel.float_only:  # no higher tier can help, and the report gives up digits
        return found
    with step("Checking the precision", 0, 1):
        reached = within_reach(found.gp, sites)
        if found.value == -math.inf < reached.value:  # the search never got off its start
            return within_reach(fit([reached.gp], sites).gp, sites)
    return found if reached.gp is found.gp and reached.value > -math.inf else reached


def _likeliest_computable(selection: Selection, sites: Data, nus: list[float]) -> Selection:
    """Choose among these ν, after holding back each fit that leads but cannot be computed."""
    fits = dict(selection.by_nu)
    checked: set[float] = set()
    while True:
        nu = max(nus, key=lambda one: fits[one].value)
        if fits[nu].value == -math.inf:  # each gets its turn at shorter length scales
            nu = next((one for one in nus if one not in checked), nu)
        if nu in checked:
            held_back = fits[nu] is not selection.chosen
            return replace(selection, chosen=fits[nu], by_nu=fits, held_back=held_back)
        fits[nu] = _computable(fits[nu], sites)
        checked.add(nu)


def _select_by_nu(gp: GP, rival: Trend | None, dataset: Dataset, spec: ModelSpec) -> Selection:
    sites = dataset.sites
    if rival:
        first = sites[: search.FIRST_SITES]
        with step("Choosing the mean", 0, 1):
            both = [search.fit_one_kernel(one, first) for one in (gp, replace(gp, trend=rival))]
        gp = replace(gp, trend=_by_information(both[0], both[1], first).gp.trend)
    by_nu = _over_smoothnesses(gp, sites, spec.nu)
    chosen = likeliest(by_nu) if spec.nu is None else by_nu[spec.nu]
    assert chosen
    if stated_noise_sd(dataset, spec) is None:  # its floor keeps every fit within reach
        return Selection(chosen, by_nu=by_nu)
    free = _over_smoothnesses(replace(gp, noise=free_nugget(gp.kernel, dataset)), sites)
    allowed: list[float] = list(by_nu) if spec.nu is None else [spec.nu]
    return _likeliest_computable(Selection(chosen, likeliest(free), by_nu, free), sites, allowed)


def _select_expression(gp: GP, rival: Trend | None, dataset: Dataset, spec: ModelSpec) -> Selection:
    def with_better_mean(constant: Fit, first: Data) -> Fit:
        assert rival
        return _by_information(
            constant, search.refit([replace(constant.gp, trend=rival)], first), first
        )

    revise = with_better_mean if rival else None
    chosen = search.fit_expression(gp, dataset.sites, revise)
    if stated_noise_sd(dataset, spec) is None:
        return Selection(chosen)
    # From the start again: a kernel that had to explain the noise may be far from the right one.
    free = replace(gp, noise=free_nugget(gp.kernel, dataset))
    with_free_noise = search.fit_expression(free, dataset.sites, revise)
    reached = _computable(chosen, dataset.sites)
    return Selection(reached, with_free_noise, held_back=reached is not chosen)


def opening(dataset: Dataset, spec: ModelSpec) -> tuple[GP, Trend | None]:
    """Return the model to start from, and any other mean that may be chosen for it.

    Raises `SettingError` if the specification does not suit the dataset.
    """
    require_suited(dataset, spec)
    gp = open_model(dataset, spec)
    linear = _linear_if_allowed(dataset, spec.trend, gp.trend)
    if linear and spec.trend == "linear":
        return replace(gp, trend=linear), None
    return gp, linear


def select(dataset: Dataset, spec: ModelSpec) -> Selection:
    """Fit the model that the specification asks for. Raises `ComputationError` if no tier can."""
    gp, linear = opening(dataset, spec)
    if likelihood_for(dataset, spec):
        peak, by_nu = select_latent(dataset, spec, opening)
        return Selection(peak, by_nu=by_nu)
    is_single = spec.takes_nu and not dataset.has_categories
    choose = _select_by_nu if is_single else _select_expression
    selection = choose(gp, linear, dataset, spec)
    # A kernel in float64 alone may still give a result, with fewer digits, if nothing is free.
    if selection.chosen.value == -math.inf and (gp.free() or not gp.kernel.float_only):
        raise ComputationError(TOO_HARD)
    return selection
