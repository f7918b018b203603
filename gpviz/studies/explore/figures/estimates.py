"""The plots of estimated hyperparameters: their posterior, ν, and the ridge in σ and ℓ."""

from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, ColourScale, Frame, Layer, Layout, horizontal, log_image, span
from gpviz.figures.sketch import GAP_NOTE, GAPS, N_AXIS, Sketch, gap_strips, lines
from gpviz.figures.text import number
from gpviz.studies.explore.band import BandResult
from gpviz.studies.explore.ridge import Ridge, RidgeGrowth
from gpviz.studies.explore.smoothness import SmoothnessCriteria, SmoothnessGrowth
from gpviz.studies.scenes.grid_posterior import GridPosterior
from gpviz.studies.scenes.length_scale_rule import CRITERIA

_LENGTH_SCALE = Axis("length scale ℓ", log=True)
_NUGGET = Axis("noise: nugget μ", log=True)
_CURRENT = Layer("rule", styles.CURRENT, "current", is_cursor=True)
_IMAGE = Layer("image", styles.MODEL, "map")
_RULES = {"cv": styles.CV, "ml": styles.ML}
_DEEPEST = 12

_OF_ONE = (
    Layer("area", styles.BAND, "posterior"),
    *lines({"prior": styles.THEORY, "outline": styles.MODEL}),
    Layer("rule", styles.ML, "plug_in"),
)
POSTERIORS = {
    "length_scale": Layout("posterior", _OF_ONE, _LENGTH_SCALE, Axis("probability")),
    "nugget": Layout("posterior", _OF_ONE, _NUGGET, Axis("probability")),
    "both": Layout(
        "posterior",
        (_IMAGE, Layer("dots", styles.IN_USE, "mode")),
        _LENGTH_SCALE,
        _NUGGET,
        tooltip="probability @image",
        hovered=0,
        palette=styles.SD_PALETTE,
    ),
}

SMOOTHNESS_GROWTH = Layout(
    "smoothness_growth",
    (
        *(GAPS, _CURRENT),
        *lines({"cv_bound": replace(styles.THEORY, dash=(2, 3)), "ml_bound": styles.THEORY}),
        *lines(_RULES),
    ),
    N_AXIS,
    Axis("estimated smoothness ν", log=True),
    tooltip="n = @x: ν = @y",
)
SMOOTHNESS = Layout(
    "smoothness",
    (GAPS, _CURRENT, *lines(_RULES), *(Layer("dots", s, f"best_{k}") for k, s in _RULES.items())),
    Axis("kernel smoothness ν", log=True),
    Axis("criterion, in units of y", log=True),
    tooltip="ν = @x: @y",
)
RIDGE = Layout(
    "ridge",
    (_IMAGE, Layer("line", styles.THEORY, "ridge"), Layer("dots", styles.PEAK, "top")),
    _LENGTH_SCALE,
    Axis("scale σ", log=True),
    tooltip="@image below the maximum",
    hovered=0,
    palette=styles.HEIGHT_PALETTE,
)
RIDGE_GROWTH = Layout(
    "microergodic",
    (
        *(GAPS, _CURRENT),
        *lines({"truth": styles.TRUTH, "shorter": styles.BIAS, "longer": styles.COMPLEXITY}),
        *lines({"ml": styles.ML}),
    ),
    N_AXIS,
    Axis("microergodic parameter", log=True),
    tooltip="n = @x: @y",
)


def _axes_of(posterior: GridPosterior) -> str:
    """Return the key in `POSTERIORS` of the layout that suits a posterior."""
    if len(posterior.length_scales) and len(posterior.nuggets):
        return "both"
    return "length_scale" if len(posterior.length_scales) else "nugget"


def _joint_posterior_frame(posterior: GridPosterior) -> Frame:
    sketch = Sketch(POSTERIORS["both"])
    x, y, values = posterior.length_scales, posterior.nuggets, posterior.probabilities
    image, x_range, y_range = log_image(values.T, x, y)
    row, column = posterior.places[0]
    sketch.add("map", **image)
    label = f"most probable: ℓ = {number(x[row])}, μ = {number(y[column])}"
    sketch.add("mode", label, x=[x[row]], y=[y[column]])
    return sketch.frame(
        "Posterior of ℓ and the nugget",
        "Darker cells have more posterior probability. The band averages over all of these "
        "hyperparameters.",
        x_range,
        y_range=y_range,
        scale=ColourScale(POSTERIORS["both"].palette, 0, values.max(), label="probability"),
    )


def posterior_frame(result: BandResult) -> Frame:
    """Show how probable each length scale or nugget is, beside the prior."""
    posterior = result.posterior
    assert posterior
    if (axes := _axes_of(posterior)) == "both":
        return _joint_posterior_frame(posterior)
    sketch, values = Sketch(POSTERIORS[axes]), posterior.probabilities.ravel()
    x = posterior.length_scales if axes == "length_scale" else posterior.nuggets
    sketch.add("posterior", "posterior", x=x, y1=0 * x, y2=values)
    sketch.add("outline", x=x, y=values)
    sketch.add("prior", "prior", x=x, y=_prior(posterior))
    best = result.plug_in and result.plug_in.length_scale
    if axes == "length_scale" and best and x[0] <= best <= x[-1]:
        sketch.add("plug_in", f"plug-in estimate: {number(best, 2)}", x=[best])
    name = "the length scale" if axes == "length_scale" else "the nugget"
    hint = (
        "The wider this posterior is, the more it matters to average over it and not to plug in "
        "one estimate."
    )
    return sketch.frame(f"Posterior of {name}", hint, x)


