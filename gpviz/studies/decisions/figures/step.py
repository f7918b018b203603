"""One step of a run: the band with the rule's scores under it, or in 2-D their maps."""

import math
from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import (
    Axis,
    ColourScale,
    Columns,
    Frame,
    Glyph,
    Layer,
    Layout,
    span,
    unit_image,
)
from gpviz.figures.sketch import dot_size
from gpviz.figures.text import number, percent
from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.tier import Floats, Ints
from gpviz.studies.decisions.decision import Curves, Decision
from gpviz.studies.decisions.figures import players
from gpviz.studies.decisions.run import Run

_TRUTH = Layer("line", styles.TRUTH, "truth")
_MISSED = Layer("line", styles.MISS, "truth", ("x", "missed"))
_DATA = Layer("dots", styles.DATA, "data")
_SUMMIT = Layer("dots", styles.SUMMIT, "peak")
_JITTERED = Layer("line", styles.JITTER, "jittered")
_JITTERED_NEXT = Layer("rule", styles.JITTER, "jittered_next")
_IMAGE = Layer("image", styles.MODEL, "map")
_NEXT_DOT = Layer(
    "dots", replace(styles.SELECTED, meaning="miss", marker="diamond", alpha=1), "next"
)
_JITTERED_DOT = Layer("dots", styles.SELECTED, "jittered_next")
_TICKS = (0, 0.25, 0.5, 0.75, 1)
_PREFIXES = {"model": "", "rival": "rival_", "you": "your_"}


def _in_colour(glyph: Glyph, style: styles.Style, source: str, *columns: str) -> dict[str, Layer]:
    """Make a layer in the colour of each player who has a band."""
    return {
        name: Layer(glyph, replace(style, meaning=players.STYLES[name].meaning), source, columns)
        for name in _PREFIXES
    }


_BAND = _in_colour("area", styles.BAND, "curve", "x", "lower", "upper")
_MEAN = _in_colour("line", styles.MEAN, "curve", "x", "mean")
_SCORE = _in_colour("line", styles.MODEL, "curve")
_NEXT = _in_colour("rule", styles.CURRENT, "next")

BANDS = {
    name: Layout(
        f"{prefix}band",
        (_BAND[name], _NEXT[name], _TRUTH, _MISSED, _MEAN[name], _DATA),
        Axis("x"),
        Axis("f(x)"),
        tooltip="mean @mean, band @lower to @upper",
        zoomable=name != "you",
        hovered=4,
    )
    for name, prefix in _PREFIXES.items()
}
SCORES = {
    name: Layout(
        f"{prefix}acquisition",
        (_JITTERED_NEXT, _NEXT[name], _JITTERED, _SCORE[name]),
        Axis("x"),
        Axis("acquisition value"),
        tooltip="@y at x = @x",
        zoomable=True,
        hovered=3,
    )
    for name, prefix in _PREFIXES.items()
}


def _map(name: str, palette: tuple[str, ...]) -> Layout:
    axes = Axis("x", ticks=_TICKS), Axis("y", ticks=_TICKS)
    layers = (_IMAGE, _DATA, _SUMMIT, _JITTERED_DOT, _NEXT_DOT)
    return Layout(f"{name}_map", layers, *axes, "@image at ($x, $y)", 0, palette, zoomable=True)


TRUTH_MAP = _map("truth", styles.VALUE_PALETTE)
SD_MAP = _map("sd", styles.SD_PALETTE)
MEAN_MAPS = {name: _map(f"{one}mean", styles.VALUE_PALETTE) for name, one in _PREFIXES.items()}
SCORE_MAPS = {name: _map(f"{one}acquisition", styles.SD_PALETTE) for name, one in _PREFIXES.items()}


def _curves(decision: Decision) -> Curves:
    assert decision.curves, "Only a run that is watched can be drawn."
    return decision.curves


def _in_order(run: Run) -> Ints:
    return np.argsort(run.x[:, 0], kind="stable")


def _next_point(run: Run, decision: Decision) -> Floats:
    """Return the point that a decision chose, as one row, or no row."""
    return run.x[[] if decision.choice is None else [decision.choice]]


def band_frame(
    player: str, title: str, run: Run, count: int, level: float, shows_truth: bool = True
) -> Frame:
    """Show the band after so many evaluations. Without the truth, nothing gives it away."""
    decision, order = run.at(count), _in_order(run)
    curves, count = _curves(decision), decision.evaluations
    x, mean, truth = run.x[order, 0], curves.mean[order], run.truth[order]
    half = run.contestant.model.rule.widen(normal_threshold(level), count) * curves.sd[order]
    observed = run.observed[:count]
    data: dict[str, Columns] = {
        "curve": {"x": x, "mean": mean, "lower": mean - half, "upper": mean + half},
        "data": {"x": run.points[:count, 0], "y": observed},
    }
    legend = [
        (_DATA, "data"),
        (_MEAN[player], "mean"),
        (_BAND[player], f"{percent(level)} band for f"),
    ]
    hint, y_range = "Click where you want to measure.", span(mean - half, mean + half, observed)
    if shows_truth:
        missed = (np.abs(truth - mean) > half) & (half > 0)
        data["truth"] = {"x": x, "y": truth, "missed": np.where(missed, truth, np.nan)}
        legend = [(_TRUTH, "truth"), *legend]
        low, high = span(truth, run.observed)  # the same at every step, so that Play holds still
        hint, y_range = (
            "Orange marks where the truth leaves the band.",
            (1.4 * low - 0.4 * high, 1.4 * high - 0.4 * low),
        )
    if player != "you":
        data["next"] = {"x": _next_point(run, decision)[:, 0]}
    return Frame(title, hint, data, y_range=y_range, legend=legend, dot_size=dot_size(count))


