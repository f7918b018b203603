"""The plots of the view Answers."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gpviz.figures import styles
from gpviz.figures.binning import MOST_DOTS
from gpviz.figures.frame import Axis, Frame, Layer, Layout, span
from gpviz.figures.sketch import Sketch, dot_size
from gpviz.figures.text import percent
from gpviz.model.dataset import Dataset
from gpviz.model.variable import Variable
from gpviz.numerics.tier import Floats
from gpviz.studies.diagnose.answers.asking import Answer
from gpviz.studies.diagnose.curves_to_draw import drawn_outputs
from gpviz.studies.diagnose.figures.maps import MapLabels, map_layout, raster_frame
from gpviz.studies.diagnose.figures.rows import axis_label
from gpviz.studies.diagnose.focus import NO_ROWS
from gpviz.studies.diagnose.report import Report

_LONGEST_NAME = 24  # characters beside an axis
_APART = 0.14  # the distance of an input's two indices from its tick
_INDICES = {
    "first": ("by itself (first order)", styles.METHODS[2]),
    "total": ("with its interactions (total)", styles.METHODS[1]),
}
_CURVE = (
    Layer("area", styles.BAND, "band"),
    Layer("line", styles.GUIDE, "guide"),
    Layer("line", styles.MODEL, "curve"),
    Layer("line", styles.MODEL, "intervals"),
    Layer("dots", styles.MODEL, "points"),
)


def _segments(along: np.ndarray, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Join intervals into one line with breaks. Return their places, and then their ends."""
    gaps = np.full(len(along), np.nan)
    return np.c_[along, along, gaps].ravel(), np.c_[lower, upper, gaps].ravel()


def ranked(indices: pd.DataFrame) -> pd.DataFrame:
    """Order the inputs by their total indices, with the largest first."""
    return indices.sort_values("total", ascending=False, kind="stable")


def sobol_layout(indices: pd.DataFrame) -> Layout:
    """Return the layout that has a tick for each input."""
    names = [
        name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
        for name in ranked(indices).index
    ]
    layers = [
        Layer(glyph, replace(look, dash=()), f"{name}_{glyph}")
        for glyph in ("line", "dots")
        for name, (_, look) in _INDICES.items()
    ]
    inputs = Axis("input", ticks=(*range(len(names)),), names=(*names,), downwards=True)
    return Layout("sobol_indices", (*layers,), Axis("share of the function’s variance"), inputs)


def sobol_frame(indices: pd.DataFrame) -> Frame:
    """Show each input's two Sobol indices, with their intervals."""
    indices = ranked(indices)
    sketch, places = Sketch(sobol_layout(indices)), np.arange(len(indices), dtype=float)
    for (name, (label, _)), shift in zip(_INDICES.items(), (-_APART, _APART), strict=True):
        y, x = _segments(places + shift, indices[f"{name}_lower"], indices[f"{name}_upper"])
        sketch.add(f"{name}_line", x=x, y=y)
        sketch.add(f"{name}_dots", label, x=indices[name].to_numpy(), y=places + shift)
    hint = f"The lines are {percent(indices.attrs['level'])} intervals."
    return sketch.frame("Sobol indices", hint, [0, 1], y_range=(-0.5, len(places) - 0.5))


def curve_layout(name: str, dataset: Dataset, place: int) -> Layout:
    """Return the layout of a curve along one input, with its interval."""
    one = dataset.inputs[place]
    return Layout(f"{name}{place}", _CURVE, Axis(dates=one.is_date), Axis(), "@y", hovered=2)


def _curve(sketch: Sketch, one: Variable, x: Floats, values: pd.DataFrame, label: str) -> Floats:
    """Add a value and the two ends of its interval at each x, and return the ends of the axis."""
    (middle, lower, upper), x = values.to_numpy(float).T, one.on_axis(x)
    if not one.levels:
        sketch.add("curve", x=x, y=middle)
        sketch.add("band", label, x=x, y1=lower, y2=upper)
        return np.array(span(x))
    places, ends = _segments(x, lower, upper)
    sketch.add("points", x=x, y=middle)
    sketch.add("intervals", label, x=places, y=ends)
    return np.array([x.min() - 0.5, x.max() + 0.5])


def _as_numbers(one: Variable, written: pd.Series) -> Floats:
    if one.levels:
        return np.array([one.levels.index(label) + 1.0 for label in written])
    if one.is_date:
        return np.array([1000 * moment.timestamp() for moment in written])
    return written.to_numpy(float)


