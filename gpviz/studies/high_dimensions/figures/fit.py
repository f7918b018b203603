"""One fit on a sparse grid: two slices, their scores, the test points and the choice of θ."""

from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Frame, Layer, Layout, horizontal, span
from gpviz.figures.sketch import Sketch, lines
from gpviz.figures.text import number, percent
from gpviz.studies.high_dimensions.live import LiveFit

SLICES = [
    Layout(
        name,
        (
            Layer("area", styles.BAND, "band"),
            *lines({"truth": styles.TRUTH, "mean": styles.MEAN}),
            Layer("dots", replace(styles.DATA, size=6), "data"),
        ),
        Axis(),
        Axis("f"),
        "@x: @y",
        zoomable=True,
    )
    for name in ("centre_slice", "far_slice")
]
_LOOKS = {"centre": replace(styles.MODEL, width=1.4, dash=(2, 2)), "away": styles.MODEL}
SCORES = Layout(
    "slice_scores",
    lines({"threshold": styles.THRESHOLD, **_LOOKS}),
    Axis(),
    Axis("standard score"),
    "@x: @y",
    narrow=True,
)
TESTS = Layout(
    "tests",
    (
        Layer("dots", replace(styles.MODEL, size=4, alpha=0.5), "covered"),
        Layer("dots", replace(styles.MISS, size=6, alpha=0.7), "missed"),
        *lines({"exact": replace(styles.TRUTH, width=1.4), "constant": styles.THEORY}),
    ),
    Axis("truth", about_ticks=3),
    Axis("prediction"),
)
TRIALS = Layout(
    "trials",
    (
        Layer("rule", styles.CURRENT, "chosen"),
        *lines({"ml": styles.ML, "validation": styles.CV}),
        Layer("dots", replace(styles.ML, size=15), "likeliest"),
        Layer("dots", replace(styles.CV, size=7), "validation"),
    ),
    Axis("θ", log=True),
    Axis(),
    "θ = @x: @y",
)


def slice_frame(place: int, found: LiveFit) -> Frame:
    """Show the truth, the mean and the band through the centre (0) or away from it (1)."""
    sketch = Sketch(SLICES[place])
    x = found.x
    values = found.slices[place]
    reach = found.threshold * values.sd
    sketch.add("truth", "truth", x=x, y=values.truth)
    sketch.add("mean", "mean", x=x, y=values.mean)
    label = f"{percent(found.level)} band for f"
    sketch.add("band", label, x=x, y1=values.mean - reach, y2=values.mean + reach)
    title, hint = (
        "A slice away from the centre",
        "Away from the axes there are no data, so the model extrapolates.",
    )
    if place == 0:
        title, hint = (
            "A slice through the centre",
            "The grid’s points lie near the axes, so this slice has data.",
        )
        sketch.add("data", "mean of the runs", x=found.data[0], y=found.data[1])
    return sketch.frame(title, hint, (0, 1), x_label=f"input {found.along}")


def scores_frame(found: LiveFit) -> Frame:
    """Show the error in posterior sds along both slices."""
    sketch = Sketch(SCORES)
    for source, values in zip(_LOOKS, found.slices, strict=True):
        sketch.add(source, source, x=found.x, y=values.score)
    sketch.add("threshold", "edge of the band", **horizontal([0, 1], found.threshold))
    return sketch.frame(
        "Standard scores on the slices",
        "Above the dashes, the band misses the truth.",
        (0, 1),
        x_label=f"input {found.along}",
        y_range=span(0, found.threshold, *(values.score for values in found.slices)),
    )


def tests_frame(found: LiveFit) -> Frame:
    """Show the predictions at the test points against the truth, and mark the misses."""
    sketch = Sketch(TESTS)
    tests = found.tests
    inside = tests.score <= found.threshold
    ends = span(tests.truth)
    for source, chosen in (("covered", inside), ("missed", ~inside)):
        sketch.add(source, source, x=tests.truth[chosen], y=tests.mean[chosen])
    sketch.add("exact", "exact", x=ends, y=ends)
    sketch.add("constant", "best constant", **horizontal(ends, tests.truth.mean()))
    return sketch.frame(
        "The test points", "A good fit follows the diagonal, not the flat line.", ends
    )


def trials_frame(found: LiveFit) -> Frame:
    """Show the criterion that chose θ, over the values that were tried."""
    sketch = Sketch(TRIALS)
    trials = found.trials
    sketch.add("chosen", f"θ = {number(found.summary['theta'])}", x=[found.summary["theta"]])
    if found.rule == "validation":
        source = "validation"
        values = trials.validation_rmse
        label = "validation RMSE"
    else:
        source = "ml"
        values = trials.log_likelihood
        label = "log likelihood"
    likeliest = [np.nanargmax(trials.log_likelihood)]
    sketch.add(source, x=trials.theta, y=values)
    sketch.add("likeliest", "ML’s choice", x=trials.theta[likeliest], y=values[likeliest])
    hint = "The likelihood sees only data near the axes, and can mislead."
    return sketch.frame("Choosing θ", hint, trials.theta, y_label=label)
