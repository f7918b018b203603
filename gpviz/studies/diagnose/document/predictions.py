"""The map, the forecast or the predictions at new rows, each drawn and tabulated."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from gpviz.figures.export.document import Block, Grid, Heading, Picture
from gpviz.figures.markup import Cell, figure
from gpviz.figures.text import number, percent
from gpviz.gp.transforms import IDENTITY
from gpviz.model.variable import Variable
from gpviz.numerics.tier import Bools, Floats
from gpviz.studies.diagnose.curves_to_draw import drawn_band, drawn_outputs, has_a_map, map_places
from gpviz.studies.diagnose.document.parts import aligned, fit_along, hints_of, plot_of, written
from gpviz.studies.diagnose.figures.maps import VARIOGRAM, map_frame, map_layout, variogram_frame
from gpviz.studies.diagnose.focus import NO_ROWS
from gpviz.studies.diagnose.predicted_table import predicted_table
from gpviz.studies.diagnose.report import Report

_MOST_STEPS = 200
_MOST_NEW_ROWS = 40
_MOST_INPUTS = 4  # that a table of predictions has room for
_MOST_FOR_THE_SPACING = 20_000  # rows
_MOST = 0.9  # of the rows
_PLACES = {
    "Lowest": 0.0,
    "Lower quartile": 0.25,
    "Middle": 0.5,
    "Upper quartile": 0.75,
    "Highest": 1.0,
}


def _band_columns(report: Report, centre: Floats, lower: Floats, upper: Floats) -> list[list[Cell]]:
    """Return the columns of the prediction and of the band's edges, each under its heading."""
    widths = (upper - lower)[upper > lower]
    width = float(np.median(widths)) if len(widths) else np.nan
    name = "Mean" if report.dataset.transform == IDENTITY else "Median"
    headed = {name: centre, "Band from": lower, "Band to": upper}
    return [[heading, *aligned(values, width)] for heading, values in headed.items()]


def _is_sampled(report: Report, x: Floats) -> Bools:
    """Say which points lie in the sampled area, or else as near to a row as most rows do."""
    dataset = report.dataset
    if report.extent:
        return report.extent.holds(x[:, map_places(dataset)])
    tree = KDTree(dataset.standard(dataset.x[dataset.first_rows[:_MOST_FOR_THE_SPACING]]))
    spacing = np.quantile(tree.query(tree.data, k=[2])[0], _MOST)
    return tree.query(dataset.standard(x))[0] <= spacing


def _coordinates(one: Variable, values: Floats) -> list[Cell]:
    if one.is_date:
        return [one.name, *(written(one, value) for value in values)]
    if one.is_log:
        return [one.name, *map(figure, values.tolist())]
    return [one.name, *aligned(values, one.span / 10)]


def _the_map(report: Report) -> Iterator[Block]:
    raster, dataset = report.raster, report.dataset
    assert raster
    yield Heading("The map")
    plots = [
        plot_of(report, map_layout(report, name), map_frame(report, NO_ROWS, name))
        for name in ("mean", "band")
    ]
    about = f"The prediction of {dataset.output.name} and its uncertainty are drawn under the rows."
    yield Picture(plots, f"{about} {hints_of(plots)}", 3.7)
    if report.variogram:
        plot = plot_of(report, VARIOGRAM, variogram_frame(report))
        about = "The variogram shows how the outputs’ differences grow with their distance."
        yield Picture([plot], f"{about} {hints_of([plot])}")
    band, subject = drawn_band(raster, report.factor)
    centre, (lower, upper) = raster.prediction, band.interval(report.level)
    among = np.flatnonzero(_is_sampled(report, raster.x) & np.isfinite(centre + upper - lower))
    if not len(among):
        yield "No point of the map’s grid lies near a row, so the map is not tabulated."
        return
    ranked, widths = among[np.argsort(centre[among])], (upper - lower)[among]
    places = {name: ranked[round(share * (len(among) - 1))] for name, share in _PLACES.items()}
    places |= {"Narrowest band": among[widths.argmin()], "Widest band": among[widths.argmax()]}
    at, seen = [*places.values()], drawn_outputs(dataset)[0]
    yield (
        f"These points summarise the {len(among):,} of the map’s grid that lie near a row. "
        f"Each has the {percent(report.level)} band for {subject} at that point alone. For "
        f"comparison, the rows’ outputs run from {number(seen.min())} to {number(seen.max())}."
    )
    columns = [
        ["Point", *places],
        *(_coordinates(dataset.inputs[k], raster.x[at, k]) for k in map_places(dataset)),
        *_band_columns(report, centre[at], lower[at], upper[at]),
    ]
    yield Grid([*zip(*columns, strict=True)])


def _input_cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value
    return figure(value, f"{value:.10g}".replace("-", "−")) if value == value else ""


def _tabulated(report: Report, table: Mapping[str, list[Any]], first: list[list[Cell]]) -> Grid:
    """Tabulate as many predictions as the `first` columns have rows."""
    count = len(first[0]) - 1
    values = (np.array(table[name][:count], dtype=float) for name in ("mean", "lower", "upper"))
    return Grid([*zip(*first, *_band_columns(report, *values), strict=True)])


def _on_the_table(report: Report, most: int) -> str:
    text = f"The band is the {percent(report.level)} band for one new observation, row by row."
    if (count := len(report.new_rows["predict"].x)) > most:
        text += (
            f" These are the first {most} of {count:,} rows, and the exported predictions have all."
        )
    if report.verdict != "honest":
        text += f" Its verdict is “{report.verdict}”, so read the reasons before you rely on it."
    return text


def _the_forecast(report: Report) -> Iterator[Block]:
    forecast, plot = report.forecast, fit_along(report, report.main_input)
    assert forecast
    yield Heading("The forecast")
    yield report.new_rows["predict"].table.how
    about = (
        "The forecast follows the table’s rows. The band for f is for the function without noise."
    )
    plot = replace(plot, frame=replace(plot.frame, title="The fit and the forecast"))
    yield Picture([plot], f"{about} {hints_of([plot])}".strip())
    yield _on_the_table(report, _MOST_STEPS)
    inputs = [*forecast][: len(report.dataset.inputs)]
    first = [[name, *map(_input_cell, forecast[name][:_MOST_STEPS])] for name in inputs]
    yield _tabulated(report, forecast, first)


def _at_new_rows(report: Report) -> Iterator[Block]:
    new = report.new_rows["predict"]
    yield Heading("The predictions")
    yield _on_the_table(report, _MOST_NEW_ROWS)
    lines = new.table.lines[:_MOST_NEW_ROWS].tolist()
    first: list[list[Cell]] = [["Row", *map(str, lines)]]
    if len(report.dataset.inputs) <= _MOST_INPUTS:
        for one, values in zip(report.dataset.inputs, new.x[: len(lines)].T, strict=True):
            known = np.isfinite(values) & (np.isin(values, one.values) | (not one.levels))
            cells = (written(one, x) if ok else "" for x, ok in zip(values, known, strict=True))
            first.append([one.name, *cells])
    first.append(["Beyond the data", *("yes" if one else "no" for one in new.beyond[: len(lines)])])
    yield _tabulated(report, predicted_table(new, report), first)


def the_predictions(report: Report) -> Iterator[Block]:
    """Yield whichever of a map, a forecast and predictions at given rows the report has."""
    if has_a_map(report.dataset) and report.raster:
        yield from _the_map(report)
    if report.forecast:
        yield from _the_forecast(report)
    elif "predict" in report.new_rows and report.examined.forecaster:
        yield from _at_new_rows(report)
