"""Why S-GaSP works: its eigenvalues, its prior on the discrepancy's size, and θ over λz."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Frame, Layer, Layout, horizontal, span
from gpviz.figures.sketch import Sketch, lines
from gpviz.figures.text import number
from gpviz.studies.calibration.curves import Path
from gpviz.studies.calibration.examples.base import METHODS
from gpviz.studies.calibration.figures.fits import LOOKS
from gpviz.studies.calibration.methods.shrinkage import Shrinkage

_PAIR = {method: LOOKS[method] for method in ("gasp", "sgasp")}
_SHOWN_EIGENVALUES = 50
_LARGEST_NORM = 4
EIGENVALUES = [
    Layout(f"eigenvalues{row}", lines(_PAIR), Axis("index"), Axis("eigenvalue", log=True), "@x: @y")
    for row in (0, 1)
]
NORMS = [
    Layout(
        f"norms{row}",
        lines(_PAIR),
        Axis("mean of δ², over its average"),
        Axis("cumulative probability"),
        "@x: @y",
        narrow=True,
    )
    for row in (0, 1)
]


def eigenvalue_frame(row: int, found: Sequence[Shrinkage]) -> Frame:
    """Show the largest eigenvalues of GaSP's and S-GaSP's priors, for this row's length scale."""
    sketch = Sketch(EIGENVALUES[row])
    one = found[row]
    for method, values in zip(_PAIR, one.eigenvalues, strict=True):
        largest = values[:_SHOWN_EIGENVALUES]
        index = 1 + np.arange(len(largest))
        sketch.add(method, METHODS[method], x=index, y=largest)
    hint = (
        f"S-GaSP keeps the eigenvalues below 1/λz = {number(1 / one.lambda_z)}."
        if one.lambda_z
        else "With λz = 0, S-GaSP is the same as GaSP."
    )
    return sketch.frame(f"Eigenvalues, γ = {number(one.length_scale)} × the range", hint, index)


def norm_frame(row: int, found: Sequence[Shrinkage]) -> Frame:
    """Show the two priors' distributions of the discrepancy's mean square."""
    sketch = Sketch(NORMS[row])
    one = found[row]
    for method, draws in zip(_PAIR, one.squared_norms, strict=True):
        sketch.add(method, METHODS[method], x=draws, y=np.arange(1, len(draws) + 1) / len(draws))
    hint = "GaSP’s long tail allows a huge discrepancy."
    return sketch.frame("Prior on the discrepancy’s size", hint, [0, _LARGEST_NORM])


PATH = Layout(
    "path",
    (
        Layer("rule", styles.CURRENT, "now", is_cursor=True),
        *lines({"minimizer": replace(styles.TRUTH, width=1.4)}),
        *lines({method: LOOKS[method] for method in ("gasp", "no_discrepancy", "sgasp")}),
    ),
    Axis("λz", log=True),
    Axis(),
    "@x: @y",
    narrow=True,
)


def path_frame(path: Path, place: int, minimizer: np.ndarray | None, now: float) -> Frame:
    """Show S-GaSP's estimate of the parameter at `place` against λz, which is `now` in use."""
    sketch = Sketch(PATH)
    ends = span(path.lambda_z)
    sketch.add("sgasp", METHODS["sgasp"], x=path.lambda_z, y=path.theta[:, place])
    for method, theta in path.ends.items():
        sketch.add(method, METHODS[method], **horizontal(ends, theta[place]))
    if minimizer is not None:
        sketch.add("minimizer", "L2 minimiser", **horizontal(ends, minimizer[place]))
    if now > 0:
        sketch.add("now", f"now, {number(now)}", x=[now])
    hint = "At λz = 0 it is GaSP’s estimate. Click to set λz."
    return sketch.frame(
        "The estimate as λz grows", hint, ends, path.notes(now), y_label=path.names[place]
    )
