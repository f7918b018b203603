"""Wang's ratio, the coverage and the width against n, for each rule."""

from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Frame, Layer, Layout, horizontal
from gpviz.figures.sketch import GAPS, N_AXIS, Sketch, lines
from gpviz.figures.text import number, percent, slope
from gpviz.gp.variance_rules import normal_threshold
from gpviz.studies.reliability.ratios import Ratios
from gpviz.studies.reliability.settings import RULE_NAMES

_DASH = (4, 3)
_LAYERS = (
    GAPS,
    *lines(
        {
            "root": replace(styles.FITTED, width=11),
            "theory": styles.THEORY,
            "threshold": styles.THRESHOLD,
        }
    ),
    *lines({"own_key": styles.TRUTH, "other_key": replace(styles.TRUTH, dash=_DASH)}),
    *lines({f"other_{rule}": replace(look, dash=_DASH) for rule, look in styles.RULES.items()}),
    *lines(styles.RULES),
    *(Layer("dots", replace(look, size=5, alpha=0.9), rule) for rule, look in styles.RULES.items()),
)
_N_AXIS = replace(N_AXIS, ticks=())


def _layout(name: str, y: Axis) -> Layout:
    return Layout(name, _LAYERS, _N_AXIS, y, "n = @x: @y", hovered=None)


COMPARED = {
    "ratio": _layout("ratio", Axis("ratio", log=True)),
    "coverage": _layout("coverage", Axis("share of x covered")),
    "max_score": _layout("max_score", Axis("standard score", log=True)),
    "width": _layout("width", Axis("full width of the band", log=True)),
}
WORST = {
    "max_score": _layout("worst_score", Axis("standard score", log=True)),
    "ratio": _layout("worst_ratio", Axis("ratio", log=True)),
}
_TEXTS = {
    "ratio": ("Ratio of error to width", "A band is reliable if this ratio does not rise with n."),
    "coverage": ("Coverage", "Coverage can stay high even while the ratio rises."),
    "max_score": (
        "Worst standard score",
        "Under the norm rule, theory says that it stays bounded.",
    ),
    "width": ("Width of the band", "A nugget keeps the band from narrowing as fast."),
}


def nugget_name(nugget: float) -> str:
    """Name a nugget for a legend or a sentence."""
    return f"nugget {number(nugget)}" if nugget else "no nugget"


def _add_rules(sketch: Sketch, ratios: Ratios, measure: str, prefix: str = "") -> None:
    """Add a curve for each rule. Those whose sources have a `prefix` stay out of the legend."""
    growth = ratios.growth
    for rule, label in RULE_NAMES.items():
        values = growth.values[f"{rule}_{measure}"]
        sketch.add(prefix + rule, "" if prefix else label, x=growth.n, y=values)


def compared_frame(measure: str, own: Ratios, other: Ratios | None, level: float) -> Frame:
    """Show one of the `COMPARED` measures against n for each rule, dashed for another nugget."""
    sketch = Sketch(COMPARED[measure])
    n = own.growth.n
    sketch.mark_gaps(own.growth)
    _add_rules(sketch, own, measure)
    if other:
        _add_rules(sketch, other, measure, "other_")
        sketch.add("own_key", nugget_name(own.nugget), x=[], y=[])
        sketch.add("other_key", nugget_name(other.nugget), x=[], y=[])
    if measure == "coverage":
        sketch.add("threshold", percent(level), **horizontal(n[[0, -1]], level))
    elif measure == "max_score":
        sketch.add("threshold", "edge", **horizontal(n[[0, -1]], normal_threshold(level)))
    return sketch.frame(*_TEXTS[measure], n)


def worst_frame(measure: str, worst: Ratios, threshold: float, rate: float | None) -> Frame:
    """Show each rule's "max_score" or "ratio" against n for the worst-case target."""
    sketch = Sketch(WORST[measure])
    growth = worst.growth
    sketch.mark_gaps(growth)
    _add_rules(sketch, worst, measure)
    if measure == "max_score":
        sketch.guide("√n", growth.n, np.sqrt(growth.n[0]), 0.5, "root")
        sketch.add("threshold", "edge", **horizontal(growth.n[[0, -1]], threshold))
        title, hint = (
            "Worst case: standard score",
            "Under maximum likelihood it grows like √n, beyond any band.",
        )
    else:
        if (start := growth.values["ml_ratio"][0]) > 0 and rate:
            sketch.guide(f"theorem: slope ≥ {slope(rate)} as n → ∞", growth.n, 4 * start, rate)
        title = "Worst case: error to width"
        hint = f"With no nugget at all, the ML ratio has slope {slope(growth.slope('ml_ratio'))}."
    return sketch.frame(title, hint, growth.n, growth.notes)
