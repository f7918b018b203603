"""Why a value in the result of `calibration` can be null."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gpviz.studies.calibration.chains import Posteriors
from gpviz.studies.calibration.comparison import POSTERIOR, Comparison
from gpviz.studies.calibration.examples.base import METHODS
from gpviz.studies.calibration.parameters import TWO_STEP, Intervals, no_interval
from gpviz.studies.calibration.settings import CalibrationSettings
from gpviz.studies.nulls import Why, any_of

_NO_VALUE = "The model has no finite value"


def _of_intervals(key: str, title: str, intervals: Intervals) -> Why:
    return Why(f"fits.{key}.by_name.*.interval", no_interval([title], intervals.why_none))


def _of_posteriors(found: Posteriors) -> Iterator[Why]:
    free = any_of(np.flatnonzero(found.bounds[:, 0] < found.bounds[:, 1]))
    yield Why(
        f"fits.*.effective_sample_size|r_hat.{free}",
        "Chains that are too short, or have not moved, have no effective sample size or R-hat.",
    )
    for method, one in found.by_method.items():
        yield _of_intervals(method + POSTERIOR, f"{METHODS[method]}’s posterior", one.intervals)


def _of_the_table(found: Comparison) -> Iterator[Why]:
    if len(found.finished) == 1:
        yield Why("table.*.standard_error", f"A single {found.noun} gives no standard error.")
    if found.by_folds:
        yield Why(
            f"table.*.{any_of([*found.rows[0].scores, 'standard_error'])}",
            f"{_NO_VALUE} at a held-out input, with the θ of the other rows, so that method has "
            "no score.",
        )


def why_null(settings: CalibrationSettings, parts: Mapping[str, Any]) -> Iterator[Why]:
    """Yield the explanation of each null in the result of these parts that could puzzle a user."""
    for method in settings.the_example.methods:
        yield _of_intervals(method, METHODS[method], parts.get(f"{method}_intervals", TWO_STEP))
    if "posterior" in parts:
        yield from _of_posteriors(parts["posterior"])
    yield Why("fits.*.model|mean|lower|upper", f"{_NO_VALUE} at some of the points in at.")
    yield Why(
        "fits.*.l2_model|l2_with_discrepancy",
        f"{_NO_VALUE} between some inputs, so its error cannot be computed.",
    )
    for pattern in ("l2_loss.rmse", "profiles.*.log_likelihood"):
        yield Why(pattern, f"{_NO_VALUE} at some θ, so the curves over θ have gaps.")
    if "table" in parts:
        yield from _of_the_table(parts["table"])
    if "convergence" in parts:
        not_begun = any_of(np.flatnonzero(parts["convergence"].replicates == 0))
        yield Why(f"convergence.*.*.{not_begun}", "The run was stopped before its largest sizes.")
