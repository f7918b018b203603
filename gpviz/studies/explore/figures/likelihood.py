"""The map of the likelihood with its peaks, and the likelihood's two parts."""

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import (
    Axis,
    ColourScale,
    Columns,
    Frame,
    Layer,
    Layout,
    log_edges,
    log_image,
    span,
)
from gpviz.figures.sketch import GAP_NOTE, gap_strips
from gpviz.figures.text import number
from gpviz.numerics.tier import Bools
from gpviz.studies.explore.band import BandResult
from gpviz.studies.explore.likelihood import Explanation, LikelihoodMap, LikelihoodParts

_LENGTH_SCALE = Axis("length scale ℓ", log=True)
_NUGGET = Axis("noise: nugget μ", log=True)
_DEPTH = "log likelihood below its maximum"
_SNAP = 0.05  # of the map's side: a click so near a peak means that peak

_IMAGE = Layer("image", styles.MODEL, "map")
_PEAKS = Layer("dots", styles.PEAK, "peaks")
_NAMES = Layer("labels", styles.INK, "names")
_IN_USE = Layer("dots", styles.IN_USE, "now")
MAP = Layout(
    "likelihood",
    (_IMAGE, _PEAKS, _NAMES, _IN_USE),
    _LENGTH_SCALE,
    _NUGGET,
    tooltip="@image below the maximum",
    hovered=0,
    palette=styles.HEIGHT_PALETTE,
)

_GAPS = Layer("strips", styles.GAP, "gaps")
_CURRENT = Layer("rule", styles.CURRENT, "current", is_cursor=True)
_FIT = Layer("line", styles.FIT, "parts", ("x", "fit"))
_COMPLEXITY = Layer("line", styles.COMPLEXITY, "parts", ("x", "complexity"))
_TOTAL = Layer("line", styles.ML, "parts", ("x", "log_likelihood"))
PARTS = {
    against: Layout(
        "likelihood_parts",
        (_GAPS, _CURRENT, _FIT, _COMPLEXITY, _TOTAL),
        axis,
        Axis("log likelihood"),
        tooltip="log marginal likelihood @log_likelihood, data fit @fit",
        hovered=4,
    )
    for against, axis in (("length_scale", _LENGTH_SCALE), ("nugget", _NUGGET))
}


def _rows_on_view(found: LikelihoodMap, in_use: float) -> Bools:
    """Leave out the extreme nuggets, which look much alike, unless a peak or the model is there."""
    lowest = min(found.nugget[-1] / 1e6, *(peak.nugget / 10 for peak in found.peaks))
    highest = max(found.nugget[-1] / 20, in_use * 2, *(peak.nugget * 10 for peak in found.peaks))
    return (found.nugget >= min(lowest, in_use / 2 or lowest)) & (found.nugget <= highest)


def _describe(peak: Explanation) -> str:
    """Give a peak's log likelihood, and the sd of the noise that it takes the data to have."""
    edge = " (at the edge)" if peak.on_bound else ""
    values = f"log lik. {number(peak.log_likelihood)}, noise sd {number(peak.noise_sd, 2)}"
    return f"{peak.name}{edge}: {values}"


def chosen_by_click(found: LikelihoodMap, x: float, y: float) -> tuple[float, float]:
    """Return the length scale and the nugget that a click on the map asks for."""
    sides = np.log([np.divide(*log_edges(found.length_scale)), np.divide(*log_edges(found.nugget))])
    for peak in found.peaks:
        assert peak.length_scale
        if np.linalg.norm(np.log([x / peak.length_scale, y / peak.nugget]) / sides) < _SNAP:
            return peak.length_scale, peak.nugget
    return float(f"{x:.2g}"), float(f"{y:.2g}")


def map_frame(found: LikelihoodMap, band: BandResult) -> Frame:
    """Show how far the log likelihood is below its best, with the peaks and the model in use."""
    title = "Marginal likelihood over ℓ and noise"
    if not found.peaks:
        reason = found.reason or "The marginal likelihood is the same everywhere."
        return Frame(title, reason, {}, (0.02, 5), (1e-8, 100))
    rows = _rows_on_view(found, band.nugget)
    depth = found.peaks[0].log_likelihood - found.log_likelihood[rows]
    image, x_range, y_range = log_image(depth, found.length_scale, found.nugget[rows])
    x, y = (
        np.array([getattr(p, name) for p in found.peaks]) for name in ("length_scale", "nugget")
    )
    data: dict[str, Columns] = {"map": image, "peaks": {"x": x, "y": y}}
    if len(found.peaks) > 1:
        above = y * (y_range[1] / y_range[0]) ** np.where(y < y_range[1] / 10, 0.12, -0.12)
        names = [peak.name for peak in found.peaks]
        data["names"] = {"x": x.clip(x_range[0] * 1.3, x_range[1] / 1.3), "y": above, "text": names}
    legend = [(_PEAKS, _describe(peak)) for peak in found.peaks]
    notes = []
    assert band.length_scale
    if x_range[0] <= band.length_scale <= x_range[1] and y_range[0] <= band.nugget <= y_range[1]:
        data["now"] = {"x": [band.length_scale], "y": [band.nugget]}
        legend.append((_IN_USE, "in use"))
    else:
        notes.append(
            f"The model in use, with a nugget of {number(band.nugget)}, is outside the map."
        )
    if np.isnan(depth).any():
        notes.append("The map is blank where float64 is not precise enough.")
    deepest = 6 * max(round(len(band.points) / 20), 1)
    return Frame(
        title,
        "Colour shows how far the log marginal likelihood is below its maximum. Click to use "
        "those hyperparameters.",
        data,
        x_range,
        y_range,
        legend,
        scale=ColourScale(styles.HEIGHT_PALETTE, 0, deepest, open_ended=True, label=_DEPTH),
        notes=notes,
    )


def parts_frame(found: LikelihoodParts, band: BandResult) -> Frame:
    """Show the fit and the complexity, and the log likelihood that they add up to."""
    title = "Data fit against complexity"
    parts = found.parts
    if not np.isfinite(parts.total).any():
        reason = found.reason or (
            "The marginal likelihood is infinite, or would take too long to compute."
        )
        return Frame(title, reason, {}, (0.02, 5))
    curves = {"fit": parts.fit, "complexity": parts.complexity, "log_likelihood": parts.total}
    data: dict[str, Columns] = {
        "parts": {"x": found.x, **curves},
        "gaps": gap_strips(found.x, found.gaps),
    }
    assert band.likelihood
    legend = [
        (_FIT, f"data fit, now {number(float(band.likelihood.fit))}"),
        (_COMPLEXITY, f"−complexity, {number(float(band.likelihood.complexity))}"),
        (_TOTAL, f"their sum, {number(float(band.likelihood.total))}"),
    ]
    by_length_scale = found.against == "length_scale"
    if now := band.length_scale if by_length_scale else band.nugget:
        data["current"] = {"x": [now]}
        legend.append((_CURRENT, f"{'ℓ' if by_length_scale else 'μ'} = {number(now, 4)}"))
    simpler = "A longer ℓ" if by_length_scale else "Less noise"
    gap_note = (
        GAP_NOTE if by_length_scale else ("In the hatched range, float64 is not precise enough.")
    )
    return Frame(
        title,
        f"The two terms add up to the log marginal likelihood. {simpler} is simpler but fits "
        "worse. Click to set it.",
        data,
        (found.x[0], found.x[-1]),
        span(*curves.values()),
        legend,
        notes=[gap_note] if found.gaps.any() else [],
    )
