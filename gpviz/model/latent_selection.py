"""Fitting a model whose likelihood is not the plain normal one."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpviz.errors import ComputationError, SettingError
from gpviz.gp import search
from gpviz.gp.fit import Fit, fit
from gpviz.gp.latent import fitting
from gpviz.gp.latent.fitting import Peak, as_latent, as_normal
from gpviz.gp.latent.propagation import Propagated, latent_of
from gpviz.gp.likelihoods.base import Latent, Likelihood, Observations
from gpviz.gp.likelihoods.known import LIKELIHOODS
from gpviz.gp.opening import OpenSmoothness, mean_variance
from gpviz.gp.process import GP
from gpviz.gp.trend import Trend
from gpviz.kernels.single import with_nu
from gpviz.model.dataset import Dataset
from gpviz.model.outputs import require_possible
from gpviz.model.spec import ModelSpec

NO_FIT = (
    "The approximate posterior under this likelihood does not settle. The output may be the same "
    "in nearly all the rows, or a linear mean may part its values exactly. Use trend=constant, or "
    "likelihood=normal."
)
_FIRST_SITES = 300
_USUAL_LENGTH = 0.3  # of an input's range
_SHORT_LENGTH = 0.05
_SMALL_VARIANCE = 0.05


def likelihood_for(dataset: Dataset, spec: ModelSpec) -> type[Likelihood] | None:
    """Return the likelihood to approximate, or None if the posterior is that of normal noise."""
    name = "binomial" if "trials" in dataset.side else spec.likelihood
    if name in ("auto", "normal"):
        return LIKELIHOODS["normal"] if dataset.is_censored else None
    return LIKELIHOODS[name]


def require_suited(dataset: Dataset, spec: ModelSpec) -> None:
    """Raise a `SettingError` if the likelihood rules out a row, or another part of the model."""
    name, trials = dataset.output.name, dataset.side.get("trials")
    require_possible(name, dataset.observed, dataset.lines, spec.likelihood, trials, dataset.limits)
    if not dataset.is_censored:
        return
    row = dataset.lines[dataset.sides != 0][0]
    conflicts = {
        "likelihood": (likelihood_for(dataset, spec) is not LIKELIHOODS["normal"], "normal"),
        "noise_sd": (spec.noise_sd == 0, "auto"),
        "noise_column": (dataset.noise_sds is not None, ""),
        "noise_varies_with": (bool(spec.noise_varies_with), ""),
    }
    for setting, (is_in_the_way, value) in conflicts.items():
        if is_in_the_way:
            way_out = f"Use {setting}={value}" if value else f"Leave {setting} blank"
            error = SettingError(
                f"Row {row} is censored, which needs normal noise of one size above 0. {way_out}.",
                setting,
            )
            error.offers = ((way_out, f"{setting}={value}"),)
            raise error
    if dataset.sides.all():
        raise SettingError("Every row is censored, so there is no value to fit.", "limits")


def observations_of(dataset: Dataset, kind: type[Likelihood] | Likelihood) -> Observations:
    """Return a dataset's rows as a likelihood takes them."""
    y = dataset.observed if kind.link else dataset.standard_y
    trials = dataset.side.get("trials", np.ones(len(y)))
    return Observations(dataset.sites, dataset.site_of, y, trials, dataset.sides)


def _with_values(dataset: Dataset, values: np.ndarray, precisions: np.ndarray | None) -> Dataset:
    """Put other values in place of the standard outputs, perhaps with a known noise."""
    span = dataset.output.span
    changed = replace(
        dataset,
        standard_y=values,
        noise_sds=None if precisions is None else span / np.sqrt(precisions),
        typical_noise_sd=span,
        stated_noise_sd=None,
        side={},
        bounds=None,
        limits=None,
    )
    return changed.of_rows(np.arange(len(values))).solved_by(dataset.sites.vecchia)


def working_dataset(dataset: Dataset, found: Propagated) -> Dataset:
    """Return the pseudo-observations as a dataset, on which normal models can be compared."""
    return _with_values(dataset, *found.moderated())


