"""One data set under the assumed model: both fits, and what they are the minima of."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from cachetools import LRUCache, cached

from gpviz.checks.verdict import midpoints
from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats
from gpviz.progress import step
from gpviz.studies.ml_vs_cv.estimation import MaternModel, estimate
from gpviz.studies.ml_vs_cv.monte_carlo import values_of
from gpviz.studies.ml_vs_cv.random_truth import MeanAndSd
from gpviz.studies.ml_vs_cv.settings import BOX, SWEEP_SETTINGS, MlVsCvSettings
from gpviz.studies.study import key_of

NOT_OF_ONE_DATA_SET = ("replicates", "noise_sweep", *SWEEP_SETTINGS)
_MAP_SIDE = 40
_MOST_DRAWN = 1000


@dataclass(frozen=True)
class DataSet:
    """One replicate's data and true path, with each estimator's forecast and `values`.

    In 2-D they are along the line through the middle of the square, with the points near it.
    """

    replicate: int
    dim: int
    level: float
    threshold: float
    truth: MaternModel
    points: Floats
    observed: Floats
    x: Floats
    path: Floats
    forecasts: dict[str, MeanAndSd]
    values: dict[str, dict[str, float]]


@dataclass(frozen=True)
class Surfaces:
    """Both criteria, the divergence and the prediction error, on a grid of σ² and ℓ."""

    variance: Floats
    length_scale: Floats
    values: dict[str, Floats]  # a row for each σ² and a column for each ℓ


def _line(settings: MlVsCvSettings) -> Floats:
    """Return the points along which the path and the forecasts are drawn."""
    x = settings.side * midpoints(min(max(5 * round(settings.side), 300), _MOST_DRAWN), 1)
    return x if settings.dim == 1 else np.hstack([x, np.full(x.shape, settings.side / 2)])


def _data_key(settings: MlVsCvSettings) -> tuple[object, ...]:
    """Return the settings that the data depend on, as a key for the cache."""
    ignored = (*NOT_OF_ONE_DATA_SET, "assumed_noise_sd", "assumed_nu", "level")
    return tuple(key_of(settings, *ignored).items())


@cached(LRUCache(8), key=_data_key)  # it stays the same while the model's sliders move
def _path(settings: MlVsCvSettings) -> Floats:
    """Draw the true function along the line, given the data."""
    x = _line(settings)
    normals = generator(settings.seed, "replicate_paths", settings.replicate).standard_normal(
        len(x)
    )
    return settings.draw(settings.replicate).path(x, normals)


def fit_data_set(settings: MlVsCvSettings) -> Iterator[DataSet]:
    """Fit the assumed model to the replicate on view, by ML and by CV, and yield the result."""
    data = settings.draw(settings.replicate)
    x = _line(settings)
    noise_variances = [settings.assumed_noise_sd**2]
    with step("Fitting one data set", 0, 1):
        (by_estimator,) = estimate(data.data, settings.assumed_nu, noise_variances, BOX)
    near = (np.abs(data.points[:, 1:] - settings.side / 2) <= 0.5).all(axis=1)
    yield DataSet(
        replicate=settings.replicate,
        dim=settings.dim,
        level=settings.level,
        threshold=normal_threshold(settings.level),
        truth=settings.truth,
        points=data.points[near, 0],
        observed=data.y[near],
        x=x[:, 0],
        path=_path(settings),
        forecasts={name: data.forecast(chosen.model, x) for name, chosen in by_estimator.items()},
        values={
            name: values_of(data, chosen, settings.level) for name, chosen in by_estimator.items()
        },
    )


def map_surfaces(settings: MlVsCvSettings) -> Iterator[Surfaces]:
    """Yield the surfaces of the replicate on view, over the box of allowed estimates."""
    data = settings.draw(settings.replicate)
    variances, length_scales = BOX.grid(_MAP_SIDE, _MAP_SIDE)
    columns = []
    for done, length_scale in enumerate(length_scales):
        with step("Mapping the criteria", done, _MAP_SIDE):
            columns.append(
                data.over_variances(
                    settings.assumed_nu, length_scale, variances, settings.assumed_noise_sd**2
                )
            )
    values = {name: np.column_stack([column[name] for column in columns]) for name in columns[0]}
    yield Surfaces(variances, length_scales, values)
