"""The mean or the total of the output, over a region of the inputs or over a list of rows."""

from gpviz.answers.answer import Estimate, Question
from gpviz.answers.posterior import (
    GROUPS,
    Component,
    affordable,
    in_groups,
    joint_points,
    median_points,
    power_of_two,
)
from gpviz.answers.region import Bounds, Region, extrapolation_notes, noise_notes
from gpviz.errors import SettingError
from gpviz.model.predictor import MOST_JOINT
from gpviz.numerics.tier import Floats
from gpviz.progress import listening_within
from gpviz.tables.arrays import TableLike, frame_of

_POINTS = 8192  # of the region, at most, for each group
_FEW_ROWS = 400  # up to which a sum can afford twice the groups


def over_a_region(question: Question, bounds: Bounds, noise: bool, is_total: bool) -> Estimate:
    """Return the mean or the integral of the expected observation, or else of the function.

    Each draw is the mean of the posterior median at many points, plus the mean of a joint draw's
    departures from it at the first few of them.
    """
    predictor, random = question.predictor, question.random()
    region, few = Region.of(predictor, bounds), power_of_two(joint_points(predictor), 1)
    most = affordable(predictor, _POINTS)

    def draws_of(component: Component) -> Floats:
        (x,) = region.samples(most, random)
        medians, at_x = component.median(x[:few]), component.at(x[:few], noise)
        values = at_x.expected(*component.draws(x[:few], at_x, random))
        many = median_points(values, medians, few, most)
        return component.median(x[:many]).mean() + (values - medians).mean(axis=1)

    draws = in_groups(predictor, random, "Averaging over the region", draws_of)
    summary = question.summary(draws) * (region.size if is_total else 1)
    return question.estimate(summary, region.notes + noise_notes(predictor, noise), noise)


def over_rows(question: Question, rows: TableLike, noise: bool, is_total: bool) -> Estimate:
    """Return the mean or the sum of one new observation at each row, or else of the function."""
    predictor, random = question.predictor, question.random()
    if (count := len(frame_of("rows", rows))) > MOST_JOINT:
        raise SettingError(
            f"A joint sample takes at most {MOST_JOINT:,} rows, and there are {count:,}. Use "
            "fewer, or describe the region with bounds.",
            "rows",
        )
    with listening_within(0, 0.1):
        forecast = predictor.forecast(rows)

    def draws_of(component: Component) -> Floats:
        at_x = component.within(forecast, noise)
        deviations, stretches = component.draws(forecast.x, at_x, random)
        found = at_x.observed(deviations, stretches, random) if noise else at_x.function(deviations)
        return found.sum(axis=1)

    with listening_within(0.1, 1):
        groups = GROUPS * (2 if count <= _FEW_ROWS else 1)
        draws = in_groups(predictor, random, "Adding up the rows", draws_of, groups)
    notes = extrapolation_notes(predictor.forecaster.dataset, forecast.x)
    return question.estimate(question.summary(draws) / (1 if is_total else count), notes, noise)
