"""The tables of a user's own rows and columns."""

from collections.abc import Sequence

import numpy as np

from gpviz.figures.markup import Cell, Slots, button, cells, figure, sheet, table
from gpviz.settings.query import to_query
from gpviz.studies.diagnose.columns import in_use
from gpviz.studies.diagnose.focus import Focus
from gpviz.studies.diagnose.jobs import Preview
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.sample import Variable
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.dates import write_date
from gpviz.tables.table import Column

_ROWS_A_PAGE = 200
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


def rows_slots(report: Report, focus: Focus) -> Slots:
    """List one page of the selected rows, and then of the others, with the worst errors first."""
    sample, selected = report.sample, focus.selected
    z, predicted, order = report.z, report.left_out.predicted, report.worst_first
    if len(selected):
        order = order[np.argsort(~np.isin(order, selected), kind="stable")]
    pages = -(-len(z) // _ROWS_A_PAGE)
    page = min(focus.page, pages - 1)
    first = page * _ROWS_A_PAGE
    order = order[first : first + _ROWS_A_PAGE]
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
    hint = "The worst first. Click or drag on a plot to select."
    buttons = []
    if len(selected):
        hint = f"The {len(selected):,} selected first, then the worst."
        buttons.append(button("Clear", "clear"))
    if pages > 1:
        hint += f" These are {first + 1:,} to {first + len(order):,} of {len(z):,}."
        buttons.append(button("Previous", f"rows:{page - 1}", enabled=page > 0))
        buttons.append(button("Next", f"rows:{page + 1}", enabled=page < pages - 1))
    marked = range(min(len(selected) - first, len(order)))
    slots = sheet("Rows", hint, table(header, rows, marked=marked))
    return {**slots, "hint": " ".join([slots["hint"], *buttons])}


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
        texts = column.kind, figure(count, f"{count:,}") if count else "", sample, remark
        # The name comes first, since on a phone the buttons fill the rest of the screen.
        name = cells([column.name])
        rows.append(f"<tr>{name}<td class=switch>{buttons}</td>{cells(texts)}</tr>")
    head = "".join(
        f"<th>{text}</th>"
        for text in ("Column", "Use as", "Holds", "Values", "First cells", "Note")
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
