"""Scores of normal forecasts, for comparing a report with a computation by hand."""

from gpviz.checks.outcomes import Outcomes


def scores_of(y, mean, sd, level):
    return Outcomes.normal(y, y - mean, sd).scores(level)
