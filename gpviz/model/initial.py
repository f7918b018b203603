"""From a specification to a GP in which all that it leaves open is marked to be estimated."""

from collections.abc import Collection

import numpy as np

from gpviz.errors import SettingError
from gpviz.gp.data import Data
from gpviz.gp.noise import KNOTS, NO_NOISE, Noise, Nugget, VaryingNoise
from gpviz.gp.opening import USUAL_NU, mean_variance, with_free_parameters
from gpviz.gp.process import GP
from gpviz.gp.rank import singular_reason
from gpviz.gp.trend import CONSTANT, Trend
from gpviz.kernels.base import Kernel, Value
from gpviz.kernels.integrated_brownian import IntegratedBrownian
from gpviz.kernels.language import Inputs
from gpviz.kernels.own import build_kernel, require_a_covariance
from gpviz.kernels.parameters import Free, Range
from gpviz.kernels.single import with_nu
from gpviz.model.categories import with_categories
from gpviz.model.dataset import Dataset, covariates_of, in_unit_cube, stated_noise_sd
from gpviz.model.size import EXACT_BY_DEFAULT
from gpviz.model.spatial import with_geometry
from gpviz.model.spec import ModelSpec
from gpviz.tables.table import quoted

Places = tuple[int, ...]  # of some inputs

_NOISE_SHARE_BOUNDS = (1e-7, 1e3)  # of the signal's variance
_NOISE_SHARE_TRIES: tuple[float, ...] = (1e-4, 0.02, 0.5)
_VARIANCE_BOUNDS = (1e-4, 1e8)  # of the signal, as shares of y's, where the noise is stated
_VARIANCE_TRIES = (0.3, 3)
_NEAR_A_BOUND = 2  # a climb can end this factor short of one


def _stated_length_scale(dataset: Dataset, spec: ModelSpec) -> Value:
    seen = [place for place in dataset.numeric if place not in covariates_of(dataset, spec)]
    lengths, count = spec.length_scale, len(seen)
    if len(lengths) not in (1, count):
        raise SettingError(f"length_scale needs one value, or one for each of {count} inputs.")
    shares = np.array(lengths) / [dataset.inputs[place].length for place in seen]
    if not 1e-12 < shares.min() <= shares.max() < 1e12:
        raise SettingError("length_scale must be within a factor of 10¹² of its input's range.")
    return lengths if len(lengths) > 1 else lengths[0]


def inputs_of(dataset: Dataset) -> Inputs:
    """Return the numbers and names by which an expression can choose the dataset's inputs."""
    places: dict[int | str, int] = {}
    for place, one in enumerate(dataset.inputs):
        places[one.number] = places[one.name] = place
    return Inputs(len(dataset.inputs), places)


def stated_kernel(dataset: Dataset, spec: ModelSpec) -> Kernel:
    """Return the kernel with the values that the specification states, and the rest left out."""
    flat: dict[str, Value] = {}
    if spec.nu is not None:
        flat["nu"] = spec.nu
    if spec.length_scale and dataset.numeric:
        flat["length_scale"] = _stated_length_scale(dataset, spec)
    return build_kernel(spec.kernel, inputs_of(dataset), **flat)


def _kernel(dataset: Dataset, spec: ModelSpec) -> Kernel:
    kernel = stated_kernel(dataset, spec)
    if spec.takes_nu and spec.nu is None and not dataset.has_categories:
        kernel = with_nu(kernel, USUAL_NU)
    if (covariates := covariates_of(dataset, spec)) or dataset.has_categories:
        kernel = with_categories(kernel, dataset, covariates)
    kernel = with_geometry(kernel, dataset, spec.anisotropy)
    kernel = with_free_parameters(kernel, dataset.sites)
    require_a_covariance(kernel, dataset.sites.x)
    return kernel


def free_nugget(kernel: Kernel, dataset: Dataset) -> Nugget:
    """Return a noise of the same size everywhere, which is to be estimated."""
    unit = mean_variance(kernel, dataset.sites.x)
    (low, high), tries = _NOISE_SHARE_BOUNDS, _NOISE_SHARE_TRIES
    if isinstance(kernel, IntegratedBrownian):
        # On a short range, its constant and its line dwarf the bends that the noise competes with.
        bends = min(float(np.ptp(dataset.sites.x)) ** 3 / 3 / unit, 1.0)
        if bends < 0.1:
            low, tries = low * bends, tuple(share * bends for share in tries)
    return Nugget(Free(tries[1] * unit, Range(low, high, unit, tries=tries, is_variance=True)))


