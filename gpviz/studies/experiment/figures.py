"""An experiment's plots: a measure over the cells, as curves or as a map, and coverage along x."""

import textwrap
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from gpviz.figures import styles
from gpviz.figures.axes import without_tex
from gpviz.figures.frame import Axis, ColourScale, Frame, Layer, Layout, horizontal, span
from gpviz.figures.sketch import Sketch, lines
from gpviz.figures.text import number, percent
from gpviz.numerics.tier import Floats
from gpviz.studies.experiment import words
from gpviz.studies.experiment.notes import cell_text, label_of, setting_text, value_text
from gpviz.studies.experiment.running import Experiment
from gpviz.studies.experiment.variation import Variation
from gpviz.studies.experiment.view import NAMES

_OTHERS = [styles.METHODS[at] for at in (1, 2, 4, 5, 7, 0, 3, 6)]  # at first unlike ML and CV
MOST_CURVES = len(_OTHERS)
_MOST_LABELLED = 12  # cells a side
_MOST_TICKS = 10
_LOGARITHMIC = ("width", "interval_score", "rmse", "sigma_ml", "length_scale", "nugget")
_HINTS = {
    "coverage": "This is the share of x at which the band holds f.",
    "whole_coverage": "This is the share of replicates in which the band holds f at every x.",
    "interval_score": (
        "The interval score is the width plus a penalty for misses. Lower is better."
    ),
    "width": "This is the mean distance between the band’s edges.",
    "rmse": "This is the error of the posterior mean. Lower is better.",
}
_CHOSEN = Layer("dots", replace(styles.GHOST, size=20, alpha=0.45), "chosen", is_cursor=True)
# The rules keep the colours that they have on every page.
_LOOKS = {
    "ml": styles.ML,
    "cv": styles.CV,
    "posterior": replace(styles.MODEL, marker="diamond", size=11),
}

ALONG_X = Layout(
    "coverage_along_x",
    (
        Layer("area", styles.RIBBON, "error"),
        *lines({"level": styles.THRESHOLD, "coverage": styles.MODEL}),
    ),
    Axis("x"),
    Axis("coverage, %"),
    tooltip="@y% at x = @x",
    narrow=True,
)


