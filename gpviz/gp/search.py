"""Multi-start maximum likelihood estimation of the hyperparameters.

The likelihood can have several peaks, so a coarse search comes before the climbs. The sites must be
in a random order: on many of them the first stand for all, until the last climb.
"""

import math
import statistics
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from gpviz.gp.data import Data
from gpviz.gp.fit import Fit, fit, is_large, log_likelihood_of, roughly
from gpviz.gp.large.options import FEW_SITES
from gpviz.gp.opening import SMOOTHNESSES, OpenSmoothness, mean_variance, open_smoothnesses
from gpviz.gp.process import GP
from gpviz.kernels.combined import Sum
from gpviz.kernels.parameters import Free
from gpviz.numerics.optimizer import Stopping
from gpviz.progress import step

FIRST_SITES = 350
_SITES_FOR_SMOOTHNESS = 1000
_MOST_CLIMBS = 4
_SWEEPS = 2
_MOST_TRIED_ALONE = 20  # inputs
_AZIMUTHS = (0.0, 30.0, 60.0, 90.0, 120.0, 150.0)
_ELONGATION = 1.4  # the factor on the length scale along an azimuth, at first


def _is_length(value: Free) -> bool:
    return value.range.role == "length"


def _with_directions(gp: GP, data: Data) -> GP:
    """Start each free azimuth from the likeliest of a few.

    While the two length scales are equal, the likelihood has no slope in it. So any that are free,
    which follow it among the values, are set apart.
    """
    for place, angle in enumerate(gp.free()):
        if angle.range.role != "angle":
            continue
        free = gp.free()
        axes = [one for one in free[place + 1 : place + 3] if _is_length(one)]
        if len(axes) == 2 and axes[0] == axes[1]:
            free[place + 1 : place + 3] = (
                one.at(float(np.clip(factor * one / one.range.unit, one.range.low, one.range.high)))
                for one, factor in zip(axes, (_ELONGATION, 1 / _ELONGATION), strict=True)
            )
        turned = (gp.with_free([*free[:place], one, *free[place + 1 :]]) for one in _AZIMUTHS)
        gp = max(turned, key=lambda one: log_likelihood_of(one, data))
    return gp


def _grid(gp: GP, data: Data) -> list[GP]:
    """Return the best model on a grid, and the best of those with quite another length scale."""
    dim, free = data.x.shape[1], gp.free()
    spacing = len(data) ** (-1 / dim)
    lengths = math.sqrt(dim) * np.geomspace(spacing / 2, 2, 6)
    of_noise = free[len(gp.kernel.free()) :]
    points = [
        (length, [v.at(length) if _is_length(v) else v.at(share) for v in free])
        for length, share in product(
            lengths if any(map(_is_length, free)) else [1.0],
            of_noise[0].range.tries if of_noise else [0.0],
        )
    ]
    points.sort(key=lambda point: -log_likelihood_of(gp.with_free(point[1]), data))
    apart = [point for point in points if abs(math.log(point[0] / points[0][0])) > 1.2]
    return [_with_directions(gp.with_free(values), data) for _, values in (points[0], *apart[:1])]


def fit_one_kernel(gp: GP, data: Data) -> Fit:
    """Fit a model in which only one kernel's length scales, and the noise, are free.

    A large one is fitted only `roughly`, since most such fits are rivals that lose. Pass the
    contenders on to `fit`.
    """
    first = data[:FIRST_SITES]
    fits = [fit([start], first) for start in _grid(gp, first)]
    if len(first) == len(data) and not data.vecchia:
        return max(fits, key=lambda found: found.value)
    starts = [found.gp for found in fits]
    are_apart = len(fits) > 1 and abs(fits[0].value - fits[1].value) > 0.1
    if data.vecchia:
        sketches = (roughly(start, data) for start in starts[: 1 + are_apart])
        return max(sketches, key=lambda found: found.value)
    if are_apart:
        starts.sort(key=lambda start: -log_likelihood_of(start, data))
    return roughly(starts[0], data) if is_large(gp, data) else fit(starts[:1], data)


def retried_from(found: Fit, other: GP, data: Data) -> Fit:
    """Return the better of a fit and the peak near a like model, which a grid may miss."""
    start = found.gp.with_free(other.free())
    if other is found.gp:
        return found
    if is_large(start, data):
        some = data[:FEW_SITES]
        if not data.vecchia and log_likelihood_of(start, some) <= log_likelihood_of(found.gp, some):
            return found
        return max(found, Fit(start, log_likelihood_of(start, data)), key=lambda one: one.value)
    if len(data) > FIRST_SITES and log_likelihood_of(start, data) <= found.value:
        return found
    return max(found, fit([start], data), key=lambda one: one.value)


def refit(starts: Iterable[GP], data: Data) -> Fit:
    """Climb with more patience: a weight and a length scale make long and nearly level ridges."""
    rows = data.observations
    return fit(starts, data, stopping=Stopping(rows, 1e-7 / rows, 0.03 / rows, most_trials=200))


def _groups(free: list[Free]) -> list[list[int]]:
    """Gather the places of the values that are tried together."""
    groups: dict[object, list[int]] = {}
    for place, value in enumerate(free):
        groups.setdefault((place,) if value.range.group is None else value.range.group, []).append(
            place
        )
    return list(groups.values())


def _moved(free: list[Free], places: list[int], multiple: float) -> list[Free]:
    return [value.at(multiple) if place in places else value for place, value in enumerate(free)]


