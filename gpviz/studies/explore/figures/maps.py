"""Heat maps over the unit square, with the design on top."""

import math

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, ColourScale, Columns, Frame, Layer, Layout, span, unit_image
from gpviz.figures.sketch import dot_size
from gpviz.figures.text import number
from gpviz.studies.explore.band import BandResult
from gpviz.studies.explore.figures import outside

_IMAGE = Layer("image", styles.MODEL, "map")
_DATA = Layer("dots", styles.DATA, "data")
_WORST = Layer("dots", styles.MISS, "worst")
_TICKS = (0, 0.25, 0.5, 0.75, 1)

_PALETTES = {
    "truth": styles.VALUE_PALETTE,
    "mean": styles.VALUE_PALETTE,
    "sd": styles.SD_PALETTE,
    "score": styles.SCORE_PALETTE,
}
_LABELS = {"truth": "f", "mean": "mean of f", "sd": "sd of f", "score": "standard score"}

MAPS = {
    name: Layout(
        f"{name}_map",
        (_IMAGE, outside.FRAME, _DATA, _WORST),
        Axis("x", ticks=_TICKS),
        Axis("y", ticks=_TICKS),
        tooltip=f"{name} @image at ($x, $y)",
        zoomable=True,
        hovered=0,
        palette=palette,
    )
    for name, palette in _PALETTES.items()
}


def map_frame(name: str, result: BandResult, hides_truth: bool) -> Frame:
    """Show the map called "truth", "mean", "sd" or "score", with the design on top."""
    curve = result.curve
    assessment = result.assessment
    values = getattr(curve, name)
    data: dict[str, Columns] = {"data": {"x": result.points[:, 0], "y": result.points[:, 1]}}
    if name == "score":
        values = np.where(curve.certain, np.nan, values)
        limits = 0.0, 2 * assessment.threshold
        data["worst"] = dict(zip("xy", np.array(assessment.max_score_at)[:, None], strict=True))
    elif name == "sd":
        limits = span(curve.sd, [0])
    else:
        limits = span(curve.mean) if hides_truth else span(curve.truth, curve.mean)
    data["map"] = unit_image(values.reshape(math.isqrt(len(values)), -1))
    legend = [(_WORST, "worst")] if name == "score" else [(_DATA, "data")]
    if result.regions:
        data["outside"] = outside.frame(result.design_range)
        legend.append((outside.FRAME, outside.LABEL))
    title, hint = {
        "truth": ("Truth", "The model sees only the dots."),
        "mean": ("Posterior mean", "A good fit looks like the truth."),
        "sd": ("Posterior sd of f", "The model expects errors of this size."),
        "score": (
            "Standard scores",
            f"The band misses where they exceed {number(assessment.threshold)}.",
        ),
    }[name]
    return Frame(
        title,
        hint,
        data,
        legend=legend,
        scale=ColourScale(_PALETTES[name], *limits, label=_LABELS[name]),
        dot_size=dot_size(len(result.points)) - 1,
    )
