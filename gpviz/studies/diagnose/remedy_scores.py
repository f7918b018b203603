"""Scoring each remedy as a search scores its candidates, so that none is offered that does harm."""

from dataclasses import replace
from functools import partial

import numpy as np

from gpviz.checks.folds import Fold
from gpviz.checks.outcomes import Outcomes
from gpviz.checks.scores import Score
from gpviz.findings.advice import advised, changes_the_model
from gpviz.findings.finding import Finding
from gpviz.findings.registry import OURS
from gpviz.model.dataset import Dataset, dataset_of
from gpviz.model.ensemble import members_of
from gpviz.model.fitting import our_model
from gpviz.model.prediction import Forecaster
from gpviz.numerics.ladder import counting_digits
from gpviz.numerics.tier import Bools
from gpviz.progress import step
from gpviz.search.attempts import or_the_reason
from gpviz.search.comparison import FEWEST_SITES, CrossValidation, rows_to_use
from gpviz.search.entry import Entry, Member
from gpviz.search.scoring import score_of
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.table import Table

_MOST_SITES = 300
_MOST_WITHOUT_NOISE = 80  # whose fits may need a higher precision
_HARM = 0.02  # of the interval score
_ALWAYS_OFFERED = ("heavy_tails", "overdispersion", "pile_up", "below_zero")


def _outcomes(
    model: Forecaster | None, cv: CrossValidation, settings: DiagnoseSettings
) -> Outcomes:
    members = members_of(model or our_model(cv.dataset, settings.spec))
    return Entry.as_stated(
        [*map(Member.of_forecaster, members)], cv, settings.adaptive_band
    ).outcomes


def _carried_over(cv: CrossValidation, other: Dataset) -> tuple[CrossValidation, Bools]:
    """Put the folds on the rows that another dataset shares. Say which outcomes remain."""
    stays = np.isin(cv.dataset.lines, other.lines)
    new_places = np.cumsum(stays) - 1
    folds = [
        Fold(*(new_places[rows[stays[rows]]] for rows in (fold.kept, fold.hidden)))
        for fold in cv.folds
        if stays[fold.hidden].any()
    ]
    remains = stays[cv.rows]
    dataset = other.of_rows(np.isin(other.lines, cv.dataset.lines))
    return CrossValidation(dataset, folds, cv.sets[remains]), remains


class _Judge:
    """Compares the model of some settings with those that its remedies lead to."""

    def __init__(self, table: Table, settings: DiagnoseSettings, report: Report) -> None:
        self._table = table
        self._settings = settings
        self._report = report
        self._before: dict[int, tuple[CrossValidation, Outcomes]] = {}

    def _present(self, most: int) -> tuple[CrossValidation, Outcomes]:
        if most not in self._before:
            dataset, use = self._report.dataset, self._report.use
            cv = CrossValidation.of(dataset, use, rows_to_use(dataset, use, most))
            # On fewer rows it is fitted again, as its rival will be.
            model = self._report.examined.forecaster if len(dataset.sites) <= most else None
            self._before[most] = cv, _outcomes(model, cv, self._settings)
        return self._before[most]

    def score(self, finding: Finding) -> Score:
        """Fit the remedy's model, and score both on the rows that they share."""
        changed = self._settings.replace(**finding.remedy)
        is_exact = 0 in (self._settings.noise_sd, changed.noise_sd)
        cv, before = self._present(_MOST_WITHOUT_NOISE if is_exact else _MOST_SITES)
        cv, remains = _carried_over(cv, dataset_of(self._table, changed.analysis))
        return score_of(_outcomes(None, cv, changed), before[remains], cv)


def _judged(finding: Finding, score: Score | str, dataset: Dataset) -> Finding:
    if isinstance(score, str):
        return replace(
            finding, message=f"{finding.message} “{finding.action}” could not be scored. {score}"
        )
    # A 95% band says little of tails, and an impossible band is wrong whatever it scores.
    if finding.kind in _ALWAYS_OFFERED or score.ratio - 1 <= np.fmax(_HARM, score.ratio_se):
        return replace(finding, score=score)
    message = (
        f"{finding.message} “{finding.action}” is not offered: it would raise the interval score "
        f"by {score.ratio - 1:.0%}."
    )
    return advised(
        replace(finding, message=message, remedy={}, advice="", score=score), OURS, dataset
    )


def with_scored_remedies(table: Table, settings: DiagnoseSettings, report: Report) -> Report:
    """Give each remedy that changes the model its score, and withhold one that is clearly worse."""
    findings, judge = [*report.first_findings], _Judge(table, settings, report)
    for place, finding in enumerate(findings if len(report.dataset.sites) >= FEWEST_SITES else ()):
        if changes_the_model(finding):
            # The report's own count of right digits must not include these trials.
            with counting_digits(), step("Scoring the remedies", place, len(findings)):
                score = or_the_reason(partial(judge.score, finding))
                findings[place] = _judged(finding, score, report.dataset)
    return replace(report, first_findings=findings, remedies_are_scored=True)
