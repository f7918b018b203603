"""Maps over a plane of two inputs: the truth, a prediction, its error, its sd and its scores."""

from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, ColourScale, Columns, Frame, Layer, Layout, span
from gpviz.figures.text import number, percent
from gpviz.numerics.tier import Floats
from gpviz.studies.high_dimensions.surfaces import POSITIONS, Surface
from gpviz.worlds.simulators.base import METHODS

_TICKS = (0.25, 0.5, 0.75)
_STEP = POSITIONS[1] - POSITIONS[0]
_EDGES = (POSITIONS[0] - _STEP / 2, POSITIONS[-1] + _STEP / 2)  # each pixel is centred on its point
_DATA = Layer("dots", replace(styles.DATA, size=5), "data")
_ERROR_PALETTE = styles.about_zero(-1, 1)


def _layout(name: str, palette: tuple[str, ...]) -> Layout:
    return Layout(
        name,
        (Layer("image", styles.MODEL, "map"), _DATA),
        Axis(ticks=_TICKS),
        Axis(ticks=_TICKS),
        tooltip="@image{0,0.[0000]} at ($x, $y)",
        zoomable=True,
        hovered=0,
        palette=palette,
    )


TRUTH = _layout("true_surface", styles.VALUE_PALETTE)
MEAN = _layout("predicted_surface", styles.VALUE_PALETTE)
ERROR = _layout("surface_error", _ERROR_PALETTE)
SD = _layout("surface_sd", styles.SD_PALETTE)
SCORES = _layout("surface_scores", styles.SCORE_PALETTE)


def _map(found: Surface, title: str, hint: str, values: Floats, scale: ColourScale) -> Frame:
    low, high = _EDGES
    image: Columns = {
        "image": values,
        "x": [low],
        "y": [low],
        "dw": [high - low],
        "dh": [high - low],
    }
    x_label, y_label = (f"input {place}" for place in found.inputs)
    return Frame(
        title, hint, {"map": image}, _EDGES, _EDGES, x_label=x_label, y_label=y_label, scale=scale
    )


def _without_a_prediction(found: Surface, title: str) -> Frame:
    blank = np.full_like(found.truth, np.nan)
    scale = ColourScale(styles.SD_PALETTE, 0, 1)
    return replace(_map(found, title, "This method could not be run.", blank, scale), scale=None)


def _shared_scale(found: Surface, shift: float) -> ColourScale:
    mean = found.predicted.mean + shift if found.predicted else ()
    return ColourScale(styles.VALUE_PALETTE, *span(found.truth, mean), label="f")


def _extent(values: Floats) -> str:
    """Say how far a surface reaches, with the digits that it takes to tell its ends apart."""
    low, high = values.min(), values.max()
    if number(low, 10) == number(high, 10):
        return f"The surface is flat, at {number(low, 6)}."
    if high - low >= 10:
        return f"It runs from {low:,.0f} to {high:,.0f}.".replace("-", "−")
    digits = 3 + max(int(np.log10(np.abs(values).max() / (high - low))), 0)
    return f"It runs from {number(low, digits)} to {number(high, digits)}."


def truth_frame(found: Surface, shapes_alone: bool) -> Frame:
    """Show the truth, with the points of the sparse grid that lie in the plane."""
    scale = _shared_scale(found, -found.mean_error if shapes_alone else 0)
    frame = _map(found, "True surface", _extent(found.truth), found.truth, scale)
    if not len(found.data):
        return frame
    dots = {"x": found.data[:, 0], "y": found.data[:, 1]}
    return replace(frame, data={**frame.data, "data": dots}, legend=[(_DATA, "data")])


def mean_frame(found: Surface, shapes_alone: bool) -> Frame:
    """Show the prediction, on the truth's colour scale and, with `shapes_alone`, at its level."""
    title = f"Predicted: {METHODS[found.method]}"
    if not (predicted := found.predicted):
        return _without_a_prediction(found, title)
    shift = -found.mean_error if shapes_alone else 0
    what = f"It is shifted by {number(shift)}." if shapes_alone else _extent(predicted.mean)
    hint = f"{what} The colours match the truth’s."
    return _map(found, title, hint, predicted.mean + shift, _shared_scale(found, shift))


def error_frame(found: Surface) -> Frame:
    """Show the prediction less the truth."""
    if not (predicted := found.predicted):
        return _without_a_prediction(found, "Error")
    error = predicted.mean - predicted.truth
    reach = float(np.abs(error).max()) or 1.0
    scale = ColourScale(_ERROR_PALETTE, -reach, reach, label="prediction − truth")
    return _map(found, "Error", "This is the prediction minus the truth.", error, scale)


def sd_frame(found: Surface) -> Frame:
    """Show the error that the method expects."""
    title = "Posterior sd of f"
    if not (predicted := found.predicted):
        return _without_a_prediction(found, title)
    scale = ColourScale(styles.SD_PALETTE, *span(predicted.sd, [0]), label="sd of f")
    return _map(found, title, "The model expects errors of this size.", predicted.sd, scale)


def scores_frame(found: Surface) -> Frame:
    """Show the error in posterior sds, and so where the band holds."""
    title = f"Does the {percent(found.level)} band hold?"
    if not (predicted := found.predicted):
        return _without_a_prediction(found, title)
    scale = ColourScale(
        styles.SCORE_PALETTE, 0, 2 * found.threshold, open_ended=True, label="standard score"
    )
    hint = f"Orange marks standard scores over {number(found.threshold)}, where the band misses."
    return _map(found, title, hint, predicted.score, scale)
