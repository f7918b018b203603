"""Many data sets: histograms, each replicate as a point, and the sweep of the assumed noise."""

from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Frame, Layer, Layout, horizontal, outline, span
from gpviz.figures.sketch import Sketch, lines
from gpviz.figures.text import number
from gpviz.studies.ml_vs_cv.figures.data_set import LOOKS, NAMES
from gpviz.studies.ml_vs_cv.monte_carlo import MonteCarlo, NoiseSweep

_BINS = 30
_AXES = {
    "length_scale": Axis("estimated ℓ"),
    "kl_divergence": Axis("divergence", log=True),
    "prediction_error": Axis("prediction error", log=True),
    "coverage": Axis("share of f covered"),
}
_TITLES = {
    "length_scale": "Estimated ℓ",
    "kl_divergence": "KL divergence",
    "prediction_error": "Prediction error",
    "coverage": "Coverage",
}
_HISTOGRAM_HINTS = {
    "length_scale": "A wide gap suggests a misspecified model.",
    "kl_divergence": "It is measured from the true distribution. Lower is better.",
    "prediction_error": "It is measured on the true path. Lower is better.",
}
HISTOGRAMS = {
    name: Layout(
        f"{name}_histogram",
        (
            *(
                Layer("area", replace(look, alpha=0.3), f"well_{one}")
                for one, look in LOOKS.items()
            ),
            *lines(
                {
                    f"mis_{one}": replace(look, width=2, dash=(4, 1) if look.dash else ())
                    for one, look in LOOKS.items()
                }
            ),
            Layer("rule", replace(styles.TRUTH, width=1.2), "truth"),
        ),
        _AXES[name],
        Axis("data sets"),
        narrow=True,
    )
    for name in _HISTOGRAM_HINTS
}


def histogram_frame(name: str, found: MonteCarlo) -> Frame:
    """Show histograms of one measure for ML and CV, under the right and the assumed model."""
    sketch = Sketch(HISTOGRAMS[name])
    values = found.fits.of(name)
    log = _AXES[name].log
    spaced = np.geomspace if log else np.linspace
    edges = spaced(*span(values, log=log), _BINS + 1)
    for model, column in np.ndindex(2, 2):
        one = [*NAMES][column]
        x, counts = outline(values[:, model, column], edges)
        if model == 0:
            sketch.add(f"well_{one}", f"{NAMES[one]}, right model", x=x, y1=0 * x, y2=counts)
        else:
            sketch.add(f"mis_{one}", f"{NAMES[one]}, assumed", x=x, y=counts)
    if name == "length_scale":
        sketch.add("truth", x=[found.true_length_scale])
    return sketch.frame(_TITLES[name], _HISTOGRAM_HINTS[name], edges)


REPLICATES = Layout(
    "replicates",
    (
        Layer("line", styles.THEORY, "equal"),
        Layer("dots", replace(styles.MODEL, alpha=0.4, size=5), "each"),
        Layer("dots", replace(styles.DATA, size=11), "chosen"),
    ),
    Axis("ML’s prediction error", log=True),
    Axis("CV’s", log=True),
    tooltip="data set @replicate",
    hovered=1,
    narrow=True,
)


def _errors(found: MonteCarlo) -> np.ndarray:
    """Return ML's and CV's prediction errors under the assumed model, a row for each data set."""
    return found.fits.of("prediction_error")[:, 1]


def replicate_at(found: MonteCarlo, x: float, y: float) -> int:
    """Return the data set whose dot is nearest to a point."""
    return int(found.fits.replicates[(np.log(_errors(found) / [x, y]) ** 2).sum(axis=1).argmin()])


def replicates_frame(found: MonteCarlo, chosen: int) -> Frame:
    """Show CV's prediction error against ML's for each data set, and mark the `chosen` one."""
    sketch = Sketch(REPLICATES)
    ml, cv = _errors(found).T
    replicates = found.fits.replicates
    ends = span(ml, cv, log=True)
    sketch.add(
        "each", f"CV is better in {(cv < ml).sum()} of {len(ml)}", x=ml, y=cv, replicate=replicates
    )
    sketch.add("chosen", "on view", x=ml[replicates == chosen], y=cv[replicates == chosen])
    sketch.add("equal", "equal", x=ends, y=ends)
    return sketch.frame("Each data set", "Each dot is one data set. Click one to open it.", ends)


_SWEEP_HINTS = {
    "prediction_error": (
        "Cross-validation depends only on the noise-to-signal ratio, so a wrong noise level "
        "hardly changes its error."
    ),
    "coverage": (
        "The band from cross-validation shrinks and grows with the assumed noise, and its "
        "coverage follows."
    ),
    "kl_divergence": (
        "This is the Kullback–Leibler divergence from the true distribution. Maximum likelihood "
        "keeps it lower."
    ),
    "length_scale": (
        "The two estimates of ℓ move apart as the assumed noise gets further from the truth. "
        "Click to set the noise."
    ),
}
SWEEPS = {
    name: Layout(
        f"{name}_by_noise",
        (
            Layer("rule", styles.CURRENT, "current", is_cursor=True),
            Layer("rule", replace(styles.TRUTH, width=1.2), "true_noise"),
            Layer("rule", styles.THEORY, "crossings"),
            *(
                Layer("area", replace(look, alpha=0.25), f"{one}_error")
                for one, look in LOOKS.items()
            ),
            *lines({"truth": styles.TRUE_ERROR, **LOOKS}),
        ),
        Axis("assumed noise sd", log=True),
        _AXES[name],
        tooltip="@x: @y",
    )
    for name in _SWEEP_HINTS
}


def sweep_frame(name: str, sweep: NoiseSweep, now: float) -> Frame:
    """Show the means of one measure against the assumed noise sd, which is `now` in use."""
    sketch = Sketch(SWEEPS[name])
    x = sweep.assumed_noise_sd
    means, errors = sweep.means[name]
    for (one, label), mean, error in zip(NAMES.items(), means.T, 2 * errors.T, strict=True):
        sketch.add(one, label, x=x, y=mean)
        sketch.add(
            f"{one}_error",
            "± 2 standard errors" if one == "cv" else "",
            x=x,
            y1=mean - error,
            y2=mean + error,
        )
    sketch.add("true_noise", "true noise", x=[sweep.truth["noise_sd"]])
    sketch.add("current", "now", x=[now])
    if name in sweep.truth:
        sketch.add(
            "truth",
            f"ideal, {number(sweep.truth[name])}",
            **horizontal(x[[0, -1]], sweep.truth[name]),
        )
    if name == "prediction_error" and sweep.crossings:
        sketch.add("crossings", "they cross", x=sweep.crossings)
    return sketch.frame(_TITLES[name], _SWEEP_HINTS[name], x)
