"""The study `regularization`: the jobs that it needs, and the values of its result."""

from collections.abc import Mapping
from typing import Any

from gpviz.execution.job import Job
from gpviz.studies.regularization.presets import PRESETS
from gpviz.studies.regularization.settings import RegularizationSettings
from gpviz.studies.regularization.sweep import TradeOff, sweep_exponents
from gpviz.studies.regularization.view import RegularizationView
from gpviz.studies.study import Study, key_of

_LONG_FROM = 1000  # points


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


def _summarize(settings: RegularizationSettings, parts: Mapping[str, Any]) -> dict[str, Any]:
    found = parts["trade_off"]
    return {
        "optimal_exponent": found.theory and found.theory.optimal_exponent,
        "table": [_row(found, row) for row in range(len(found.exponents))],
        "n": found.n,
        "curves": found.values,
        "notes": found.notes,
    }


REGULARIZATION = Study(
    key="regularization",
    title="Regularisation",
    question="Can one nugget give both a small error and a band to trust?",
    settings=RegularizationSettings,
    view=RegularizationView,
    presets=PRESETS,
    jobs=choose_jobs,
    summarize=_summarize,
)
