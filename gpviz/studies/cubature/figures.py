"""The posterior of the integral, and its error, scale and score against n."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Frame, Layer, Layout, horizontal
from gpviz.figures.sketch import GAPS, N_AXIS, Sketch, lines
from gpviz.figures.text import number, percent, slope
from gpviz.studies.cubature.integral import IntegralResult
from gpviz.studies.explore.band import BandResult
from gpviz.studies.explore.figures import band
from gpviz.studies.scenes.growth import Growth

INTEGRAND = replace(band.BAND, zoomable=False)

POSTERIOR = Layout(
    "integral",
    (
        Layer("area", styles.BAND, "interval"),
        Layer("line", styles.MODEL, "density"),
        Layer("rule", styles.TRUTH, "truth"),
        Layer("rule", styles.MISS, "missed"),
    ),
    Axis("integral − estimate", about_ticks=3),
    Axis("relative density"),
)

_LAYERS = (
    GAPS,
    Layer("rule", styles.CURRENT, "current", is_cursor=True),
    *lines({"theory": styles.THEORY, "threshold": styles.THRESHOLD}),
    *lines({f"step{i}": style for i, style in enumerate(styles.STEPS)}),
    *lines({"width": replace(styles.WIDTH, width=1.6), "own": replace(styles.MODEL, width=2.6)}),
)
_TEXTS = {
    "error": (
        "Integration error",
        "The error falls faster for smoother f. Click to set n.",
        "error",
    ),
    "sigma_ml": (
        "Growth of σ_ML",
        "The scale grows if f is much rougher than the kernel.",
        "scale σ",
    ),
    "score": (
        "Standard score",
        "Above the dashes, the interval misses the integral.",
        "standard score",
    ),
}
_N_AXIS = replace(N_AXIS, ticks=tuple(4**k for k in range(7)))
SWEEPS = {
    name: Layout(f"cubature_{name}", _LAYERS, _N_AXIS, Axis(label, log=True), "n = @x: @y", None)
    for name, (_, _, label) in _TEXTS.items()
}


def integrand_frame(fit: BandResult) -> Frame:
    """Show the integrand with its mean and band."""
    hint = "The estimate is the area under the posterior mean."
    frame = band.band_frame(fit, None, False)
    legend = [(layer, text) for layer, text in frame.legend if layer.glyph != "dots"]
    return replace(frame, title="Integrand", hint=hint, legend=legend)


def posterior_frame(result: IntegralResult) -> Frame:
    """Show the posterior density of the integral, its interval and the true value."""
    found = result.cubature
    t, density = result.density
    sketch = Sketch(POSTERIOR)
    x = t * found.sd
    inside = np.abs(t) <= result.threshold
    sketch.add("density", "posterior", x=x, y=density)
    label = f"{percent(result.level)} interval"
    sketch.add("interval", label, x=x[inside], y1=0 * x[inside], y2=density[inside])
    covered = found.score <= result.threshold
    sketch.add("truth" if covered else "missed", "true integral", x=[found.error])
    reach = np.nan_to_num([x[0], x[-1], 1.1 * found.error])
    return sketch.frame(
        "Posterior of the integral", "The shaded interval should hold the true integral.", reach
    )


def _add_bound(sketch: Sketch, growth: Growth, rate: float | None) -> None:
    """Add a line with the slope of theory's bound, clear above the scores. None stands for √n."""
    label = "slope of √n" if rate is None else f"bound, slope {slope(rate)}"
    rate = 0.5 if rate is None else rate
    fitted = growth.n >= growth.fitted_from
    heights = growth.values["score"][fitted] / (growth.n[fitted] / growth.fitted_from) ** rate
    start = 2 * np.nanmax(heights, initial=0)
    sketch.guide(label, [growth.fitted_from, growth.n[-1]], start, rate)


def sweep_frame(
    name: str,
    own: Growth,
    eta: float | None,
    others: Mapping[int, tuple[float, Growth]],
    now: IntegralResult,
) -> Frame:
    """Show the "error", "sigma_ml" or "score" against n.

    `own` is the sweep for this scene's `eta`. `others` holds each other η with its sweep, keyed by
    its place among the styles.
    """
    sketch = Sketch(SWEEPS[name])
    sketch.mark_gaps(own)
    sketch.add("current", x=[now.n])
    sketch.add("own", f"η = {number(eta)}" if eta else _TEXTS[name][2], x=own.n, y=own.values[name])
    for place, (other, growth) in others.items():
        sketch.add(f"step{place}", number(other), x=growth.n, y=growth.values[name])
    if name == "error":
        sketch.add("width", "one sd", x=own.n, y=own.values["sd"])
    if name == "score":
        sketch.add("threshold", "edge", **horizontal([1, own.n[-1]], now.threshold))
        if now.theory.bounds_scores and own.n[-1] > own.fitted_from:
            _add_bound(sketch, own, now.theory.score_slope)
    return sketch.frame(*_TEXTS[name][:2], [1, own.n[-1]], own.notes)
