"""Which inputs matter: Sobol indices and main effects of the function, in the output's units.

Each draw has two levels: the quantity for the posterior median at many points, plus the difference
between a joint draw and that median at the first few of them.
"""

import numpy as np
import pandas as pd
import scipy  # its submodules are slow to import, and load when first used

from gpviz.answers.answer import Question, extended, require_finite
from gpviz.answers.posterior import (
    Component,
    affordable,
    beside_the_median,
    in_groups,
    joint_points,
    median_points,
    power_of_two,
)
from gpviz.answers.region import Bounds, Region
from gpviz.errors import SettingError
from gpviz.numerics.tier import Floats

_POINTS = 20_480  # at most, at which each group takes the posterior median, over all of its design
_GRID = 11  # values of an input, for its main effect
_STEPS = 1000  # to which the interval of an index is rounded outwards, so that it can hold 0


def _varied_in(region: Region) -> list[int]:
    if not region.varied:
        raise SettingError("bounds fixes every input. Let at least one of them vary.", "bounds")
    return region.varied


def _two_levels(
    component: Component, x: Floats, few: int, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Return joint draws at the first few rows of some matrices, and the median at more of them."""
    count, most, width = x.shape
    first = x[:, :few].reshape(-1, width)
    at_x = component.at(first, noise=False)
    drawn = at_x.function(component.draws(first, at_x, random)[0])
    many = median_points(drawn, at_x.function(np.zeros(len(first))), few, most)
    medians = component.median(x[:, :many].reshape(-1, width))
    return drawn.reshape(-1, count, few), medians.reshape(count, many)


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
        found = scipy.stats.sobol_indices(func=given, n=a.shape[1])
    shares = [np.reshape(one, (len(a), -1)) for one in (found.first_order, found.total_order)]
    return np.hstack([np.ones((len(a), 1)), *shares]) * np.var([a, b], axis=(0, 2))[:, None]


def index_intervals(question: Question, draws: Floats, estimates: Floats) -> Floats:
    """Return the value and the two ends of each first-order index, and then of each total one.

    A row of `draws` has the first-order indices and then the total ones, and the `estimates` are
    those of the posterior median.

    A draw is the median plus an error, whose own variance shifts the indices by a `bias`. That is
    right if the median's real error is independent of the median, as the model assumes. If it is
    independent of the true function instead, as fitted noise is, the median already has that bias
    and a draw has it twice. An interval allows for both.

    A kernel also expects interactions of every input, and smoothing passes some of a main effect
    off as one. So the same allowance in an input's interactions alone may come off its total
    index, or else be added to its first-order one.
    """
    first_ends, total_ends = np.hsplit(question.summary(draws)[1:], 2)
    first_bias, total_bias = np.split(draws.mean(axis=0) - estimates, 2)
    interaction_bias = total_bias - first_bias
    first_ends = extended(first_ends, -2 * first_bias, 2 * interaction_bias)
    total_ends = extended(total_ends, -2 * total_bias, -2 * interaction_bias)
    first, total = (
        np.array([value, np.minimum(lower, value), np.maximum(upper, value)]).clip(0, 1)
        for value, (lower, upper) in zip(
            np.split(estimates, 2), (first_ends, total_ends), strict=True
        )
    )
    # No first-order index exceeds its total one, which has the more precise estimator.
    first = np.minimum(first, [total[0], total[0], total[2]])
    total[1] = np.maximum(total[1], first[1])
    return np.array([first, total])


def sobol_indices(question: Question, bounds: Bounds) -> pd.DataFrame:
    """Return each input's first-order and total share of the function's variance."""
    predictor, random = question.predictor, question.random()
    region = Region.of(predictor, bounds, independent=True)
    places, width = _varied_in(region), len(region.marginals)
    most = power_of_two(affordable(predictor, _POINTS) / (len(places) + 2), 512)
    few = power_of_two(joint_points(predictor) / (len(places) + 2), 32)

    def draws_of(component: Component) -> Floats:
        a, b = region.samples(most, random, sets=2)
        drawn, medians = _two_levels(component, _pick_and_freeze(a, b, places), few, random)
        require_finite(drawn.var() + medians.var())
        centre, parts = _variances(medians[None]), _variances(np.r_[[medians[:, :few]], drawn])
        found = np.r_[centre, centre + parts[1:] - parts[0]]
        # A draw whose variance is lost in the Monte Carlo error counts at one end or the other.
        shares = (found[:, 1:] / np.maximum(found[:, :1], np.finfo(float).tiny)).clip(0, 1)
        return beside_the_median(shares)

    pairs = np.ones((1, 2, 2))  # an input that varies alone accounts for all of the variance
    if len(places) > 1:
        pairs = in_groups(predictor, random, "Finding the Sobol indices", draws_of)
    found = np.zeros((2, 3, width))
    found[..., places] = index_intervals(question, pairs[:, 0], pairs[:, 1].mean(axis=0))
    columns = {}
    for name, (value, lower, upper) in zip(("first", "total"), found, strict=True):
        columns[name] = value
        columns[f"{name}_lower"] = np.floor(lower * _STEPS) / _STEPS
        columns[f"{name}_upper"] = np.ceil(upper * _STEPS) / _STEPS
    frame = pd.DataFrame(columns, pd.Index(predictor.input_names, name="input"))
    return question.labelled(frame, region.notes, noise=False)


def main_effects(question: Question, bounds: Bounds) -> pd.DataFrame:
    """Return E[f | one input] − E[f] at some values of each input that varies.

    Smoothing flattens a curve at its peaks and at its ends, where pointwise intervals then miss.
    So the band is simultaneous over all the values of all the inputs.
    """
    predictor, random = question.predictor, question.random()
    region = Region.of(predictor, bounds, independent=True)
    grids = {place: region.grid(place, _GRID) for place in _varied_in(region)}
    matrices = sum(len(values) + 1 for _, values in grids.values())
    most = power_of_two(affordable(predictor, _POINTS) / matrices, 128)
    few = power_of_two(2 * joint_points(predictor) / max(matrices, 3 * _GRID), 8)

    def effects(values: Floats) -> Floats:
        means = values.mean(axis=-1)
        return means[..., 1:] - means[..., :1]

    def draws_of(component: Component) -> Floats:
        (rows,), found = region.samples(most, random), []
        for place, (_, values) in grids.items():
            x = np.tile(rows, (len(values) + 1, 1, 1))
            x[1:, :, place] = values[:, None]
            drawn, medians = _two_levels(component, x, few, random)
            found.append(effects(medians) + effects(drawn - medians[:, :few]))
        return np.hstack(found)

    value, lower, upper = question.simultaneous(
        in_groups(predictor, random, "Finding the main effects", draws_of)
    )
    names = predictor.input_names
    rows = [(names[place], one) for place, (written, _) in grids.items() for one in written]
    frame = pd.DataFrame(rows, columns=["input", "value"])
    return question.labelled(
        frame.assign(effect=value, lower=lower, upper=upper), region.notes, noise=False
    )
