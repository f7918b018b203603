"""The plots with a dot for each row. Rows that are selected in one are marked in all."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from gpviz.figures import styles
from gpviz.figures.frame import Axis, ColourScale, Frame, Layer, Layout, joined, span
from gpviz.figures.sketch import Sketch, lines
from gpviz.figures.text import number, percent
from gpviz.numerics.tier import Floats
from gpviz.studies.diagnose.report import Report
from gpviz.studies.explore.figures.band import dot_size

Selected = tuple[int, ...]

_PALETTES = {"mean": styles.VALUE_PALETTE, "band": styles.SD_PALETTE}
_LAYERS = (
    Layer("area", replace(styles.BAND, alpha=0.16), "new_y"),
    Layer("area", replace(styles.BAND, alpha=0.35), "band"),
    *lines({"mean": styles.MODEL, "guide": styles.THEORY, "edges": styles.THRESHOLD}),
    Layer("dots", styles.SELECTED, "selected"),
    Layer("dots", replace(styles.DATA, alpha=0.65), "data"),
    Layer("dots", replace(styles.MISS, size=9), "missed"),
)


def rows_layout(name: str, dates: bool = False) -> Layout:
    """Return the layout of a plot with a dot for each row. Its frames label its axes."""
    if dates:
        name += "_by_date"
    return Layout(
        name, _LAYERS, Axis(dates=dates), Axis(), "row @line", hovered=-2, selectable=True
    )


def map_layout(report: Report, name: str) -> Layout:
    """Return the layout of the "mean" or the "band" map over a table's two inputs."""
    x, y = (Axis(dates=one.is_date) for one in report.sample.inputs)
    layers = (Layer("image", styles.MODEL, "map"), *_LAYERS[-3:])
    full_name = f"{name}_map"
    if x.dates:
        full_name += "_across_dates"
    if y.dates:
        full_name += "_up_dates"
    return Layout(full_name, layers, x, y, "row @line", -2, _PALETTES[name], selectable=True)


def _add_rows(
    sketch: Sketch,
    report: Report,
    selected: Selected,
    x: np.ndarray,
    y: Floats,
    rows: NDArray[np.int_] | None = None,
) -> None:
    """Add a dot for each of `rows`, by default all, and mark the missed and the selected."""
    rows = np.arange(len(x)) if rows is None else rows
    missed = np.abs(report.z[rows]) > report.threshold
    chosen = np.isin(rows, selected)
    sketch.add("data", x=x, y=y, row=rows, line=report.sample.lines[rows])
    sketch.add("missed", "missed if left out", x=x[missed], y=y[missed])
    sketch.add("selected", "selected" if chosen.any() else "", x=x[chosen], y=y[chosen])


def _frame(
    sketch: Sketch,
    report: Report,
    texts: tuple[str, str, str, str],
    x: ArrayLike,
    scale: ColourScale | None = None,
) -> Frame:
    """Finish a frame. `texts` are its title, its hint, and the labels of x and y."""
    title, hint, x_label, y_label = texts
    size = min(dot_size(len(report.z)), 6)
    return sketch.frame(
        title, hint, span(x), x_label=x_label, y_label=y_label, dot_size=size, scale=scale
    )


def fit_frame(report: Report, selected: Selected, place: int) -> Frame:
    """Show the mean and bands along the input at `place`, with the rows if it is the only one."""
    sketch = Sketch(rows_layout("fit"))
    inputs = report.sample.inputs
    output = report.sample.output
    x = inputs[place].values
    level = percent(report.level)
    if report.slices:
        found = report.slices[place]
        x = found.x[:, place]
        widths = {"band": ("f", found.sd), "new_y": ("a new y", found.new_y_sd)}
        sketch.add("mean", "mean", x=x, y=found.mean)
        for source, (what, sd) in widths.items():
            half = report.threshold * sd
            sketch.add(
                source, f"{level} for {what}", x=x, y1=found.mean - half, y2=found.mean + half
            )
    texts = "A slice of the fit", "With the other inputs at their medians."
    if len(inputs) == 1:
        _add_rows(sketch, report, selected, inputs[0].values, output.values)
        texts = "The fit", "Rows should lie in the wider band. Click or drag to select."
    return _frame(sketch, report, (*texts, inputs[place].name, output.name), x)