def _screened(gp: GP, free: list[Free], held: list[int], data: Data) -> tuple[float, list[Free]]:
    """Try each group's values in turn, and keep whatever raises the likelihood."""
    best = log_likelihood_of(gp.with_free(free), data)
    for _ in range(_SWEEPS):
        before = best
        for places in reversed(_groups(free)):  # the noise first
            for multiple in free[places[0]].range.tries if places != held else ():
                trial = _moved(free, places, multiple)
                if trial != free and (value := log_likelihood_of(gp.with_free(trial), data)) > best:
                    best, free = value, trial
        if best == before:
            break
    return best, free


def _first_guesses(free: list[Free]) -> Iterator[tuple[list[Free], list[int]]]:
    """Yield values to screen from, each with the places that are to stay as they are.

    Terms that start alike would stay alike, so length scales start from long to short in the order
    of the expression, and the other way round. The first period starts at each of its candidates.
    """
    lengths = [places for places in _groups(free) if _is_length(free[places[0]])]
    periods = [place for place, value in enumerate(free) if value.range.role == "period"]
    for count, place in enumerate(periods):
        tries = free[place].range.tries
        free = _moved(free, [place], tries[count % len(tries)])
    for reverse in (False, True) if len(lengths) > 1 else (False,):
        guess = free
        multiples = np.geomspace(1.0, 0.05, max(len(lengths), 2))
        for places, multiple in zip(lengths[:: -1 if reverse else 1], multiples, strict=False):
            guess = _moved(guess, places, multiple)
        if not periods:
            yield guess, []
            continue
        for multiple in free[periods[0]].range.tries[: 2 if reverse else None]:
            yield _moved(guess, periods[:1], multiple), periods[:1]


def _with_little_noise(gp: GP, free: list[Free], data: Data) -> list[list[Free]]:
    """Return two more starts at a low noise: the best on a grid, and one of short length scales."""
    lengths = [place for place, value in enumerate(free) if _is_length(value)]
    if not lengths:
        return []
    of_noise = list(range(len(gp.kernel.free()), len(free)))
    if of_noise:
        free = _moved(free, of_noise, statistics.median(free[-1].range.tries))
    tries, short = free[lengths[0]].range.tries, len(data) ** (-1 / data.x.shape[1])
    guesses = [_moved(free, lengths, multiple) for multiple in tries]
    if len(lengths) > 1:
        long = _moved(free, lengths, max(tries))
        guesses += [_moved(long, [place], 0.1) for place in lengths[:_MOST_TRIED_ALONE]]
    best = max(guesses, key=lambda guess: log_likelihood_of(gp.with_free(guess), data))
    return [best, _moved(free, lengths, max(short, 0.1))]


def _with_smoothness(gp: GP, which: int, nu: float) -> GP:
    places = iter(range(10**6))

    def change(value: float) -> float:
        chosen = isinstance(value, OpenSmoothness) and next(places) == which
        return OpenSmoothness(nu) if chosen else value

    return replace(gp, kernel=gp.kernel.map(change))


def choose_smoothnesses(found: Fit, fitted: Callable[[GP], Fit]) -> Fit:
    """Move each open ν down, or else up, through its few values while the fit improves."""
    for which, first in enumerate(open_smoothnesses(found.gp.kernel)):
        place = SMOOTHNESSES.index(first)
        for direction in (SMOOTHNESSES[:place][::-1], SMOOTHNESSES[place + 1 :]):
            start = found
            for nu in direction:
                trial = fitted(_with_smoothness(found.gp, which, nu))
                if trial.value <= found.value:
                    break
                found = trial
            if found is not start:
                break
    return found


def _with_largest_term_at_one(gp: GP, data: Data) -> GP:
    """Scale free weights and the noise together, which changes σ and nothing else."""
    kernel = gp.kernel
    weights = [getattr(term, "weight", None) for term in getattr(kernel, "parts", ())]
    if not (isinstance(kernel, Sum) and all(isinstance(weight, Free) for weight in weights)):
        return gp
    factor = 1 / mean_variance(kernel, data.x)
    scaled = kernel.with_parts(lambda term: term.replace(weight=term.weight.times(factor)))  # type: ignore[attr-defined]
    noise = gp.noise.map(lambda share: share.times(factor) if isinstance(share, Free) else share)
    return GP(scaled, noise, gp.trend)


def fit_expression(gp: GP, data: Data, revise: Callable[[Fit, Data], Fit] | None = None) -> Fit:
    """Fit a model with any free values, and choose each open ν.

    `revise` may swap the best fit to the first sites for another, before more sites are used.
    """
    first, guesses = data[:FIRST_SITES], list(_first_guesses(gp.free()))
    screened = []
    for done, (free, held) in enumerate(guesses):
        with step("Trying starting values", done, len(guesses)):
            screened.append(_screened(gp, free, held, first))
    screened.sort(key=lambda pair: -pair[0])
    starts = list(dict.fromkeys(tuple(free) for _, free in screened))[:_MOST_CLIMBS]
    if len(starts) == 1:  # it may have settled where all is noise, which is a peak of its own
        starts += [tuple(free) for free in _with_little_noise(gp, screened[0][1], first)]
    with step("Fitting the kernel", 0, 3):
        found = refit((_with_directions(gp.with_free(one), first) for one in starts), first)
        found = revise(found, first) if revise else found
    some = data[:_SITES_FOR_SMOOTHNESS]
    with step("Fitting the kernel", 1, 3):
        found = refit([found.gp], some)
        if data.vecchia:  # a thousand random sites would miss the short distances that tell ν
            found = choose_smoothnesses(roughly(found.gp, data), lambda one: roughly(one, data))
        else:
            found = choose_smoothnesses(found, lambda one: refit([one], some))
    if len(some) < len(data) or data.vecchia:
        with step("Fitting the kernel to every row", 2, 3):
            found = refit([found.gp], data)
    return replace(found, gp=_with_largest_term_at_one(found.gp, data))