def _from_logarithm(logarithm: float) -> str:
    """Write a number that may be far too small for a float."""
    if logarithm > -700:
        return number(math.exp(logarithm), 2)
    return f"10 to the power {number(logarithm / math.log(10))}"


def _shown_scores(curves: Curves) -> Floats:
    """Turn logarithms into shares of the highest score."""
    if not curves.scores_are_logs or np.isnan(curves.scores).all():
        return curves.scores
    return np.exp(curves.scores - np.nanmax(curves.scores))


def _about_scores(run: Run, decision: Decision) -> tuple[str, str]:
    """Return the title and the hint of a plot of the rule's scores."""
    model = run.contestant.model
    labels = {word: label for label, word in model.parameter("acquisition").names.items()}
    title = labels[model.acquisition if decision.sigma or model.learns else "variance"]
    if decision.choice is None:
        return title, "No candidate is left."
    if decision.by_chance:
        return labels[model.acquisition], "This step is taken at random."
    if model.acquisition == "expected_improvement" and decision.sigma:
        highest = _curves(decision).scores[decision.choice]
        return title, f"The largest expected improvement is {_from_logarithm(highest)}."
    return title, "The next point is where this acquisition value is highest."


def scores_frame(player: str, run: Run, count: int, jittered: Run | None = None) -> Frame:
    """Show how much the rule wants each candidate, and what a jittered model would make of it."""
    decision, order = run.at(count), _in_order(run)
    order = order[order < len(run.x) - run.start]  # the candidates
    curves, x = _curves(decision), run.x[order, 0]
    data: dict[str, Columns] = {
        "curve": {"x": x, "y": _shown_scores(curves)[order]},
        "next": {"x": _next_point(run, decision)[:, 0]},
    }
    legend = [(_SCORE[player], "acquisition value"), (_NEXT[player], "next point")]
    if jittered and decision.evaluations in jittered.counts:
        other = jittered.at(decision.evaluations)
        data["jittered"] = {"x": x, "y": _shown_scores(_curves(other))[order]}
        data["jittered_next"] = {"x": _next_point(jittered, other)[:, 0]}
        legend.append((_JITTERED, f"float64, jitter {number(jittered.contestant.jitter)}"))
    heights = [data[name]["y"] for name in ("curve", "jittered") if name in data]
    return Frame(
        *_about_scores(run, decision),
        data,
        y_range=(0, 1) if curves.scores_are_logs else span(*heights),
        legend=legend,
        y_label="share of the maximum" if curves.scores_are_logs else "bound − best value",
    )


def map_frame(
    shown: str,
    title: str,
    run: Run,
    count: int,
    shows_truth: bool = True,
    jittered: Run | None = None,
) -> Frame:
    """Map the "truth", the "mean", the "sd" or the "scores" after so many evaluations."""
    decision = run.at(count)
    curves, count = _curves(decision), decision.evaluations
    side = run.contestant.scene.candidates_a_side
    points = run.points[:count]
    data: dict[str, Columns] = {"data": {"x": points[:, 0], "y": points[:, 1]}}
    legend = [(_DATA, "data")]
    palette = styles.SD_PALETTE
    if shown == "scores":
        values = _shown_scores(curves)
        title, hint = _about_scores(run, decision)
        limits = (0.0, 1.0) if curves.scores_are_logs else span(values)
        data["next"] = dict(zip("xy", _next_point(run, decision).T, strict=True))
        legend = [(_NEXT_DOT, "next point")]
        if jittered and count in jittered.counts:
            other = _next_point(jittered, jittered.at(count))
            data["jittered_next"] = dict(zip("xy", other.T, strict=True))
            legend.append((_JITTERED_DOT, players.NAMES["jittered"]))
    elif shown == "sd":
        values, limits, hint = (
            curves.sd,
            span(curves.sd, [0]),
            "The model expects errors of this size.",
        )
    else:
        values, palette = run.truth if shown == "truth" else curves.mean, styles.VALUE_PALETTE
        limits, hint = span(values), "Click where you want to measure."
        if shows_truth:
            limits, hint = span(run.truth), "The run has found the peak if a dot lies on it."
            data["peak"] = dict(zip("xy", run.x[[run.truth.argmax()]].T, strict=True))
            legend.append((_SUMMIT, "peak"))
    # The candidates include both ends, so each is the middle of a cell that reaches beyond them.
    cell = 1 / (side - 1)
    edges = {"x": [-cell / 2], "y": [-cell / 2], "dw": [1 + cell], "dh": [1 + cell]}
    data["map"] = {**unit_image(values[: side**2].reshape(side, side).T.copy()), **edges}
    scale = ColourScale(palette, *limits, label=title)
    return Frame(title, hint, data, legend=legend, scale=scale, dot_size=dot_size(count) - 1)
