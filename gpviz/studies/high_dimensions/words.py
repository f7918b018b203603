"""The headlines and the tables of the page. Each headline is a summary in HTML and a plain note."""

import math
from collections.abc import Mapping

import numpy as np

from gpviz.figures.markup import Cell, Slots, button, counted, figure, prose, sheet, table
from gpviz.figures.text import number, percent, slope
from gpviz.studies.caveats import unfinished
from gpviz.studies.high_dimensions.comparison import NAMES, MethodTable
from gpviz.studies.high_dimensions.designs import Structure
from gpviz.studies.high_dimensions.figures.curves import TRUTHS
from gpviz.studies.high_dimensions.live import LiveFit
from gpviz.studies.high_dimensions.rates import Rates
from gpviz.studies.high_dimensions.settings import HighDimensionsSettings
from gpviz.studies.high_dimensions.surfaces import Surface

WHY = (
    "<p><b>It wins</b> where f is nearly a sum of effects of few inputs each, and near its axes. "
    "It is always fast: the algebra is sparse and exact.</p>"
    "<p><b>It loses</b> where many inputs act together. Its points move only a few inputs at a "
    "time, while a test point moves them all.</p>"
)
NO_SURFACE = "A surface needs two inputs. Raise “Inputs d”."
_PUBLISHED = {
    "schwefel": "ahead of the three dense methods",
    "griewank": "ahead of the three dense methods from about 1,000 points",
    "production_line": "ahead of both kinds of features",
    "assortment": "ahead of both kinds of features",
    "linear_program": "far ahead of the features and Nyström, on STOCFOR3",
}


def about(settings: HighDimensionsSettings) -> str:
    """Say in plain text which problem is on view."""
    if settings.misspecification:
        return (
            f"The true functions are random and of two kinds, with d = {settings.rates_dim} and θ "
            "= 1."
        )
    target = settings.the_target
    inputs = "1 input" if target.dim == 1 else f"{target.dim:,} inputs"
    runs = counted(target.replications, "run")
    noise = f", at the paper’s {target.noise_level} noise" if target.noise_level else ""
    return f"{target.about}, with {inputs}; {target.n:,} points of {runs} each{noise}."


def _against_a_constant(rmse: float, constant_rmse: float, coverage: float, level: float) -> str:
    look = ' class="warning"' if rmse >= constant_rmse else ""
    return (
        f"The RMSE is <b{look}>{number(rmse)}</b>, against <b>{number(constant_rmse)}</b> for the "
        f"best constant. The {percent(level)} band covers <b>{percent(coverage)}</b>."
    )


def of_fit(found: LiveFit) -> tuple[str, str]:
    """Set the fit's error against that of a constant, and give its coverage."""
    values = found.summary
    scores = values["rmse"], values["constant_rmse"], values["coverage"]
    return _against_a_constant(*scores, found.level), " ".join(found.notes)


def of_surface(found: Surface) -> tuple[str, str]:
    """Give a method's error and coverage on the plane, and say where that lies."""
    if not found.predicted:
        return f"<b>{NAMES[found.method]}</b> could not be run.", " ".join(found.notes)
    notes = []
    if len(found.through) > 2:
        central = (found.through == 0.5).all()
        where = "at the centre, where the sparse grid has data" if central else "off the centre"
        notes.append(f"The scores are for this plane alone, with the other inputs {where}.")
    if abs(found.mean_error) > np.ptp(found.truth) > 0:
        notes.append(
            "The prediction is offset by more than the truth’s range. Try “Compare shapes alone”."
        )
    note = " ".join([*notes, *found.notes])
    scores = found.scores["rmse"], found.constant_rmse, found.scores["coverage"]
    return _against_a_constant(*scores, found.level), note


def surface_slots(found: Mapping[str, Surface | None], on_view: str) -> Slots:
    """List the methods' scores on the plane as they arrive, with buttons to map another."""

    def cell(surface: Surface | None, name: str, shape: str = "") -> Cell:
        if surface is None:
            return "…"
        return _score_cell(surface.scores.get(name, math.nan), shape)

    rows: list[list[Cell]] = [
        [
            NAMES[method],
            cell(one, "rmse"),
            cell(one, "correlation", ".2f"),
            cell(one, "coverage", ".1%"),
        ]
        for method, one in found.items()
    ]
    body = table(["", "RMSE", "Shape", "Coverage"], rows)
    if len(found) > 1:
        buttons = (button(NAMES[one], f"surface_method={one}", one == on_view) for one in found)
        body += f"<p>{' '.join(buttons)}</p>"
    return sheet("The methods on this plane", "Shape is the correlation with the truth.", body)


