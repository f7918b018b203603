"""The tables of a user's own rows and columns."""

from collections.abc import Sequence

import numpy as np

from gpviz.figures.markup import Cell, Slots, button, cells, figure, sheet, table
from gpviz.settings.query import to_query
from gpviz.studies.diagnose.columns import in_use
from gpviz.studies.diagnose.jobs import Preview
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.sample import Variable
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.dates import write_date
from gpviz.tables.table import Column

_MOST_LISTED = 200
_LONGEST_CELL = 19  # characters, as of a date with its time
_SIDE_ROLES = {
    "noise_column": "Noise sd",
    "group": "Group",
    "predicted_mean": "Predicted mean",
    "predicted_sd": "Predicted sd",
}


def _datum(value: float, digits: int) -> Cell:
    return figure(value, f"{value:.{digits}g}")


def _input_cell(one: Variable, row: int) -> Cell:
    if one.levels:
        return one.levels[int(one.values[row]) - 1]
    return write_date(one.values[row]) if one.is_date else _datum(one.values[row], 10)


def rows_slots(report: Report, selected: Sequence[int]) -> Slots:
    """List the selected rows, and then those with the worst errors."""
    sample = report.sample
    z, predicted = report.z, report.left_out.predicted
    order = np.lexsort((-np.abs(z), ~np.isin(np.arange(len(z)), selected)))[:_MOST_LISTED]
    shown = (*sample.inputs, sample.output)
    rows = [
        [
            figure(int(sample.lines[i]), str(sample.lines[i])),
            *(_input_cell(one, i) for one in sample.inputs),
            _datum(sample.observed[i], 10),
            _datum(predicted[i], 6),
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


def _shortened(cell: str) -> str:
    return cell if len(cell) <= _LONGEST_CELL else f"{cell[: _LONGEST_CELL - 1]}…"


def _role_buttons(
    column: Column, place: int, chosen: dict[str, list[str]], roles: Sequence[str]
) -> str:
    """Offer each of the roles that a column of its kind can play."""
    labels = {"input": "Input", "output": "Output", **_SIDE_ROLES}
    if column.kind == "empty":
        return ""
    return "".join(
        button(labels[role], f"{role}:{place}", column.name in chosen[role])
        for role in roles
        if column.kind == "number" or role in ("input", "group")
    )


def preview_slots(preview: Preview, settings: DiagnoseSettings) -> Slots:
    """List the table's columns as they were read, with buttons that choose their roles."""
    inputs, output = in_use(preview.table, settings)
    chosen = {"input": inputs, "output": [output]}
    for role in _SIDE_ROLES:
        named = preview.table.named(getattr(settings, role))
        chosen[role] = [named.name] if named else []
    roles = ["input", "output"]
    if len(preview.table.columns) > 2:
        roles += [role for role in _SIDE_ROLES if settings.fits_our_model or "predicted" in role]
    rows = []
    for place, (column, count) in enumerate(
        zip(preview.table.columns, preview.counts, strict=True)
    ):
        buttons = _role_buttons(column, place, chosen, roles)
        sample = ", ".join(_shortened(cell) or "(blank)" for cell in column.sample[:4])
        remark = column.problem or " ".join(column.notes)
        texts = (
            column.name,
            column.kind,
            figure(count, f"{count:,}") if count else "",
            sample,
            remark,
        )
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
