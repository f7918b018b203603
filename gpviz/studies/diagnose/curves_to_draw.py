"""The rows of inputs at which a fit is drawn."""

from collections.abc import Iterator

import numpy as np

from gpviz.gp.likelihoods.discrete import Counts
from gpviz.gp.predictive import Predictive
from gpviz.model.dataset import Dataset
from gpviz.model.extent import Extent
from gpviz.model.prediction import Forecast, Forecaster
from gpviz.model.variable import Variable
from gpviz.numerics.tier import Floats

Zoom = tuple[tuple[float, float], tuple[float, float]]  # a map's window, across and up

_LINE_POINTS = 600
_MOST_LINE_POINTS = 2500
_MAP_SIDE = 40
_SPATIAL_SIDE = 64  # finer, since the mask leaves only a part of it
_SLICE_POINTS = 100
_WINDOW_SIDE = 80
MOST_CURVES = 8
_FURTHEST_DRAWN = 2  # ranges beyond the data


def has_a_map(dataset: Dataset) -> bool:
    """Say whether the fit is drawn over a plane."""
    return bool(dataset.plane) or (len(dataset.inputs) == 2 and not dataset.has_categories)


def map_places(dataset: Dataset) -> tuple[int, int]:
    """Return the places of the inputs that run across and up a map."""
    return dataset.plane.places if dataset.plane else (0, 1)


def shows_the_rows(dataset: Dataset, place: int) -> bool:
    """Say whether the curves along an input show the whole fit: one curve, or one a category."""
    others = [one for at, one in enumerate(dataset.inputs) if at != place]
    if len(others) == 1 and dataset.numeric == [place]:
        return len(others[0].levels) <= MOST_CURVES
    return not others


def has_a_curve_for_each_label(dataset: Dataset, place: int) -> bool:
    """Say whether the only other input is a category of few labels."""
    return len(dataset.inputs) == 2 and shows_the_rows(dataset, place)


def drawn_outputs(dataset: Dataset) -> tuple[Floats, str]:
    """Return the outputs as they are drawn beside a fit, and their label. Successes are shares."""
    if (trials := dataset.side.get("trials")) is None:
        return dataset.observed, dataset.output.name
    return dataset.observed / trials, f"{dataset.output.name}, as a share of the trials"


def drawn_band(forecast: Forecast, factor: float = 1.0) -> tuple[Predictive, str]:
    """Return the distribution of a fit's outer band, and what that is for.

    For a binomial output it is the probability's, since a new y depends on its number of trials.
    """
    if isinstance(forecast.new_y, Counts) and forecast.f.first.transform.name == "logit":
        return forecast.f, "the probability"
    return forecast.new_y.widened(factor), "a new y"


def typical(one: Variable) -> float:
    """Return an input's median, or its commonest label."""
    if one.levels:
        return float(np.bincount(one.values.astype(int)).argmax())
    return float(np.median(one.values))


def rows_along(dataset: Dataset, place: int, new_x: Floats, every_label: bool = False) -> Floats:
    """Return rows along one input, with the others at their medians or their commonest labels.

    With `every_label`, a table whose only other input is a category gets those rows for each label.
    """
    one, whole = dataset.inputs[place], shows_the_rows(dataset, place)
    if one.levels:
        values = np.unique(one.values)
    else:
        reached = one.standard(new_x[:, place]).clip(-_FURTHEST_DRAWN, 1 + _FURTHEST_DRAWN)
        ends = reached.min(initial=0) - 0.01, reached.max(initial=1) + 0.01
        count = (
            int(np.clip(len(dataset.sites) // 2, _LINE_POINTS, _MOST_LINE_POINTS))
            if len(dataset.inputs) == 1
            else _SLICE_POINTS * (1 + whole)
        )
        values = one.at_shares(np.linspace(*ends, count))
    rows = np.tile([typical(other) for other in dataset.inputs], (len(values), 1))
    rows[:, place] = values
    if not (every_label and has_a_curve_for_each_label(dataset, place)):
        return rows
    labels = np.unique(dataset.inputs[1 - place].values)
    rows = np.tile(rows, (len(labels), 1))
    rows[:, 1 - place] = np.repeat(labels, len(values))
    return rows


def _middles(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


def _grid(dataset: Dataset, across: Floats, up: Floats) -> Floats:
    """Return a row for each cell of a map. Any further inputs are at their typical values."""
    rows = np.tile([typical(one) for one in dataset.inputs], (len(across) * len(up), 1))
    rows[:, map_places(dataset)] = np.column_stack([one.ravel() for one in np.meshgrid(across, up)])
    return rows


def maps_within(given: tuple[Forecaster, tuple[Zoom, ...]]) -> Iterator[dict[Zoom, Forecast]]:
    """Yield a forecast on a fine grid over each window of a map, so that a worker can run it."""
    forecaster, windows = given
    dataset, grids = forecaster.dataset, []
    for window in windows:
        axes = (low + (high - low) * _middles(_WINDOW_SIDE) for low, high in window)
        pairs = zip((dataset.inputs[at] for at in map_places(dataset)), axes, strict=True)
        grids.append(_grid(dataset, *(10**axis if one.is_log else axis for one, axis in pairs)))
    whole, size = forecaster.at(np.vstack(grids)), _WINDOW_SIDE**2
    yield {one: whole[size * place : size * (place + 1)] for place, one in enumerate(windows)}


def curves_to_draw(
    forecaster: Forecaster, new_x: Floats, extent: Extent | None = None
) -> tuple[list[Forecast], Forecast | None]:
    """Return a forecast along each input, as far as the new rows, and one over any map."""
    dataset = forecaster.dataset
    blocks = [rows_along(dataset, place, new_x, True) for place in range(len(dataset.inputs))]
    if extent:
        axes = (low + (high - low) * _middles(_SPATIAL_SIDE) for low, high in extent.box)
        blocks.append(_grid(dataset, *axes))
    elif has_a_map(dataset):
        axes = (one.at_shares(_middles(_MAP_SIDE)) for one in dataset.inputs)
        blocks.append(_grid(dataset, *axes))
    whole = forecaster.at(np.vstack(blocks))  # which needs only one factorisation
    ends = np.cumsum([len(block) for block in blocks])
    parts = [whole[end - len(block) : end] for block, end in zip(blocks, ends, strict=True)]
    return parts[: len(dataset.inputs)], parts[-1] if has_a_map(dataset) else None
