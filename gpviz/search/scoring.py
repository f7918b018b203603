"""A model's scores on a cross-validation, and how they compare with another's."""

import math

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.checks.scores import Score
from gpviz.errors import ComputationError
from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.tier import Floats
from gpviz.search.comparison import LEVEL, CrossValidation


def interval_score(outcomes: Outcomes) -> float:
    """Return the mean interval score, or raise a `ComputationError` if that is no number."""
    with np.errstate(invalid="ignore", over="ignore"):
        found = float(np.mean(outcomes.interval_scores(LEVEL)))
    if not 0 < found < math.inf:
        raise ComputationError("Some of its bands are infinite, or too narrow to compute.")
    return found


def by_row(outcomes: Outcomes) -> Floats:
    """Return each forecast's interval score, squared error and normal score, in three rows."""
    return np.array([outcomes.interval_scores(LEVEL), outcomes.squared_errors, outcomes.least_z])


def score_of(outcomes: Outcomes, against: Outcomes, cv: CrossValidation) -> Score:
    """Score a model, and pair it with another, forecast by forecast, on the same folds."""
    return score_of_rows(by_row(outcomes), by_row(against), cv)


def score_of_rows(rows: Floats, against: Floats, cv: CrossValidation) -> Score:
    """Do as `score_of` does, given what `by_row` returns."""
    (own, squares, z), other = rows, against[0]
    ratio, rmse = own.mean() / other.mean(), math.sqrt(squares.mean())
    held = (np.abs(z) <= normal_threshold(LEVEL)).astype(float)
    return Score(
        interval_score=own.mean(),
        interval_score_se=cv.standard_error(own),
        ratio=ratio,
        ratio_se=cv.standard_error(own - ratio * other) / other.mean(),
        rmse=rmse,
        rmse_se=cv.standard_error(squares) / (2 * rmse) if rmse else 0.0,
        coverage=held.mean(),
        coverage_se=cv.standard_error(held),
    )
