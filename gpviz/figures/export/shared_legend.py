"""Plots made ready for one figure in a paper: without cursors, and with one legend for all."""

from collections.abc import Sequence
from dataclasses import replace
from string import ascii_lowercase
from typing import NamedTuple

from gpviz.figures.frame import Layer
from gpviz.figures.holoviews.elements import legend_entries
from gpviz.figures.snapshot import Plot


class Entry(NamedTuple):
    """One line of the legend, with the panel and the label from which to take its key."""

    text: str
    layer: Layer
    panel: int
    label: str


def letter_of(panel: int) -> str:
    """Return a panel's letter, in brackets."""
    return f"({ascii_lowercase[panel % 26] * (1 + panel // 26)})"


def for_a_paper(plot: Plot, prefix: str) -> Plot:
    """Leave out the marks that only show where a page's controls are, and prefix the title."""
    frame, cursors = plot.frame, {one.source for one in plot.layout.layers if one.is_cursor}
    frame = replace(
        frame,
        title=f"{prefix} {frame.title}".strip(),
        data={source: data for source, data in frame.data.items() if source not in cursors},
        legend=[(layer, text) for layer, text in frame.legend if layer.source not in cursors],
    )
    return replace(plot, frame=frame)


def shared_entries(plots: Sequence[Plot], names: Sequence[str]) -> list[Entry]:
    """List each entry once. If a look or a text has two meanings, each names its panels."""
    found: dict[tuple[object, str], list[Entry]] = {}
    for panel, plot in enumerate(plots):
        for label, layer in legend_entries(plot.frame).items():
            look = layer.glyph, layer.style
            found.setdefault((look, label), []).append(Entry(label, layer, panel, label))
    entries = []
    for (own_look, label), same in found.items():
        panels = [one.panel for one in same]
        is_ambiguous = any(
            (its_look == own_look) != (text == label) and [one.panel for one in others] != panels
            for (its_look, text), others in found.items()
        )
        where = f", in {' and '.join(names[panel] for panel in panels)}" if is_ambiguous else ""
        entries.append(same[0]._replace(text=f"{label.rstrip()}{where}"))
    return entries
