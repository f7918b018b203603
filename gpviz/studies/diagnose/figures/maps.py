"""The maps over two inputs, and the variograms of a table with coordinates."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpviz.figures import styles
from gpviz.figures.binning import MOST_DOTS
from gpviz.figures.frame import Axis, ColourScale, Frame, Layer, Layout, span
from gpviz.figures.sketch import Sketch, dot_size
from gpviz.figures.text import number, percent
from gpviz.findings.variogram import COMPASS
from gpviz.gp.transforms import IDENTITY, Transform
from gpviz.model.dataset import Dataset
from gpviz.model.prediction import Forecast
from gpviz.numerics.tier import Floats
from gpviz.studies.diagnose.curves_to_draw import Zoom, drawn_band, map_places, typical
from gpviz.studies.diagnose.figures.rows import (
    ROW_LAYERS,
    Selected,
    add_rows,
    axis_label,
    subject_of_the_band,
)
from gpviz.studies.diagnose.notes import why_there_is_no_variogram
from gpviz.studies.diagnose.report import Report
from gpviz.validation.variogram import AZIMUTHS

Closer = tuple[Zoom, Forecast]  # a window, with the model's forecasts over it
Palette = tuple[str, ...]

_PALETTES = {"mean": styles.VALUE_PALETTE, "band": styles.SD_PALETTE}
_HIGHEST_COLOURED = 0.99  # the quantile of a map's cells that gets the last colour
_MOST_NAMED = 2  # inputs that a map holds fixed
_LARGEST_DOT = 4.5  # pixels, on a map with equal axes
_OVERSHOOT = 1.6  # times the highest semivariance, beyond which the envelope runs off the plot
_LOOKS = dict(zip(AZIMUTHS, styles.METHODS, strict=False))

VARIOGRAM = Layout(
    "variogram",
    (
        Layer("area", replace(styles.BAND, alpha=0.2), "envelope"),
        Layer("line", styles.MODEL, "model"),
        Layer("dots", replace(styles.DATA, size=7), "empirical"),
    ),
    Axis("distance", about_ticks=4, in_full=True),
    Axis("semivariance"),
    "@pairs pairs: @y",
    hovered=-1,
)
DIRECTIONS = Layout(
    "directional_variograms",
    (
        *(Layer("line", look, f"model{azimuth}") for azimuth, look in _LOOKS.items()),
        *(Layer("dots", look, f"empirical{azimuth}") for azimuth, look in _LOOKS.items()),
    ),
    VARIOGRAM.x,
    VARIOGRAM.y,
)


class MapLabels(NamedTuple):
    """The words of a map."""

    title: str
    hint: str
    quantity: str  # that the colours stand for


def map_layout(report: Report, name: str, palette: Palette = ()) -> Layout:
    """Return the layout of a map. Any but the "mean" and the "band" needs its `palette`."""
    dataset, plane = report.dataset, report.dataset.plane
    x, y = (Axis(dates=dataset.inputs[place].is_date) for place in map_places(dataset))
    full_name = f"{name}_map{'_across_dates' * x.dates}{'_up_dates' * y.dates}"
    layers = (Layer("image", styles.MODEL, "map"), *ROW_LAYERS)
    layout = Layout(full_name, layers, x, y, "row @line", -2, palette or _PALETTES[name])
    if plane:
        east, north = plane.lengths_of_units(dataset.x)
        x, y = (Axis(about_ticks=count, in_full=True) for count in (3, 5))
        layout = replace(layout, x=x, y=y, aspect=round(north / east, 3))
    return replace(layout, selectable=True)


def _what_is_held(dataset: Dataset) -> str:
    """Say at which values a map holds the inputs other than its own two."""
    others = [one for at, one in enumerate(dataset.inputs) if at not in map_places(dataset)]
    if len(others) > _MOST_NAMED:
        return "The other inputs are held at their medians or commonest labels."
    held = (
        f"{one.name} = {one.levels[int(typical(one)) - 1]}"
        if one.levels
        else f"the median {one.name}"
        if one.is_date
        else f"{one.name} = {number(typical(one))}"
        for one in others
    )
    return f"It is drawn for {' and '.join(held)} everywhere." if others else ""


def _evenly_after(transform: Transform, scale: ColourScale) -> ColourScale:
    """Spread the colours evenly on a transform's scale, while the bar keeps the output's units."""
    values = np.linspace(scale.low, scale.high, len(scale.palette))
    if transform == IDENTITY or not transform.allows(values).all():
        return scale
    steps = transform.forward(values) - transform.forward(values[:1])
    places = np.round(steps / steps[-1] * (len(values) - 1)).astype(int)
    return replace(scale, palette=tuple(scale.palette[place] for place in places))


def _at_the_cells(image: Floats, box: Zoom, across: Floats, up: Floats) -> Floats:
    """Return the value of the cell in which each point lies, or of the nearest."""
    columns, rows = (
        ((values - low) / (high - low) * len(image)).clip(0, len(image) - 1).astype(int)
        for values, (low, high) in zip((across, up), box, strict=True)
    )
    return image[rows, columns]


def raster_frame(
    report: Report,
    selected: Selected,
    layout: Layout,
    values: Floats | None,
    labels: MapLabels,
    *,
    closer: Closer | None = None,
    ends: tuple[float, float] | None = None,
    at_the_rows: Floats | None = None,
) -> Frame:
    """Draw a value for each cell of `report.raster`, or of the `closer` forecast, under the rows.

    Cells beyond the sampled area are left blank. The layout's palette runs between the `ends`, or
    else over the values that are shown. A table of very many rows is drawn from its values
    `at_the_rows`, if it has those, since they make a finer map than the raster.
    """
    sketch, dataset, extent = Sketch(layout), report.dataset, report.extent
    inputs = [dataset.inputs[place] for place in map_places(dataset)]
    across, up = (one.on_axis(one.values) for one in inputs)
    whole = extent.box if extent else (span(across), span(up))
    (left, right), (bottom, top) = box = closer[0] if closer else whole
    shown, more = [np.empty(0)], {}
    if values is not None and (cells := closer[1] if closer else report.raster):
        if extent:
            values = np.where(extent.holds(cells.x[:, map_places(dataset)]), values, np.nan)
        image = values.reshape(round(len(values) ** 0.5), -1)
        sketch.add("map", image=image, x=[left], y=[bottom], dw=[right - left], dh=[top - bottom])
        shown.append(values[np.isfinite(values)])
        if len(across) > MOST_DOTS:
            more["value"] = _at_the_cells(image, box, across, up)
    if len(across) > MOST_DOTS and at_the_rows is not None:
        more["value"] = at_the_rows
        shown += [] if closer else [np.quantile(at_the_rows, [0.001, 0.999])]
    add_rows(sketch, report, selected, across, up, None, **more)
    scale = ColourScale(layout.palette, *ends, label=labels.quantity) if ends else None
    if not ends and len(every := np.concatenate(shown)):
        highest = np.quantile(every, _HIGHEST_COLOURED) if extent else every.max()
        low, high = span([every.min(), highest])
        scale = ColourScale(layout.palette, low, high, bool(high < every.max()), labels.quantity)
    return sketch.frame(
        labels.title,
        f"{labels.hint} {_what_is_held(dataset)}".strip(),
        whole[0],
        y_range=whole[1] if extent else None,
        x_label=axis_label(inputs[0]),
        y_label=axis_label(inputs[1]),
        dot_size=min(dot_size(len(across)), _LARGEST_DOT if extent else 6),
        scale=scale,
    )


def map_frame(report: Report, selected: Selected, name: str, closer: Closer | None = None) -> Frame:
    """Show the "mean" or the half width of the "band" over two inputs, with the rows on top.

    `closer` is a window with the model's forecasts over it, to show in place of the whole map.
    """
    dataset, values, at_the_rows = report.dataset, None, None
    if found := closer[1] if closer else report.raster:
        lower, upper = drawn_band(found, report.factor)[0].interval(report.level)
        values = (upper - lower) / 2 if name == "band" else found.prediction
    if len(report.z) > MOST_DOTS and report.likelihood != "binomial" and len(dataset.inputs) == 2:
        lower, upper = report.left_out.predictive.interval(report.level)
        at_the_rows = (upper - lower) / 2 if name == "band" else report.left_out.predicted
    quantity = "probability" if report.likelihood == "binomial" else dataset.output.name
    labels = MapLabels("The fit", "Misses that cluster point to a local problem.", quantity)
    if name == "band":
        hint = "This is the band’s half width."
        title = f"{percent(report.level)} band for {subject_of_the_band(report)}"
        labels = MapLabels(title, hint, "half width")
    layout = map_layout(report, name)
    frame = raster_frame(
        report, selected, layout, values, labels, closer=closer, at_the_rows=at_the_rows
    )
    if not (frame.scale and dataset.plane):
        return frame
    scale, highest = frame.scale, float(dataset.observed.max())
    if name == "mean" and scale.low < highest < scale.high:  # as the margin may extrapolate
        scale = replace(scale, high=highest, open_ended=True)
    return replace(frame, scale=_evenly_after(dataset.transform, scale))


def _variogram_frame(sketch: Sketch, report: Report, hint: str, by_direction: bool) -> Frame:
    """Finish a frame of semivariances, whose axes start at 0."""
    dataset, title = report.dataset, "Directional variograms" if by_direction else "Variogram"
    if not (found := report.variogram):
        return sketch.frame(title, why_there_is_no_variogram(report), [0, 1])
    curves = [*found.by_azimuth.values()] if by_direction and found.by_azimuth else [found.overall]
    highest = max(max(one.empirical.max(), one.model.max()) for one in curves)
    if not by_direction:
        highest = max(highest, min(found.overall.upper.max(), _OVERSHOOT * highest))
    if found.sites < len(dataset.sites):
        hint += f" It uses {found.sites:,} of the rows."
    if report.facts and report.facts.gp.trend.size > 1:
        title += " of the residuals"
    scale = "" if dataset.transform == IDENTITY else f" of {dataset.transform.name}(y)"
    return sketch.frame(
        title,
        hint,
        [0, max(one.distance.max() for one in curves)],
        y_range=(0, highest),
        x_label="distance (km)" if dataset.on_the_globe else "distance",
        y_label=f"semivariance{scale}",
    )


def variogram_frame(report: Report) -> Frame:
    """Show the empirical variogram, with the model's and the range of its simulations."""
    sketch = Sketch(VARIOGRAM)
    if report.variogram:
        found, x = report.variogram.overall, report.variogram.overall.distance
        name = "first model" if report.is_a_mixture else "model"
        name += " (median)" * report.variogram.is_median
        sketch.add("empirical", "empirical", x=x, y=found.empirical, pairs=found.pairs)
        sketch.add("model", name, x=x, y=found.model)
        sketch.add("envelope", "95% of its simulations", x=x, y1=found.lower, y2=found.upper)
    hint = "Most dots should lie in the model’s envelope."
    return _variogram_frame(sketch, report, hint, by_direction=False)


def directions_frame(report: Report) -> Frame:
    """Show the empirical variogram and the model's in each of four directions."""
    sketch = Sketch(DIRECTIONS)
    for azimuth, found in report.variogram.by_azimuth.items() if report.variogram else ():
        sketch.add(f"model{azimuth}", x=found.distance, y=found.model)
        sketch.add(f"empirical{azimuth}", COMPASS[azimuth], x=found.distance, y=found.empirical)
    hint = "Dots are empirical, and lines are the model’s. Directions that part show anisotropy."
    return _variogram_frame(sketch, report, hint, by_direction=True)
