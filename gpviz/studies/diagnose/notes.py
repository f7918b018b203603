"""Why a report has no number in some place. A result has a null there."""

import math
import re
from collections.abc import Iterator

import numpy as np

from gpviz.gp.transforms import IDENTITY
from gpviz.studies.diagnose.predicted_table import notes_on_new_rows
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.use import PURPOSES
from gpviz.studies.nulls import Why
from gpviz.studies.scenes.slopes import FIRST_FITTED_SIZE

_IN_NO_KEY = ""  # the pattern of a gap that only a plot has
_VISIBLE_GAP = 0.1  # of a curve
_OF_A_KERNEL = (
    "kernel|nu|length_scale|noise_sd|trend|sigma_ml|sigma_cv|log_likelihood|precision|solver|growth"
)
TOO_FEW_SETS = "a standard error needs three origins, groups or blocks"
BACKTEST = "A backtest can show that a forecast band fails, but it can never vouch for one."


def _on_the_model(report: Report) -> Iterator[Why]:
    fitted, facts = report.fitted, report.facts
    if not facts:
        yield Why(_OF_A_KERNEL, "The model’s kernel, if it has one, cannot be reached.")
        return
    if not fitted:
        yield Why("nu|length_scale", "The model is another library’s: see its kernel.")
    if fitted and fitted.nu is None:
        yield Why("nu", "This kernel has no single ν: see its expression.")
    if fitted and fitted.length_scales is None:
        yield Why(
            "length_scale",
            "This kernel has no single length scale for each input: see its expression.",
        )
    if lost := [f"{nu:g}" for nu, value in facts.by_nu.items() if value == -math.inf]:
        yield Why(
            "smoothnesses",
            f"There is no likelihood for ν = {', '.join(lost)}: it needs too much precision.",
        )
    if report.scan and np.isnan(report.scan.log_likelihood).any():
        yield Why(
            "length_scale_scan",
            "ML against CV has no values at the length scales that need too much precision.",
        )
    if any(np.isnan(one.sd).mean() > _VISIBLE_GAP for one in report.slices or ()):
        yield Why(_IN_NO_KEY, "The band is not drawn where its width needs too much precision.")


def _on_growth(report: Report) -> Iterator[Why]:
    if not (facts := report.facts):
        return
    if facts.growth.slope is None:
        yield Why(
            "growth.slope|suggested_nu",
            "The growth of σ_ML has no slope, and suggests no ν: that needs three subsets of "
            f"{FIRST_FITTED_SIZE} distinct rows or more.",
        )
    elif facts.growth.suggested_nu is None:
        has_nu = facts.gp.kernel.smoothness is not None
        cause = "the noise hides it" if has_nu else "this kernel has none to compare with"
        yield Why("growth.suggested_nu", f"The growth of σ_ML suggests no ν: {cause}.")


def _on_the_checks(report: Report) -> Iterator[Why]:
    if math.isnan(report.recalibration):
        yield Why("recalibration", "There are too few rows to recalibrate the band at this level.")
    if not np.isfinite(report.sample.transform.slope(report.sample.observed)).all():
        reason = "Under a square root, an output of 0 has no density, so there is no log score."
        yield Why("loo_log_score|log_likelihood|smoothnesses|length_scale_scan", reason)
        yield Why("*.log_score", reason)
    if reason := report.why_none_held_out:
        yield Why(
            "held_out", f"There are no held-out scores and no Mahalanobis distance: {reason}."
        )
    if held := report.held_out:
        if not held.decorrelated:
            yield Why(
                "held_out.pivoted_cholesky_errors|mahalanobis|mahalanobis_range",
                "There is no Mahalanobis distance: the held-out rows are too alike.",
            )
        if math.isnan(held.scores["q2"]):
            yield Why(
                "held_out.q2", "The held-out rows have no Q²: their outputs are all the same."
            )


def _gaps(report: Report) -> list[Why]:
    return [*_on_the_model(report), *_on_growth(report), *_on_the_checks(report)]


def notes_on_gaps(report: Report) -> list[str]:
    """Give a reason for each number that is missing, but for those that are still to come."""
    return [*dict.fromkeys(why.reason for why in _gaps(report))]


def why_null(report: Report) -> list[Why]:
    """Give the same reasons for a result's nulls, as clauses, and those that only a result has."""
    return [
        *(
            why._replace(reason=re.sub(r"^(T(?=h)|U)", lambda found: found[0].lower(), why.reason))
            for why in _gaps(report)
            if why.pattern
        ),
        *([] if report.facts else [Why("predictions.sd", "the model gives no sd of f")]),
        Why("doubled", "twice the neighbours could not be tried"),
        Why("findings.*.remedy_score", TOO_FEW_SETS),
        Why("predictions", "the cell is blank, or why_blank says why"),
        Why("validation.recalibration", "there are too few forecasts for this level"),
        Why("validation|test.q2", "the outputs are all the same"),
    ]


def notes_on_checks(report: Report) -> list[str]:
    """Say what limits the validation and the test, and what a transform does to the values."""
    notes = [BACKTEST] if report.use.kind == "forward" else []
    for what, check in (
        (PURPOSES[report.use.kind], report.validation),
        ("the test table", report.test),
    ):
        if check and check.unscored:
            notes.append(
                f"For {what}, {check.unscored:,} of {check.unscored + len(check.rows):,} forecasts "
                "are not scored: their sds are too small or too costly to compute exactly."
            )
    if "test" in report.new_rows:
        notes += notes_on_new_rows(report.new_rows["test"], "test")
    if (name := report.sample.transform.name) != IDENTITY.name:
        notes.append(
            "Predictions are medians, and all scores are in your units. Only σ and the noise sd "
            f"are those of {name}(y)."
        )
    return notes
