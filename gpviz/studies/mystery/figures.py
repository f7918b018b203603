"""The five plots of a mystery. The first three are the report's own, without its selecting."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Frame, Layer, Layout, horizontal, span
from gpviz.figures.sketch import Sketch, lines
from gpviz.figures.snapshot import Plot
from gpviz.gp.opening import SMOOTHNESSES
from gpviz.studies.diagnose.figures import rows
from gpviz.studies.mystery.case import Mystery
from gpviz.studies.mystery.simulation import GRID, MODEL_NU

_NO_ROWS = np.empty(0, dtype=int)
_TRUTH = Layer("line", replace(styles.TRUTH, width=1.5), "truth")
_LEAST_GAP = 4.0  # in log likelihood, on either side of 0, so that a slight difference looks slight


def _rows_layout(name: str, *behind: Layer) -> Layout:
    """Return the report's layout, with these further layers behind its dots."""
    layout = rows.rows_layout(name)
    dots = next(place for place, layer in enumerate(layout.layers) if layer.glyph == "dots")
    layers = (*layout.layers[:dots], *behind, *layout.layers[dots:])
    return replace(layout, layers=layers, selectable=False, narrow=True)


FIT = replace(_rows_layout("fit", _TRUTH), zoomable=True)
RESIDUALS = _rows_layout("residuals")
QQ = _rows_layout("qq")
SMOOTHNESS = Layout(
    "smoothness",
    (
        *lines({"stated": styles.MODEL, "estimated": styles.RIVAL}),
        Layer("dots", styles.RIVAL, "estimated"),
        Layer("dots", replace(styles.MODEL, size=6), "stated"),
        Layer("dots", replace(styles.DATA, marker="triangle", size=13), "in_use"),
    ),
    Axis("smoothness ν", log=True, ticks=tuple(SMOOTHNESSES)),
    Axis("gain over this model"),
    "ν = @x: @y",
    narrow=True,
)
PERIODOGRAM = Layout(
    "periodogram",
    lines({"power": replace(styles.MODEL, width=1.5), "threshold": styles.THRESHOLD}),
    Axis("cycles per unit of x"),
    Axis("power"),
    "@x: @y",
    narrow=True,
)


def fit_frame(mystery: Mystery, hide_truth: bool = True) -> Frame:
    """Show the rows, the mean and the bands. While the truth is hidden, nothing depends on it."""
    frame = rows.fit_frame(mystery.report, _NO_ROWS, 0)
    frame = replace(
        frame,
        hint="The model expects a curve that is equally busy all along x.",
        dot_size=5,
    )
    if hide_truth:
        return frame
    return replace(
        frame,
        hint="The truth should mostly lie in the inner band, and the rows in the outer one.",
        data={**frame.data, "truth": {"x": GRID, "y": mystery.truth}},
        legend=[(_TRUTH, "truth"), *frame.legend],
        y_range=span(frame.y_range, mystery.truth),
    )


def residual_frame(mystery: Mystery) -> Frame:
    """Show the leave-one-out standard scores along x."""
    frame = rows.residual_frame(mystery.report, _NO_ROWS, 0)
    return replace(
        frame, hint="These leave-one-out errors should scatter evenly between the edges."
    )


def qq_frame(mystery: Mystery) -> Frame:
    """Show the leave-one-out standard scores against the normal quantiles."""
    return rows.qq_frame(mystery.report, _NO_ROWS)


def smoothness_frame(mystery: Mystery) -> Frame:
    """Show how much likelier the data are at each ν, with the noise stated and estimated."""
    sketch, rivals = Sketch(SMOOTHNESS), mystery.rivals
    sketch.add("in_use", "this model", x=[MODEL_NU], y=[0.0])
    sketch.add("stated", "noise as stated", x=rivals.nu, y=rivals.with_stated_noise)
    sketch.add("estimated", "noise estimated", x=rivals.nu, y=rivals.with_estimated_noise)
    return sketch.frame(
        "Log marginal likelihood",
        "Each point is a refit. A gap over 3 is clear evidence.",
        rivals.nu,
        y_range=span(
            rivals.with_stated_noise, rivals.with_estimated_noise, [-_LEAST_GAP, _LEAST_GAP]
        ),
    )


def periodogram_frame(mystery: Mystery) -> Frame:
    """Show how much of the leave-one-out errors a wave of each frequency explains."""
    sketch, found = Sketch(PERIODOGRAM), mystery.periodogram
    ends = span(found.frequencies)
    sketch.add("power", "leave-one-out errors", x=found.frequencies, y=found.powers)
    sketch.add("threshold", "limit of chance", **horizontal(ends, found.threshold))
    hint = "A peak above the limit means that the errors repeat."
    return sketch.frame("Periodogram", hint, ends)


# The plots beside the fit, in reading order. They are the same before and after the answer.
DIAGNOSTICS: dict[Layout, Callable[[Mystery], Frame]] = {
    RESIDUALS: residual_frame,
    QQ: qq_frame,
    SMOOTHNESS: smoothness_frame,
    PERIODOGRAM: periodogram_frame,
}


def plots_of(mystery: Mystery) -> dict[str, Plot]:
    """Return all five plots by name, with the truth hidden."""
    frames = {FIT: fit_frame, **DIAGNOSTICS}
    return {layout.name: Plot(layout, frame(mystery)) for layout, frame in frames.items()}
