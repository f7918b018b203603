"""Many data sets: box plots of θ, and the errors against n."""

from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Frame, Layer, Layout, horizontal, span
from gpviz.figures.sketch import Sketch, lines
from gpviz.numerics.tier import Floats
from gpviz.studies.calibration.comparison import POSTERIOR, Comparison, Convergence
from gpviz.studies.calibration.examples.base import METHODS
from gpviz.studies.calibration.figures.fits import LOOKS, MINIMIZER
from gpviz.studies.calibration.published import GUIDES, RATE

_HALF_HEIGHT = 0.3


def row_name(method: str) -> str:
    """Return the name of a method's row in the table and the box plots."""
    name = METHODS[method.removesuffix(POSTERIOR)]
    return f"{name}, sampled" if method.endswith(POSTERIOR) else name


def box_layout(place: int, methods: tuple[str, ...]) -> Layout:
    """Return the layout of the box plots of the parameter at `place`, a row for each method."""
    layers = (
        MINIMIZER,
        *lines({method: replace(look, width=1.6, dash=()) for method, look in LOOKS.items()}),
        Layer("dots", replace(styles.DATA, size=3.5, alpha=0.6), "outliers"),
    )
    rows = Axis(ticks=tuple(range(0, -len(methods), -1)), names=tuple(map(row_name, methods)))
    return Layout(f"boxes{place}", layers, Axis(about_ticks=4), rows)


def _box(values: np.ndarray, level: float) -> tuple[list[float], list[float], Floats]:
    """Return the x and y of Tukey's box as one broken line, and the values beyond its whiskers."""
    low, median, high = np.quantile(values, [0.25, 0.5, 0.75])
    within = np.abs(values - (low + high) / 2) <= 2 * (high - low)
    first, last = min(values[within].min(), low), max(values[within].max(), high)
    gap = np.nan
    x = [first, low, gap, high, last, gap, low, low, high, high, low, gap, median, median, gap]
    y = [0, 0, gap, 0, 0, gap, -1, 1, 1, -1, -1, gap, -1, 1, gap]
    return x, [level + _HALF_HEIGHT * side for side in y], values[~within]


def box_frame(place: int, found: Comparison, minimizer: np.ndarray | None) -> Frame:
    """Show a box plot of each method's estimates of the parameter at `place`."""
    sketch = Sketch(box_layout(place, tuple(row.method for row in found.rows)))
    drawn: dict[str, tuple[list[float], list[float]]] = {}
    for level, row in enumerate(found.rows):
        x, y, far = _box(row.estimates[:, place], -level)
        box_x, box_y = drawn.setdefault(row.method.removesuffix(POSTERIOR), ([], []))
        box_x.extend(x)
        box_y.extend(y)
        outlier_x, outlier_y = drawn.setdefault("outliers", ([], []))
        outlier_x.extend(far)
        outlier_y.extend(-level for _ in far)
    for source, (x, y) in drawn.items():
        sketch.add(source, x=x, y=y)
    marks = [] if minimizer is None else [minimizer[place]]
    sketch.add("minimizer", "L2 minimiser" if marks else "", x=marks)
    name = found.names[place]
    reach = span(*(row.estimates[:, place] for row in found.rows), marks)
    hint = f"These are quartiles over the {'folds' if found.by_folds else 'data sets'}."
    return sketch.frame(
        f"Estimates of {name}", hint, reach, x_label=name, y_range=(0.7 - len(found.rows), 0.3)
    )


_AGAINST_N = {
    "rmse_with_discrepancy": (
        "Error with the discrepancy",
        "RMSE",
        "With the discrepancy, every method learns reality as n grows.",
    ),
    "theta_rmse": (
        "Distance of θ from the L2 minimiser",
        "RMSE of θ",
        "A method finds the L2 minimiser only if its curve falls.",
    ),
    "rmse_model": (
        "Error of the model alone",
        "RMSE",
        "This error cannot fall below the smallest L2 loss.",
    ),
    "theta": (
        "The mean estimate",
        "θ",
        "Averaging removes the scatter, so any gap that remains is bias.",
    ),
}
AGAINST_N = {
    name: Layout(
        f"{name}_by_n",
        lines({"theory": styles.THEORY, "minimizer": replace(styles.TRUTH, width=1.4), **LOOKS}),
        Axis("number of points n", log=True),
        Axis(label, log=name != "theta"),
        "n = @x: @y",
    )
    for name, (_, label, _) in _AGAINST_N.items()
}


def against_n_frame(name: str, found: Convergence, minimizer: np.ndarray | None) -> Frame:
    """Show one of the measures in `AGAINST_N` against n, for each method."""
    sketch = Sketch(AGAINST_N[name])
    title, _, hint = _AGAINST_N[name]
    for method, curves in found.curves.items():
        sketch.add(method, METHODS[method], x=found.n, y=curves[name])
    if found.guided and name in GUIDES:
        label = "the paper’s guide, like n^(−3/7)"
        sketch.guide(label, found.n, GUIDES[name] * found.n[0] ** RATE, RATE)
    if name == "theta" and minimizer is not None:
        sketch.add("minimizer", "L2 minimiser", **horizontal(found.n[[0, -1]], minimizer[0]))
    return sketch.frame(title, hint, found.n)