def least_nugget(kernel: Kernel, dataset: Dataset) -> Nugget:
    """Return a noise that stays at its floor, with which float64 can steer a fit without noise."""
    unit, low = mean_variance(kernel, dataset.sites.x), _NOISE_SHARE_BOUNDS[0]
    return Nugget(Free(low * unit, Range(low, 1.5 * low, unit, tries=(low,), is_variance=True)))


def noise_is_on_floor(gp: GP) -> bool:
    """Say whether one noise level was estimated, and is at the lower bound of its search."""
    noise = gp.noise
    if not (isinstance(noise, Nugget) and isinstance(noise.share, Free)) or noise.sd:
        return False
    return noise.share / noise.share.range.unit < _NEAR_A_BOUND * noise.share.range.low


def _noise(kernel: Kernel, dataset: Dataset, spec: ModelSpec) -> Noise:
    if name := spec.noise_varies_with:
        if name not in (names := [one.name for one in dataset.inputs]):
            raise SettingError(f"noise_varies_with must be one of {', '.join(map(quoted, names))}.")
        along = dataset.inputs[names.index(name)]
        shares = (free_nugget(kernel, dataset).share,) * KNOTS
        return VaryingNoise(shares, names.index(name), along.origin, along.length)
    if (stated := stated_noise_sd(dataset, spec)) is None:
        return free_nugget(kernel, dataset)
    if stated == 0:
        if reason := singular_reason(kernel, dataset.sites.x[:EXACT_BY_DEFAULT]):
            error = SettingError(f"{reason} Allow some noise: noise_sd=auto estimates it.")
            error.offers = (("Estimate the noise", "noise_sd=auto"),)
            raise error
        return NO_NOISE
    sd = stated / dataset.output.span
    if not 1e-50 < sd < 1e50:
        raise SettingError("noise_sd must be 0, or within a factor of 10⁵⁰ of the output's sd.")
    unit = sd**2 * mean_variance(kernel, dataset.sites.x)
    tries = tuple(1 / variance for variance in _VARIANCE_TRIES)
    within = Range(1 / _VARIANCE_BOUNDS[1], 1 / _VARIANCE_BOUNDS[0], unit, tries=tries)
    return Nugget(Free(unit, within), sd)


def _sloped(name: str, dataset: Dataset, along: Collection[int], covariates: Places) -> Trend:
    """Return a mean with a slope in each direction in which some inputs really vary."""
    x, spans = in_unit_cube(dataset.sites.x), np.ptp(dataset.sites.x, axis=0)
    x *= np.isin(np.arange(len(spans)), [*along])
    spans = np.where(spans > 0, spans, 1.0)
    _, sizes, directions = np.linalg.svd(x - x.mean(axis=0), full_matrices=False)
    slopes = directions[sizes > 1e-8 * sizes[0]].T / spans[:, None]
    return Trend(name, dataset.sites.x.min(axis=0) + spans / 2, slopes, covariates=covariates)


def linear_trend(dataset: Dataset, covariates: Places = ()) -> Trend:
    """Return a mean that is linear in the inputs that hold numbers and have no seam."""
    return _sloped("linear", dataset, dataset.seamless, covariates)


def _constant_trend(dataset: Dataset, covariates: Places) -> Trend:
    """Return a mean that is constant but for the covariates, whose slopes must be determined."""
    if not (along := [place for place in covariates if place in dataset.numeric]):
        return Trend("constant", covariates=covariates) if covariates else CONSTANT
    sites, trend = dataset.sites, _sloped("constant", dataset, along, covariates)
    problem = ""
    if len(sites) < 2 * (len(along) + 1):
        problem = f"Their slopes need {2 * (len(along) + 1)} distinct rows"
    elif trend.size <= len(along):
        problem = "One of them is a linear function of the others"
    elif fits_exactly(trend, sites):
        problem = "They fit the output exactly, which leaves nothing to check"
    if problem:
        raise SettingError(f"covariates: {problem}. Use fewer covariates.", "covariates")
    return trend


def fits_exactly(trend: Trend, sites: Data) -> bool:
    """Say whether a trend alone leaves no residuals."""
    basis = trend.basis(sites.x)
    return bool(np.ptp(sites.y - basis @ np.linalg.lstsq(basis, sites.y)[0]) < 1e-10)


def open_model(dataset: Dataset, spec: ModelSpec) -> GP:
    """Return the specified model, at its first guess and with no slopes but its covariates'."""
    kernel = _kernel(dataset, spec)
    trend = _constant_trend(dataset, covariates_of(dataset, spec))
    return GP(kernel, _noise(kernel, dataset, spec), trend)
