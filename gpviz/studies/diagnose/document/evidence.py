"""The predictions of rows that the model had not seen, their errors, and their scores."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.figures.export.document import Block, Grid, Heading, Picture, Points
from gpviz.figures.frame import joined, span
from gpviz.figures.markup import Cell, figure
from gpviz.figures.sketch import Sketch, dot_size
from gpviz.figures.snapshot import Plot
from gpviz.figures.text import number, percent
from gpviz.numerics.tier import Ints
from gpviz.studies.diagnose.document.parts import (
    aligned,
    checks_of,
    count_cell,
    in_pairs,
    number_cell,
    scatter_of,
)
from gpviz.studies.diagnose.figures import curves, rows, use
from gpviz.studies.diagnose.focus import NO_ROWS
from gpviz.studies.diagnose.notes import notes_on_checks
from gpviz.studies.diagnose.report import Report

_WORST_ROWS = 5
_SCORES = {
    "brier": (
        "Brier score",
        "This is the mean squared difference between the probability and the outcome, 0 or 1, so "
        "lower is better.",
    ),
    "rmse": (
        "RMSE",
        "The root mean square error is the typical size of an error, in the output’s units.",
    ),
    "q2": (
        "Q²",
        "This is the share of the rows’ variance that is predicted: 1 is perfect, and 0 or less is "
        "no better than their own mean.",
    ),
    "coverage": (
        "Coverage",
        "This is the share of the observations that lie in the band, and should be near {level}.",
    ),
    "interval_score": (
        "Interval score",
        "This is the band’s mean width plus a penalty for each miss, in the output’s units, so "
        "lower is better.",
    ),
    "crps": (
        "CRPS",
        "The continuous ranked probability score extends the mean absolute error to a whole "
        "distribution, and lower is better.",
    ),
    "log_score": (
        "Log score",
        "This is the mean negative log probability, or density, of the observations, so lower is "
        "better and a confident miss costs most.",
    ),
}
_OF_YES_OR_NO = ("brier", "q2", "log_score")


def _further(report: Report) -> tuple[str, Outcomes, Ints] | None:
    """Return the name, the outcomes and the rows' numbers of the test table, or else the folds."""
    name = [one.name for one in checks_of(report) if one.decides][-1]
    if report.test and (found := report.outcomes_of(report.test)):
        return name, found, report.new_rows["test"].table.lines[report.test.rows]
    if report.validation and (found := report.outcomes_of(report.validation)):
        return name, found, report.dataset.lines[report.validation.rows]
    return None


def _predicted(report: Report, title: str, outcomes: Outcomes, lines: Ints) -> Plot:
    sketch = Sketch(layout := rows.rows_layout("predicted"))
    x, y = outcomes.observed, outcomes.predicted
    ends, missed = span(x, y), np.abs(outcomes.least_z) > report.threshold
    sketch.add("guide", "equal", x=ends, y=ends)
    sketch.add("data", x=x, y=y, row=np.arange(len(x)), line=lines)
    sketch.add("missed", "outside the band" * bool(missed.any()), x=x[missed], y=y[missed])
    observed, size = f"observed {report.dataset.output.name}", min(dot_size(len(x)), 6)
    frame = sketch.frame(title, "", ends, x_label=observed, y_label="predicted", dot_size=size)
    return scatter_of(report, layout, frame)


def _errors_by_prediction(report: Report) -> Plot:
    sketch = Sketch(layout := use.errors_layout("predicted", dates=False))
    x, z, edge = report.left_out.predicted, report.z, np.full(2, report.threshold)
    missed = np.abs(report.left_out.least_z) > report.threshold
    sketch.add("edges", f"{percent(report.level)} edges", **joined(span(x), edge, -edge))
    sketch.add("data", x=x, y=z, line=report.dataset.lines)
    sketch.add("missed", "outside the band" * bool(missed.any()), x=x[missed], y=z[missed])
    size = min(dot_size(len(x)), 6)
    frame = sketch.frame("Errors by prediction", "", span(x), x_label="predicted", dot_size=size)
    return scatter_of(report, layout, frame)


def predicted_against_observed(report: Report) -> Iterator[Block]:
    """Yield the plots of each check's predictions."""
    yield Heading("Predicted against observed")
    if report.left_out.is_yes_or_no:
        caption = (
            "Rows of like leave-one-out probability are grouped, and each dot shows how often "
            "their outcome was yes. The dots of a calibrated model stay within the usual range."
        )
        yield Picture([Plot(curves.RELIABILITY, curves.reliability_frame(report))], caption)
        return
    plots = [_predicted(report, checks_of(report)[0].name, report.left_out, report.dataset.lines)]
    caption = "An accurate model’s predictions follow the diagonal."
    if further := _further(report):
        plots.append(_predicted(report, *further))
    else:
        plots.append(_errors_by_prediction(report))
        caption += " Its standard scores, which the next section explains, form an even band."
    if report.dataset.is_censored:
        caption += " A censored row is drawn at its limit."
    yield Picture(plots, caption)


