"""The probability that the output passes a limit: at each row, and over a region of the inputs."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
import scipy  # its submodules are slow to import, and load when first used
from scipy import special

from gpviz.answers.answer import Estimate, Question, extended
from gpviz.answers.conditional import Conditional, conditionals_of
from gpviz.answers.posterior import (
    GROUPS,
    Component,
    affordable,
    beside_the_median,
    in_groups,
    joint_points,
)
from gpviz.answers.region import Bounds, Region, extrapolation_notes, noise_notes
from gpviz.errors import ComputationError, SettingError
from gpviz.gp.predictive import Predictive
from gpviz.numerics.tier import Floats, Ints
from gpviz.progress import listening_within, step
from gpviz.tables.arrays import TableLike, frame_of

_DRAWS_AT_A_ROW = 4096
_ROWS_AT_ONCE = 500
_POINTS = 4096  # of the region, for each group
_EVEN_SHARE = 0.1  # of the points for the joint draws, which go anywhere whatever the model says


@dataclass(frozen=True)
class Event:
    """The output lies strictly above one limit, strictly below another, or between the two."""

    above: float | None = None
    below: float | None = None

    def __post_init__(self) -> None:
        if self.above is None and self.below is None:
            raise SettingError("State the limit, as above=..., below=... or both.", "above")
        for name, limit in (("above", self.above), ("below", self.below)):
            if limit is not None and not (isinstance(limit, Real) and np.isfinite(limit)):
                raise SettingError(f"{name} must be one finite number, not {limit!r}.", name)
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise SettingError(
                "With both limits, the probability is of lying between them, so above must be "
                "less than below. For lying outside them, swap them and subtract from 1.",
                "above",
                "below",
            )

    @property
    def _ends(self) -> tuple[float, float]:
        """The values a and b for which the event is a < y ≤ b."""
        low = -np.inf if self.above is None else float(self.above)
        return low, np.inf if self.below is None else np.nextafter(float(self.below), -np.inf)

    def under(self, predictive: Predictive) -> Floats:
        """Return its probability at each row, from the tail that keeps its digits."""
        low, high = (
            predictive.normal_scores(end) if np.isfinite(end) else np.full(len(predictive), end)
            for end in self._ends
        )
        sides = np.where(low > 0, -1, 1)
        return np.abs(special.ndtr(sides * high) - special.ndtr(sides * low))

    def given(self, at_x: Conditional, deviations: Floats, stretches: Floats) -> Floats:
        """Return its probability at each row, for each draw of f and of the noise's size."""
        low, high = (at_x.at_most(end, deviations, stretches) for end in self._ends)
        return (high - low).clip(0, 1)


def probability_at(question: Question, X: TableLike, event: Event, noise: bool) -> pd.DataFrame:
    """Return the predictive probability at each row, with an interval for the true probability."""
    predictor = question.predictor
    with listening_within(0, 0.3):
        forecast = predictor.forecast(X)
    count = len(forecast.x)
    if (is_unknown := np.isnan(forecast.f.first.sd)).any():
        raise ComputationError(
            f"The variance at row {is_unknown.argmax() + 1} of X cannot be computed exactly, "
            "since that row is extremely close to one of the data. Leave it out."
        )
    shares = (
        scipy.stats.qmc.Sobol(3, rng=question.random()).random(_DRAWS_AT_A_ROW).clip(1e-9, 1 - 1e-9)
    )
    found = np.empty((3, count))
    for start in range(0, count, _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        with listening_within(0.3, 1), step("Finding the probabilities", start, count):
            some, draws = forecast[rows], []
            components = conditionals_of(predictor, some, noise)
            below = np.cumsum([one.weight for one in components])
            chosen = np.searchsorted(below / below[-1], shares[:, 0])
            for number in np.unique(chosen):
                one, own = components[number], shares[chosen == number]
                stretches = one.stretches(own[:, [2]])
                deviations = special.ndtri(own[:, [1]]) * stretches * one.scales
                draws.append(event.given(one, deviations, stretches))
            value = event.under(some.new_y if noise else some.f)
            _, lower, upper = question.summary(np.vstack(draws))
            # A very skewed posterior has its mean outside its central interval.
            found[:, rows] = value, np.minimum(lower, value), np.maximum(upper, value)
    frame = pd.DataFrame(found.T, frame_of("X", X).index, ["probability", "lower", "upper"])
    notes = extrapolation_notes(predictor.forecaster.dataset, forecast.x)
    return question.labelled(frame, notes, noise)


def _where_in_doubt(
    chances: Floats, count: int, random: np.random.Generator
) -> tuple[Ints, Floats]:
    """Sample points, mostly where the event is in doubt. Also give their chances of inclusion."""
    doubts = np.sqrt(chances * (1 - chances)) + 1e-300
    wanted = (1 - _EVEN_SHARE) * doubts / doubts.sum() + _EVEN_SHARE / len(doubts)
    inclusions = np.minimum(count * wanted, 1)
    order = random.permutation(len(doubts))  # since a stride through a Sobol sequence is not even
    passed = np.floor(np.cumsum(inclusions[order]) + random.random())
    taken = order[np.diff(passed, prepend=0) > 0]
    return taken, inclusions[taken]


def overall_probability(question: Question, bounds: Bounds, event: Event, noise: bool) -> Estimate:
    """Return the probability of the event when the inputs vary over a region.

    Each draw is the mean of the predictive probability at many points, plus a Horvitz–Thompson
    estimate, from a sample of those points, of how far a joint draw departs from it.

    The draws are rougher than the posterior median, which as a rule takes them past an extreme
    limit more often. The true function need not be so rough, so the interval allows for none of
    that excess as well as for all of it.
    """
    predictor, random = question.predictor, question.random()
    region = Region.of(predictor, bounds)
    if noise and predictor.settings.get("trials"):
        raise SettingError(
            "A count of successes depends on the number of trials, which a region does not give. "
            "Pass noise=False for a limit on the success rate, or ask at rows that have trials.",
            "noise",
        )
    many, few = affordable(predictor, _POINTS), joint_points(predictor) * 3 // 4

    def draws_of(component: Component) -> Floats:
        (x,) = region.samples(many, random)
        forecast = component.model.at(x)
        chances = np.nan_to_num(event.under(forecast.new_y if noise else forecast.f)).clip(0, 1)
        taken, inclusions = _where_in_doubt(chances, few, random)
        at_x = component.at(x[taken], noise)
        deviations, stretches = component.draws(x[taken], at_x, random)
        # The first row has no deviation, and so is the posterior median.
        given = event.given(at_x, np.r_[0 * deviations[:1], deviations], np.r_[[[1.0]], stretches])
        found = chances.mean() + (given - chances[taken]) @ (1 / inclusions) / many
        return beside_the_median(found)

    draws, of_medians = in_groups(predictor, random, "Finding the overall probability", draws_of).T
    value = draws.mean()
    lower, upper = extended(question.summary(draws)[1:], of_medians.mean() - value)
    # An event that none of the points shows may still have about this probability.
    unseen = -np.log((1 - question.level) / 2) / (GROUPS * many)
    found = np.array([value, min(lower, value, 1 - unseen), max(upper, value, unseen)])
    return question.estimate(found.clip(0, 1), region.notes + noise_notes(predictor, noise), noise)
