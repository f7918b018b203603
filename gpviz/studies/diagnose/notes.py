"""Why a report has no number in some place. A result has a null there."""

import math
from collections.abc import Iterator

import numpy as np

from gpviz.gp.likelihoods.discrete import Counts
from gpviz.gp.transforms import IDENTITY
from gpviz.model.ensemble import Ensemble
from gpviz.model.new_rows import notes_on_new_rows
from gpviz.studies.diagnose.report import Report
from gpviz.studies.nulls import Why
from gpviz.validation.use import PURPOSES
from gpviz.validation.variogram import why_no_variogram

_ONLY_ON_THE_PAGE = ""  # the pattern of a gap that needs no note in a result
_VISIBLE_GAP = 0.1  # of a curve
BACKTEST = (
    "A backtest can show that a forecast band fails, but it cannot confirm that the band will hold."
)


def why_there_is_no_variogram(report: Report) -> str:
    """Give the reason, for a report on a table with coordinates that has none."""
    reason = "it needs gpviz’s own model"
    if report.fitted:
        reason = why_no_variogram(report.dataset, report.fitted.gp)
        reason = reason or "too few pairs of rows are close together and differ"
    return f"There is no variogram, because {reason}."


def _on_the_model(report: Report) -> Iterator[Why]:
    if not (facts := report.facts):
        return
    if report.dataset.plane and report.fitted and not report.variogram:
        yield Why("variogram", why_there_is_no_variogram(report))
    if lost := [f"{nu:g}" for nu, value in facts.by_nu.items() if value == -math.inf]:
        yield Why(
            "smoothnesses",
            f"There is no marginal likelihood for ν = {', '.join(lost)}: it needs too much "
            "precision.",
        )
    if report.scan and np.isnan(report.scan.log_likelihood).any():
        yield Why(
            "length_scale_scan",
            "The likelihood and cross-validation curves have gaps at the length scales that need "
            "too much precision.",
        )
    if any(np.isnan(one.f.first.sd).mean() > _VISIBLE_GAP for one in report.slices or ()):
        yield Why(
            _ONLY_ON_THE_PAGE, "The band is not drawn where its width needs too much precision."
        )


def _on_the_checks(report: Report) -> Iterator[Why]:
    if report.latent:
        reason = (
            "The growth of σ_ML, the likelihood and cross-validation curves and the Mahalanobis "
            "distance need normal noise."
        )
        yield Why("sigma_cv|growth", reason)
        yield Why("held_out.pivoted_cholesky_errors|mahalanobis|mahalanobis_range", reason)
    if isinstance(report.left_out.predictive, Counts):
        reason = "A band of whole numbers cannot be recalibrated."
        yield from (Why(where, reason) for where in ("recalibration", "validation.recalibration"))
    elif math.isnan(report.recalibration):
        yield Why("recalibration", "There are too few rows to recalibrate the band at this level.")
    dataset = report.dataset
    if not np.isfinite(dataset.transform.slope(dataset.observed[dataset.sides == 0])).all():
        reason = "Under a square root, an output of 0 has no density, so there is no log score."
        yield Why("loo_log_score|log_likelihood|smoothnesses|length_scale_scan", reason)
        yield Why("*.log_score", reason)
    if reason := report.why_none_held_out:
        is_expected = not report.facts or isinstance(report.examined.forecaster, Ensemble)
        yield Why(
            _ONLY_ON_THE_PAGE if is_expected else "held_out",
            f"There are no test-set scores and no Mahalanobis distance, because {reason}.",
        )
    if held := report.held_out:
        if not (held.decorrelated or report.latent):
            yield Why(
                "held_out.pivoted_cholesky_errors|mahalanobis|mahalanobis_range",
                "There is no Mahalanobis distance, because the rows of the test set are too alike.",
            )
        if math.isnan(held.scores["q2"]):
            yield Why(
                "held_out.q2", "The test set has no Q², because its outputs are all the same."
            )


def _gaps(report: Report) -> list[Why]:
    return [*_on_the_model(report), *_on_the_checks(report)]


def notes_on_gaps(report: Report) -> list[str]:
    """Give a reason for each number that is missing, but for those that are still to come."""
    return [*dict.fromkeys(why.reason for why in _gaps(report))]


def why_null(report: Report) -> list[Why]:
    """Explain those of a result's nulls that could puzzle a user. The others get no note."""
    return [
        *(why for why in _gaps(report) if why.pattern),
        Why("validation.recalibration", "There are too few forecasts to recalibrate the band."),
        Why("validation|test.q2", "There is no Q² for rows whose outputs are all the same."),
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
                f"For {what}, {check.unscored:,} of {check.unscored + len(check.rows):,} "
                "forecasts are not scored: their standard deviations are too small or too costly "
                "to compute exactly."
            )
    if "test" in report.new_rows:
        notes += notes_on_new_rows(report.new_rows["test"], "test")
    if (name := report.dataset.transform.name) != IDENTITY.name:
        notes.append(
            "Predictions are medians, and all scores are in your units. Only σ and the noise "
            f"standard deviation are those of {name}(y)."
        )
    return notes
