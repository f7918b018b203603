"""Scoring each remedy as a search scores its candidates, so that none is offered that does harm."""

from dataclasses import replace
from functools import partial

import numpy as np

from gpviz.checks.folds import Fold
from gpviz.checks.outcomes import Outcomes
from gpviz.checks.scores import Score
from gpviz.numerics.ladder import counting_digits
from gpviz.numerics.tier import Bools
from gpviz.progress import step
from gpviz.studies.diagnose.advice import OURS, advised, changes_the_model
from gpviz.studies.diagnose.blend import members_of
from gpviz.studies.diagnose.evidence import Finding
from gpviz.studies.diagnose.examined import our_model
from gpviz.studies.diagnose.improve.entry import Entry, Member
from gpviz.studies.diagnose.improve.ground import FEWEST_SITES, Ground, rows_to_use
from gpviz.studies.diagnose.improve.scoring import score_of
from gpviz.studies.diagnose.improve.tasks import or_the_reason
from gpviz.studies.diagnose.prediction import Forecaster
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.sample import Sample, sample_of
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.table import Table

_MOST_SITES = 300
_MOST_WITHOUT_NOISE = 80  # whose fits may need a higher precision
_HARM = 0.02  # of the interval score


def _outcomes(model: Forecaster | None, ground: Ground, settings: DiagnoseSettings) -> Outcomes:
    members = members_of(model or our_model(ground.sample, settings))
    return Entry.as_stated(
        [*map(Member.of_forecaster, members)], ground, settings.adaptive_band
    ).outcomes


def _carried_over(ground: Ground, other: Sample) -> tuple[Ground, Bools]:
    """Put a ground's folds on the rows that another sample shares. Say which outcomes remain."""
    stays = np.isin(ground.sample.lines, other.lines)
    new_places = np.cumsum(stays) - 1
    folds = [
        Fold(*(new_places[rows[stays[rows]]] for rows in (fold.kept, fold.hidden)))
        for fold in ground.folds
        if stays[fold.hidden].any()
    ]
    remains = stays[ground.rows]
    sample = other.of_rows(np.isin(other.lines, ground.sample.lines))
    return Ground(sample, folds, ground.sets[remains]), remains


class _Judge:
    """Compares the model of some settings with those that its remedies lead to."""

    def __init__(self, table: Table, settings: DiagnoseSettings, report: Report) -> None:
        self._table = table
        self._settings = settings
        self._report = report
        self._before: dict[int, tuple[Ground, Outcomes]] = {}

    def _present(self, most: int) -> tuple[Ground, Outcomes]:
        if most not in self._before:
            sample, use = self._report.sample, self._report.use
            ground = Ground.of(sample, use, rows_to_use(sample, use, most))
            # On fewer rows it is fitted again, as its rival will be.
            model = self._report.examined.forecaster if len(sample.sites) <= most else None
            self._before[most] = ground, _outcomes(model, ground, self._settings)
        return self._before[most]

    def score(self, finding: Finding) -> Score:
        """Fit the remedy's model, and score both on the rows that they share."""
        changed = self._settings.replace(**finding.remedy)
        is_exact = 0 in (self._settings.noise_sd, changed.noise_sd)
        ground, before = self._present(_MOST_WITHOUT_NOISE if is_exact else _MOST_SITES)
        ground, remains = _carried_over(ground, sample_of(self._table, changed))
        return score_of(_outcomes(None, ground, changed), before[remains], ground)


def _judged(finding: Finding, score: Score | str, sample: Sample) -> Finding:
    if isinstance(score, str):
        return replace(
            finding, message=f"{finding.message} “{finding.action}” could not be scored. {score}"
        )
    if score.ratio - 1 <= np.fmax(_HARM, score.ratio_se):
        return replace(finding, score=score)
    message = (
        f"{finding.message} “{finding.action}” is not offered: it would raise the interval score "
        f"by {score.ratio - 1:.0%}."
    )
    return advised(
        replace(finding, message=message, remedy={}, advice="", score=score), OURS, sample
    )


def with_scored_remedies(table: Table, settings: DiagnoseSettings, report: Report) -> Report:
    """Give each remedy that changes the model its score, and withhold one that is clearly worse."""
    findings, judge = [*report.first_findings], _Judge(table, settings, report)
    for place, finding in enumerate(findings if len(report.sample.sites) >= FEWEST_SITES else ()):
        if changes_the_model(finding):
            # The report's own count of right digits must not include these trials.
            with counting_digits(), step("Scoring the remedies", place, len(findings)):
                score = or_the_reason(partial(judge.score, finding))
                findings[place] = _judged(finding, score, report.sample)
    return replace(report, first_findings=findings, remedies_are_scored=True)