def _worst_rows(report: Report, name: str, outcomes: Outcomes, lines: Ints) -> Iterator[Block]:
    order = np.argsort(-np.abs(outcomes.least_z), kind="stable")
    firsts = np.unique(lines[order], return_index=True)[1]  # a backtest predicts a row many times
    worst = order[np.sort(firsts)[:_WORST_ROWS]]
    some = outcomes[worst]
    lower, upper = some.predictive.interval(report.level)
    width = float(np.median(upper - lower))
    columns = [
        [figure(line, str(line)) for line in lines[worst].tolist()],
        *(aligned(one, width) for one in (some.observed, some.predicted, lower, upper)),
        [figure(z, f"{z:.2f}".replace("-", "−")) for z in outcomes.least_z[worst].tolist()],
    ]
    yield f"These are the worst rows of the check “{name}”, by their numbers in its table."
    header = ["Row", "Observed", "Predicted", "Band from", "Band to", "Standard score"]
    yield Grid([header, *zip(*columns, strict=True)])


def the_test_errors(report: Report) -> Iterator[Block]:
    """Yield the errors for the model's use and on any test table, and the worst rows."""
    yield Heading("The test errors")
    yield (
        "A standard score is an error in units of the standard deviation that the model predicted "
        f"for it. If the model is right, {percent(report.level)} of the scores lie within "
        f"±{number(report.threshold)}, and they show no pattern."
    ) + (
        " Where a value has a probability of its own, as a count does, the plots spread its score "
        "at random over that probability."
    ) * report.left_out.predictive.has_atoms
    dates = report.dataset.inputs[report.main_input].is_date
    layout = use.errors_layout("use", dates and report.checked_kind != "forward")
    errors = use.use_errors_frame(report)
    if not report.facts and report.checked_kind == "rows":
        errors = replace(errors, title="Errors on the table’s rows", hint=checks_of(report)[0].how)
    plots = [scatter_of(report, layout, errors), Plot(use.COVERAGE, use.coverage_frame(report))]
    quantiles = rows.qq_frame(report, NO_ROWS)
    title = f"QQ plot, {checks_of(report)[0].name.lower()}"
    plots.append(scatter_of(report, rows.rows_layout("qq"), replace(quantiles, title=title)))
    if report.outcomes_of(report.test):
        plots.append(
            scatter_of(report, use.errors_layout("test", dates), use.test_errors_frame(report))
        )
    elif report.held_out and report.held_out.decorrelated:
        frame = rows.held_out_frame(report, NO_ROWS)
        hint = f"These are the errors on a random test set, made uncorrelated. {frame.hint}"
        plots.append(scatter_of(report, rows.rows_layout("held_out"), replace(frame, hint=hint)))
    else:
        frame = curves.transform_frame(report)
        hint = f"This shows where each row lies in its predicted distribution. {frame.hint}"
        legend = [(one, text.replace("leave-one-out", "the rows")) for one, text in frame.legend]
        plots.append(Plot(curves.TRANSFORM, replace(frame, hint=hint, legend=legend)))
    yield from in_pairs(plots)
    first = checks_of(report)[0].name, report.left_out, report.dataset.lines
    if not report.left_out.is_yes_or_no:
        yield from _worst_rows(report, *(_further(report) or first))


def the_scores(report: Report) -> Iterator[Block]:
    """Yield the scores of each check, each with a sentence on what it means."""
    checks = checks_of(report)
    is_yes_or_no = all("brier" in one.scores for one in checks)
    names = _OF_YES_OR_NO if is_yes_or_no else [name for name in _SCORES if name != "brier"]

    def cell(name: str, value: float) -> Cell:
        return figure(value, percent(value)) if name == "coverage" else number_cell(value)

    yield Heading("The scores")
    table: list[list[Cell]] = [
        ["Score", *(one.name for one in checks), "What it means"],
        ["Predictions", *(count_cell(one.count) for one in checks), "This many were scored."],
    ]
    for name in names:
        label, meaning = _SCORES[name]
        cells = (cell(name, one.scores[name]) for one in checks)
        table.append([label, *cells, meaning.format(level=percent(report.level))])
    yield Grid(table)
    notes = [
        (f"{one.name}.", f"{one.how} It is a second look, and does not enter the verdict.")
        for one in checks
        if not one.decides
    ]
    if any("none" in row for row in table):
        reason = "Q² needs outputs that differ, and the log score needs a density at each."
        notes.append(("", f"A score is “none” where it is not defined: {reason}"))
    if report.left_out.predictive.has_atoms and not is_yes_or_no:
        notes.append(("", "A row on the band’s edge counts as covered, which raises the coverage."))
    if notes := notes + [("", note) for note in notes_on_checks(report)]:
        yield Points(notes)
