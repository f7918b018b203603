"""The plots of one candidate of a search: beside the current model, and split into its parts."""

from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Frame, Layer, Layout, span
from gpviz.figures.sketch import Sketch, dot_size, lines
from gpviz.figures.text import percent
from gpviz.gp.likelihoods.discrete import Counts
from gpviz.gp.variance_rules import normal_threshold
from gpviz.search.describe import fitted_to
from gpviz.studies.diagnose.curves_to_draw import (
    drawn_band,
    drawn_outputs,
    has_a_curve_for_each_label,
    shows_the_rows,
    typical,
)
from gpviz.studies.diagnose.figures.rows import axis_label
from gpviz.studies.diagnose.improve.closer_look import CloserLook

_LAYERS = (
    Layer("area", styles.GHOST_BAND, "current_band"),
    Layer("area", styles.BAND, "band"),
    *lines(
        {"current": replace(styles.GHOST, dash=(6, 3)), "mean": replace(styles.MODEL, width=1.6)}
    ),
    Layer("dots", replace(styles.DATA, alpha=0.65), "data"),
)


def layout_along(name: str, look: CloserLook, place: int) -> Layout:
    """Return the layout of a plot along one input. Its frames label its axes."""
    dates = look.dataset.inputs[place].is_date
    return Layout(
        f"{name}_by_date" if dates else name, _LAYERS, Axis(dates=dates, about_ticks=4), Axis()
    )


def compared_frame(look: CloserLook, level: float) -> Frame:
    """Show the candidate's band for a new y over the current model's."""
    sketch, dataset, place = (
        Sketch(layout_along("compared", look, look.place)),
        look.dataset,
        look.place,
    )
    along, is_the_current = dataset.inputs[place], look.candidate.number == look.current.number
    x = along.on_axis(look.forecast.x[:, place])
    shown = [("mean", "band", "current" if is_the_current else "candidate", look.forecast)]
    if not is_the_current:
        shown.append(("current", "current_band", "current", look.current_forecast))
    for line, band, name, found in shown:
        predictive, what = drawn_band(found)
        lower, upper = predictive.interval(level)
        sketch.add(line, name, x=x, y=found.prediction)
        label = f"{percent(level)} for {what}" if band == "band" else "its band"
        sketch.add(band, label, x=x, y1=lower, y2=upper)
    hint = "This is a slice, with the other inputs at typical values."
    if shows_the_rows(dataset, place):
        rows, hint = np.ones(len(dataset.lines), dtype=bool), ""
        if has_a_curve_for_each_label(dataset, place):
            category = dataset.inputs[1 - place]
            rows = category.values == typical(category)
            label = category.levels[int(typical(category)) - 1]
            hint = f"Here {category.name} is {label}, its most common label."
        sketch.add("data", x=along.on_axis(along.values[rows]), y=drawn_outputs(dataset)[0][rows])
    return sketch.frame(
        "The current model" if is_the_current else "Compared with the current model",
        hint if is_the_current else f"{look.candidate.words}. {hint}".strip(),
        span(x),
        x_label=axis_label(dataset.inputs[place]),
        y_label=drawn_outputs(dataset)[1],
        dot_size=min(dot_size(len(dataset.lines)), 4),
    )


def piece_frame(look: CloserLook, index: int, level: float) -> Frame:
    """Show one part of the candidate, on the scale on which the parts add up."""
    piece, members = look.pieces[index], look.candidate.entry.members
    sketch, half = (
        Sketch(layout_along("part", look, piece.place)),
        normal_threshold(level) * piece.sd,
    )
    x = look.dataset.inputs[piece.place].on_axis(piece.x)
    sketch.add("mean", x=x, y=piece.mean)
    if np.isfinite(half).any():
        sketch.add(
            "band",
            f"{percent(level)} for this part",
            x=x,
            y1=piece.mean - half,
            y2=piece.mean + half,
        )
    hint = (
        "This is one term of the mixture’s first model."
        if len(members) > 1
        else "The terms add up to the fit, at the estimated hyperparameters."
    )
    scale = fitted_to(members[0].transform, look.dataset)
    if isinstance(look.forecast.new_y, Counts):
        scale = (
            "log odds"
            if look.forecast.f.first.transform.name == "logit"
            else f"log mean of {scale}"
        )
    if look.dataset.sites.vecchia:
        hint = "This uses only the rows of the search, so it is coarser than the full fit."
    return sketch.frame(
        piece.title,
        hint,
        span(x),
        x_label=axis_label(look.dataset.inputs[piece.place]),
        y_label=scale.replace("the square root of ", "√"),
    )
