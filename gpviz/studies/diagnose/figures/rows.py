"""The plots with a dot for each row. Rows that are selected in one are marked in all."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from gpviz.figures import styles
from gpviz.figures.binning import MOST_DOTS
from gpviz.figures.frame import Axis, Frame, Layer, Layout, joined, span
from gpviz.figures.sketch import Sketch, dot_size, lines
from gpviz.figures.text import number, percent
from gpviz.gp.likelihoods.discrete import Counts
from gpviz.gp.transforms import IDENTITY
from gpviz.model.prediction import Forecast
from gpviz.model.variable import Variable
from gpviz.numerics.tier import Floats, Ints
from gpviz.studies.diagnose.curves_to_draw import (
    MOST_CURVES,
    drawn_band,
    drawn_outputs,
    has_a_curve_for_each_label,
    shows_the_rows,
)
from gpviz.studies.diagnose.report import Report

Selected = Ints

_MARGIN = 0.011  # of an input's range, by which every curve passes its ends
_HALF_A_BOX = 0.3  # of the distance between two labels
_LONGEST_LABEL = 20  # characters
_MOST_STEPS_DRAWN = 400  # of a forecast
# It goes under the mean, which the outlines of crowded markers would hide.
_FORECAST = Layer("dots", replace(styles.MODEL, marker="triangle", size=10), "forecast")
_LAYERS = (
    Layer("strips", styles.GAP, "beyond"),
    Layer("area", replace(styles.BAND, alpha=0.16), "new_y"),
    Layer("area", replace(styles.BAND, alpha=0.35), "band"),
    _FORECAST,
    *lines({"mean": styles.MODEL, "guide": styles.THEORY, "edges": styles.THRESHOLD}),
    Layer("line", styles.JITTER, "plug_in"),
    Layer("dots", styles.TEST, "test"),
    Layer("dots", styles.SELECTED, "selected"),
    Layer("dots", replace(styles.DATA, alpha=0.65), "data"),
    Layer("dots", replace(styles.MISS, size=9), "missed"),
)
ROW_LAYERS = _LAYERS[-4:]  # the dots, which a map has too


def rows_layout(name: str, dates: bool = False, in_full: bool = False) -> Layout:
    """Return the layout of a plot with a dot for each row. Its frames label its axes."""
    if dates:
        name += "_by_date"
    return Layout(
        name,
        _LAYERS,
        Axis(dates=dates, in_full=in_full),
        Axis(),
        "row @line",
        hovered=-2,
        selectable=True,
    )


def layout_along(report: Report, name: str, place: int) -> Layout:
    """Return such a layout, whose x is the input at `place`."""
    plane, dates = report.dataset.plane, report.dataset.inputs[place].is_date
    return rows_layout(f"{name}{place}", dates, in_full=bool(plane and place in plane.places))


def fit_layout(report: Report, place: int) -> Layout:
    """Return the layout of the fit along one input. Each label of a category has its own layers."""
    if not (report.examined.forecaster and has_a_curve_for_each_label(report.dataset, place)):
        return layout_along(report, "fit", place)
    looks = [*enumerate(styles.METHODS[:MOST_CURVES])]
    layers = (
        _LAYERS[0],
        *(Layer("area", replace(look, alpha=0.2), f"band{at}") for at, look in looks),
        _FORECAST,
        *(Layer("line", look, f"mean{at}") for at, look in looks),
        *(Layer("dots", replace(look, size=7, alpha=0.8), f"rows{at}") for at, look in looks),
        *_LAYERS[-5:],
    )
    return replace(layout_along(report, "fit", place), layers=layers)


def has_many_dots(layout: Layout, report: Report) -> bool:
    """Say whether a layout has a dot for each row, and the report too many rows for that."""
    checks = filter(None, (report.validation, report.test))
    most = max([len(report.z), *(len(check.rows) for check in checks)])
    return most > MOST_DOTS and any(layer.source == "data" for layer in layout.layers)


def add_rows(
    sketch: Sketch,
    report: Report,
    selected: Selected,
    x: np.ndarray,
    y: Floats,
    rows: Ints | None = None,
    **more: Floats,
) -> None:
    """Add a dot for each of `rows`, by default all, and mark the missed and the selected."""
    rows = np.arange(len(x)) if rows is None else rows
    missed = np.abs(report.left_out.least_z[rows]) > report.threshold
    chosen = np.isin(rows, selected)
    sketch.add("data", x=x, y=y, row=rows, line=report.dataset.lines[rows], **more)
    sketch.add("missed", "missed if left out", x=x[missed], y=y[missed])
    sketch.add("selected", "selected" if chosen.any() else "", x=x[chosen], y=y[chosen])


def _frame(
    sketch: Sketch,
    report: Report,
    texts: tuple[str, str, str, str],
    x: ArrayLike,
) -> Frame:
    """Finish a frame. `texts` are its title, its hint, and the labels of x and y."""
    title, hint, x_label, y_label = texts
    size = min(dot_size(len(report.z)), 6)
    return sketch.frame(title, hint, span(x), x_label=x_label, y_label=y_label, dot_size=size)


def axis_label(one: Variable) -> str:
    """Name an input. A category's axis has numbers, so its label says what they stand for."""
    if one.is_log or one.zone:
        return f"log₁₀ {one.name}" if one.is_log else f"{one.name} (UTC)"
    if one.levels == tuple(str(count + 1) for count in range(len(one.levels))):
        return one.name
    key = ", ".join(f"{count} = {label[:12]}" for count, label in enumerate(one.levels[:6], 1))
    return f"{one.name}: {key}{', …' if len(one.levels) > 6 else ''}"


