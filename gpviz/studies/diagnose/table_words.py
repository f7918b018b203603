"""The tables of a user's own rows and columns."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from gpviz.figures.markup import Cell, Markup, Slots, button, figure, sheet, table
from gpviz.model.dataset import Dataset
from gpviz.model.variable import Variable
from gpviz.numerics.tier import Floats
from gpviz.settings.query import to_query
from gpviz.studies.diagnose.columns import in_use
from gpviz.studies.diagnose.focus import Focus
from gpviz.studies.diagnose.jobs import Preview
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.dates import write_date
from gpviz.tables.table import Column, Table, distinct
from gpviz.tables.writer import write_csv

_ROWS_A_PAGE = 200
_LONGEST_CELL = 19  # characters, as of a date with its time
_SIDE_ROLES = {
    "noise_column": "Noise sd",
    "group": "Group",
    "trials": "Trials",
    "predicted_mean": "Predicted mean",
    "predicted_sd": "Predicted sd",
}
_LABELS = {
    "input": "Input",
    "output": "Output",
    "further_output": "Another output",
    "category": "Category",
    **_SIDE_ROLES,
}


def _datum(value: float, digits: int) -> Cell:
    return figure(value, f"{value:.{digits}g}")


def _input_cell(one: Variable, row: int) -> Cell:
    if one.levels:
        return one.levels[int(one.values[row]) - 1]
    return write_date(one.values[row], one.zone) if one.is_date else _datum(one.values[row], 10)


def _output_cell(dataset: Dataset, sides: Floats, row: int) -> Cell:
    value = dataset.observed[row]
    sign = "" if value in (dataset.limits or ()) else ("", ">", "<")[int(sides[row])]
    return f"{sign}{value:.10g}" if sign else _datum(value, 10)


def rows_slots(report: Report, focus: Focus) -> Slots:
    """List one page of the selected rows, and then of the others, with the worst errors first."""
    dataset, selected = report.dataset, focus.selected
    z, predicted, order = report.z, report.left_out.predicted, report.worst_first
    if len(selected):
        order = order[np.argsort(~np.isin(order, selected), kind="stable")]
    pages = -(-len(z) // _ROWS_A_PAGE)
    page = min(focus.page, pages - 1)
    first = page * _ROWS_A_PAGE
    order = order[first : first + _ROWS_A_PAGE]
    shown, sides = (*dataset.inputs, dataset.output), dataset.sides
    rows = [
        [
            figure(int(dataset.lines[i]), str(dataset.lines[i])),
            *(_input_cell(one, i) for one in dataset.inputs),
            _output_cell(dataset, sides, i),
            _datum(predicted[i], 6),
            figure(z[i]),
        ]
        for i in order
    ]
    header = ["Row", *(one.name for one in shown), "Predicted", "Standard score"]
    hint = "The largest errors come first. Click or drag on a plot to select rows."
    buttons = []
    if len(selected):
        hint = f"The {len(selected):,} selected rows come first, and then the largest errors."
        buttons.append(button("Clear", "clear"))
    if pages > 1:
        hint += f" These are {first + 1:,} to {first + len(order):,} of {len(z):,}."
        buttons.append(button("Previous", f"rows:{page - 1}", enabled=page > 0))
        buttons.append(button("Next", f"rows:{page + 1}", enabled=page < pages - 1))
    marked = range(min(len(selected) - first, len(order)))
    slots = sheet("Rows", hint, table(header, rows, marked=marked))
    return {**slots, "hint": " ".join([slots["hint"], *buttons])}


def all_rows_as_csv(report: Report) -> Iterator[bytes]:
    """Yield the whole table of rows, the worst first, so that a worker can run it."""
    dataset, order = report.dataset, report.worst_first

    def values_of(one: Variable) -> list[object]:
        values = one.values[order].tolist()
        if one.levels:
            return [one.levels[int(value) - 1] for value in values]
        return [write_date(value, one.zone) for value in values] if one.is_date else values

    names = ["Row", *(one.name for one in (*dataset.inputs, dataset.output))]
    columns = [
        dataset.lines[order].tolist(),
        *map(values_of, dataset.inputs),
        *(one[order].tolist() for one in (dataset.observed, report.left_out.predicted, report.z)),
    ]
    names += ["Predicted", "Standard score"]
    if dataset.is_censored:
        names.append("Censored")
        columns.append(np.array(["", "above", "below"])[dataset.sides[order].astype(int)].tolist())
    header = distinct(names)
    yield write_csv(dict(zip(header, columns, strict=True)))


def _shortened(cell: str) -> str:
    return cell if len(cell) <= _LONGEST_CELL else f"{cell[: _LONGEST_CELL - 1]}…"


def _role_buttons(
    column: Column,
    place: int,
    chosen: dict[str, list[str]],
    roles: Sequence[str],
    is_an_answer: bool,
) -> str:
    """Offer each of the roles that a column of its kind can play."""
    if column.kind == "empty":
        return ""
    are_whole = all(cell.isdecimal() for cell in column.sample if cell)
    if not (are_whole or column.name in chosen["trials"]):
        roles = [role for role in roles if role != "trials"]
    may_be_codes = column.problem or are_whole
    if not (may_be_codes or column.name in chosen["category"]):
        roles = [role for role in roles if role != "category"]
    return "".join(
        button(_LABELS[role], f"{role}:{place}", column.name in chosen[role])
        for role in roles
        if column.kind == "number"
        or role in ("input", "group")
        or (role.endswith("output") and is_an_answer)
    )


def sheet_switch(label: str, setting: str, sheets: Sequence[str], chosen: str) -> str:
    """Make a button for each sheet, which sets `setting`. A blank name stands for no sheet."""
    choices = (button(one or "None", to_query({setting: one}), one == chosen) for one in sheets)
    switch = f"<span class=switch>{''.join(choices)}</span>"
    return f"<p class=sheet-choice><span>{label}</span>{switch}</p>"


def _sheet_switches(table: Table, settings: DiagnoseSettings, further: Collection[str]) -> str:
    """Offer the sheets to fit and, unless `further` files stand for them, to predict and test."""
    if len(table.sheets) < 2:
        return ""
    switches = [sheet_switch("Sheet to fit", "sheet", table.sheets, table.sheet)]
    others = ["", *(one for one in table.sheets if one != table.sheet)]
    for role, label in (("predict", "To predict at"), ("test", "To test on")):
        if table.how.startswith("Read as sheet") and settings.applies(role) and role not in further:
            setting = f"{role}_sheet"
            switches.append(sheet_switch(label, setting, others, getattr(settings, setting)))
    return "".join(switches)


def preview_slots(
    preview: Preview, settings: DiagnoseSettings, further: Collection[str] = ()
) -> Slots:
    """List the table's columns as they were read, with buttons that choose their roles."""
    inputs, output = in_use(preview.table, settings)
    declared = [one.name for one in map(preview.table.named, settings.categories) if one]
    chosen = {"input": inputs, "output": [output], "category": declared}
    chosen["further_output"] = [*settings.further_outputs]
    for role in _SIDE_ROLES:
        named = preview.table.named(getattr(settings, role))
        chosen[role] = [named.name] if named else []
    roles = ["input", "output"]
    if len(preview.table.columns) > 2:
        roles.append("further_output")
        roles += [role for role in _SIDE_ROLES if settings.fits_our_model or "predicted" in role]
    roles.append("category")  # last, since only some columns offer it
    rows: list[list[Cell | Markup]] = []
    for place, (column, count) in enumerate(
        zip(preview.table.columns, preview.counts, strict=True)
    ):
        buttons = _role_buttons(column, place, chosen, roles, column.name in preview.answers)
        firsts = ", ".join(_shortened(cell) or "(blank)" for cell in column.sample[:4])
        remark = column.problem or " ".join(column.notes)
        if column.name == output and column.name in preview.censored and settings.fits_our_model:
            remark = "Its cells that give only a limit are fitted as censored values."
        texts = column.kind, figure(count, f"{count:,}") if count else "", firsts, remark
        # The name comes first, since on a phone the buttons fill the rest of the screen.
        rows.append([column.name, Markup(buttons, "switch"), *texts])
    header = "Column", "Use as", "Holds", "Values", "First cells", "Note"
    body = table(header, rows, look="columns")
    body = _sheet_switches(preview.table, settings, further) + body
    return sheet("How it was read", " ".join([preview.table.how, *preview.table.notes]), body)