def _score_cell(value: float, shape: str = "") -> Cell:
    if math.isnan(value):
        return figure(value, "–")
    return figure(value, format(value, shape).replace("-", "−") if shape else None)


def estimates_slots(found: LiveFit) -> Slots:
    """List the fitted model's values."""
    values = found.summary
    rows: dict[str, Cell] = {
        "θ": "none" if values["theta"] is None else figure(values["theta"]),
        "Scale s": figure(values["scale_sd"]),
        "Prior mean": figure(values["prior_mean"], number(values["prior_mean"], 6)),
        "RMSE that the model claims": figure(values["claimed_rmse"]),
        "Log likelihood": figure(values["log_likelihood"], number(values["log_likelihood"], 6)),
        "Points of the grid": figure(values["grid_points"], f"{values['grid_points']:,}"),
        "Entries in the factor": figure(values["factor_entries"], f"{values['factor_entries']:,}"),
    }
    return sheet("The fitted model", "", table(["", "Value"], [*rows.items()]))


def of_structure(found: Structure) -> tuple[str, str]:
    """Say how large a lattice the sparse grid stands in for."""
    digits = found.lattice_digits
    size = number(10**digits) if digits < 300 else f"10<sup>{digits:.0f}</sup>"
    summary = f"<b>{found.n:,}</b> points replace a lattice of <b>{size}</b>."
    return summary, "The upper row is in the plane. The lower row is for the problem’s own grid."


def of_rates(found: Rates) -> tuple[str, str]:
    """Give the slope of the squared error for each kind of truth."""
    slopes = (
        f"<b>{slope(curves['without_noise']['slope'])}</b> ({TRUTHS[truth]})"
        for truth, curves in found.curves.items()
    )
    whole = [f"These are means over {counted(found.wanted, 'truth')} of each kind."]
    over = unfinished(found.finished, found.wanted, "truth", "slope") or whole
    note = " ".join([*over, *found.notes])
    return f"The squared error has the slope {' and '.join(slopes)}.", note


def _at_largest(found: MethodTable) -> list[dict]:
    return [row for row in found.rows if row["n"] == found.rows[-1]["n"]]


def of_comparison(found: MethodTable) -> tuple[str, str]:
    """Name the best method at the largest n."""
    rows = [row for row in _at_largest(found) if not math.isnan(row["rmse"])]
    whole = [f"These are means over {counted(found.wanted, 'data set')}."]
    over = unfinished(found.finished, found.wanted, "data set") or whole
    note = " ".join([*over, *found.notes])
    if not rows or rows[-1]["method"] != "constant":
        return "Fitting the methods…", note
    best = min(rows, key=lambda row: row["rmse"])
    if best["method"] == "constant":
        return f"At n = {best['n']:,}, <b class=warning>no method beats a constant</b>.", note
    summary = (
        f"At n = {best['n']:,} the best is <b>{NAMES[best['method']]}</b>, with "
        f"<b>{percent(best['rmse'] / rows[-1]['rmse'])}</b> of a constant’s error."
    )
    return summary, note


def comparison_slots(found: MethodTable, target: str) -> Slots:
    """List the methods' scores at the largest n, with what the paper found."""
    rows: list[list[Cell]] = [
        [
            NAMES[row["method"]],
            _score_cell(row["rmse"]),
            _score_cell(row["coverage"], ".1%"),
            _score_cell(row["seconds"], ".2f"),
        ]
        for row in _at_largest(found)
    ]
    paper = (
        f"In the paper, the sparse grid is {_PUBLISHED[target]}." if target in _PUBLISHED else ""
    )
    body = table(["", "RMSE", "Coverage", "Seconds"], rows) + f"<p>{prose(paper)}</p>{WHY}"
    return sheet(f"Measured at n = {found.rows[-1]['n']:,}", "", body)
