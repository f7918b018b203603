"""Why S-GaSP works: its eigenvalues, its prior on the discrepancy's size, and θ over λz."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Frame, Layer, Layout, span
from gpviz.figures.sketch import Sketch, lines
from gpviz.figures.text import number
from gpviz.studies.calibration.curves import Path
from gpviz.studies.calibration.examples.base import METHODS
from gpviz.studies.calibration.figures.fits import LOOKS

_PAIR = {method: LOOKS[method] for method in ("gasp", "sgasp")}
_SHOWN_EIGENVALUES, _LARGEST_NORM = 50, 4
EIGENVALUES = [
    Layout(f"eigenvalues{row}", lines(_PAIR), Axis("index"), Axis("eigenvalue", log=True), "@x: @y")
    for row in (0, 1)
]
NORMS = [
    Layout(
        f"norms{row}",
        lines(_PAIR),
        Axis("mean of δ², over its average"),
        Axis("probability below"),
        "@x: @y",
        narrow=True,
    )
    for row in (0, 1)
]


def eigenvalue_frame(row: int, found: Any) -> Frame:
    sketch, one = Sketch(EIGENVALUES[row]), found[row]
    for method, values in zip(_PAIR, one.eigenvalues, strict=True):
        index = 1 + np.arange(len(values := values[:_SHOWN_EIGENVALUES]))
        sketch.add(method, METHODS[method], x=index, y=values)
    hint = (
        f"S-GaSP keeps them below 1/λz = {number(1 / one.lambda_z)}."
        if one.lambda_z
        else "With λz = 0 the two are one."
    )
    return sketch.frame(f"Eigenvalues, γ = {number(one.length_scale)} × the range", hint, index)


def norm_frame(row: int, found: Any) -> Frame:
    sketch, one = Sketch(NORMS[row]), found[row]
    for method, draws in zip(_PAIR, one.squared_norms, strict=True):
        sketch.add(method, METHODS[method], x=draws, y=np.arange(1, len(draws) + 1) / len(draws))
    hint = "GaSP’s long tail allows a huge discrepancy."
    return sketch.frame("Prior on the discrepancy’s size", hint, [0, _LARGEST_NORM])


PATH = Layout(
    "path",
    (
        Layer("rule", styles.CURRENT, "now"),
        *lines({"minimizer": replace(styles.TRUTH, width=1.4)}),
        *lines({method: LOOKS[method] for method in ("gasp", "no_discrepancy", "sgasp")}),
    ),
    Axis("λz", log=True),
    Axis(),
    "@x: @y",
    narrow=True,
)


def path_frame(path: Path, place: int, minimizer: np.ndarray | None, now: float) -> Frame:
    sketch, ends = Sketch(PATH), span(path.lambda_z)
    sketch.add("sgasp", METHODS["sgasp"], x=path.lambda_z, y=path.theta[:, place])
    for method, theta in path.ends.items():
        sketch.add(method, METHODS[method], x=ends, y=[theta[place]] * 2)
    if minimizer is not None:
        sketch.add("minimizer", "L2 minimiser", x=ends, y=[minimizer[place]] * 2)
    if now > 0:
        sketch.add("now", f"now, {number(now)}", x=[now])
    hint = "It starts at GaSP’s. Click to set λz."
    return sketch.frame("The estimate as λz grows", hint, ends, y_label=path.names[place])
