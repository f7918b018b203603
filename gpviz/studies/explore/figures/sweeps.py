"""The two lower plots: growth with n, and the criteria over the length scale."""

from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Columns, Frame, Layer, Layout, horizontal, positive, span
from gpviz.figures.sketch import GAP_NOTE, N_AXIS, fitted_ends, gap_strips
from gpviz.figures.text import number
from gpviz.studies.explore.band import BandResult
from gpviz.studies.explore.length_scales import LengthScaleSweep
from gpviz.studies.scenes.growth import Growth
from gpviz.studies.scenes.length_scale_rule import CRITERIA

_GAPS = Layer("strips", styles.GAP, "gaps")
_CURRENT = Layer("rule", styles.CURRENT, "current", is_cursor=True)
_GHOST = Layer("line", styles.GHOST, "pinned")
_FITTED = Layer("line", styles.FITTED, "fitted")
_THEORY = Layer("line", styles.THEORY, "theory")
_THRESHOLD = Layer("line", styles.THRESHOLD, "threshold")
_JITTER = Layer("line", styles.JITTER, "jitter")
_SIGMA_CV = Layer("line", styles.CV, "scales", ("n", "sigma_cv"))
_SIGMA_ML = Layer("line", styles.ML, "scales", ("n", "sigma_ml"))
_WORST = Layer("line", styles.MODEL, "scores", ("n", "max_score"))
_NOW = Layer("dots", styles.MODEL, "now", is_cursor=True)

GROWTH = Layout(
    "growth",
    (
        *(_GAPS, _CURRENT, _GHOST, _FITTED, _THEORY, _THRESHOLD),
        *(_SIGMA_CV, _SIGMA_ML, _JITTER, _WORST, _NOW),
    ),
    N_AXIS,
    Axis("scale σ", log=True),
    tooltip="n = @n: ML @sigma_ml, CV @sigma_cv",
    hovered=7,
)

_STYLES = {"error": styles.TRUE_ERROR, "cv": styles.CV, "ml": styles.ML}
_CURVES = {name: Layer("line", style, "criteria", ("x", name)) for name, style in _STYLES.items()}
_MINIMA = {name: Layer("dots", style, f"best_{name}") for name, style in _STYLES.items()}
_GHOSTS = [
    Layer("line", replace(styles.GHOST, dash=style.dash), "pinned", ("x", name))
    for name, style in _STYLES.items()
]

LENGTH_SCALES = Layout(
    "length_scales",
    (_GAPS, _CURRENT, *_GHOSTS, *_CURVES.values(), *_MINIMA.values()),
    Axis("length scale ℓ", log=True),
    Axis("criterion, in units of y", log=True),
    tooltip="ℓ = @x: ML @ml, CV @cv, true error @error",
    hovered=5,
)


def _notes(sweep: Growth | LengthScaleSweep) -> list[str]:
    return [GAP_NOTE, *sweep.notes] if sweep.gaps.any() else list(sweep.notes)


def _through_now(growth: Growth, n: int, now: dict[str, float | None]) -> dict[str, np.ndarray]:
    """Add the model on screen to the curves, since the sweep may have skipped its size."""
    if n in growth.n:
        return {"n": growth.n, **{name: positive(growth.values[name]) for name in now}}
    place = np.searchsorted(growth.n, n)
    curves = {
        name: positive(np.insert(growth.values[name], place, value or np.nan))
        for name, value in now.items()
    }
    return {"n": np.insert(growth.n, place, n), **curves}


