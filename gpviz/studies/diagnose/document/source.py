"""How the table was read, and the settings that give the model again."""

from collections.abc import Iterator
from pathlib import Path

from gpviz.figures.export.document import Block, Grid, Heading, Points
from gpviz.figures.markup import Cell, counted
from gpviz.model.roles import side_columns
from gpviz.numerics.users_functions import name_of
from gpviz.settings.parameters import to_text
from gpviz.studies.diagnose.briefing import Briefing
from gpviz.studies.diagnose.document.parts import shortened
from gpviz.tables.left_out import COLUMNS_LEFT_OUT, unused_columns
from gpviz.tables.own_table import PATHS
from gpviz.tables.table import Column

_LONGEST_CELL = 40  # characters


def roles_of(briefing: Briefing) -> dict[str, str]:
    """Return the part that each column in use plays, by its name."""
    dataset = briefing.report.dataset
    roles = dict.fromkeys(dataset.asked_for, "input, but constant")
    roles |= {one.name: "input" for one in dataset.inputs} | {dataset.output.name: "output"}
    for setting, column in side_columns(briefing.preview.table, briefing.settings.analysis).items():
        roles.setdefault(column.name, setting.replace("_", " "))
    return roles


def _settings(briefing: Briefing) -> list[list[Cell]]:
    """List the settings that are not defaults. A path could tell of its author, so it is cut."""
    settings, report = briefing.settings, briefing.report
    stated = settings.replace(**report.examined.chosen).in_effect()
    found: list[list[Cell]] = []
    for name, value in stated.items():
        if name in PATHS:
            if name in report.new_rows and not (name == "predict" and report.forecast):
                is_a_file = isinstance(value, str) and value
                found.append([name, Path(value).name if is_a_file else "a second table"])
        elif name == "model" and value is not None:
            found.append([name, report.examined.description])
        elif value != settings.parameter(name).default:
            found.append([name, name_of(value) if callable(value) else to_text(value)])
    return found


def _first_cells(column: Column) -> str:
    return "; ".join(shortened(one, _LONGEST_CELL) for one in column.sample[:3])


def the_table(briefing: Briefing) -> Iterator[Block]:
    """Yield the last section. A report is passed on, so it only counts the unused columns."""
    table, dataset, roles = briefing.preview.table, briefing.report.dataset, roles_of(briefing)
    yield Heading("The data as read")
    used, dropped = len(dataset.lines), dataset.rows_dropped
    texts = [
        table.how,
        f"Of the table’s rows, {used:,} are used and {dropped:,} left out.",
    ]
    if unused := len(unused_columns(table, [*roles])):
        texts.append(
            f"The model leaves {counted(unused, 'other column')} out, and so does this report."
        )
    yield " ".join(texts).strip()
    columns: list[list[Cell]] = [
        [one.name, one.kind, roles[one.name], _first_cells(one)]
        for one in table.columns
        if one.name in roles
    ]
    yield Grid([["Column", "Holds", "Used as", "First cells"], *columns])
    notes = dict.fromkeys([*table.notes, *dataset.notes])
    if points := [("", str(one)) for one in notes if not one.startswith(COLUMNS_LEFT_OUT)]:
        yield Points(points)
    yield Heading("To get this model again", 2)
    if stated := _settings(briefing):
        yield "Give the same table and these settings to gpviz diagnose. The rest are defaults."
        yield Grid([["Setting", "Value"], *stated])
    else:
        yield "Give the same table to gpviz diagnose. Every setting has its default."
