"""An experiment's headline and tables."""

import math

import numpy as np

from gpviz.figures.markup import Cell, Figure, Markup, Slots, button, counted, prose, sheet, table
from gpviz.figures.text import number, percent
from gpviz.studies.experiment.notes import cell_text, notes_on, value_text
from gpviz.studies.experiment.running import Experiment
from gpviz.studies.experiment.scoring import MEASURES, SCORES
from gpviz.studies.experiment.settings import ExperimentSettings
from gpviz.studies.experiment.view import NAMES

SHARES = ("coverage", "whole_coverage")
OPEN = "open replicate:"
_HEADS = {"whole_coverage": "Whole curve", "width": "Width", "rmse": "RMSE"}


def with_error(name: str, mean: float, error: float, signed: bool = False) -> str:
    """Write a mean with its standard error, to the digits that the error deserves.

    >>> with_error("coverage", 0.9312, 0.0043), with_error("width", 1.23456, 0.021)
    ('93.1% ± 0.4', '1.235 ± 0.021')
    """
    if math.isnan(mean):
        return "–"
    sign = "+" if signed and mean > 0 else ""
    has_error = error > 0
    if name in SHARES:
        text = f"{sign}{100 * mean:.1f}%".replace("-", "−")
        return f"{text} ± {max(100 * error, 0.05):.1f}" if has_error else text
    if not (has_error and mean):
        return sign + number(mean)
    decimals = 1 - math.floor(math.log10(error))  # which give the error two digits
    if 0 <= decimals <= 5:
        return f"{sign}{mean:.{decimals}f} ± {error:.{decimals}f}".replace("-", "−")
    return f"{sign}{number(mean)} ± {number(error, 2)}"


def headline(found: Experiment, measure: str) -> tuple[str, str]:
    """Say where a measure is least and greatest."""
    settings, (means, errors) = found.settings, found.measure(measure)
    note = " ".join(notes_on(found))
    if not len(known := np.flatnonzero(~np.isnan(means))):
        return "No cell has this value." if found.done else "There is no result yet.", note
    low, high = known[means[known].argmin()], known[means[known].argmax()]

    def value(cell: int) -> str:
        return f"<b>{prose(with_error(measure, means[cell], errors[cell]))}</b>"

    level = "" if "level" in settings.vary else f"{percent(settings.level)} "
    subject = {
        "coverage": f"The {level}band’s coverage",
        "whole_coverage": f"The chance that the {level}band holds the whole curve",
    }.get(measure, prose(f"The {NAMES[measure][0].lower()}{NAMES[measure][1:]}"))
    if means[low] == means[high]:
        return f"{subject} is {value(low)}{' in every cell' * (len(known) > 1)}.", note
    ends = (f"{value(at)} ({prose(cell_text(settings, at))})" for at in (low, high))
    return f"{subject} runs from {' to '.join(ends)}.", note


def about(settings: ExperimentSettings) -> str:
    """Say what is computed."""
    if not (parts := [f"the {part}" for part in settings.redrawn]):
        return "Each cell is one fit, checked against the truth."
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    return (
        f"Each cell is a mean over {counted(settings.replicates, 'replicate')}, ± its Monte Carlo "
        f"standard error. Each replicate draws {listed} again, and all cells share those draws."
    )


def _figure(name: str, mean: float, error: float, signed: bool = False) -> Figure:
    return Figure(with_error(name, mean, error, signed), {"": mean, "standard error": error})


def cell_slots(found: Experiment | None, cell: int) -> Slots:
    """List one cell's measures, beside their differences from the first cell."""
    if found is None:
        return sheet("The chosen cell", "", "")
    settings, summary = found.settings, found.summary
    title = f"Chosen cell: {cell_text(settings, cell)}" if settings.vary else "This scene"
    failure = found.failures.get(cell, "")
    if not found.counts[cell]:
        return sheet(title, "", f"<p>{prose(failure or 'Its first replicate is under way.')}</p>")
    other = int(np.flatnonzero(found.counts)[0])
    difference = found.difference(cell, other) if other != cell else None
    rows = []
    for place, name in enumerate(MEASURES):
        is_set = name not in SCORES and not summary.errors[cell, place] > 0 and name != "sigma_ml"
        if not is_set or (not settings.redrawn and summary.means[cell, place] > 0):
            row: list[Cell] = [NAMES[name]]
            row.append(_figure(name, summary.means[cell, place], summary.errors[cell, place]))
            if difference:
                row.append(
                    _figure(name, difference.means[0, place], difference.errors[0, place], True)
                )
            rows.append(row)
    header = ["", "Mean", "Difference"][: len(rows[0])]
    hint = f"Differences are from {cell_text(settings, other)}." if difference else ""
    if failure:
        hint = (
            f"Only {found.counts[cell]} of {found.tried[cell].sum()} replicates could be used. "
            f"{failure}"
        )
    return sheet(title, hint, _examples(found, cell) + table(header, rows))


def _examples(found: Experiment, cell: int) -> str:
    scene = found.settings.cells[cell].scene
    if scene and scene.dim > 2:
        return "<p>Explore cannot show a replicate, since it draws at most two inputs.</p>"
    examples = found.examples(cell)
    if found.counts[cell] == 1:
        return f"<p>{button('Open it in Explore', f'{OPEN}{cell}:typical')}</p>"
    buttons = (
        button(
            f"{kind.title()}, {percent(round(found.values[cell, at, 0], 3))}",
            f"{OPEN}{cell}:{kind}",
        )
        for kind, at in examples.items()
    )
    return f"<p>Open a replicate in Explore: {' '.join(buttons)}</p>"


def cells_slots(found: Experiment | None, chosen: int) -> Slots:
    """List every cell's scores. The CSV file has its estimates too."""
    title = "Every cell"
    if found is None:
        return sheet(title, "", "")
    settings, summary = found.settings, found.summary
    shown: list[list[Cell | Markup]] = []
    whole: list[list[Cell]] = []
    for at, cell in enumerate(settings.cells):
        pairs = zip(MEASURES, summary.means[at], summary.errors[at], strict=True)
        figures = [_figure(*pair) for pair in pairs]
        choice = Markup(button(cell_text(settings, at), f"cell={at}", at == chosen))
        shown.append([choice, *figures[: len(SCORES)]])
        values = [
            Figure("", {"": value if isinstance(value, int | float) else value_text(name, value)})
            for name, value in cell.values.items()
        ]
        whole.append(
            [*values, Figure("", {"": int(found.counts[at])}), *figures, found.failures.get(at, "")]
        )
    header = ["Cell", *(_HEADS.get(name, NAMES[name]) for name in SCORES)]
    return {
        **sheet(title, "", table(header, shown, marked=[chosen], look="wrapping")),
        "csv": table([*settings.vary, "replicates", *MEASURES, "failure"], whole),
    }