@dataclass(frozen=True)
class Side:
    """One varied setting as an axis. Without a name it has one value, the scene itself."""

    name: str = ""
    values: tuple[Any, ...] = (None,)

    @property
    def is_numeric(self) -> bool:
        """Whether its values can stand at their own places on an axis."""
        is_number = (isinstance(one, int | float) for one in self.values)
        return len(self.values) > 1 and all(is_number) and not self.name.endswith("seed")

    @cached_property
    def places(self) -> Floats:
        """Where the values stand on an axis of curves."""
        return np.array(self.values if self.is_numeric else range(len(self.values)), dtype=float)

    @property
    def is_log(self) -> bool:
        """Whether the values are more evenly spread on a logarithmic axis."""
        ordered = np.sort(self.places)
        if not (self.is_numeric and ordered[0] > 0 and len(ordered) > 2):
            return False
        plain, logs = np.diff(ordered), np.diff(np.log(ordered))
        return bool(logs.max() / logs.min() < plain.max() / plain.min())

    def axis(self, as_cells: bool) -> Axis:
        """Return the axis. Words are evenly spaced on it, and so are numbers `as_cells`."""
        label = label_of(self.name) if self.name else ""
        if self.is_numeric and not as_cells:
            ticks = tuple(self.places.tolist()) if self.is_log and len(self.values) <= 8 else ()
            return Axis(label, log=self.is_log, ticks=ticks)
        places = range(0, len(self.values), -(-len(self.values) // _MOST_TICKS))
        texts = (value_text(self.name, self.values[at]) if self.name else " " for at in places)
        width = max(72 // len(places), 12)
        names = (without_tex(one if len(one) <= width else f"{one[: width - 1]}…") for one in texts)
        return Axis(label, ticks=tuple(places), names=tuple(names))

    def nearest(self, at: float, as_cells: bool) -> int:
        """Return the index of the value that is nearest to a place on the axis."""
        places = np.arange(len(self.values)) if as_cells else self.places
        if self.is_log and not as_cells:
            return int(np.abs(np.log(places / at)).argmin())
        return int(np.abs(places - at).argmin())


def sides_of(vary: Variation) -> tuple[Side, Side]:
    """Return the setting along x, and the other."""
    first, second, *_ = *(Side(*item) for item in vary.items()), Side(), Side()
    return first, second


def is_a_map(vary: Variation, shape: str) -> bool:
    """Say whether the cells are drawn as a heat map, as they must be if the curves are many."""
    return shape == "map" or len(sides_of(vary)[1].values) > MOST_CURVES


def _axis_name(measure: str) -> str:
    return NAMES[measure][0].lower() + NAMES[measure][1:].replace("σ_ML", "σ")


@lru_cache(maxsize=64)
def layout_of(vary: Variation, measure: str, as_map: bool) -> Layout:
    """Return the layout of one measure over these cells."""
    across, other = sides_of(vary)
    if as_map:
        layers = (
            Layer("cells", styles.INK, "cells", ("left", "right", "bottom", "top", "colour")),
            Layer("labels", styles.INK, "labels"),
            Layer("line", styles.INK, "chosen", is_cursor=True),
        )
        axes = across.axis(True), other.axis(True)
        return Layout(measure, layers, *axes, "@text", hovered=0, palette=styles.SD_PALETTE)
    known: dict[Any, styles.Style] = (
        _LOOKS if other.name.endswith("_rule") else {None: styles.MODEL}
    )
    looks = [known.get(value, look) for value, look in zip(other.values, _OTHERS, strict=False)]
    marks = [Layer("line", styles.THRESHOLD, "level"), _CHOSEN]
    for at, look in enumerate(looks):
        marks.append(Layer("line", replace(look, dash=(), width=1.3), f"errors{at}"))
        marks += [Layer("line", look, f"curve{at}"), Layer("dots", look, f"dots{at}")]
    name = _axis_name(measure)
    y = Axis(f"{name}, %" if measure in words.SHARES else name, log=measure in _LOGARITHMIC)
    return Layout(measure, tuple(marks), across.axis(False), y, narrow=measure in words.SHARES)


def _tables(found: Experiment, measure: str) -> tuple[Floats, Floats]:
    """Return the means and errors as they are drawn, with a row for each value along x."""
    unit = 100 if measure in words.SHARES else 1
    rows = len(sides_of(found.settings.vary)[0].values)
    means, errors = (unit * one.reshape(rows, -1) for one in found.measure(measure))
    return np.where(np.isfinite(means), means, np.nan), errors


def _nominal(found: Experiment) -> float | None:
    return None if "level" in found.settings.vary else found.settings.level


def _curve_places(across: Side, count: int) -> Floats:
    """Return x, with a column for each curve. Over words, the curves stand side by side."""
    shifts = np.zeros(count) if across.is_numeric else (np.arange(count) - (count - 1) / 2) * 0.08
    return across.places[:, None] + shifts


def curves_frame(found: Experiment, measure: str, cell: int) -> Frame:
    """Show a measure against the first setting, with a curve for each value of the second."""
    across, other = sides_of(found.settings.vary)
    sketch = Sketch(layout_of(found.settings.vary, measure, False))
    means, errors = _tables(found, measure)
    places, order = _curve_places(across, len(other.values)), np.argsort(across.places)
    for at, value in enumerate(other.values):
        x, y, reach = places[order, at], means[order, at], 2 * errors[order, at]
        low, high = y - reach, y + reach
        if measure in words.SHARES:
            low, high = low.clip(min=0), high.clip(max=100)
        elif measure in _LOGARITHMIC:  # on which the error of the logarithm is drawn
            with np.errstate(all="ignore"):
                low, high = y * np.exp(-reach / y), y * np.exp(reach / y)
        label = setting_text(other.name, value) if other.name else ""
        sketch.add(f"dots{at}", label, x=x, y=y)
        if across.is_numeric:
            sketch.add(f"curve{at}", x=x, y=y)
        bars = np.column_stack([low, high, np.nan * x]).ravel()
        sketch.add(f"errors{at}", x=np.repeat(x, 3), y=bars)
    ends = (places.min(), places.max()) if across.is_numeric else (-0.5, len(places) - 0.5)
    if measure in words.SHARES and (level := _nominal(found)):
        sketch.add("level", f"nominal {percent(level)}", **horizontal(ends, 100 * level))
    sketch.add("chosen", "chosen cell", x=[places.flat[cell]], y=[means.flat[cell]])
    hint = (
        f"{_HINTS.get(measure, '')} Bars are ± 2 standard errors. Click a dot to choose its cell."
    )
    return sketch.frame(NAMES[measure], hint.strip(), ends)


def _colours(found: Experiment, measure: str, means: Floats) -> tuple[Floats, ColourScale]:
    """Return the values to colour by, and their scale. A coverage's is white at the level."""
    label = _axis_name(measure)
    if measure in words.SHARES:
        scenes = [cell.scene or found.settings for cell in found.settings.cells]
        levels = 100 * np.array([scene.level for scene in scenes]).reshape(means.shape)
        centre = 100 * (_nominal(found) or 0)
        values = means - levels + centre
        low = min(5 * np.floor(np.nanmin(values, initial=centre) / 5), centre - 10)
        high = centre + 100 - levels.min()
        label += ", %" if centre else " minus the level, % points"
        palette = styles.about_zero(centre - high, centre - low)[::-1]
        return values, ColourScale(palette, low, high, label=label)
    return means, ColourScale(styles.SD_PALETTE[:140], *span(means), label=label)


def map_frame(found: Experiment, measure: str, cell: int) -> Frame:
    """Show a measure in each cell by its colour."""
    settings = found.settings
    sketch = Sketch(layout_of(settings.vary, measure, True))
    means = _tables(found, measure)[0]
    colours, scale = _colours(found, measure, means)
    known = np.flatnonzero(~np.isnan(means))
    x, y = np.divmod(known, means.shape[1])
    exact, errors = found.measure(measure)
    texts = [
        f"{cell_text(settings, at)}: {words.with_error(measure, exact[at], errors[at])}"
        for at in known.tolist()
    ]
    edges = {"left": x - 0.5, "right": x + 0.5, "bottom": y - 0.5, "top": y + 0.5}
    values = {"value": means.flat[known], "colour": colours.flat[known]}
    sketch.add("cells", **edges, **values, text=np.array(texts, dtype=str))
    if max(means.shape) <= _MOST_LABELLED:
        is_a_share = measure in words.SHARES
        short = [f"{one:.0f}" if is_a_share else number(one, 2) for one in means.flat[known]]
        sketch.add("labels", x=x, y=y, text=np.array(short, dtype=str))
    column, row = divmod(cell, means.shape[1])
    corners = 0.47 * np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]])
    sketch.add("chosen", "chosen cell", x=column + corners[0], y=row + corners[1])
    hint = _HINTS.get(measure, "")
    if measure in words.SHARES:
        hint += " White is the nominal level."
    return sketch.frame(
        NAMES[measure],
        f"{hint} Click a cell to choose it.".strip(),
        (-0.5, means.shape[0] - 0.5),
        ["A blank cell has no finite value."] * (len(known) < means.size and found.done > 0),
        y_range=(-0.5, means.shape[1] - 0.5),
        scale=scale,
    )