def map_frame(report: Report, selected: Selected, name: str) -> Frame:
    """Show the "mean" or the half width of the "band" over two inputs, with the rows on top."""
    sketch = Sketch(map_layout(report, name))
    across, up = report.sample.inputs
    scale = None
    if found := report.raster:
        values = found.mean if name == "mean" else report.threshold * found.new_y_sd
        image = values.reshape(round(len(values) ** 0.5), -1)
        sketch.add(
            "map", image=image, x=[across.start], y=[up.start], dw=[across.span], dh=[up.span]
        )
        scale = ColourScale(_PALETTES[name], *span(values))
    _add_rows(sketch, report, selected, across.values, up.values)
    texts = "The fit", "Misses that cluster point to a local fault."
    if name == "band":
        texts = (
            f"{percent(report.level)} band for a new y",
            "Its half width, which grows away from the rows.",
        )
    return _frame(sketch, report, (*texts, across.name, up.name), across.values, scale=scale)


def predicted_frame(report: Report, selected: Selected) -> Frame:
    """Show each row's leave-one-out prediction against its observed value."""
    sketch = Sketch(rows_layout("predicted"))
    output = report.sample.output
    ends = span(output.values, report.loo_mean)
    sketch.add("guide", "equal", x=ends, y=ends)
    _add_rows(sketch, report, selected, output.values, report.loo_mean)
    texts = (
        "Predicted against observed",
        "Each row is predicted without it.",
        output.name,
        "predicted",
    )
    return _frame(sketch, report, texts, ends)


def _add_edges(sketch: Sketch, report: Report, x: ArrayLike) -> None:
    edge = np.full(2, report.threshold)
    sketch.add("edges", f"{percent(report.level)} edges", **joined(span(x), edge, -edge))


def residual_frame(report: Report, selected: Selected, place: int) -> Frame:
    """Show the leave-one-out errors, in sds, along the input at `place`."""
    sketch = Sketch(rows_layout("residuals"))
    along = report.sample.inputs[place]
    _add_edges(sketch, report, along.values)
    _add_rows(sketch, report, selected, along.values, report.z)
    texts = (
        "Standardised residuals",
        "Look for a funnel, a wave or strays.",
        along.name,
        "error in sds",
    )
    return _frame(sketch, report, texts, along.values)


def qq_frame(report: Report, selected: Selected) -> Frame:
    """Show the leave-one-out errors, in sds, against the normal quantiles."""
    sketch = Sketch(rows_layout("qq"))
    z = report.z
    normal = ndtri((np.argsort(np.argsort(z)) + 0.5) / len(z))
    sketch.add("guide", "a right model", x=span(normal), y=span(normal))
    _add_rows(sketch, report, selected, normal, z)
    texts = (
        "QQ plot",
        "Steeper means too narrow; bent ends, heavy tails.",
        "normal quantile",
        "error in sds",
    )
    return _frame(sketch, report, texts, normal)


def held_out_frame(report: Report, selected: Selected) -> Frame:
    """Show the held-out rows' errors, decorrelated by a pivoted Cholesky factor."""
    sketch = Sketch(rows_layout("held_out"))
    held = report.held_out
    hint = "The held-out rows are too alike to tell their errors apart."
    if not held:
        hint = f"There are none: {report.why_none_held_out}."
    places = np.array([1, 2])
    if held and (found := held.decorrelated):
        places = np.arange(len(found.errors)) + 1
        first_row = np.unique(report.sample.site_of, return_index=True)[1]
        _add_edges(sketch, report, places)
        _add_rows(sketch, report, selected, places, found.errors, first_row[held.sites])
        low, high = map(number, found.usual)
        hint = f"Mahalanobis distance {number(found.mahalanobis)}; usual from {low} to {high}."
    elif not report.scan:
        hint = ""
    texts = (
        "Held out: pivoted Cholesky errors",
        hint,
        "order, from the least certain",
        "error in sds",
    )
    return _frame(sketch, report, texts, places)
