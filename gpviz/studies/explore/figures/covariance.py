"""The covariance matrices, and two points' joint and conditional distributions."""

import numpy as np
from scipy.special import ndtri

from gpviz.figures import styles
from gpviz.figures.frame import Axis, ColourScale, Columns, Frame, Layer, Layout, joined, span
from gpviz.figures.text import number, percent
from gpviz.studies.explore.covariance import GRID, Covariances, Pair

MATRICES = {
    kind: Layout(
        f"{kind}_covariance",
        (Layer("image", styles.MODEL, "map"),),
        Axis("x′"),
        Axis("x", downwards=True),
        tooltip="covariance @image",
        palette=styles.COVARIANCE_PALETTE,
        square=True,
    )
    for kind in ("prior", "posterior")
}

_CONTOURS = Layer("line", styles.MODEL, "contours")
_CUT = Layer("rule", styles.GUIDE, "cut")
_INTERVAL = Layer("line", styles.CONDITIONAL_INTERVAL, "interval")
JOINT = Layout(
    "joint", (_CONTOURS, _CUT, _INTERVAL), Axis("f(x₁)"), Axis("f(x₂)"), square=True, narrow=True
)

_BEFORE = Layer("area", styles.BAND, "before", ("x", "zero", "y"))
_AFTER = Layer("line", styles.CONDITIONAL, "after")
_KNOWN = Layer("rule", styles.CONDITIONAL, "known")
CONDITIONAL = Layout(
    "conditional", (_BEFORE, _AFTER, _KNOWN), Axis("f(x₂)"), Axis("density"), narrow=True
)

# What the band's plot draws of a pair.
ON_THE_BAND = (
    _GUIDES := Layer("rule", styles.GUIDE, "pair"),
    _EDGES := Layer("line", styles.CONDITIONAL, "conditional"),
    _INTERVAL,
    _SUPPOSED := Layer("dots", styles.SUPPOSED, "supposed"),
)
_REACH = 3.6  # standard deviations, to either side


def matrix_frame(found: Covariances, kind: str) -> Frame:
    """Show the prior or the posterior covariance as a matrix is written, from the top left."""
    matrix = getattr(found, kind)
    largest = float(np.abs(matrix).max()) or 1.0
    if kind == "prior":
        hint = "Each entry is the covariance of f(x) and f(x′). The diagonal has the variances."
    elif found.has_data:
        hint = "Rows and columns fade where there are data. This plot has its own colour scale."
    else:
        hint = "Without data, the posterior is the same as the prior."
    step = GRID[1]
    extent = {"x": [-step / 2], "y": [-step / 2], "dw": [1 + step], "dh": [1 + step]}
    return Frame(
        f"{kind.capitalize()} covariance matrix",
        hint,
        {"map": {"image": matrix, **extent}},
        scale=ColourScale(styles.COVARIANCE_PALETTE, -largest, largest, label="covariance"),
        notes=found.notes,
    )


def _interval(pair: Pair, level: float) -> np.ndarray:
    """Return the lower and the upper edge of the conditional band, each at every grid point."""
    half = ndtri((1 + level) / 2) * pair.conditional_sds
    return pair.conditional_means + np.array([-half, half])


def on_the_band(
    pair: Pair, level: float, as_error: bool
) -> tuple[dict[str, Columns], list[tuple[Layer, str]]]:
    """Return the sources and the legend that show a pair on the plot of the band."""
    origin = pair.found.mean if as_error else np.zeros(len(GRID))
    edges = _interval(pair, level) - origin
    x1, x2 = GRID[[pair.first, pair.second]]
    data: dict[str, Columns] = {
        "pair": {"x": [x1, x2]},
        "conditional": joined(GRID, *edges),
        "interval": {"x": [x2, x2], "y": edges[:, pair.second]},
        "supposed": {"x": [x1], "y": [pair.supposed - origin[pair.first]]},
    }
    return data, [(_SUPPOSED, "supposed f(x₁)"), (_EDGES, "band given f(x₁)"), (_INTERVAL, "at x₂")]


def _reach(pair: Pair, point: int) -> tuple[float, float]:
    return span(pair.found.mean[point] + _REACH * pair.sds[point] * np.array([-1, 1]))


def joint_frame(found: Covariances, where: tuple[float, float, float], level: float) -> Frame:
    """Show the contours of two points' joint density, cut at the supposed value of the first."""
    pair = Pair.at(found, *where)
    rings = [pair.ellipse(probability) for probability in (0.5, 0.8, 0.95)]
    x, y = (np.concatenate([[*ring[axis], np.nan] for ring in rings]) for axis in (0, 1))
    data: dict[str, Columns] = {
        "contours": {"x": x, "y": y},
        "cut": {"x": [pair.supposed]},
        "interval": {"x": [pair.supposed] * 2, "y": _interval(pair, level)[:, pair.second]},
    }
    hint = f"The correlation is {pair.correlations[pair.second]:.2f}.".replace("-", "−")
    if not pair.sds[[pair.first, pair.second]].all():
        hint = "The model already knows f exactly at one of the two points."
    return Frame(
        "Joint distribution of two points",
        hint,
        data,
        _reach(pair, pair.first),
        _reach(pair, pair.second),
        [(_CONTOURS, "50, 80 and 95% regions"), (_INTERVAL, f"{percent(level)} given f(x₁)")],
        x_label=f"f(x₁), at x₁ = {GRID[pair.first]:g}",
        y_label=f"f(x₂), at x₂ = {GRID[pair.second]:g}",
        notes=found.notes,
    )


def _bell(mean: float, sd: float) -> dict[str, np.ndarray]:
    z = np.linspace(-_REACH, _REACH, 121)
    return {"x": mean + sd * z, "y": np.exp(-(z**2) / 2) / (sd * np.sqrt(2 * np.pi)), "zero": 0 * z}


def conditional_frame(found: Covariances, where: tuple[float, float, float]) -> Frame:
    """Show the density of f at the second point, before and after the first is supposed known."""
    pair = Pair.at(found, *where)
    at = pair.second
    before, after = pair.sds[at], pair.conditional_sds[at]
    data: dict[str, Columns] = {"before": _bell(found.mean[at], before)} if before else {}
    if after:
        data["after"] = _bell(pair.conditional_means[at], after)
        hint = f"Knowing f(x₁) takes the standard deviation from {number(before)} to "
        hint += f"{number(after)}."
    else:
        data["known"] = {"x": [pair.conditional_means[at]]}
        hint = "Knowing f(x₁) leaves no doubt about f(x₂) that this plot could show."
    heights = [columns["y"] for columns in data.values() if "y" in columns]
    legend = [(_BEFORE, "marginal"), (_AFTER if after else _KNOWN, "conditional on f(x₁)")]
    ends = span(_reach(pair, at), *(columns["x"] for columns in data.values()))
    return Frame("Conditional distribution", hint, data, ends, span([0], *heights), legend)
