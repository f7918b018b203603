"""The credible band and the standard scores, over x."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Columns, Frame, Layer, Layout, horizontal, joined, span
from gpviz.figures.sketch import dot_size, missed_stretches
from gpviz.figures.text import number, percent
from gpviz.numerics.tier import Floats
from gpviz.studies.explore.band import BandResult, Paths
from gpviz.studies.explore.covariance import Covariances, Pair
from gpviz.studies.explore.figures import covariance, outside

_MOST_BOLD_PATHS = 8

_MISSES = Layer("strips", styles.MISSED_STRETCH, "misses")
_GHOST_BAND = Layer("area", styles.GHOST_BAND, "pinned", ("x", "lower", "upper"))
_GHOST = Layer("line", styles.GHOST, "pinned")
_BAND = Layer("area", styles.BAND, "curve", ("x", "lower", "upper"))
_NEW_Y = Layer("area", styles.RIBBON, "new_y", ("x", "lower", "upper"))
_PATHS = Layer("line", styles.PATH, "paths")
_MANY_PATHS = Layer("line", styles.FAINT_PATH, "many_paths")
_JITTER = Layer("line", styles.JITTER, "jitter")  # or whatever other fit is compared
_PLUG_IN = Layer("line", styles.PLUG_IN, "plug_in")
_MEAN = Layer("line", styles.MEAN, "curve", ("x", "mean"))
_TRUTH = Layer("line", styles.TRUTH, "curve", ("x", "truth"))
_MISSED = Layer("line", styles.MISS, "curve", ("x", "missed"))
_DATA = Layer("dots", styles.DATA, "data")

BAND = Layout(
    "band",
    (
        outside.STRIPS,
        _MISSES,
        _GHOST_BAND,
        _GHOST,
        _NEW_Y,
        _BAND,
        _PATHS,
        _MANY_PATHS,
        _JITTER,
        _PLUG_IN,
        _TRUTH,
        _MISSED,
        _MEAN,
        _DATA,
        *covariance.ON_THE_BAND,
    ),
    Axis("x"),
    Axis("f(x)"),
    tooltip="truth @truth, band @lower to @upper",
    zoomable=True,
    hovered=10,
)

_THRESHOLD = Layer("line", styles.THRESHOLD, "threshold")
_SCORE = Layer("line", styles.MODEL, "curve", ("x", "score"))
_WORST = Layer("dots", styles.MISS, "worst")

SCORES = Layout(
    "scores",
    (outside.STRIPS, _MISSES, _GHOST, _THRESHOLD, _SCORE, _WORST),
    Axis("x"),
    Axis("error, in standard deviations"),
    tooltip="standard score @score at x = @x",
    zoomable=True,
    hovered=4,
)


def _scored(result: BandResult) -> tuple[Floats, Floats]:
    """Return x and the standard score wherever the model is not certain."""
    free = ~result.curve.certain
    return result.x[free, 0], result.curve.score[free]


def _stretches(result: BandResult) -> Columns:
    x, score = _scored(result)
    return missed_stretches(x, score > result.assessment.threshold)


def _band_columns(result: BandResult, as_error: bool) -> dict[str, Floats]:
    curve = result.curve
    below, above = np.where(np.isinf(result.edges), np.nan, result.edges)
    truth, mean = (curve.error, np.zeros(len(below))) if as_error else (curve.truth, curve.mean)
    missed = (curve.score > result.assessment.threshold) & ~curve.certain
    return {
        "x": result.x[:, 0],
        "truth": truth,
        "mean": mean,
        "lower": mean + below,
        "upper": mean + above,
        "missed": np.where(missed, truth, np.nan),
    }


def _name_of(result: BandResult) -> str:
    kind = {"simultaneous": "simultaneous ", "jackknife_plus": "jackknife+ "}.get(result.kind, "")
    is_for_y = result.kind == "jackknife_plus" and result.nugget
    return f"{percent(result.level)} {kind}band for {'a new y' if is_for_y else 'f'}"


class Showing(NamedTuple):
    """What the view adds to the plot of the band, or leaves out of it."""

    hides_truth: bool = False
    moves_paths: bool = False
    covariances: Covariances | None = None  # if a pair of points is to be marked
    where: tuple[float, ...] = ()  # that pair


def _path_columns(paths: Paths, as_error: bool, moves: bool) -> dict[str, Floats]:
    """Join the paths into one line. With a `centre` and a `partner`, the browser moves it."""
    centre = paths.centre - paths.posterior_mean if as_error else paths.centre
    columns = joined(paths.x, *(centre + paths.deviations.T))
    if moves:
        columns["centre"] = joined(paths.x, *[centre] * paths.partners.shape[1])["y"]
        columns["partner"] = joined(paths.x, *paths.partners.T)["y"]
    return columns


def band_frame(
    result: BandResult, pinned: BandResult | None, as_error: bool, showing: Showing | None = None
) -> Frame:
    """Show the truth, the mean and the band over x. With `as_error`, the mean is subtracted."""
    showing = showing or Showing()
    curve = _band_columns(result, as_error)
    observed = result.residual if as_error else result.observed
    data: dict[str, Columns] = {
        "curve": curve,
        "misses": _stretches(result),
        "data": {"x": result.points[:, 0], "y": observed},
    }
    legend = [
        (_TRUTH, "truth − mean" if as_error else "truth"),
        (_DATA, "data"),
        (_MEAN, "mean"),
        (_BAND, _name_of(result)),
        (_MISSED, "missed"),
    ]
    hides_the_band = as_error and len(observed) > 40 and not observed.any()
    if hides_the_band or not len(observed):
        del data["data"], legend[1]
    if result.regions:
        data["outside"] = outside.strips(result.design_range)
        legend.append((outside.STRIPS, outside.LABEL))
    heights: list[ArrayLike] = [curve["truth"], curve["lower"], curve["upper"], observed]
    if result.new_y_edges is not None and result.kind != "jackknife_plus":
        ends = dict(zip(("lower", "upper"), curve["mean"] + result.new_y_edges, strict=True))
        data["new_y"] = {"x": curve["x"], **ends}
        legend.insert(legend.index((_MISSED, "missed")), (_NEW_Y, "for a new y"))
        heights += ends.values()
    if pinned:
        ghost = _band_columns(pinned, as_error)
        y = ghost["truth" if as_error else "mean"]
        data["pinned"] = {"y": y, **{name: ghost[name] for name in ("x", "lower", "upper")}}
        legend.append((_GHOST if result.regions else _GHOST_BAND, "pinned"))  # unlike the shade
        heights += [ghost["lower"], ghost["upper"]]
    if paths := result.paths:
        layer = _PATHS if paths.deviations.shape[1] <= _MOST_BOLD_PATHS else _MANY_PATHS
        data[layer.source] = drawn = _path_columns(paths, as_error, showing.moves_paths)
        legend.append((layer, "sample paths"))
        heights.append(drawn["y"])
        if showing.moves_paths:
            reach = np.hypot(drawn["y"] - drawn["centre"], drawn["partner"])
            heights += [drawn["centre"] - reach, drawn["centre"] + reach]
    if showing.covariances:
        pair = Pair.at(showing.covariances, *showing.where)
        sources, keys = covariance.on_the_band(pair, result.level, as_error)
        data |= sources
        legend += keys
        heights.append(sources["conditional"]["y"])
    if jittered := result.jittered:
        centre = jittered.mean - result.curve.mean if as_error else jittered.mean
        half = result.assessment.threshold * jittered.sd
        data["jitter"] = joined(curve["x"], centre - half, centre + half)
        legend.append((_JITTER, f"float64, jitter {number(result.jitter)}"))
        heights.append(data["jitter"]["y"])
    if (normal := result.normal_mean) is not None:
        data["jitter"] = {"x": curve["x"], "y": normal - result.curve.mean if as_error else normal}
        legend.append((_JITTER, "with normal noise"))
        heights.append(data["jitter"]["y"])
    if plug_in := result.plug_in:
        data["plug_in"] = joined(curve["x"], *(curve["mean"] + plug_in.edges))
        legend.append((_PLUG_IN, "pointwise plug-in" if result.kind != "pointwise" else "plug-in"))
        heights.append(data["plug_in"]["y"])
    hint = "Orange marks where the truth leaves the band around the posterior mean."
    if showing.hides_truth or not len(observed):
        hint = "The shading shows where the model expects the function to be."
        curve["missed"] = np.full(len(curve["x"]), np.nan)
        del data["misses"]
        legend.remove((_MISSED, "missed"))
    if showing.hides_truth:
        curve["truth"] = curve["missed"]
        del heights[0], legend[0]
    y_range = span(*heights)
    if is_endless := np.isinf(result.edges).any():
        curve["lower"], curve["upper"] = (np.full(len(curve["x"]), end) for end in y_range)
    thin = np.nanmax(curve["upper"] - curve["lower"], initial=0) < 0.01 * np.ptp(y_range)
    if is_endless:
        hint = "The band is infinite: there are too few points for this level."
    elif thin and not as_error:
        hint = "The band is thinner than a line." + " Switch to Error." * (not showing.hides_truth)
    return Frame(
        "Credible band" if len(observed) else "The prior",
        hint,
        data,
        y_range=y_range,
        legend=legend,
        y_label="truth − mean" if as_error else None,
        dot_size=dot_size(len(observed)),
    )


def _score_name(result: BandResult) -> str:
    if result.kind == "jackknife_plus":
        return "distance from the band’s middle"
    is_mixed = result.posterior and result.kind == "pointwise" and not result.robust
    return "error, as a standard score" if is_mixed else "|truth − mean| / sd"


def scores_frame(result: BandResult, pinned: BandResult | None) -> Frame:
    """Show the error in posterior sds over x, beside the edge of the band."""
    x, score = _scored(result)
    assessment = result.assessment
    data: dict[str, Columns] = {
        "curve": {"x": x, "score": np.where(np.isinf(score), np.nan, score)},
        "misses": _stretches(result),
        "threshold": horizontal([0, 1], assessment.threshold),
    }
    if result.regions:
        data["outside"] = outside.strips(result.design_range)
    if np.isfinite(assessment.max_score):
        data["worst"] = {"x": assessment.max_score_at, "y": [assessment.max_score]}
    legend = [
        (_SCORE, _score_name(result)),
        (_THRESHOLD, f"edge of the {percent(result.level)} band, {number(assessment.threshold)}"),
        (_WORST, f"worst, {number(assessment.max_score)}"),
    ]
    heights: list[ArrayLike] = [score, [0, 1.2 * assessment.threshold]]
    if pinned:
        ghost_x, ghost = _scored(pinned)
        data["pinned"] = {"x": ghost_x, "y": np.where(np.isinf(ghost), np.nan, ghost)}
        legend.append((_GHOST, "pinned"))
        heights.append(ghost)
    hint = "This is the error in standard deviations. Above the dashes, the band misses."
    return Frame("Standard scores", hint, data, y_range=span(*heights), legend=legend)
