"""Choosing the smoothness and the mean by validation, for a new region or the future.

The likelihood is decided by the shortest distances between the rows, and says little of how a
model does far from them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gpviz.checks.folds import Fold
from gpviz.checks.layout import distances_to
from gpviz.checks.outcomes import Outcomes
from gpviz.gp import search
from gpviz.gp.fit import Fit, roughly
from gpviz.gp.opening import SMOOTHNESSES
from gpviz.gp.process import GP
from gpviz.kernels.single import with_nu
from gpviz.model.dataset import Dataset
from gpviz.model.latent_selection import likelihood_for
from gpviz.model.prediction import GpForecaster
from gpviz.model.selection import opening
from gpviz.model.spec import ModelSpec
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats
from gpviz.progress import step
from gpviz.search.attempts import or_the_reason
from gpviz.search.choice import LEAST_GAIN
from gpviz.search.comparison import FEWEST_SITES, LEVEL
from gpviz.validation.cross_validation import over_one_fold
from gpviz.validation.use import PURPOSES, Use, positions

_ALIKE = 1.2  # a ratio of two distances
_MOST_HIDDEN = 300  # rows that are scored in a fold


@dataclass(frozen=True)
class Choice:
    """The settings that validation has chosen, if they differ from the likelihood's, and why."""

    changes: dict[str, object]
    note: str


def _fits(dataset: Dataset, spec: ModelSpec) -> Iterator[Fit]:
    """Fit each mean that is open with each open ν, from the roughest up to the likeliest."""
    gp, linear = opening(dataset, spec)
    nus = SMOOTHNESSES if spec.nu is None else (spec.nu,)
    likeliest = -math.inf
    for nu in nus:
        found = search.fit_one_kernel(replace(gp, kernel=with_nu(gp.kernel, nu)), dataset.sites)
        if found.value < likeliest:
            return
        likeliest = found.value
        yield found
        if linear and dataset.sites.vecchia:
            yield roughly(replace(found.gp, trend=linear), dataset.sites)
        elif linear:
            yield search.refit([replace(found.gp, trend=linear)], dataset.sites)


def _like_the_new_rows(dataset: Dataset, fold: Fold, reaches: Floats | None) -> Fold:
    """Thin a fold's hidden rows, so that they lie as far from the kept ones as new rows will."""
    if reaches is None or len(fold.hidden) <= _MOST_HIDDEN:
        return Fold(fold.kept, fold.hidden[:: len(fold.hidden) // _MOST_HIDDEN + 1])
    points = positions(dataset, dataset.x)
    distances = distances_to(points[fold.kept], points[fold.hidden])
    order = np.argsort(distances, kind="stable")
    wanted = np.quantile(reaches, (np.arange(_MOST_HIDDEN) + 0.5) / _MOST_HIDDEN)
    # On a grid many rows are equally far, so each is drawn from a range of distances.
    starts, ends = np.searchsorted(distances[order], np.outer([1 / _ALIKE, _ALIKE], wanted))
    places = generator(dataset.seed, "validation").uniform(starts, ends).astype(int)
    return Fold(fold.kept, fold.hidden[order[places.clip(max=len(order) - 1)]])


def _score(dataset: Dataset, gp: GP, folds: Sequence[Fold]) -> float:
    """Return the mean interval score on the use's folds, with the kernel held fixed."""
    model = GpForecaster(dataset, gp).held_fixed()
    outcomes = Outcomes.joined([over_one_fold(model, fold) for fold in folds])
    return float(np.mean(outcomes.interval_scores(LEVEL)))


def chosen_for(use: Use, dataset: Dataset, spec: ModelSpec) -> Choice | None:
    """Return a rougher ν or another mean, if that clearly does better than the likeliest model."""
    is_open = spec.takes_nu and None in (spec.nu, spec.trend) and not spec.mixture
    is_cheap = spec.noise_sd != 0 and not (dataset.has_categories or likelihood_for(dataset, spec))
    if not (use.kind in ("blocks", "forward") and is_open and is_cheap):
        return None
    if len(dataset.sites) < FEWEST_SITES:
        return None
    with step("Choosing the model for its use", 0, 2):
        fits = [*_fits(dataset, spec)]
    price = math.log(len(dataset.sites)) / 2  # of a coefficient, by Schwarz's criterion
    likeliest = max(fits, key=lambda one: one.value - price * one.gp.trend.size)
    scores, folds = {}, [_like_the_new_rows(dataset, one, use.reaches) for one in use.folds]
    for done, one in enumerate(fits):
        with step("Choosing the model for its use", len(fits) + done, 2 * len(fits)):
            score = or_the_reason(partial(_score, dataset, one.gp, folds))
        scores[one.gp] = score if isinstance(score, float) and score > 0 else math.inf
    best = min(scores, key=scores.__getitem__)
    if not scores[best] < (1 - LEAST_GAIN) * scores[likeliest.gp] < math.inf:
        return None
    nu, trend = best.kernel.smoothness, best.trend.name
    return Choice(
        {"nu": nu, "trend": trend},
        f"Cross-validation chose ν = {nu:g} and a {trend} mean. For {PURPOSES[use.kind]}, they "
        f"have {scores[best] / scores[likeliest.gp]:.2f} times the interval score of the model "
        "with the highest marginal likelihood.",
    )
