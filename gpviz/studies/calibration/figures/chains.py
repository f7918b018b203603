"""The posterior's draws: histograms, pairs and traces."""

import math
from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Frame, Layer, Layout, joined, outline, span
from gpviz.figures.sketch import Sketch, lines
from gpviz.studies.calibration.chains import Posteriors
from gpviz.studies.calibration.examples.base import METHODS
from gpviz.studies.calibration.figures.fits import LOOKS, MINIMIZER
from gpviz.studies.calibration.settings import WITH_A_LIKELIHOOD

_LOOKS = {method: LOOKS[method] for method in WITH_A_LIKELIHOOD}
_BINS = 40
_MOST_DOTS = 600
_MOST_IN_A_TRACE = 250


def histogram_layout(place: int) -> Layout:
    """Return the layout of the histogram of the parameter at `place`."""
    layers = (
        *(
            Layer("area", replace(look, alpha=0.25), m, ("x", "zero", "y"))
            for m, look in _LOOKS.items()
        ),
        *lines(
            {
                method: replace(look, width=1.5, dash=(3, 1) if look.dash else ())
                for method, look in _LOOKS.items()
            }
        ),
        MINIMIZER,
        *(Layer("dots", replace(look, size=11), f"{m}_estimate") for m, look in _LOOKS.items()),
    )
    return Layout(f"histogram{place}", layers, Axis(about_ticks=4), Axis("density"), narrow=True)


def histogram_frame(
    place: int, found: Posteriors, minimizer: np.ndarray | None, estimates: dict[str, np.ndarray]
) -> Frame:
    """Show each method's posterior of the parameter at `place`, with its ML estimate."""
    sketch = Sketch(histogram_layout(place))
    draws = {method: one.theta[..., place].ravel() for method, one in found.by_method.items()}
    marks = [theta[place] for theta in (*estimates.values(), minimizer) if theta is not None]
    reach = span(*(np.quantile(values, [0.005, 0.995]) for values in draws.values()), marks)
    for method, values in draws.items():
        # Bins of its own, for one posterior can be far narrower than another.
        edges = np.linspace(*span(np.quantile(values, [0.001, 0.999])), _BINS + 1)
        x, counts = outline(values, edges)
        density = counts / len(values) / (edges[1] - edges[0])
        sketch.add(method, METHODS[method], x=x, y=density, zero=0 * x)
        if method in estimates:
            sketch.add(f"{method}_estimate", x=[estimates[method][place]], y=[0])
    if minimizer is not None:
        sketch.add("minimizer", "L2 minimiser", x=[minimizer[place]])
    name = found.names[place]
    hint = "The markers are the maximum-likelihood estimates."
    return sketch.frame(f"Posterior of {name}", hint, reach, x_label=name)


def pair_layout(first: int, second: int) -> Layout:
    """Return the layout of the scatter plot of two parameters."""
    layers = (
        *(Layer("dots", replace(look, size=3.5, alpha=0.45), m) for m, look in _LOOKS.items()),
        Layer("dots", replace(styles.TRUE_ERROR, size=13), "minimizer"),
    )
    return Layout(f"pair{first}_{second}", layers, Axis(about_ticks=4), Axis(), narrow=True)


def pair_frame(first: int, second: int, found: Posteriors, minimizer: np.ndarray | None) -> Frame:
    """Show some of each method's draws of two parameters against each other."""
    sketch = Sketch(pair_layout(first, second))
    every_x = []
    for method, one in found.by_method.items():
        draws = one.theta.reshape(-1, len(found.names))
        draws = draws[:: math.ceil(len(draws) / _MOST_DOTS)]
        sketch.add(method, METHODS[method], x=draws[:, first], y=draws[:, second])
        every_x.append(draws[:, first])
    if minimizer is not None:
        sketch.add("minimizer", "L2 minimiser", x=[minimizer[first]], y=[minimizer[second]])
        every_x.append(minimizer[first])
    across, up = found.names[first], found.names[second]
    hint = "A ridge means that one parameter can make up for the other."
    return sketch.frame(f"{up} against {across}", hint, span(*every_x), x_label=across, y_label=up)


TRACE = Layout(
    "trace",
    lines(
        {method: replace(look, width=0.8, dash=(), alpha=0.7) for method, look in _LOOKS.items()}
    ),
    Axis("sweep", about_ticks=3),
    Axis(),
    narrow=True,
)


def trace_frame(place: int, found: Posteriors) -> Frame:
    """Show the chains of the parameter at `place`, thinned."""
    sketch = Sketch(TRACE)
    for method, one in found.by_method.items():
        every = math.ceil(len(one.sweeps) / _MOST_IN_A_TRACE)
        sketch.add(
            method, METHODS[method], **joined(one.sweeps[::every], *one.theta[:, ::every, place])
        )
    hint = "Chains that have mixed look like noise."
    return sketch.frame(
        "The chains", hint, [one.sweeps[0], found.wanted], y_label=found.names[place]
    )
