"""Errors against n: of the methods on one problem, and of two truths beside their bounds."""

from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Frame, Layer, Layout, horizontal, span
from gpviz.figures.sketch import Sketch, lines
from gpviz.figures.text import percent, slope
from gpviz.studies.high_dimensions.comparison import NAMES, MethodTable
from gpviz.studies.high_dimensions.rates import THEORY, Rates

_POINTS = Axis("number of points n", log=True)
_LEVEL = Layer("line", styles.THRESHOLD, "level")
_LOOKS = {
    **dict(zip(NAMES, (styles.MODEL, *styles.METHODS), strict=False)),
    "constant": styles.THEORY,
}
_COMPARED = {
    "rmse": (
        "Error on the test points",
        Axis("RMSE", log=True),
        "A useful method has a lower error than the best constant.",
    ),
    "coverage": (
        "Coverage",
        Axis("share of test points covered"),
        "A coverage of 1 means that the band is needlessly wide.",
    ),
    "seconds": (
        "Time",
        Axis("seconds", log=True),
        "This is the time to choose θ, fit and predict, on one core.",
    ),
}


def _with_dots(looks: dict[str, styles.Style]) -> tuple[Layer, ...]:
    return *lines(looks), *(Layer("dots", replace(v, size=6), k) for k, v in looks.items())


COMPARED = {
    name: Layout(f"{name}_by_method", (_LEVEL, *_with_dots(_LOOKS)), _POINTS, y, "n = @x: @y")
    for name, (_, y, _) in _COMPARED.items()
}


def compared_frame(name: str, found: MethodTable) -> Frame:
    """Show each method's "rmse", "coverage" or "seconds" against n."""
    sketch = Sketch(COMPARED[name])
    title, _, hint = _COMPARED[name]
    sizes = [row["n"] for row in found.rows]
    for method, label in NAMES.items():
        rows = [row for row in found.rows if row["method"] == method and not np.isnan(row[name])]
        if rows:
            sketch.add(method, label, x=[r["n"] for r in rows], y=[r[name] for r in rows])
    if name == "coverage":
        sketch.add("level", percent(found.level), **horizontal(span(sizes, log=True), found.level))
    return sketch.frame(title, hint, sizes)


TRUTHS = {"sample_path": "from the model", "smooth_path": "smoother"}
_TRUTH_LOOKS = dict(zip(TRUTHS, (styles.MODEL, styles.METHODS[1]), strict=True))
_BOUNDS = {
    f"{k}_bound": replace(styles.THEORY, meaning=v.meaning, width=1.2)
    for k, v in _TRUTH_LOOKS.items()
}
_CURVES = (*lines(_BOUNDS), *_with_dots(_TRUTH_LOOKS))
_MSE = Axis("mean squared error", log=True)
ERROR = Layout("error_by_n", _CURVES, _POINTS, _MSE, "n = @x: @y")
HONESTY = Layout("honesty", (_LEVEL, *_CURVES), _POINTS, Axis("true / claimed MSE", log=True), "@y")
SPLIT = Layout(
    "split",
    (*(Layer("rule", look, name) for name, look in _BOUNDS.items()), *_with_dots(_TRUTH_LOOKS)),
    _POINTS,
    _MSE,
    "n = @x: @y",
)
ADVISED = Layout("advised", _CURVES, Axis("budget of runs B", log=True), _MSE, "B = @x: @y")


def error_frame(found: Rates) -> Frame:
    """Show each truth's mean squared error without noise against n, beside its bound."""
    sketch = Sketch(ERROR)
    for truth, curves in found.curves.items():
        curve = curves["without_noise"]
        n = curve["n"]
        power, logs_per_input, _, _ = THEORY[truth]
        logs = logs_per_input * (found.dim - 1)
        bound = n ** float(power) * np.log(n) ** logs
        sketch.add(truth, f"{TRUTHS[truth]}: {slope(curve['slope'])}", x=n, y=curve["mse"])
        label = f"bound like n^{power}"
        if logs:
            label += f"·(log n)^{logs}"
        sketch.add(f"{truth}_bound", label, x=n, y=bound * curve["mse"][0] / bound[0])
        sketch.let_overflow(f"{truth}_bound")
    hint = (
        "Slopes are fitted to the larger half of the sizes. Each theoretical bound is drawn from "
        "the first point."
    )
    return sketch.frame("Error without noise", hint, n)


def honesty_frame(found: Rates) -> Frame:
    """Show the true mean squared error over the one that the model claims, against n."""
    sketch = Sketch(HONESTY)
    for truth, curves in found.curves.items():
        curve = curves["without_noise"]
        label = f"{TRUTHS[truth]}: covers {percent(curve['coverage'].mean())}"
        sketch.add(truth, label, x=curve["n"], y=curve["mse"] / curve["claimed_mse"])
    sketch.add("level", "honest", x=curve["n"][[0, -1]], y=[1, 1])
    hint = (
        "This is the true mean squared error over the claimed one. Below 1, the "
        f"{percent(found.level)} band is needlessly wide."
    )
    return sketch.frame("Does the model know its error?", hint, curve["n"])


def split_frame(found: Rates) -> Frame:
    """Show the error as one budget of runs is split over more points, with theory's advice."""
    sketch = Sketch(SPLIT)
    marks = []
    for truth, curves in found.curves.items():
        curve = curves["split"]
        marks.append(curve["theory_n"])
        sketch.add(truth, TRUTHS[truth], x=curve["n"], y=curve["mse"])
        sketch.add(f"{truth}_bound", f"n = B^(1/{1 / THEORY[truth][2]:.0f})", x=marks[-1:])
    hint = "More points mean fewer runs at each, and a rougher estimate of their noise."
    return sketch.frame(f"Splitting {found.budget:,} runs", hint, [*curve["n"], *marks])


def advised_frame(found: Rates) -> Frame:
    """Show the error against the budget, when each budget is split as theory advises."""
    sketch = Sketch(ADVISED)
    budgets = []
    for truth, curves in found.curves.items():
        curve = curves["advised"]
        x = curve["budget"]
        power = curve["theory_slope"]
        budgets += [*x]
        sketch.add(truth, f"{TRUTHS[truth]}: {slope(curve['slope'])}", x=x, y=curve["mse"])
        sketch.guide(f"bound: {slope(power)}", x, curve["mse"][0], power, f"{truth}_bound")
    hint = (
        "Each budget is split between points and runs as the theoretical bound advises, ignoring "
        "its logarithms."
    )
    return sketch.frame("Error as the budget grows", hint, budgets)