def cell_at(found: Experiment, measure: str, as_map: bool, x: float, y: float) -> int:
    """Return the cell that a click on the plot is nearest to."""
    across, other = sides_of(found.settings.vary)
    column = across.nearest(x, as_map)
    if as_map:
        return column * len(other.values) + other.nearest(y, True)
    heights = _tables(found, measure)[0][column]
    with np.errstate(all="ignore"):
        gaps = np.abs(np.log(heights / y) if measure in _LOGARITHMIC else heights - y)
    return column * len(other.values) + int(np.nan_to_num(gaps, nan=np.inf).argmin())


def along_x_frame(found: Experiment, cell: int) -> Frame:
    """Show how often one cell's band holds the truth at each x."""
    settings, sketch = found.settings, Sketch(ALONG_X)
    x, coverage = found.coverage_along_x(cell)
    scene = settings.cells[cell].scene or settings
    label = textwrap.shorten(cell_text(settings, cell), 60, placeholder="…")
    sketch.add("coverage", label, x=x, y=100 * coverage)
    if found.counts[cell] > 1:  # a share of one replicate varies no more than a yes or no would
        reach = 200 * np.sqrt(coverage * (1 - coverage) / found.counts[cell])
        low, high = (100 * coverage - reach).clip(min=0), (100 * coverage + reach).clip(max=100)
        sketch.add("error", "± 2 standard errors, at most", x=x, y1=low, y2=high)
    sketch.add("level", f"nominal {percent(scene.level)}", **horizontal([0, 1], 100 * scene.level))
    least = min(100 * coverage.min(initial=1) - 5, 100 * scene.level - 15)
    return sketch.frame(
        "Coverage along x",
        "This is the coverage at each x. A good average can hide places where the band often "
        "misses.",
        (0, 1),
        y_range=(max(least, 0), 100),
        x_label="first input x" if scene.dim > 1 else None,
    )