def growth_frame(growth: Growth, band: BandResult, pinned: Growth | None) -> Frame:
    """Show the scale σ or the worst score against n, with its fitted and its predicted slope."""
    n = len(band.points)
    theory = band.theory
    of_scores = "max_score" in growth.values
    x_range = min(n, 2), max(growth.n[-1], 4)
    data: dict[str, Columns] = {"current": {"x": [n]}, "gaps": gap_strips(growth.n, growth.gaps)}
    now: dict[str, float | None]
    if of_scores:
        now = {"max_score": band.assessment.max_score}
        data["threshold"] = horizontal(x_range, band.assessment.threshold)
        legend = [(_WORST, "worst standard score"), (_THRESHOLD, "edge of the band")]
        rate = 0.5 if theory.bounds_scores else None
        rate_label = "fastest growth, √n"
        if theory.score_slope is not None:
            rate = theory.score_slope
            rate_label = f"bound: slope {number(rate)}"
    else:
        now = {"sigma_ml": band.fit.sigma_ml, "sigma_cv": band.fit.sigma_cv}
        legend = [(_SIGMA_ML, "σ_ML"), (_SIGMA_CV, "σ_CV")]
        rate = theory.slope
        rate_label = f"theory: slope {number(theory.slope or 0)}"
    main = next(iter(now))
    curves = _through_now(growth, n, now)
    data["scores" if of_scores else "scales"] = curves
    if (height := positive([now[main] or 0])) > 0:
        data["now"] = {"x": [n], "y": height}
    if line := growth.lines.get(main):
        slope = line[0]
        ends, fitted = fitted_ends(growth, main)
        data["fitted"] = {"x": ends, "y": fitted}
        legend.append((_FITTED, f"fitted slope {number(round(slope, 2))}"))
        if rate is not None:  # theory gives no constant, so the line is set just clear of the fit
            data["theory"] = {"x": ends, "y": 2.5 * fitted[0] * (ends / ends[0]) ** rate}
            legend.append((_THEORY, rate_label))
    if "jittered_sigma_ml" in growth.values:
        jittered = positive(growth.values["jittered_sigma_ml"])
        data["jitter"] = {"x": growth.n[growth.main], "y": jittered[growth.main]}
        legend.append((_JITTER, f"float64, jitter {number(band.jitter)}"))
    legend.append((_CURRENT, f"n = {n}"))
    if pinned:
        data["pinned"] = {"x": pinned.n, "y": positive(pinned.values[main])}
        legend.append((_GHOST, "pinned"))
    guides = [
        data[name]["y"] for name in ("theory", "threshold", "jitter", "pinned") if name in data
    ]
    notes = _notes(growth)
    if line and not of_scores and rate is not None and abs(line[0] - rate) > 0.3:
        notes.append("The theoretical slope holds for large n, and may not show yet.")
    return Frame(
        "Worst standard score" if of_scores else "Growth of σ_ML",
        (
            "This is the largest error in standard deviations at each n. Above the dashes, the "
            "band misses. Click to set n."
        )
        if of_scores
        else ("The estimated scale grows with n if the kernel is too smooth. Click to set n."),
        data,
        x_range,
        span(*(curves[name] for name in now), *guides, log=True),
        legend,
        y_label="standard score" if of_scores else None,
        notes=notes,
    )


def length_scale_frame(
    sweep: LengthScaleSweep, length_scale: float | None, pinned: LengthScaleSweep | None
) -> Frame:
    """Show ML's and CV's criteria and the true error over the length scale, with their minima."""
    title = "Likelihood and cross-validation over ℓ"
    x = sweep.length_scale
    hint = (
        "Maximum likelihood (ML) and cross-validation (CV) each pick their minimum, which may "
        "miss the best ℓ. Click to set ℓ."
    )
    if length_scale is None:
        return Frame(title, " ".join(sweep.notes), {}, (0.02, 5), span(log=True))
    # Coarse values come first; join them up until those between arrive.
    drawn = sweep.gaps | ~np.isnan(list(sweep.values.values())).all(axis=0)
    curves = {name: positive(sweep.values.get(name, x * np.nan))[drawn] for name in CRITERIA}
    data: dict[str, Columns] = {
        "criteria": {"x": x[drawn], **curves},
        "current": {"x": [length_scale]},
        "gaps": gap_strips(x, sweep.gaps),
    }
    legend = []
    heights = list(curves.values())
    for name in sweep.values:
        label = CRITERIA[name]
        if best := sweep.minima.get(name):
            data[f"best_{name}"] = {"x": [best.at], "y": positive([best.value])}
            label += f": best {number(best.at, 2)}"
        legend.append((_CURVES[name], label))
    legend.append((_CURRENT, f"now {number(length_scale, 4)}"))
    if pinned and pinned.values:
        missing = pinned.length_scale * np.nan
        ghosts = {name: positive(pinned.values.get(name, missing)) for name in CRITERIA}
        data["pinned"] = {"x": pinned.length_scale, **ghosts}
        legend.append((_GHOST, "pinned"))
        heights += ghosts.values()
    x_range = min(x[0], length_scale), max(x[-1], length_scale)
    return Frame(title, hint, data, x_range, span(*heights, log=True), legend, notes=_notes(sweep))
