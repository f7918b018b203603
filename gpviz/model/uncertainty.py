"""The posterior of each hyperparameter, in the user's units."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from gpviz.gp.posterior import Posterior
from gpviz.gp.process import GP
from gpviz.kernels.on_map import OnMap, maps_in
from gpviz.model.dataset import Dataset
from gpviz.model.fitted import FittedModel
from gpviz.model.integrating import Integrated
from gpviz.model.latent import LatentForecaster
from gpviz.model.prediction import GpForecaster
from gpviz.numerics.tier import Floats

_SCALES_A_DRAW = 40  # values of σ, at even steps of probability


@dataclass(frozen=True)
class Uncertainty:
    """One hyperparameter's estimate, and its posterior median and interval."""

    name: str
    estimate: float
    median: float
    lower: float
    upper: float


def named_lengths(kernel: OnMap, estimate: OnMap, dataset: Dataset) -> dict[str, float]:
    """Name the length scales and the azimuth of a kernel on a map.

    The axes are turned so that the `estimate` has its major one at an azimuth from 0 to 180.
    """
    if estimate.is_minor_first:
        kernel, estimate = kernel.swapped(), estimate.swapped()
    names = [f"Length scale for {dataset.inputs[place].name}" for place in kernel.places]
    found = {}
    if kernel.is_isotropic:
        names[:2] = ["Length scale on the map"] * 2
    elif kernel.azimuth is not None:
        names[:2] = "Length scale along the azimuth", "Length scale across the azimuth"
        found["Azimuth (degrees)"] = kernel.azimuth - (estimate.azimuth or 0) // 180 * 180
    if kernel.globe:
        names[:2] = (f"{name} (km)" for name in names[:2])
    return dict(zip(names, kernel.lengths, strict=True)) | found


def _values(model: GpForecaster, estimate: GP, sigma: Floats | float) -> dict[str, Floats | float]:
    """Name each hyperparameter of a model, and give its value at one σ or at several."""
    fitted, dataset, gp = FittedModel(model.model, model.dataset), model.dataset, model.model
    terms, lengths = fitted.terms(), None if maps_in(gp.kernel) else fitted.length_scales
    found: dict[str, Floats | float] = {}
    on_maps = {
        id(one.kernel): named_lengths(one, like, dataset)
        for one, like in zip(maps_in(gp.kernel), maps_in(estimate.kernel), strict=True)
    }
    for number, (term, sd) in enumerate(terms, 1):
        of_the_term = f" of term {number}" if len(terms) > 1 else ""
        found[f"Signal sd{of_the_term}"] = sigma * sd
        for count, leaf in enumerate(leaves := [*term.leaves()], 1):
            where = f"{of_the_term}, factor {count}" if len(leaves) > 1 else of_the_term
            if on_map := on_maps.get(id(leaf)):
                found |= {name + where: one for name, one in on_map.items()}
            for name, value in leaf.given().items():
                if (on_map or lengths is not None) and leaf.parameters()[name].role == "length":
                    continue
                label = "Smoothness ν" if name == "nu" else name.replace("_", " ").capitalize()
                for place, one in enumerate(np.atleast_1d(value), 1):
                    found[f"{label}{f' {place}' * isinstance(value, tuple)}{where}"] = one
    for place, length in zip(dataset.numeric, () if lengths is None else lengths, strict=False):
        found[f"Length scale for {dataset.inputs[place].name}"] = length
    if isinstance(model, LatentForecaster):
        found |= model.likelihood.described(model.span)
    elif not gp.noise.fixed_variance:
        found["Noise sd"] = sigma * np.sqrt(
            gp.noise.shares(dataset.sites.x)[dataset.site_of].mean()
        )
    return found


def _sigmas(posterior: Posterior) -> Floats:
    """Return quantiles of σ given the rest, for which Q/σ² has a χ² distribution."""
    if variance := posterior.gp.noise.fixed_variance:
        return np.full(_SCALES_A_DRAW, variance**0.5)
    shares = (np.arange(_SCALES_A_DRAW) + 0.5) / _SCALES_A_DRAW
    return np.sqrt(float(posterior.quadratic_form) / special.chdtri(posterior.freedom, shares))


def uncertainties(model: Integrated, level: float) -> list[Uncertainty]:
    """Describe each hyperparameter that differs between the draws."""
    span = model.span if isinstance(model, LatentForecaster) else model.dataset.output.span
    each = [_values(one, model.model, span * one.exactly(_sigmas)) for one in model.each_draw]
    sigma = span * float(model.exactly(lambda posterior: posterior.variance)) ** 0.5
    found = []
    for name, estimate in _values(model, model.model, sigma).items():
        if np.ptp(values := np.array([one[name] for one in each])):
            shares = [0.5, (1 - level) / 2, (1 + level) / 2]
            quantiles = np.quantile(values, shares, method="inverted_cdf").tolist()
            found.append(Uncertainty(name, float(estimate), *quantiles))
    return found
