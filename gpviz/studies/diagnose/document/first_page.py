"""The first page: the verdict, why it was given, for which use, and a place to sign."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gpviz.checks.verdict import least_coverage
from gpviz.figures.export.document import Block, Grid, Heading, Points, Signatures, Verdict
from gpviz.figures.markup import Cell, figure
from gpviz.figures.text import number, percent
from gpviz.findings.verdict import MEANINGS, expectation_of
from gpviz.studies.diagnose import words
from gpviz.studies.diagnose.briefing import Briefing
from gpviz.studies.diagnose.document.parts import checks_of, count_cell, number_cell
from gpviz.studies.diagnose.improve.values import FLATTERED
from gpviz.studies.diagnose.notes import BACKTEST
from gpviz.studies.diagnose.report import Report
from gpviz.tables.table import listed
from gpviz.validation.use import CHOSEN, PURPOSES

_LITTLE_EXPLAINED = 0.3  # a Q²
_NOT_REFUTED = "No check that bears on this use refutes the model"
_NEAR_THE_LEVEL = 0.05
_OF_PROBABILITIES = {
    "honest": "fit the outcomes",
    "undecided": "can be neither confirmed nor refuted",
    "overconfident": "are too sure",
    "underconfident": "are needlessly cautious",
}


def _subject(briefing: Briefing) -> str:
    return f"the table “{briefing.name}”" if briefing.name else "a table that was given in Python"


def _claim(report: Report) -> str:
    name, verdict = report.dataset.output.name, report.verdict
    if report.left_out.is_yes_or_no:
        return f"The probabilities of {name} {_OF_PROBABILITIES[verdict]} for {report.holds_for}."
    band = f"The {percent(report.level)} band of {name}"
    return f"{band} {MEANINGS[verdict]} for {report.holds_for}. {expectation_of(report.expected)}"


def _reason(report: Report) -> str:
    """Say which rule gave the verdict."""
    if report.verdict == "undecided":
        return f"{_NOT_REFUTED}, but the evidence does not confirm it. {report.support.doubt}"
    if report.verdict == "underconfident":
        return (
            "The model covers enough rows, but its errors are far smaller than it allows for. "
            "Decisions that rest on it will be more cautious than they need to be."
        )
    if report.verdict == "overconfident":
        text = "The model fails a check, as the findings below explain."
        shares = [one.scores["coverage"] for one in checks_of(report) if one.decides]
        least = min(report.expected.mean, *shares)
        if least > report.level - _NEAR_THE_LEVEL and not report.left_out.is_yes_or_no:
            text += " Its overall coverage looks right, but an average can hide where it fails."
        return text
    if report.left_out.is_yes_or_no:
        return f"{_NOT_REFUTED}, and the rows are enough to tell."
    return (
        f"{_NOT_REFUTED}, and the evidence is enough to confirm it: the 95% interval of its "
        f"expected coverage lies above {least_coverage(report.level):.0%}."
    )


def _accuracy(report: Report) -> str:
    """Say how good the predictions are, which the verdict does not."""
    check = [one for one in checks_of(report) if one.decides][-1]
    if report.left_out.is_yes_or_no:
        own, plain = report.scores["brier"], float(report.dataset.observed.var())
        return (
            f"The probabilities have a Brier score of {number(own, 2)}, where a constant "
            f"prediction has {number(plain, 2)}. Lower is better."
        )
    text = (
        "The verdict is on the error bars, and not on whether the model is accurate enough. In the "
        f"check “{check.name}” its root mean square error is {number(check.scores['rmse'])}, and "
        f"the output has a standard deviation of {number(float(report.dataset.observed.std()))}."
    )
    if check.scores["q2"] < _LITTLE_EXPLAINED:
        text += " The model explains little or none of the variation among that check’s rows."
    return text


def _why(report: Report) -> Iterator[Block]:
    yield Heading("Why")
    yield _reason(report)
    is_yes_or_no = report.left_out.is_yes_or_no

    def result(scores: Mapping[str, float]) -> Cell:
        if is_yes_or_no:
            return number_cell(scores["brier"])
        return figure(scores["coverage"], percent(scores["coverage"]))

    header: list[Cell] = [
        "Check",
        "How",
        "Predictions",
        "Brier score" if is_yes_or_no else "In the band",
    ]
    each = (one for one in checks_of(report) if one.decides)
    rows = [[one.name, one.how, count_cell(one.count), result(one.scores)] for one in each]
    if report.search and report.search.winner and (proof := report.search.proof):
        held = float(np.mean(np.abs(proof.z) <= report.factor * report.threshold))
        how = "The search was run again without some rows, and its choice predicted them."
        share = "none" if is_yes_or_no else figure(held, percent(held))
        rows.append(["Nested validation", how, count_cell(len(proof.z)), share])
    yield Grid([header, *rows])
    texts = [_accuracy(report)]
    if report.factor != 1:
        texts.append(
            f"The band was scaled by {number(report.factor)} to fit the table’s own errors, so its "
            "coverage of those is right by construction."
        )
    yield " ".join([*texts, *[FLATTERED] * bool(report.search and report.search.winner)])


def _the_use(report: Report) -> Iterator[Block]:
    yield Heading("For which use")
    if not report.examined.forecaster:
        yield (
            "The report checks predictions that another tool made. It holds for rows like these, "
            "and only if that tool had not seen them, which gpviz cannot check."
        )
        return
    why, *how = (text for text in words.use_texts(report) if text != BACKTEST)
    if not (report.facts or report.use.folds):  # whose rows were left out in folds, not one by one
        how = []
    why = "The analyst chose this use." if why == CHOSEN else why
    others = [use for kind, use in PURPOSES.items() if kind not in ("rows", report.checked_kind)]
    checked = f"The model was checked for {PURPOSES[report.checked_kind]}."
    yield " ".join([checked, why, *how, f"It was not checked for {' or '.join(others)}."])


def _the_limits(report: Report) -> Iterator[Block]:
    yield Heading("Where not to trust it")
    points = [
        (f"{one.kind.replace('_', ' ').capitalize()}.", f"{one.message} What to do: {one.advice}")
        for one in report.findings
    ] or [("No findings.", "No check found a problem, which does not prove the model right.")]
    beyond = "The table has no rows outside the ranges and labels listed under “The model”."
    if report.checked_kind == "rows" and not report.test:
        beyond += " The verdict says nothing of predictions there."
    yield Points([*points, ("Beyond the data.", beyond)])


def the_verdict(briefing: Briefing, today: str) -> Iterator[Block]:
    """Yield what a reviewer needs to know of one output, if they read nothing else."""
    report, dataset = briefing.report, briefing.report.dataset
    yield (
        f"This report of {today} checks a model of {dataset.output.name} against "
        f"{listed(one.name for one in dataset.inputs)}, on {len(dataset.lines):,} rows of "
        f"{_subject(briefing)}."
    ) + (
        f" Its {percent(report.level)} band is the range in which it expects a new observation to "
        f"lie {percent(report.level)} of the time."
    ) * (not report.left_out.is_yes_or_no)
    yield Verdict(report.verdict, _claim(report))
    yield from _why(report)
    yield from _the_use(report)
    yield from _the_limits(report)


def _in_brief(report: Report) -> list[Cell]:
    low, high = report.expected.interval
    expected = f"{report.expected.mean:.0%} ({low:.0%} to {high:.0%})"
    return [
        report.dataset.output.name,
        report.verdict,
        report.holds_for,
        "none" if report.left_out.is_yes_or_no else figure(report.expected.mean, expected),
        count_cell(len(report.dataset.lines)),
        count_cell(len(report.findings)),
    ]


def the_overview(briefings: Sequence[Briefing], today: str) -> Iterator[Block]:
    """Yield the verdicts on several outputs, side by side."""
    reports = [one.report for one in briefings]
    yield (
        f"This report of {today} checks the {percent(reports[0].level)} bands of {len(reports)} "
        f"outputs of {_subject(briefings[0])}. Each output has its own part, after this overview."
    )
    yield Heading("The verdicts")
    header: list[Cell] = ["Output", "Verdict", "For", "Expected coverage", "Rows", "Findings"]
    yield Grid([header, *map(_in_brief, reports)])
    given = dict.fromkeys(one.verdict for one in reports)
    yield Points([(f"{one.capitalize()}.", f"The band {MEANINGS[one]}.") for one in given])
    yield (
        "The outputs are modelled independently. Each band holds for its own output, and the "
        "models say nothing of how the outputs’ errors are correlated. The chance that all the "
        "bands hold at once can be well below their level."
    )


def the_signatures() -> Iterator[Block]:
    """Yield the place for a reviewer's decision."""
    yield Heading("Sign-off")
    choices = "Accepted for the use above", "Accepted with conditions", "Not accepted"
    yield Signatures(("Prepared by", "Reviewed by"), choices)