def _prior(posterior: GridPosterior) -> np.ndarray:
    count = len(posterior.nuggets)
    return np.full(count, 1 / count) if count else posterior.prior


def smoothness_growth_frame(found: SmoothnessGrowth, band: BandResult) -> Frame:
    """Show the ν that ML and CV pick against n, above theory's lower bounds."""
    title = "Estimated ν against n"
    if not (growth := found.growth):
        return Frame(title, found.reason, {}, (4, 128), (0.1, 20))
    sketch, n = Sketch(SMOOTHNESS_GROWTH), len(band.points)
    ends = min(growth.n[0], n), growth.n[-1]
    for rule in ("ml", "cv"):
        sketch.add(rule, CRITERIA[rule], x=growth.n, y=growth.values[rule])
    for rule, bound in found.bounds.items():
        if bound > 0:
            label = f"theory: {CRITERIA[rule]} ends at {number(bound)} or more"
            sketch.add(f"{rule}_bound", label, **horizontal(ends, bound))
    sketch.add("current", f"n = {n}", x=[n])
    sketch.mark_gaps(growth)
    hint = (
        "This is the estimated smoothness at each n. Compare it with that of the true function. "
        "Click to set n."
    )
    return sketch.frame(title, hint, ends, [*filter(None, [found.reason]), *growth.notes])


def smoothness_frame(found: SmoothnessCriteria, band: BandResult) -> Frame:
    """Show ML's and CV's criteria over ν, with their minima."""
    title = "Likelihood and cross-validation over ν"
    if found.reason:
        return Frame(title, found.reason, {}, (0.1, 20), span(log=True))
    sketch = Sketch(SMOOTHNESS)
    for rule, values in found.values.items():
        x, label = found.nu, CRITERIA[rule]
        if best := found.minima.get(rule):
            sketch.add(f"best_{rule}", x=[best.at], y=[best.value])
            label += f": best {number(best.at)}"
            place = np.searchsorted(x, best.at)
            x, values = np.insert(x, place, best.at), np.insert(values, place, best.value)
        sketch.add(rule, label, x=x, y=values)
    if band.nu:
        sketch.add("current", f"now {number(band.nu, 4)}", x=[band.nu])
    sketch.add("gaps", **gap_strips(found.nu, found.gaps))
    hint = (
        "Maximum likelihood (ML) and cross-validation (CV) each pick the lowest point of their "
        "curve. Click to set ν."
    )
    return sketch.frame(title, hint, found.nu, [GAP_NOTE] * bool(found.gaps.any()))


def ridge_frame(found: Ridge) -> Frame:
    """Show how far the log likelihood is below its best, with the curve of constant σ²/ℓ^(2ν)."""
    title = "Likelihood over σ and ℓ"
    if found.reason:
        return Frame(title, found.reason, {}, (0.02, 5), span(log=True))
    sketch, x = Sketch(RIDGE), found.length_scale
    depth = np.nanmax(found.log_likelihood) - found.log_likelihood
    image, x_range, y_range = log_image(depth.clip(max=1e30), x, found.sigma)
    best, sigma = x[found.top], found.sigma_ml[found.top]
    sketch.add("map", **image)
    with np.errstate(over="ignore"):
        sketch.add("ridge", "constant σ²/ℓ^(2ν)", x=x, y=sigma * (x / best) ** found.nu)
    sketch.add("top", f"best: ℓ ≈ {number(best, 2)}, σ ≈ {number(sigma, 2)}", x=[best], y=[sigma])
    label = "log likelihood below its maximum"
    return sketch.frame(
        title,
        "Colour shows the marginal likelihood. On the ridge, a longer ℓ with a larger σ fits as "
        "well. Click to set ℓ.",
        x_range,
        ["The map is blank where an exact value would take too long to compute."]
        * bool(np.isnan(depth).any()),
        y_range=y_range,
        scale=ColourScale(styles.HEIGHT_PALETTE, 0, _DEEPEST, open_ended=True, label=label),
    )


def ridge_growth_frame(found: RidgeGrowth, band: BandResult) -> Frame:
    """Show σ²/ℓ^(2ν) against n, for an estimated ℓ and for two that are held."""
    title = "σ²/ℓ^(2ν) against n"
    if not (growth := found.growth):
        return Frame(title, found.reason, {}, (4, 128), span(log=True))
    sketch, n = Sketch(RIDGE_GROWTH), len(band.points)
    ends = min(growth.n[0], n), growth.n[-1]
    sketch.add("ml", "ℓ by maximum likelihood", x=growth.n, y=growth.values["ml"])
    for name, length in found.held.items():
        sketch.add(name, f"ℓ held at {number(length)}", x=growth.n, y=growth.values[name])
    if found.truth:
        sketch.add("truth", f"true value, {number(found.truth)}", **horizontal(ends, found.truth))
    sketch.add("current", f"n = {n}", x=[n])
    sketch.mark_gaps(growth)
    hint = (
        "If ν is right, both estimates approach the true value as n grows, whatever ℓ is. Click "
        "to set n."
    )
    return sketch.frame(title, hint, ends, growth.notes)