def effect_frame(answer: Answer, dataset: Dataset, place: int) -> Frame:
    """Show one input's main effect. All inputs share one scale, so that they can be compared."""
    sketch, one = Sketch(curve_layout("effect", dataset, place)), dataset.inputs[place]
    every = answer.tables["main_effects"]
    own = every[every["input"] == one.name]
    values = own[["effect", "lower", "upper"]]
    label = f"{percent(answer.level)} simultaneous band"
    ends = _curve(sketch, one, _as_numbers(one, own["value"]), values, label)
    sketch.add("guide", x=ends, y=[0, 0])
    return sketch.frame(
        f"Main effect of {one.name}",
        "This is the mean with this input fixed, less the overall mean.",
        ends,
        y_range=span(every["lower"], every["upper"]),
        x_label=axis_label(one),
        y_label=f"change in {dataset.output.name}",
    )


def probability_frame(answer: Answer, dataset: Dataset, place: int) -> Frame:
    """Show the probability of passing the limit along one input."""
    sketch, one = Sketch(curve_layout("probability", dataset, place)), dataset.inputs[place]
    every = answer.tables["curves"]
    own = every[every["place"] == place]
    values = own[["probability", "lower", "upper"]]
    ends = _curve(sketch, one, own["x"].to_numpy(), values, f"{percent(answer.level)} interval")
    hint = "The interval is for the probability that you would give if you knew the function."
    if len(dataset.inputs) > 1:
        hint = "The other inputs are held at the middle of their ranges."
    return sketch.frame(
        f"Probability along {one.name}",
        hint,
        ends,
        y_range=(0, 1),
        x_label=axis_label(one),
        y_label="probability",
    )


def probability_map_layout(report: Report) -> Layout:
    """Return the layout of the probability over two inputs."""
    return map_layout(report, "probability", styles.PROBABILITY_PALETTE)


def probability_map_frame(report: Report, answer: Answer) -> Frame:
    """Show the probability of passing the limit over the report's map."""
    title = f"Probability that {report.dataset.output.name} is {answer.view.event_words}"
    labels = MapLabels(title, "This is the predictive probability at each point.", "probability")
    layout = probability_map_layout(report)
    return raster_frame(report, NO_ROWS, layout, answer.raster, labels, ends=(0, 1))


def suggestions_layout(report: Report, places: tuple[int, ...]) -> Layout:
    """Return the layout of the rows over two inputs, or of the output over one."""
    layers = (
        Layer("dots", styles.GHOST, "data"),
        Layer("line", styles.YOU, "intervals"),
        Layer("dots", styles.YOU, "suggested"),
    )
    inputs, name = report.dataset.inputs, f"suggestions{'_'.join(map(str, places))}"
    if report.dataset.plane:
        of_a_map = map_layout(report, "mean")
        return Layout(name, layers, of_a_map.x, of_a_map.y, aspect=of_a_map.aspect)
    across, up = [*(Axis(dates=inputs[at].is_date) for at in places), Axis()][:2]
    return Layout(name, layers, across, up)


def suggestions_frame(answer: Answer, report: Report, places: tuple[int, ...]) -> Frame:
    """Show the suggested rows among those of the table."""
    sketch, dataset = Sketch(suggestions_layout(report, places)), report.dataset
    predicted, lower, upper, *x = answer.tables["at_suggestions"].to_numpy().T
    some = slice(None, None, len(dataset.lines) // MOST_DOTS + 1)
    inputs = [dataset.inputs[at] for at in places]
    old = [one.on_axis(one.values[some]) for one in inputs]
    new = [one.on_axis(x[at]) for one, at in zip(inputs, places, strict=True)]
    labels, hint = (
        [*map(axis_label, inputs)],
        "Each row is chosen as if those before were measured.",
    )
    if len(places) == 1:
        outputs, label = drawn_outputs(dataset)
        old, new, labels = [*old, outputs[some]], [*new, predicted], [*labels, label]
        along, ends = _segments(new[0], lower, upper)
        sketch.add("intervals", f"{percent(answer.level)} for a new y", x=along, y=ends)
    sketch.add("data", "rows of the table", x=old[0], y=old[1])
    sketch.add("suggested", "suggested rows", x=new[0], y=new[1])
    return sketch.frame(
        "Where to measure next",
        hint,
        span(old[0], new[0]),
        x_label=labels[0],
        y_label=labels[1],
        dot_size=min(dot_size(len(old[0])), 6),
    )
