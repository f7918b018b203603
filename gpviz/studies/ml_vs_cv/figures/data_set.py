"""One data set: the two fits, and heat maps over σ² and ℓ."""

from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, ColourScale, Frame, Layer, Layout
from gpviz.figures.markup import DRAG_TO_ZOOM
from gpviz.figures.sketch import Sketch, dot_size, lines, missed_stretches
from gpviz.figures.text import number, percent
from gpviz.studies.ml_vs_cv.data_set import DataSet, Surfaces

NAMES = {"ml": "ML", "cv": "CV"}
LOOKS = {"ml": styles.ML, "cv": styles.CV}


def _fit_layout(name: str, estimators: tuple[str, ...]) -> Layout:
    layers = (
        Layer("strips", styles.MISSED_STRETCH, "misses"),
        *(Layer("area", replace(LOOKS[one], alpha=0.25), f"{one}_band") for one in estimators),
        Layer("line", replace(styles.TRUTH, width=1.5), "truth"),
        *lines({one: replace(LOOKS[one], width=1.5) for one in estimators}),
        Layer("dots", replace(styles.DATA, alpha=0.55), "data"),
    )
    return Layout(name, layers, Axis("x"), Axis("f(x)"), "@x: @y", zoomable=True)


FITS = {name: _fit_layout(f"{name}_fit", (name,)) for name in NAMES}
BOTH_FITS = _fit_layout("both_fits", (*NAMES,))


def fit_frame(found: DataSet, only: str | None) -> Frame:
    """Show the data and the true path, with both fits or `only` that of "ml" or "cv"."""
    sketch = Sketch(FITS[only] if only else BOTH_FITS)
    x = found.x
    sketch.add("truth", "truth", x=x, y=found.path)
    sketch.add("data", "data", x=found.points, y=found.observed)
    for name in [only] if only else NAMES:
        forecast = found.forecasts[name]
        half = found.threshold * forecast.sd
        sketch.add(name, "mean" if only else "", x=x, y=forecast.mean)
        label = f"{percent(found.level)} band for f"
        label = label if only else {"ml": f"ML’s {label}", "cv": "CV’s"}[name]
        sketch.add(f"{name}_band", label, x=x, y1=forecast.mean - half, y2=forecast.mean + half)
    title, hint = f"Data set {found.replicate}", "These are both fits of the assumed model."
    if only:
        missed = np.abs(found.path - forecast.mean) > half
        sketch.add("misses", "missed", **missed_stretches(x, missed, x[0] + x[-1]))
        values = found.values[only]
        variance, length_scale = number(values["variance"]), number(values["length_scale"])
        title = f"{NAMES[only]} fit: σ² = {variance}, ℓ = {length_scale}"
        if values["on_bound"]:
            title += ", on a bound"
        hint = f"The band misses {percent(missed.mean())} of this path."
    hint += " This is a slice through the middle." if found.dim == 2 else f" {DRAG_TO_ZOOM}"
    return sketch.frame(title, hint, [0, x[0] + x[-1]], dot_size=dot_size(2 * len(found.points)))


_MAP_TEXTS = {
    "ml": ("ML criterion", "Maximum likelihood picks the palest point."),
    "cv": ("CV criterion", "Cross-validation picks the palest point."),
    "kl_divergence": ("KL divergence", "Maximum likelihood aims to minimise this."),
    "prediction_error": ("Prediction error", "Cross-validation aims to minimise this."),
}
MAPS = {
    name: Layout(
        f"{name}_surface",
        (
            Layer("image", styles.MODEL, "map"),
            Layer("dots", replace(styles.TRUE_ERROR, size=13), "truth"),
            *(Layer("dots", replace(look, size=11), one) for one, look in LOOKS.items()),
        ),
        Axis("length scale ℓ", log=True),
        Axis("variance σ²", log=True),
        tooltip="@image",
        hovered=0,
        palette=styles.SD_PALETTE,
    )
    for name in _MAP_TEXTS
}


def map_frame(name: str, surfaces: Surfaces, found: DataSet) -> Frame:
    """Show one of the criteria in `MAPS` over ℓ and σ², with the truth and both estimates."""
    sketch = Sketch(MAPS[name])
    values = surfaces.values[name]
    (left, right), (bottom, top) = (
        axis[[0, -1]] * (axis[1] / axis[0]) ** np.array([-0.5, 0.5])
        for axis in (surfaces.length_scale, surfaces.variance)
    )
    sketch.add("map", image=values, x=[left], y=[bottom], dw=[right - left], dh=[top - bottom])
    sketch.add("truth", "truth", x=[found.truth.length_scale], y=[found.truth.variance])
    for one, label in NAMES.items():
        sketch.add(
            one, label, x=[found.values[one]["length_scale"]], y=[found.values[one]["variance"]]
        )
    # The far corners are so high that they would leave the valley all one colour.
    title, hint = _MAP_TEXTS[name]
    limits = values.min(), np.median(values)
    scale = ColourScale(styles.SD_PALETTE, *limits, open_ended=True, label=title)
    return sketch.frame(title, hint, [left, right], y_range=(bottom, top), scale=scale)
