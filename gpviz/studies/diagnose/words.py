"""The verdict, the findings and the tables. All of a user's text goes through `prose`."""

import math
from collections.abc import Sequence

import numpy as np

from gpviz.figures.markup import (
    Cell,
    Figure,
    Slots,
    button,
    cells,
    counted,
    figure,
    prose,
    sheet,
    table,
)
from gpviz.figures.text import number, percent
from gpviz.figures.verdict import NO_RESULT_YET, verdict_badge
from gpviz.settings.query import to_query
from gpviz.studies.diagnose.comparison import Before
from gpviz.studies.diagnose.jobs import Preview
from gpviz.studies.diagnose.notes import notes_on_gaps
from gpviz.studies.diagnose.report import Report
from gpviz.tables.dates import write_date

_SCORES = {
    "rmse": "RMSE",
    "q2": "Q²",
    "coverage": "Coverage",
    "log_score": "Log score",
    "crps": "CRPS",
    "interval_score": "Interval score",
}
_MOST_LISTED = 200


def verdict_slots(report: Report | None, name: str) -> Slots:
    """Say whether the band holds on the table called `name`."""
    if report is None:
        return NO_RESULT_YET
    sample = report.sample
    coverage = report.scores["coverage"]
    count = len(report.findings)
    found = f"<b>{counted(count, 'finding')}</b>" if count else "no finding"
    inputs = ", ".join(one.name for one in sample.inputs[:8])
    if len(sample.inputs) > 8:
        inputs += ", …"
    return {
        "verdict": verdict_badge(report.verdict, coverage > report.level - 0.05),
        "summary": (
            f"The {percent(report.level)} band for a new y holds <b>{percent(coverage)}</b> of "
            f"{len(sample.lines):,} rows, each left out in turn, with {found}."
        ),
        "theory": prose(f"{name}: {sample.output.name} against {inputs}."),
        "notes": prose(" ".join([*sample.notes, *report.notes_on_fit])),
    }


def findings_slots(report: Report, applied: str) -> Slots:
    """List the findings with their remedies. `applied` names the last one that was taken."""
    items = [
        f"<p><b>{one.kind.replace('_', ' ').capitalize()}.</b> {prose(one.message)} "
        f"{button(one.action, f'remedy:{place}') if one.remedy else ''}</p>"
        for place, one in enumerate(report.findings)
    ] or [
        "<p>No check found a fault. That is not a proof, and says nothing of inputs "
        "beyond the data.</p>"
    ]
    if report.forecaster.factor != 1:
        items.append(
            f"<p>The band for a new y is scaled by {number(report.forecaster.factor)}. "
            f"{button('Stop scaling', 'recalibrate=false')}</p>"
        )
    elif report.recalibration > 0:
        advice = "Mend the findings first. " if report.findings else ""
        items.append(
            f"<p>{advice}A band calibrated on these "
            f"errors would be {number(report.recalibration)} times as wide. "
            f"{button('Recalibrate', 'recalibrate=true')}</p>"
        )
    if applied:
        items.insert(0, f"<p><b>Applied:</b> {prose(applied)}.</p>")
    return sheet("Findings", "", "".join(items))


def _score(name: str, value: float) -> Cell:
    if name == "coverage":
        return figure(value, percent(value))
    return "none" if math.isnan(value) else figure(value)


def _count(count: int) -> Cell:
    return figure(count, f"{count:,}")


def scores_slots(report: Report, before: Before | None) -> Slots:
    """List the scores, beside those from `before` a remedy and those of the held-out rows."""
    if before:
        columns = {"Before": before.scores, "After": report.scores}
    else:
        columns = {"Left out": report.scores}
    if report.held_out:
        columns["Held out"] = report.held_out.scores
    rows = [
        [label, *(_score(name, scores[name]) for scores in columns.values())]
        for name, label in _SCORES.items()
    ]
    hint = "Q² near 1 is good; for the last three, lower is better."
    if before:
        hint = "Q² near 1 is good; for log, CRPS and interval scores, lower is better."
        if not before.same_rows:
            hint = (
                "Before and After are over different rows: leaving out hard ones helps any score."
            )
            rows.insert(0, ["Rows", _count(len(before.z)), _count(len(report.z))])
            if report.held_out:
                rows[0].append(_count(len(report.held_out.rows)))
        rows.append(["Findings", _count(before.finding_count), _count(len(report.findings))])
    return sheet("Scores", hint, table(["", *columns], rows))