def _add_strips(sketch: Sketch, along: Variable, x: Floats) -> None:
    """Hatch the stretches of an axis that lie beyond the data."""
    start, end = along.on_axis(along.start + np.array([0, along.span]))
    strips = np.array([[x.min(), start], [end, x.max()]])
    if len(strips := strips[np.diff(strips)[:, 0] > _MARGIN * (end - start)]):
        sketch.add("beyond", "beyond the data", x0=strips[:, 0], x1=strips[:, 1])


def _add_curves(sketch: Sketch, report: Report, found: Forecast, place: int) -> Floats:
    """Add the mean and the bands, and return their x. Each label of a category gets a box."""
    along = report.dataset.inputs[place]
    x, mean = along.on_axis(found.x[:, place]), found.prediction
    is_open = np.ones(len(x))
    if along.levels:  # between two boxes the bands have no width, and the line has a break
        is_open = np.tile([0.0, 1, 1, 0], len(x))
        x, mean = (x[:, None] + _HALF_A_BOX * np.array([-1, -1, 1, 1])).ravel(), mean.repeat(4)
    else:
        _add_strips(sketch, along, x)
    name = "mean" if report.dataset.transform == IDENTITY else "median"
    sketch.add("mean", name, x=x, y=np.where(is_open, mean, np.nan))
    inner = "the mean" if isinstance(found.new_y, Counts) else "f"
    bands = {"band": (found.f, inner), "new_y": drawn_band(found, report.factor)}
    if bands["new_y"][0] is found.f:
        bands = {"band": bands["new_y"]}
    for source, (predictive, what) in bands.items():
        if np.isfinite(edges := predictive.interval(report.level)).any():
            lower, upper = np.where(is_open, np.repeat(edges, len(x) // len(found.x), axis=1), mean)
            sketch.add(source, f"{percent(report.level)} for {what}", x=x, y1=lower, y2=upper)
    return x


def _add_curves_by_label(sketch: Sketch, report: Report, found: Forecast, place: int) -> Floats:
    """Add each label's own curve, band for a new y and rows, and return the curves' x."""
    dataset = report.dataset
    along, category = dataset.inputs[place], dataset.inputs[1 - place]
    x = along.on_axis(found.x[:, place])
    _add_strips(sketch, along, x)
    lower, upper = drawn_band(found, report.factor)[0].interval(report.level)
    for at, number_of_label in enumerate(np.unique(category.values).astype(int)):
        own, rows = found.x[:, 1 - place] == number_of_label, category.values == number_of_label
        label = category.levels[number_of_label - 1][:_LONGEST_LABEL]
        label = f"{category.name[:_LONGEST_LABEL]} {label}" if label.isdecimal() else label
        sketch.add(f"band{at}", x=x[own], y1=lower[own], y2=upper[own])
        sketch.add(f"mean{at}", label, x=x[own], y=found.prediction[own])
        if len(rows) <= MOST_DOTS:
            sketch.add(
                f"rows{at}", x=along.on_axis(along.values[rows]), y=drawn_outputs(dataset)[0][rows]
            )
    return x


def _add_plug_in_band(sketch: Sketch, report: Report, found: Forecast, place: int) -> None:
    """Outline the band for a new y that takes the estimates as known."""
    along = report.dataset.inputs[place]
    x, edges = (
        along.on_axis(found.x[:, place]),
        np.array(drawn_band(found)[0].interval(report.level)),
    )
    if along.levels:
        x, edges = (
            (x[:, None] + _HALF_A_BOX * np.array([-1, 1, np.nan])).ravel(),
            edges.repeat(3, 1),
        )
    restarts = np.flatnonzero(np.diff(x) < 0) + 1  # where the next label's curve begins
    x, edges = np.insert(x, restarts, np.nan), np.insert(edges, restarts, np.nan, axis=1)
    sketch.add("plug_in", "plug-in band", **joined(x, *edges))


def subject_of_the_band(report: Report) -> str:
    """Say what the outer band of a fit is for."""
    return "the probability" if report.likelihood == "binomial" else "a new y"


def fit_frame(report: Report, selected: Selected, place: int, plug_in: bool = False) -> Frame:
    """Show the mean and bands along the input at `place`, with the rows if those show it all."""
    sketch, dataset = Sketch(fit_layout(report, place)), report.dataset
    one, (outputs, label) = dataset.inputs[place], drawn_outputs(dataset)
    x = along = one.on_axis(one.values)
    by_label = bool(report.slices) and has_a_curve_for_each_label(dataset, place)
    if report.slices:
        add = _add_curves_by_label if by_label else _add_curves
        x = add(sketch, report, report.slices[place], place)
    if plug_in and report.plug_in_slices:
        _add_plug_in_band(sketch, report, report.plug_in_slices[place], place)
    if report.forecast and place == report.main_input:
        ahead = one.on_axis(report.new_rows["predict"].x[:, place])
        some = slice(None, None, len(ahead) // _MOST_STEPS_DRAWN + 1)
        means = np.array(report.forecast["mean"][some], dtype=float)
        sketch.add("forecast", "forecast", x=ahead[some], y=means)
    others = "medians or commonest labels" if dataset.has_categories else "medians"
    texts = "A slice of the fit", f"The other inputs are held at their {others}."
    if report.examined.forecaster is None:
        add_rows(sketch, report, selected, along, outputs)
        texts = "The rows", "Click or drag to select rows."
    elif shows_the_rows(dataset, place):
        add_rows(sketch, report, selected, along, outputs)
        texts = (
            "The fit",
            "Most rows should lie inside the wider band. Click or drag to select rows.",
        )
        if dataset.is_censored and not dataset.limits:
            texts = "The fit", "A censored row is drawn at its limit, and its value lies beyond."
        if report.likelihood == "binomial":
            texts = "The fit", "The band is for the probability, so the rows scatter beyond it."
        if by_label:
            band = f"{percent(report.level)} band for {subject_of_the_band(report)}"
            texts = (
                "The fit",
                f"Each {dataset.inputs[1 - place].name} has its own curve and {band}.",
            )
        if (test := report.new_rows.get("test")) and test.observed is not None:
            y = test.observed / (1 if test.trials is None else test.trials)
            sketch.add("test", "test rows", x=one.on_axis(test.x[:, place]), y=y)
    frame = _frame(sketch, report, (*texts, axis_label(one), label), x)
    return replace(frame, dot_size=1.5) if by_label and len(along) <= MOST_DOTS else frame


def predicted_frame(report: Report, selected: Selected) -> Frame:
    """Show each row's leave-one-out prediction against its observed value."""
    sketch = Sketch(rows_layout("predicted"))
    output, observed, predicted = (
        report.dataset.output,
        report.dataset.observed,
        report.left_out.predicted,
    )
    ends = span(observed, predicted)
    sketch.add("guide", "equal", x=ends, y=ends)
    add_rows(sketch, report, selected, observed, predicted)
    texts = (
        "Predicted against observed",
        "A good model’s predictions follow the diagonal.",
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
    along = report.dataset.inputs[place]
    x = along.on_axis(along.values)
    _add_edges(sketch, report, x)
    add_rows(sketch, report, selected, x, report.z)
    texts = (
        "Standardised residuals",
        "Look for a funnel, a wave or outliers in the scatter."
        + " Ties are broken at random." * report.left_out.predictive.has_atoms,
        axis_label(along),
        "standard score",
    )
    return _frame(sketch, report, texts, x)


def qq_frame(report: Report, selected: Selected) -> Frame:
    """Show the leave-one-out errors, in sds, against the normal quantiles."""
    sketch = Sketch(rows_layout("qq"))
    z = report.z
    normal = ndtri((np.argsort(np.argsort(z)) + 0.5) / len(z))
    sketch.add("guide", "a calibrated model", x=span(normal), y=span(normal))
    add_rows(sketch, report, selected, normal, z)
    texts = (
        "QQ plot",
        "If it is steep, the band is too narrow. Bent ends mean heavy tails.",
        "normal quantile",
        "standard score",
    )
    return _frame(sketch, report, texts, normal)


def held_out_frame(report: Report, selected: Selected) -> Frame:
    """Show the held-out rows' errors, decorrelated by a pivoted Cholesky factor."""
    sketch = Sketch(rows_layout("held_out"))
    held = report.held_out
    hint = "The rows of the test set are too alike to decorrelate their errors."
    if not held:
        hint = f"There is no test set, because {report.why_none_held_out}."
    places = np.array([1, 2])
    if held and (found := held.decorrelated):
        places = np.arange(len(found.errors)) + 1
        _add_edges(sketch, report, places)
        add_rows(
            sketch, report, selected, places, found.errors, report.dataset.first_rows[held.sites]
        )
        low, high = map(number, found.usual)
        hint = (
            f"The test set’s Mahalanobis distance is {number(found.mahalanobis)}, and {low} to "
            f"{high} is usual."
        )
    elif not report.scan:
        hint = ""
    texts = (
        f"{'Cholesky' if report.dataset.sites.vecchia else 'Pivoted Cholesky'} errors",
        hint,
        "order, least certain first",
        "standard score",
    )
    return _frame(sketch, report, texts, places)
