"""Error and trust against the exponent α or against n, and the band for one α."""

from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Frame, Layer, Layout, horizontal
from gpviz.figures.sketch import N_AXIS, Sketch, dot_size, lines, missed_stretches
from gpviz.figures.text import number, percent, slope
from gpviz.numerics.tier import Floats
from gpviz.studies.regularization.sweep import TradeOff

BAND = Layout(
    "noisy_band",
    (
        Layer("strips", styles.MISSED_STRETCH, "misses"),
        Layer("dots", replace(styles.DATA, alpha=0.25), "data"),
        Layer("area", styles.BAND, "band"),
        *lines({"truth": styles.TRUTH, "mean": styles.MEAN, "missed": styles.MISS}),
    ),
    Axis("x"),
    Axis("f(x)"),
)

_LAYERS = (
    Layer("rule", styles.FITTED, "optimal"),
    Layer("rule", styles.CURRENT, "current", is_cursor=True),
    *lines(
        {
            "theory": styles.THEORY,
            "threshold": styles.THRESHOLD,
            "claimed": styles.WIDTH,
            "variance": styles.VARIANCE,
            "bias": styles.BIAS,
            "least": replace(styles.MISS, dash=(3, 2)),
            "target": styles.TRUTH,
            "worst": styles.WORST_CASE,
        }
    ),
    Layer("dots", styles.DATA, "best"),
)
_X = {"exponent": Axis("exponent α"), "n": replace(N_AXIS, ticks=())}
_Y = {
    "error": Axis("mean squared error", log=True),
    "worst_error": Axis("mean squared error", log=True),
    "ratio": Axis("mean squared standard score", log=True),
    "coverage": Axis("share covered"),
}
CURVES = {
    against: {
        name: Layout(f"{name}_by_{against}", _LAYERS, x, y, "@x: @y", hovered=None)
        for name, y in _Y.items()
    }
    for against, x in _X.items()
}
_TEXTS = {
    "error": ("Error for this target", "A larger α lowers the variance and raises the bias."),
    "worst_error": (
        "Error for the worst f",
        "This is the worst error over all f of RKHS norm 1.",
    ),
    "ratio": ("Error against the band", "Above 1, the errors are larger than the band claims."),
    "coverage": ("Coverage", "The average hides the places with a large bias."),
}
_WITHOUT_NOISE = {
    "error": "Without noise, all of the error is bias.",
    "coverage": "This is the share of x at which the band holds f.",
}


def band_frame(found: TradeOff, row: int, as_error: bool) -> Frame:
    """Show the band for the exponent in this `row`. With `as_error`, the mean is subtracted."""
    band = found.bands[row]
    sketch = Sketch(BAND)
    title = f"α = {number(found.exponents[row])}"
    if band is None:
        return sketch.frame(title, "An exact result would take too long to compute.", [0, 1])
    # In 2-D, along the row of test points that holds the least covered one.
    line = found.x[:, 1:] == found.x[band.coverage.argmin(), 1:]
    x, truth, mean, half = (
        values[line.all(axis=1)]
        for values in (found.x[:, 0], band.truth, band.mean, band.half_width)
    )
    missed = np.abs(truth - mean) > half
    if as_error:
        truth = truth - mean
        mean = 0 * mean
    sketch.add("truth", "truth − mean" if as_error else "truth", x=x, y=truth)
    sketch.add("mean", "" if as_error else "mean", x=x, y=mean)
    sketch.add("band", f"{percent(found.level)} band for f", x=x, y1=mean - half, y2=mean + half)
    sketch.add("missed", "missed", x=x, y=np.where(missed, truth, np.nan))
    sketch.add("misses", **missed_stretches(x, missed))
    hint = f"This is the band for one data set of {len(found.points)} points."
    if found.x.shape[1] == 2:
        hint = (
            f"This is the band along the slice y = {number(found.x[band.coverage.argmin(), 1], 2)}."
        )
    elif not as_error:
        sketch.add("data", x=found.points[:, 0], y=found.observed)
    y_label = "truth − mean" if as_error else None
    return sketch.frame(title, hint, [0, 1], y_label=y_label, dot_size=dot_size(len(found.points)))


def curve_frame(name: str, found: TradeOff, row: int, against: str) -> Frame:
    """Show the "error", "worst_error", "ratio" or "coverage" against "exponent" or "n".

    `row` is the place of the exponent in use.
    """
    sketch = Sketch(CURVES[against][name])
    theory = found.theory
    by_n = against == "n"
    x = found.n if by_n else found.exponents

    def curve(measure: str) -> Floats:
        return found.values[measure][row] if by_n else found.values[measure][:, found.done - 1]

    def add(source: str, label: str, measure: str, fit: bool = False) -> None:
        if fit and by_n:
            label += f", slope {slope(found.slopes[measure][row])}"
        sketch.add(source, label, x=x, y=curve(measure))

    if name == "coverage":
        add("target", "this target", "coverage")
        if found.noisy:
            add("least", "its least covered x", "least_coverage")
        add("worst", "worst f", "worst_case_coverage")
        sketch.add("threshold", percent(found.level), **horizontal(x[[0, -1]], found.level))
    elif name == "ratio":
        add("target", "this target", "ratio", fit=True)
        add("worst", "worst f", "worst_case_ratio", fit=True)
        sketch.add("threshold", x=x[[0, -1]], y=[1, 1])
    else:
        worst = "worst_case_" if name == "worst_error" else ""
        add("target", "error²", f"{worst}mse", fit=True)
        if found.noisy:  # each is drawn where it matters, and runs off the plot elsewhere
            add("bias", "bias²", f"{worst}squared_bias")
            if not by_n:
                sketch.let_overflow("bias")
            add("variance", "variance", "variance")
        add("claimed", "band’s variance", f"{worst}claimed_variance")
        if not by_n and not np.isnan(errors := curve(f"{worst}mse")).all():
            sketch.add("best", "least", x=[x[np.nanargmin(errors)]], y=[np.nanmin(errors)])
        if by_n and theory and worst:
            rate = theory.worst_case_slopes[row]
            sketch.guide(f"in the limit {slope(rate)}", x, 2 * curve("worst_case_mse")[0], rate)
        elif by_n and theory and theory.bound_slopes:
            add("least", "at the worst x", "max_squared_error", fit=True)
            rate = theory.bound_slopes[row]
            sketch.guide(f"bound, slope {slope(rate)}", x, 2 * curve("max_squared_error")[0], rate)
    if not by_n:
        sketch.add("current", "now", x=[found.exponents[row]])
        if theory and found.noisy:
            sketch.add("optimal", "α*, asymptotic", x=[theory.optimal_exponent])
    title, hint = _TEXTS[name]
    return sketch.frame(title, hint if found.noisy else _WITHOUT_NOISE.get(name, hint), x)
