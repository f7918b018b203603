"""The findings on outputs that are no smooth quantity: placeholders, and angles that wrap."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from gpviz.findings.finding import Finding
from gpviz.findings.registry import KINDS, Kind, kind_named
from gpviz.model.dataset import Dataset
from gpviz.model.spec import Analysis
from gpviz.tables.table import in_runs, quoted

_FEWEST_OTHERS = 8  # distinct outputs
_MOST_PLACEHOLDERS = 0.4  # of the rows
_GAP_OF_A_PLACEHOLDER = 5  # ranges of the other outputs
_RANGES_OF_ANGLES = {
    (0.0, 360.0): "360°",
    (-180.0, 180.0): "±180°",
    (0.0, 2 * math.pi): "2π",
    (-math.pi, math.pi): "±π",
    (0.0, 24.0): "24 hours",
}
_NEAR_AN_END = 0.08  # of a turn
_MOST_SITES = 2000


def placeholder_findings(analysis: Analysis, dataset: Dataset) -> Iterator[Finding]:
    """Find one extreme value that several rows share, as runs that failed are often recorded."""
    y = dataset.observed
    for extreme in (y.max(), y.min()):
        is_marked = y == extreme
        others = y[~is_marked]
        is_repeated = len(np.unique(dataset.site_of[is_marked])) > 1
        if not is_repeated or is_marked.mean() > _MOST_PLACEHOLDERS:
            continue
        is_apart = np.abs(others - extreme).min() > _GAP_OF_A_PLACEHOLDER * np.ptp(others)
        if is_apart and len(np.unique(others)) >= _FEWEST_OTHERS:
            lines = dataset.lines[is_marked].tolist()
            yield Finding(
                "outliers",
                f"Rows {in_runs(lines)} all have the value {extreme:g}, while the others lie "
                f"between {others.min():.4g} and {others.max():.4g}. That looks like a "
                "placeholder for a failed run or a missing value, and it dominates the fit.",
                {"exclude": sorted({*map(int, analysis.exclude), *lines})},
                "Leave them out",
            )
            return


def _differences_between_neighbours(dataset: Dataset) -> np.ndarray:
    rows = dataset.first_rows[:_MOST_SITES]
    x, y = dataset.standard(dataset.x[rows]), dataset.observed[rows]
    count = min(2 * len(dataset.inputs) + 8, len(rows) // 4 + 1)
    return np.abs(y[KDTree(x).query(x, count + 1)[1][:, 1:]] - y[:, None]).ravel()


def wrap_findings(dataset: Dataset) -> Iterator[Finding]:
    """Find an output that fills an angle's range, and jumps from one end of it to the other."""
    y = dataset.observed
    for (low, high), name in _RANGES_OF_ANGLES.items():
        turn, margin = high - low, _NEAR_AN_END * (high - low)
        slack = 1e-3 * turn  # for a rounded π
        fills_it = low - slack <= y.min() < low + margin and high - margin < y.max() <= high + slack
        if not fills_it or len(np.unique(y)) < _FEWEST_OTHERS:
            continue
        steps = _differences_between_neighbours(dataset) / turn
        round_the_circle = np.minimum(steps, 1 - steps)
        jumps, halves = np.sum(steps > 0.8), np.sum(round_the_circle > 0.35)
        if jumps > 2 * halves and np.mean(round_the_circle**2) < 0.6 * np.mean(steps**2):
            yield Finding(
                "wraps",
                f"{quoted(dataset.output.name)} looks like an angle or a phase that wraps at "
                f"{name}: neighbouring rows jump from one end of its range to the other. The "
                "model treats that as a discontinuity, so its predictions there can be off by "
                "half a turn.",
            )
            return


def with_root_causes(analysis: Analysis, dataset: Dataset, found: list[Finding]) -> list[Finding]:
    """Add the findings on odd outputs, and drop those that only follow from another."""
    if placeholders := [*placeholder_findings(analysis, dataset)]:
        return [*placeholders, *(one for one in found if one.verdict or one.kind == "few_rows")]
    found = [*wrap_findings(dataset), *found]
    symptoms = {kind for one in found for kind in kind_named(one.kind).symptoms}
    return [one for one in found if one.kind not in symptoms]


KINDS["wraps"] = Kind(
    {
        "": (
            "Fit the sine and the cosine of the angle as two outputs. If the angles avoid some "
            "direction, it is enough to shift them so that they wrap there."
        ),
    },
    symptoms=(
        "skewed",
        "outliers",
        "nonstationary",
        "varying_noise",
        "periodic",
        "input_scale",
        "heavy_tails",
        "below_zero",
        "variogram",
    ),
    is_uneven=True,
)