def rough_dataset(dataset: Dataset, kind: type[Likelihood]) -> Dataset:
    """Return each row's own guess at f, to which a normal fit gives starting values."""
    rows = observations_of(dataset, kind)
    values = kind.to_estimate(rows, 1.0).working_values(rows)[0]
    return _with_values(dataset, values, None)


def _starts(
    normal: GP, rough: Dataset, rows: Observations, kind: type[Likelihood], spec: ModelSpec
) -> list[GP]:
    """Turn a normal fit into latent models to climb from: itself, and a usual one if it is odd."""
    variance, share = normal.exactly(
        rough.sites, lambda one: (one.variance, one.noise_shares.mean())
    )
    spread = 1.0 if kind.link else rows.spread**2
    unit = spread / mean_variance(normal.kernel, rough.sites.x)
    likelihood = kind.to_estimate(rows, math.sqrt(variance * share))
    if spec.noise_sd:
        likelihood = likelihood.map(lambda _: float(spec.noise_sd or 0) / rough.output.span)

    def start(gp: GP, variance: float) -> GP:
        return replace(gp, noise=Latent.to_estimate(variance, unit, likelihood))

    free = normal.kernel.free()
    lengths = [one / one.range.unit for one in free if one.range.role == "length"]
    is_odd = min(lengths, default=1) < _SHORT_LENGTH or variance < _SMALL_VARIANCE * unit
    if not (is_odd or not kind.is_log_concave) or not spec.takes_nu:
        return [start(normal, variance)]
    usual = (one.at(_USUAL_LENGTH) if one.range.role == "length" else one for one in free)
    plain = normal.with_free([*usual, *normal.free()[len(free) :]])
    return [start(normal, variance), start(plain, unit)]


def _with_better_mean(peak: Peak, linear: Trend, dataset: Dataset, rows: Observations) -> Peak:
    """Take the linear mean if it pays for its slopes, by Schwarz's criterion."""
    assert peak.found
    price = (linear.size - peak.gp.trend.size) * math.log(len(dataset.sites)) / 2
    sites, normal = working_dataset(dataset, peak.found).sites, as_normal(peak.gp)
    constant, sloped = (fit([one], sites) for one in (normal, replace(normal, trend=linear)))
    if not sloped.value - constant.value > price / 2:
        return peak
    rival = fitting.refitted(as_latent(sloped.gp, latent_of(peak.gp)), rows, peak.found.cavities)
    is_better = rival.found and rival.found.log_likelihood - peak.found.log_likelihood > price
    return rival if is_better else peak


def select_latent(
    dataset: Dataset,
    spec: ModelSpec,
    opening: Callable[[Dataset, ModelSpec], tuple[GP, Trend | None]],
) -> tuple[Peak, dict[float, Fit]]:
    """Fit the model, and return it with the fit at each ν that was tried for a single kernel."""
    kind = likelihood_for(dataset, spec)
    assert kind
    plain = replace(spec, likelihood="normal", noise_sd=None, limits=None)
    gp, linear = opening(rough_dataset(dataset, kind), plain)
    some = dataset.at_most(_FIRST_SITES)
    rough, rows = rough_dataset(some, kind), observations_of(some, kind)
    is_single = spec.takes_nu and not dataset.has_categories
    normal = (search.fit_one_kernel if is_single else search.fit_expression)(gp, rough.sites).gp
    peaks = (fitting.refitted(one, rows) for one in _starts(normal, rough, rows, kind, spec))
    first = max(peaks, key=lambda one: one.value)
    if first.found and linear:
        first = _with_better_mean(first, linear, some, rows)
    start = first.gp
    if is_single and spec.nu is None:
        start = replace(
            start, kernel=with_nu(start.kernel, OpenSmoothness(start.kernel.smoothness or 0))
        )
    best, tried = fitting.fitted(start, observations_of(dataset, kind))
    if best.found is None:
        raise ComputationError(NO_FIT)
    by_nu: dict[float, Fit] = {
        float(one.gp.kernel.smoothness or 0): one for one in tried if one.found and is_single
    }
    return best, dict(sorted(by_nu.items()))
