"""Which inputs matter: Sobol indices and main effects of the function, in the output's units.

Each draw has two levels: the quantity for the posterior median at many points, plus the difference
between a joint draw and that median at the first few of them.
"""

import numpy as np
import pandas as pd
from scipy import stats

from gpviz.answers.answer import Question, require_finite
from gpviz.answers.posterior import Component, in_groups, joint_points, power_of_two
from gpviz.answers.region import Bounds, Region
from gpviz.errors import SettingError
from gpviz.numerics.tier import Floats

_POINTS = 20_480  # at which each group takes the posterior median, over all of its design
_GRID = 11  # values of an input, for its main effect
_STEPS = 1000  # to which the interval of an index is rounded outwards, so that it can hold 0


def _varied_in(region: Region) -> list[int]:
    if not region.varied:
        raise SettingError("bounds fixes every input. Let at least one of them vary.", "bounds")
    return region.varied


def _pick_and_freeze(a: Floats, b: Floats, places: list[int]) -> Floats:
    """Stack A, B, and for each input a copy of A that has that input from B."""
    return np.array([a, b, *(np.where(np.arange(a.shape[1]) == at, b, a) for at in places)])


def _variances(values: Floats) -> Floats:
    """Return each function's variance, and then its first-order and its total parts.

    The values have an axis for the functions, one for the design's matrices and one for their rows.
    """
    a, b, *mixed = values.swapaxes(0, 1)
    given = {"f_A": a.copy(), "f_B": b.copy(), "f_AB": np.array(mixed)}
    with np.errstate(divide="ignore", invalid="ignore"):
        found = stats.sobol_indices(func=given, n=a.shape[1])
    shares = [np.reshape(one, (len(a), -1)) for one in (found.first_order, found.total_order)]
    return np.hstack([np.ones((len(a), 1)), *shares]) * np.var([a, b], axis=(0, 2))[:, None]


def sobol_indices(question: Question, bounds: Bounds) -> pd.DataFrame:
    """Return each input's first-order and total share of the function's variance."""
    predictor, random = question.predictor, question.random()
    region = Region.of(predictor, bounds)
    places, width = _varied_in(region), len(region.marginals)
    many = power_of_two(_POINTS / (len(places) + 2), 512)
    few = power_of_two(joint_points(predictor) / (len(places) + 2), 32)

    def draws_of(component: Component) -> Floats:
        a, b = region.samples(many, random, sets=2)
        x = _pick_and_freeze(a, b, places)
        medians = component.median(x.reshape(-1, width)).reshape(1, len(x), many)
        drawn = component.functions(x[:, :few].reshape(-1, width), random).reshape(-1, len(x), few)
        require_finite(drawn.var() + medians.var())
        found = _variances(medians) + _variances(drawn) - _variances(medians[..., :few])
        # A draw whose variance is lost in the Monte Carlo error counts at one end or the other.
        return (found[:, 1:] / np.maximum(found[:, :1], np.finfo(float).tiny)).clip(0, 1)

    draws = np.ones((1, 2))  # an input that varies alone accounts for all of the variance
    if len(places) > 1:
        draws = in_groups(predictor, random, "Finding the Sobol indices", draws_of)
    found = np.zeros((2, 3, width))
    found[..., places] = np.split(question.summary(draws), 2, axis=1)
    columns = {}
    for name, (value, lower, upper) in zip(("first", "total"), found, strict=True):
        columns[name] = value
        columns[f"{name}_lower"] = np.floor(lower * _STEPS) / _STEPS
        columns[f"{name}_upper"] = np.ceil(upper * _STEPS) / _STEPS
    frame = pd.DataFrame(columns, pd.Index(predictor.input_names, name="input"))
    return question.labelled(frame, region.notes, noise=False)


def main_effects(question: Question, bounds: Bounds) -> pd.DataFrame:
    """Return E[f | one input] − E[f] at some values of each input that varies."""
    predictor, random = question.predictor, question.random()
    region = Region.of(predictor, bounds)
    grids = {place: region.grid(place, _GRID) for place in _varied_in(region)}
    matrices = sum(len(values) + 1 for _, values in grids.values())
    many = power_of_two(_POINTS / matrices, 128)
    few = power_of_two(2 * joint_points(predictor) / max(matrices, 3 * _GRID), 8)

    def effects(values: Floats) -> Floats:
        means = values.mean(axis=-1)
        return means[..., 1:] - means[..., :1]

    def draws_of(component: Component) -> Floats:
        (rows,), found = region.samples(many, random), []
        for place, (_, values) in grids.items():
            x = np.tile(rows, (len(values) + 1, 1, 1))
            x[1:, :, place] = values[:, None]
            medians = component.median(x.reshape(-1, rows.shape[1])).reshape(len(x), many)
            drawn = component.functions(x[:, :few].reshape(-1, rows.shape[1]), random)
            departures = drawn.reshape(-1, len(x), few) - medians[:, :few]
            found.append(effects(medians) + effects(departures))
        return np.hstack(found)

    value, lower, upper = question.summary(
        in_groups(predictor, random, "Finding the main effects", draws_of)
    )
    names = predictor.input_names
    rows = [(names[place], one) for place, (written, _) in grids.items() for one in written]
    frame = pd.DataFrame(rows, columns=["input", "value"])
    return question.labelled(
        frame.assign(effect=value, lower=lower, upper=upper), region.notes, noise=False
    )
