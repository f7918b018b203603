"""One data set: each method's fit, and the curves over θ."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Frame, Layer, Layout, span
from gpviz.figures.sketch import Sketch, dot_size, lines
from gpviz.figures.text import number, percent
from gpviz.studies.calibration.curves import Curve
from gpviz.studies.calibration.examples.base import METHODS
from gpviz.studies.calibration.fits import Picture

LOOKS = dict(zip(METHODS, styles.METHODS, strict=False))
MINIMIZER = Layer("rule", replace(styles.TRUTH, width=1.4), "minimizer")
_REACH = 15  # in ranges of the data: a model further off would leave nothing else to see
_CHARACTERS_A_COLUMN = 11  # of a title, on a laptop
_LONGEST_METHOD = max(map(len, METHODS.values()))
_DEEPEST = 12  # how far below its peak a log likelihood is drawn


def named(names: Sequence[str], values: np.ndarray, digits: int = 3) -> str:
    """Write a value for each parameter, after its name.

    >>> named(["a", "b"], np.array([2.0, -0.12345]))
    'a = 2, b = −0.123'
    """
    pairs = zip(names, values, strict=True)
    return ", ".join(f"{name} = {number(value, digits)}" for name, value in pairs)


def fit_layout(method: str, sampled: bool) -> Layout:
    """Return the layout of a method's fit, or of its posterior if it was `sampled`."""
    layers = (
        Layer("area", styles.BAND, "band"),
        *lines(
            {"truth": replace(styles.TRUTH, width=1.5), "mean": replace(styles.MEAN, width=1.8)}
        ),
        Layer("line", replace(LOOKS[method], dash=()), "model"),
        Layer("dots", replace(styles.DATA, alpha=0.7), "data"),
    )
    name = f"{method}_{'posterior' if sampled else 'fit'}"
    return Layout(name, layers, Axis(), Axis(), "@x: @y", zoomable=True, narrow=True)


def fit_frame(
    method: str,
    sampled: bool,
    columns: int,
    picture: Picture,
    names: Sequence[str],
    theta: np.ndarray,
) -> Frame:
    """Show the data, the model alone at `theta`, and the method's fit with its band.

    θ stands in the title if a card that is so many `columns` wide has room, and else in the hint.
    """
    sketch = Sketch(fit_layout(method, sampled))
    x = picture.x
    forecast = picture.forecast
    sketch.add("data", "data", x=picture.points, y=picture.observed)
    if picture.truth is not None:
        sketch.add("truth", "truth", x=x, y=picture.truth)
    low, high = span(picture.observed)
    in_reach = bool((np.abs(forecast.model - (low + high) / 2) < _REACH * (high - low)).any())
    sketch.add("model", "model alone", x=x, y=forecast.model)
    if not in_reach:
        sketch.let_overflow("model")
    hint = "The model alone has to explain the data."
    if method != "no_discrepancy":
        sketch.add("mean", "regression" if method == "l2" else "fit", x=x, y=forecast.mean)
        hint = (
            "This method’s fit of the data does not use the model."
            if method == "l2"
            else ("The fit is the model plus a discrepancy.")
        )
    if sampled or method != "no_discrepancy":
        label = f"{percent(picture.level)} band for reality"
        sketch.add("band", label, x=x, y1=forecast.lower, y2=forecast.upper)
    if picture.sliced:
        hint = "This is a slice, with the data projected onto it."
    if not in_reach:
        hint = "The model alone is off this plot, far from the data."
    title, values = METHODS[method], named(names, theta)
    if len(names) == 1 or len(values) <= _CHARACTERS_A_COLUMN * columns - _LONGEST_METHOD:
        title = f"{title}: {values}"
    else:
        hint = f"{values}. {hint}"
    return sketch.frame(
        title,
        hint,
        x,
        x_label=picture.input,
        y_label=picture.output,
        dot_size=dot_size(2 * len(picture.points)),
    )


def _over_theta(name: str, label: str, layers: tuple[Layer, ...]) -> Layout:
    return Layout(name, (MINIMIZER, *layers), Axis(), Axis(label), "@x: @y", narrow=True)


L2_LOSS = _over_theta(
    "l2_loss",
    "root mean square",
    (
        *lines({"loss": styles.TRUE_ERROR}),
        *(Layer("dots", replace(look, size=11), method) for method, look in LOOKS.items()),
    ),
)
PROFILES = _over_theta("profiles", "log likelihood", lines(LOOKS))


def mark_minimizer(sketch: Sketch, loss: Curve | None) -> None:
    """Add a rule at the θ that minimises the L2 loss, if that is known."""
    if loss:
        name = "estimated L2 minimiser" if loss.estimated else "L2 minimiser"
        best = loss.best[loss.place]
        sketch.add("minimizer", f"{name}, {number(best)}", x=[best])


def _reach(curve: Curve, estimates: list[float]) -> tuple[float, float]:
    """Return the usual range of θ, widened with some room for an estimate outside it."""
    low, high = span(curve.span, estimates)
    room = (high - low) / 12
    if low < curve.span[0]:
        low -= room
    if high > curve.span[1]:
        high += room
    return low, high


def loss_frame(loss: Curve, estimates: Mapping[str, np.ndarray]) -> Frame:
    """Show the L2 loss over one parameter, with each method's estimate on it."""
    sketch = Sketch(L2_LOSS)
    x = {name: theta[loss.place] for name, theta in estimates.items()}
    low, high = _reach(loss, [*x.values()])
    mark_minimizer(sketch, loss)
    sketch.add("loss", x=loss.theta, y=loss.values)
    sketch.let_overflow("loss")
    for method, theta in x.items():
        sketch.add(
            method, METHODS[method], x=[theta], y=[np.interp(theta, loss.theta, loss.values)]
        )
    inside = loss.values[(loss.theta >= low) & (loss.theta <= high)]
    ends = np.interp([low, high], loss.theta, loss.values)
    target = "a GP regression" if loss.estimated else "the truth"
    hint = f"This is the distance from the model alone to {target}."
    return sketch.frame(
        "L2 loss", hint, [low, high], x_label=loss.name, y_range=span(inside, ends, 0)
    )


def profiles_frame(profiles: Mapping[str, Curve], loss: Curve | None) -> Frame:
    """Show each method's profile log likelihood over one parameter, down from its peak."""
    sketch = Sketch(PROFILES)
    if not profiles:
        return sketch.frame(
            "Profile likelihood", "The two-step methods have no likelihood.", [0, 1]
        )
    for method, curve in profiles.items():
        depth = curve.values - max(curve.best_value, np.nanmax(curve.values))
        sketch.add(method, METHODS[method], x=curve.theta, y=depth)
    mark_minimizer(sketch, loss)
    return sketch.frame(
        "Profile likelihood",
        "A flat curve means that the data do not determine θ.",
        _reach(curve, [one.best[one.place] for one in profiles.values()]),
        x_label=curve.name,
        y_range=(-_DEEPEST, 0),
    )
