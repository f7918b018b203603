"""One of the small multiples of the Rates page."""

from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Frame, Layer, Layout, horizontal
from gpviz.figures.sketch import GAPS, N_AXIS, Sketch, fitted_ends, lines
from gpviz.figures.text import slope
from gpviz.studies.rates.curves import Curves
from gpviz.studies.rates.theory import ROOT_N

_LAYERS = (
    GAPS,
    Layer("area", styles.RIBBON, "ribbon"),
    *lines(
        {
            "fitted": styles.FITTED,
            "theory": styles.THEORY,
            "cv_fitted": styles.FITTED,
            "cv_theory": replace(styles.THEORY, dash=(2, 3)),
            "threshold": styles.THRESHOLD,
            "sigma_cv": replace(styles.CV, width=1.4),
            "sigma_ml": replace(styles.ML, width=1.8),
            "rms_error": styles.TRUE_ERROR,
            "model": styles.MODEL,
        }
    ),
)

# For each view: the value whose slope is fitted, its source, its name, and the axis label.
_MAIN = {
    "scale": ("sigma_ml", "sigma_ml", "σ_ML", "scale σ"),
    "error": ("width", "model", "band width", "root mean square"),
    "score": ("max_score", "model", "worst standard score", "standard score"),
    "length_scale": ("length_scale", "model", "estimated ℓ", "length scale ℓ"),
}


def panel_layout(place: int) -> Layout:
    """Return the layout of the panel at this place on the page."""
    x = replace(N_AXIS, ticks=tuple(4**k for k in range(7)))
    return Layout(f"panel{place}", _LAYERS, x, Axis(log=True), "n = @x: @y", hovered=None)


def _add_slopes_of_cv(sketch: Sketch, curves: Curves) -> None:
    """Add the line that is fitted to σ_CV, and below it, theory's."""
    if "sigma_cv" in curves.growth.lines:
        ends, fitted = fitted_ends(curves.growth, "sigma_cv")
        sketch.add("cv_fitted", f"slope {slope(curves.growth.slope('sigma_cv'))}", x=ends, y=fitted)
        rate = curves.expected.slopes["sigma_cv"]
        sketch.guide(f"theory {slope(rate)}", ends, fitted[0] / 2.5, rate, "cv_theory")


def panel_frame(curves: Curves, view: str, title: str, threshold: float | None) -> Frame:
    """Show one kernel's curves against n, beside their fitted and predicted slopes.

    `view` is "scale", "error", "score" or "length_scale". `threshold` is the edge of the band, in
    sds.
    """
    growth = curves.growth
    expected = curves.expected
    sketch = Sketch(panel_layout(0))
    name, source, label, axis_label = _MAIN[view]
    known = ~np.isnan(growth.values[name]) | growth.gaps  # sizes still to come leave no breaks
    n = growth.n[known]
    values = {k: v[known] for k, v in growth.values.items()}
    sketch.mark_gaps(growth)
    sketch.add(source, label, x=n, y=values[name])
    if view == "scale" and "sigma_cv" not in expected.slopes:
        sketch.add("sigma_cv", "σ_CV", x=n, y=values["sigma_cv"])
    elif view == "score" and threshold:
        sketch.add("threshold", "edge of the band", **horizontal(growth.n[[0, -1]], threshold))
    if name in growth.lines:
        ends, fitted = fitted_ends(growth, name)
        sketch.add("fitted", f"slope {slope(growth.slope(name))}", x=ends, y=fitted)
        if (rate := expected.slopes.get(name)) is not None:
            # Theory gives no constant, so its line is set just clear of the fit.
            start = 2.5 * fitted[0]
            if view == "score":
                label = "slope of the bound √n" if rate == ROOT_N else f"bound, slope {slope(rate)}"
            elif view == "scale" and expected.conjectured_factor:
                start = expected.conjectured_factor * float(ends[0]) ** rate
                label = f"conjecture {slope(rate)}"
            else:
                label = f"theory {slope(rate)}"
            sketch.guide(label, ends, start, rate)
    if view == "scale" and "sigma_cv" in expected.slopes:  # after σ_ML's lines, in the legend
        sketch.add("sigma_cv", "σ_CV", x=n, y=values["sigma_cv"])
        _add_slopes_of_cv(sketch, curves)
    if view == "error":
        label = f"error, slope {slope(growth.slope('rms_error'))}"
        sketch.add("rms_error", label, x=n, y=values["rms_error"])
    if ribbon := curves.ribbon:
        low, _, high = ribbon.quantiles[name]
        slopes = ribbon.slopes[name]
        label = f"80% of {ribbon.seeds} seeds"
        if not np.isnan(slopes).any():
            label += f"; slopes {slope(slopes.min())} to {slope(slopes.max())}"
        whole = (low > 0) & (high > 0)
        sketch.add("ribbon", label, x=ribbon.n[whole], y1=low[whole], y2=high[whole])
    return sketch.frame(title, "", growth.n, curves.notes, y_label=axis_label)
