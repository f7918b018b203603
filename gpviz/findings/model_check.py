"""The verdict on a fitted model from new rows alone, by the rules for a report's test table."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gpviz.errors import SettingError
from gpviz.findings import failures, whereabouts
from gpviz.findings.failures import Errors
from gpviz.findings.finding import Finding
from gpviz.findings.registry import kind_named
from gpviz.findings.verdict import (
    MEANINGS,
    expectation_of,
    support_of_a_test,
    unlike_the_use,
    verdict_of,
)
from gpviz.messages import bullet_list, joined, paragraph
from gpviz.model.dataset import Dataset
from gpviz.model.new_rows import NewRows, notes_on_new_rows
from gpviz.model.predictor import Predictor
from gpviz.model.spec import Analysis
from gpviz.tables.table import lines_are, listed, quoted
from gpviz.validation.cross_validation import tested
from gpviz.validation.use import CHOSEN, Use, complete_inputs, time_input

_SCORES = {
    "rmse": "RMSE",
    "q2": "Q²",
    "interval_score": "interval score",
    "brier": "Brier score",
}
_FIT_AGAIN = (
    "Check that the columns and their units are as they were. If so, fit the model again with "
    "rows like these."
)
_ADVICE = dict.fromkeys(("undercoverage", "unreliable"), _FIT_AGAIN)
_TOO_FAR = "too far from the model’s rows, or too close to one of them, for a band to be computed"


@dataclass(frozen=True, repr=False)
class ModelCheck:
    """How a fitted model's band does on new rows. The names are those of a result of `diagnose`."""

    verdict: str  # overconfident, honest, underconfident or undecided
    verdict_why: str
    expected_coverage: float
    expected_coverage_interval: tuple[float, float]
    scores: dict[str, float]
    findings: list[dict[str, str]]  # each with its kind, message and advice
    level: float
    inputs: list[str]
    output: str
    rows_used: int
    rows_dropped: int
    notes: list[str]

    @property
    def fails(self) -> bool:
        """Whether the rows show that the band is too narrow."""
        return self.verdict == "overconfident"

    def __repr__(self) -> str:
        rows = f"{self.rows_used:,} new row{'s' * (self.rows_used > 1)}"
        if self.rows_dropped:
            rows += f", with {self.rows_dropped:,} more left out"
        meaning = "fails a check" if self.fails else MEANINGS[self.verdict]
        scores = [
            f"{label} {self.scores[name]:.3g}"
            for name, label in _SCORES.items()
            if np.isfinite(self.scores.get(name, np.nan))
        ]
        findings = [f"{one['kind']}: {one['message']} {one['advice']}" for one in self.findings]
        return joined(
            paragraph(f"{self.output} against {listed(self.inputs)}, on {rows}."),
            paragraph(
                f"Verdict: {self.verdict}. The {100 * self.level:g}% band for a new observation "
                f"{meaning}. {self.verdict_why}"
            ),
            paragraph(f"Scores: coverage {self.scores['coverage']:.1%}, {', '.join(scores)}."),
            bullet_list("Findings", findings, "findings") or "No check found a problem.",
            bullet_list("Notes", self.notes, "notes"),
        )


def _stated_use(dataset: Dataset, analysis: Analysis, rows: NewRows) -> Use:
    """Return the use that was named for the model. It has no folds, since nothing is fitted."""
    if analysis.validation == "auto":
        return Use("groups" if analysis.group else "rows", "")
    is_forward = analysis.validation == "forward" and dataset.numeric
    along = time_input(dataset, complete_inputs(dataset, [rows])) if is_forward else 0
    return Use(analysis.validation, CHOSEN, along=along)


def _described(finding: Finding) -> dict[str, str]:
    advice = _ADVICE.get(finding.kind) or kind_named(finding.kind).advice[""]
    return {"kind": finding.kind, "message": finding.message, "advice": advice}


def _on_new_labels(dataset: Dataset, rows: NewRows) -> Iterator[str]:
    for one, column in zip(dataset.inputs, rows.inputs, strict=True):
        if new := column.levels[len(one.levels) :]:
            yield (
                f"The model has seen no {quoted(one.name)} called {listed(map(quoted, new))}. "
                "If that is another spelling of a label that it knows, correct it."
            )


def checked(predictor: Predictor, analysis: Analysis, rows: NewRows, level: float) -> ModelCheck:
    """Judge a model on the rows of a test table, or raise `SettingError` if none can be scored."""
    # The seed breaks the ties of a discrete output, and a saved dataset has none of its own.
    dataset = replace(predictor.forecaster.dataset, seed=analysis.seed)
    test, lines = tested(dataset, predictor.forecaster, rows), rows.table.lines
    if not len(test.rows):
        raise SettingError(f"No row can be scored: each is {_TOO_FAR}. Check the inputs’ units.")
    outcomes = test.outcomes.widened(predictor.factor)
    errors = Errors.of(
        "the new rows", outcomes, rows.x[test.rows], lines[test.rows], level, test.sets
    )
    as_a_whole = "undercoverage" if errors.misses_too_many() else ""
    found = failures.failures_in(
        errors, dataset.inputs, as_a_whole, failures.are_uneven(errors, dataset)
    )
    use, support = _stated_use(dataset, analysis, rows), support_of_a_test(errors)
    if not found and support.coverage.refutes:
        found.append(failures.low_expectation(support.coverage.mean, 0.0))
    support = replace(support, doubt=unlike_the_use(use, dataset, rows, test.rows) or support.doubt)
    verdict = verdict_of(bool(found), support, errors)
    if verdict == "underconfident":
        found.append(failures.overcoverage(errors))
    found += whereabouts.convention_findings(dataset, {"test": rows}, analysis)
    found += whereabouts.extrapolation_findings(dataset, {"test": rows}, use)
    notes = [note.removeprefix("test: ") for note in notes_on_new_rows(rows, "test")]
    if unscored := np.setdiff1d(lines[rows.complete], lines[test.rows]).tolist():
        notes.append(f"{lines_are(unscored)} {_TOO_FAR}.")
    notes += _on_new_labels(dataset, rows)
    expected = support_of_a_test(errors.of_the_band).coverage
    return ModelCheck(
        verdict=verdict,
        verdict_why=expectation_of(expected) + f" {support.doubt}" * (verdict == "undecided"),
        expected_coverage=float(expected.mean),
        expected_coverage_interval=expected.interval,
        scores={name: float(value) for name, value in outcomes.scores(level).items()},
        findings=[*map(_described, found)],
        level=level,
        inputs=predictor.input_names,
        output=dataset.output.name,
        rows_used=len(test.rows),
        rows_dropped=len(lines) - len(test.rows),
        notes=notes,
    )
