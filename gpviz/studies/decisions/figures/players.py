"""Who can appear on a plot, and how each is drawn and named."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Glyph, Layer

EVALUATIONS = Axis("evaluations")
NAMES = {"model": "this model", "rival": "rival", "jittered": "float64 with a jitter", "you": "you"}
STYLES = {
    "model": styles.MODEL,
    "rival": styles.RIVAL,
    "jittered": styles.JITTER,
    "you": styles.YOU,
}


def layers(glyph: Glyph, *players: str, suffix: str = "") -> dict[str, Layer]:
    """Make a layer for each player, whose source has its name and the suffix."""
    alpha = styles.RIBBON.alpha if glyph == "area" else 1.0
    return {
        name: Layer(glyph, replace(STYLES[name], alpha=alpha), name + suffix) for name in players
    }


def legend(lines: Mapping[str, Layer], present: Mapping[str, Any]) -> list[tuple[Layer, str]]:
    """Return the legend's entries of the players who are present."""
    return [(lines[name], NAMES[name]) for name in present]
