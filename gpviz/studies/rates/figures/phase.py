"""The phase diagram: a slope for each ν and η."""

from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, ColourScale, Frame, Layer, Layout
from gpviz.figures.sketch import Sketch, lines
from gpviz.figures.text import number
from gpviz.studies.rates.phase import PhaseDiagram

_MOST_LABELLED = 14  # cells a side
_LAYERS = (
    Layer("cells", styles.INK, "cells", ("left", "right", "bottom", "top", "slope")),
    *lines(
        {
            "level": replace(styles.INK, alpha=0.4),
            "inside": replace(styles.INK, alpha=0.4, dash=(7, 4)),
        }
    ),
    Layer("labels", styles.INK, "labels"),
)

PHASES = {
    name: Layout(
        f"{name}_phases",
        _LAYERS,
        Axis("target smoothness η"),
        Axis("kernel smoothness ν"),
        tooltip="ν = @nu, η = @eta: slope @slope",
        hovered=0,
        palette=styles.about_zero(-1, 1),
    )
    for name in ("scale", "score")
}

_TEXTS = {
    "scale": (
        "Growth of σ_ML",
        (
            "Colour shows the slope of σ_ML against n. In orange cells it grows. Click a cell to "
            "open it in Explore."
        ),
    ),
    "score": (
        "Growth of the worst standard score",
        "Colour shows the slope against n. In orange cells, more data make the worst miss larger.",
    ),
}
_MEANINGS = {"level": "σ_ML is constant", "inside": "below, σ_ML ∝ 1/√n"}


def cell_at(diagram: PhaseDiagram, eta: float, nu: float) -> dict[str, float]:
    """Return the ν and η of the cell that is nearest to a point."""
    axes = {"nu": (diagram.nu, nu), "eta": (diagram.eta, eta)}
    return {name: float(axis[np.abs(axis - at).argmin()]) for name, (axis, at) in axes.items()}


def _equation(rise: float, start: float) -> str:
    shift = f" {'+' if start > 0 else '−'} {number(abs(start))}" if start else ""
    return f"ν = {'' if rise == 1 else number(rise)}η{shift}"


def phase_frame(diagram: PhaseDiagram, name: str) -> Frame:
    """Show the slope of the "scale" or the "score" in each cell, with theory's boundaries."""
    sketch = Sketch(PHASES[name])
    slopes = (diagram.slope if name == "scale" else diagram.score_slope).ravel()
    known = ~np.isnan(slopes)
    eta, nu = (axis.ravel()[known] for axis in np.meshgrid(diagram.eta, diagram.nu))
    slopes = slopes[known]
    across, up = diagram.eta[0] / 2, diagram.nu[0] / 2  # from a cell's centre to its edges
    edges = {"left": eta - across, "right": eta + across, "bottom": nu - up, "top": nu + up}
    sketch.add("cells", slope=slopes, nu=nu, eta=eta, **edges)
    if len(diagram.nu) <= _MOST_LABELLED:
        texts = [f"{round(value, 1) + 0.0:.1f}".replace("-", "−") for value in slopes]
        sketch.add("labels", x=eta, y=nu, text=np.array(texts, dtype=str))
    ends = np.array([across, diagram.eta[-1] + across])
    for kind in reversed(diagram.boundaries):
        rise, start = diagram.boundaries[kind]
        sketch.add(
            kind, f"{_equation(rise, start)}: {_MEANINGS[kind]}", x=ends, y=rise * ends + start
        )
    low, high = np.floor(2 * slopes.min(initial=-0.5)) / 2, np.ceil(2 * slopes.max(initial=0.5)) / 2
    return sketch.frame(
        *_TEXTS[name],
        ends,
        y_range=(up, diagram.nu[-1] + up),
        scale=ColourScale(styles.about_zero(low, high), low, high, label="slope against n"),
    )
