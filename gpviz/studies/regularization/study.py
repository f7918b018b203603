"""The study `regularization`: the jobs that it needs, and the values of its result."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gpviz.execution.job import Job
from gpviz.studies.nulls import Why, any_of
from gpviz.studies.regularization.presets import PRESETS
from gpviz.studies.regularization.settings import RegularizationSettings
from gpviz.studies.regularization.sweep import (
    MEASURES,
    SLOPED,
    WHY_NO_WIDTH,
    TradeOff,
    sweep_exponents,
)
from gpviz.studies.regularization.view import RegularizationView
from gpviz.studies.scenes.growth import WHY_A_GAP
from gpviz.studies.scenes.slopes import WHY_NO_SLOPE
from gpviz.studies.study import Study, key_of

_LONG_FROM = 1000  # points
_NO_RATE = (
    "Theory gives no rate for an α so low that the fit interpolates the noise, or so high that it "
    "never converges."
)
_OF_THE_ERROR = (
    "mse",
    "squared_bias",
    "variance",
    "max_squared_error",
    "worst_case_mse",
    "worst_case_squared_bias",
)


def choose_jobs(
    settings: RegularizationSettings, view: RegularizationView | None
) -> dict[str, Job]:
    """Return the one job that serves every view. Moving α among the exponents needs no new work."""
    key = {**key_of(settings, "regularization_exponent"), "exponents": settings.all_exponents}
    long = settings.the_design.size >= _LONG_FROM
    return {"trade_off": Job(sweep_exponents, tuple(key.items()), settings, long)}


def _row(found: TradeOff, row: int) -> dict[str, Any]:
    theory = found.theory
    slopes = found.slopes
    return {
        "exponent": found.exponents[row],
        "mse_slope": slopes["mse"][row],
        "worst_case_slope": slopes["worst_case_mse"][row],
        "theory_slope": theory and theory.worst_case_slopes[row],
        "worst_case_ratio_slope": slopes["worst_case_ratio"][row],
        "max_squared_error_slope": slopes["max_squared_error"][row],
        "bound_slope": theory and theory.bound_slopes and theory.bound_slopes[row],
        **{name: table[row, -1] for name, table in found.values.items()},
    }


def _why_null(found: TradeOff) -> Iterator[Why]:
    for row, gaps in enumerate(found.gaps):
        yield Why(f"curves.*.{row}.{any_of(np.flatnonzero(gaps))}", WHY_A_GAP)
    at_the_end = any_of(np.flatnonzero(found.gaps[:, -1]))
    yield Why(f"table.{at_the_end}.{any_of(MEASURES)}", WHY_A_GAP)
    if found.theory:
        yield Why("table.*.theory_slope", _NO_RATE)
    of_the_width = any_of(name for name in MEASURES if name not in _OF_THE_ERROR)
    for pattern in (f"curves.{of_the_width}", f"table.*.{of_the_width}"):
        yield Why(pattern, WHY_NO_WIDTH)
    for name, key in SLOPED.items():
        incomplete = any_of(np.flatnonzero(np.isnan(found.values[name]).any(axis=1)))
        yield Why(f"table.{incomplete}.{key}", "An α with a missing value has no slope.")
        yield Why(f"table.*.{key}", WHY_NO_SLOPE)


def _summarize(settings: RegularizationSettings, parts: Mapping[str, Any]) -> dict[str, Any]:
    found = parts["trade_off"]
    return {
        "optimal_exponent": found.theory and found.theory.optimal_exponent,
        "table": [_row(found, row) for row in range(len(found.exponents))],
        "n": found.n,
        "curves": found.values,
        "notes": found.notes,
        "why_null": _why_null(found),
    }


REGULARIZATION = Study(
    key="regularization",
    title="Regularisation",
    question="Can one nugget give both a small error and a band to trust?",
    answer=(
        "No. The nugget with the smallest error leaves a bias that the band does not allow for, "
        "so the band misses at the peaks."
    ),
    first_plots=("error_by_exponent", "coverage_by_exponent"),
    settings=RegularizationSettings,
    view=RegularizationView,
    presets=PRESETS,
    jobs=choose_jobs,
    summarize=_summarize,
)