def _kernel_rows(report: Report) -> list[list[Cell]]:
    """Describe a single kernel by its ν and length scales, and any other by its terms' sizes."""
    fitted, kernel = report.fitted, report.fitted.gp.kernel
    lengths = fitted.length_scales
    if fitted.nu is None or lengths is None or not kernel.key:
        return [
            [f"Sd of {term.written(digits=4)}", figure(report.sigma_ml * sd)]
            for term, sd in fitted.terms()
        ]
    rows: list[list[Cell]] = [["Kernel", f"{kernel.title}, ν = {fitted.nu:g}"]]
    for one, length in zip(report.sample.inputs, lengths, strict=True):
        unit = " days" if one.is_date else ""
        rows.append([f"ℓ for {one.name}", figure(length, number(length) + unit)])
    return [*rows, ["Scale σ", figure(report.sigma_ml)]]


def model_slots(report: Report) -> Slots:
    """List the fitted model's values, in the user's units."""
    low, high = np.quantile(report.noise_sd, [0, 1])
    noise = figure(low)
    if number(low) != number(high):
        noise = Figure(f"{number(low)} to {number(high)}", {"": low, "up to": high})
    rows: list[list[Cell]] = [
        *_kernel_rows(report),
        ["Noise sd", noise],
        ["Mean", report.fitted.gp.trend.name],
        ["Log likelihood", figure(report.log_likelihood, number(report.log_likelihood, 5))],
    ]
    units = "In your units"
    if any(one.is_date for one in report.sample.inputs):
        units += ", with dates in days"
    keep = f"<p>{button('Write this kernel out, to keep or edit', 'keep')}</p>"
    hint = f"{units}. Computed in {report.precision}."
    gaps = "".join(f"<p>{prose(note)}</p>" for note in notes_on_gaps(report))
    return sheet("The model", hint, table(["", ""], rows) + keep + gaps)


def _datum(value: float, digits: int) -> Cell:
    return figure(value, f"{value:.{digits}g}")


def rows_slots(report: Report, selected: Sequence[int]) -> Slots:
    """List the selected rows, and then those with the worst errors."""
    sample = report.sample
    z = report.z
    order = np.lexsort((-np.abs(z), ~np.isin(np.arange(len(z)), selected)))[:_MOST_LISTED]
    shown = (*sample.inputs, sample.output)
    rows = [
        [
            figure(int(sample.lines[i]), str(sample.lines[i])),
            *(
                write_date(one.values[i]) if one.is_date else _datum(one.values[i], 10)
                for one in shown
            ),
            _datum(report.loo_mean[i], 6),
            figure(z[i]),
        ]
        for i in order
    ]
    header = ["Row", *(one.name for one in shown), "Predicted", "Error in sds"]
    hint = (
        f"The {len(selected)} selected first, then the worst."
        if selected
        else "The worst first. Click or drag on a plot to select."
    )
    if len(z) > _MOST_LISTED:
        hint += f" These are {_MOST_LISTED} of {len(z):,}; a plot's CSV file has all."
    slots = sheet("Rows", hint, table(header, rows, marked=range(len(selected))))
    clear = button("Clear", "clear") if selected else ""
    return {**slots, "hint": f"{slots['hint']} {clear}"}


def preview_slots(preview: Preview, inputs: Sequence[str], output: str) -> Slots:
    """List the table's columns as they were read, with buttons that choose their roles."""
    rows = []
    for place, (column, count) in enumerate(
        zip(preview.table.columns, preview.counts, strict=True)
    ):
        buttons = ""
        if column.kind in ("number", "date"):
            buttons += button("Input", f"input:{place}", column.name in inputs)
        if column.kind == "number":
            buttons += button("Output", f"output:{place}", column.name == output)
        sample = ", ".join(cell[:24] or "(blank)" for cell in column.sample[:4])
        remark = column.problem or " ".join(column.notes)
        texts = (column.name, column.kind, _count(count) if count else "", sample, remark)
        rows.append(f"<tr><td class=switch>{buttons}</td>{cells(texts)}</tr>")
    head = "".join(
        f"<th>{text}</th>"
        for text in ("Use as", "Column", "Holds", "Values", "First cells", "Note")
    )
    body = (
        f"<table class=columns><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"
    )
    if len(sheets := preview.table.sheets) > 1:
        choices = (
            button(one, to_query({"sheet": one}), one == preview.table.sheet) for one in sheets
        )
        body = f"<p>Sheet: <span class=switch>{''.join(choices)}</span></p>{body}"
    return sheet("How it was read", " ".join([preview.table.how, *preview.table.notes]), body)
