"""The slopes of the covariates in a model's trend."""

from dataclasses import dataclass

import numpy as np

from gpviz.model.latent import LatentForecaster
from gpviz.model.prediction import GpForecaster


@dataclass(frozen=True)
class Slope:
    """The change in the mean, on the model's scale, for each unit of a covariate."""

    name: str
    slope: float
    standard_error: float  # with the kernel's hyperparameters taken as known


def slopes_of(model: GpForecaster) -> list[Slope]:
    """Estimate the slope of each covariate that holds numbers, by generalised least squares."""
    dataset, trend = model.dataset, model.model.trend
    places = [place for place in trend.covariates if place in dataset.numeric]
    if not places:
        return []
    assert trend.slopes is not None
    contrasts = np.column_stack([np.zeros(len(places)), trend.slopes[places]])
    span = model.span if isinstance(model, LatentForecaster) else dataset.output.span
    slopes, sds = span * np.array(model.exactly(lambda one: one.trend_contrasts(contrasts)))
    return [
        Slope(dataset.inputs[place].name, float(slope), float(sd))
        for place, slope, sd in zip(places, slopes, sds, strict=True)
    ]
