"""A plot under its title, its one-line hint and its legend, and what a pointer does on it."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np

from gpviz.figures.board import same_inputs
from gpviz.figures.frame import ColourScale, Frame, Layer, Layout, Zoom
from gpviz.figures.markup import DRAG_TO_ZOOM, Slots, prose
from gpviz.figures.snapshot import Plot
from gpviz.figures.text import number

Place = tuple[float, float]  # in the plot's own coordinates
# It hears what was done, where, and the place of the dot under the pointer, if there is one.
EditHandler = Callable[[Literal["tap", "grab", "move"], Place, Place | None], None]

_BY_MOUSE = f'<span class="by-mouse">{DRAG_TO_ZOOM}</span>'  # a finger's drag scrolls the page
_MARKERS = {
    "circle": '<circle cx="6" cy="6" r="4"/>',
    "square": '<path d="M2 2h8v8H2z"/>',
    "triangle": '<path d="M6 1l5 9H1z"/>',
    "diamond": '<path d="M6 0l4 6-4 6-4-6z"/>',
}


def _swatch(layer: Layer, dark: bool) -> str:
    style = layer.style
    width = 20
    paint = f'fill="{style.colour(dark)}" opacity="{style.alpha}"'
    if layer.glyph == "dots":
        width = 12
        shape = f"<g {paint}>{_MARKERS[style.marker]}</g>"
    elif layer.glyph in ("line", "rule"):
        width, path = (20, "M0 6h20") if layer.glyph == "line" else (6, "M3 0v12")
        dash = " ".join(map(str, style.dash)) or "none"
        shape = (
            f'<path d="{path}" stroke="{style.colour(dark)}" stroke-width="{style.width}" '
            f'stroke-dasharray="{dash}" opacity="{style.alpha}"/>'
        )
    else:
        shape = f'<rect width="20" height="12" {paint}/>'
    return f'<svg width="{width}" height="12" aria-hidden="true">{shape}</svg>'


def _colour_bar(scale: ColourScale) -> str:
    colours = ",".join(scale.palette[:: len(scale.palette) // 16])
    bar = f'<i style="background:linear-gradient(90deg,{colours})"></i>'
    digits = next((d for d in range(2, 9) if number(scale.low, d) != number(scale.high, d)), 2)
    low = number(scale.low, digits)
    high = number(scale.high, digits)
    if scale.open_ended:
        return f"<span class=open>{low}{bar}≥{high}</span>"
    return f"<span>{low}{bar}{high}</span>"


def legend_of(frame: Frame, dark: bool) -> str:
    """Return the HTML of a frame's colour bar and legend."""
    keys = [f"<span>{_swatch(layer, dark)}{prose(text)}</span>" for layer, text in frame.legend]
    return (_colour_bar(frame.scale) if frame.scale else "") + "".join(keys)


def _words_of(frame: Frame, dark: bool) -> Slots:
    return {
        "title": f"<h2>{prose(frame.title)}</h2>",
        "switch": "",  # it has its place in the reading order here
        "hint": prose(frame.hint).replace(DRAG_TO_ZOOM, _BY_MOUSE),
        "legend": legend_of(frame, dark),
        "notes": prose(" ".join(frame.notes)),
    }


class Card:
    """One plot of a page, as the server knows it. The figure itself exists only in the browser.

    A card with a `leader` shares its x range and its crosshair, and a heat map its y range too.
    """

    def __init__(self, layout: Layout, leader: "Card | None") -> None:
        self.layout = layout
        self.leader = leader
        self.frame = Frame("No plot yet", "", x_range=(1, 10), y_range=(1, 10))
        self.zoom: Sequence[Place | None] = (None, None)  # the ends of each axis, if it is zoomed
        self._drawn_from: Sequence[object] = ()
        self._worded: tuple[Frame | None, bool, Slots] = None, False, {}
        self._click: Callable[[float, float], None] | None = None
        self._select: Callable[[np.ndarray], None] | None = None
        self._box: Callable[[Zoom], bool] = lambda _: False
        self._edit: EditHandler | None = None
        self._is_editing: Callable[[], bool] = lambda: False

    def draw(self, make_frame: Callable[..., Frame], *inputs: object) -> None:
        """Show `make_frame(*inputs)`, unless these very inputs are on show already."""
        if not same_inputs(inputs, self._drawn_from):
            self._drawn_from = inputs
            self.frame = make_frame(*inputs)

    def heading(self, dark: bool, switch: str, extra: str) -> Slots:
        """Return the heading. The HTML `switch` stands beside the title, and `extra` at the end."""
        if self._worded[0] is not self.frame or self._worded[1] != dark:
            self._worded = self.frame, dark, _words_of(self.frame, dark)
        words = self._worded[2]
        return {**words, "switch": switch, "notes": f"{words['notes']} {extra}".strip()}

    @property
    def plot(self) -> Plot:
        """What the card shows, with its zoom."""
        x, y = self.zoom
        zoom = (x or self.frame.x_range, y or self.frame.y_range) if x or y else None
        return Plot(self.layout, self.frame, zoom)

    def on_click(self, handle: Callable[[float, float], None]) -> None:
        """Call `handle` with the x and y of each click or tap within the axes."""
        self._click = handle

    def on_select(self, handle: Callable[[np.ndarray], None]) -> None:
        """Call `handle` with the rows within each box that is dragged, or under each tap."""
        self._select = handle

    def on_box(self, handle: Callable[[Zoom], bool]) -> None:
        """Show `handle` each such box first. If it returns true, no rows are selected."""
        self._box = handle

    def on_edit(self, handle: EditHandler, active: Callable[[], bool]) -> None:
        """Call `handle` with each tap, and each step of dragging a dot, while it is `active`."""
        self._edit = handle
        self._is_editing = active

    @property
    def gesture(self) -> str:
        """What the browser is to report: "edit", "click", "select" or nothing."""
        if self._is_editing():
            return "edit"
        return "click" if self._click else "select" if self._select else ""

    def hear(self, event: dict[str, Any]) -> None:
        """Pass on a gesture from the browser, unless the card has stopped listening to it."""
        match self.gesture, event:
            case "click", {"did": "tap", "at": [x, y]} if self._click:
                self._click(float(x), float(y))
            case "select", {"did": "box", "x": x_ends, "y": y_ends} if self._select:
                box = (
                    (float(min(x_ends)), float(max(x_ends))),
                    (float(min(y_ends)), float(max(y_ends))),
                )
                data = self.frame.binned or self.frame.data.get("data")
                if not self._box(box) and data and "row" in data:
                    inside = _between(data["x"], *x_ends) & _between(data["y"], *y_ends)
                    self._select(np.asarray(data["row"], dtype=int)[inside])
            case "edit", {"did": "tap" | "grab" | "move" as did, "at": [x, y]} if self._edit:
                self._edit(did, (float(x), float(y)), event.get("dot"))


def _between(values: Any, one_end: float, other_end: float) -> np.ndarray:
    values = np.asarray(values, dtype=float)
    return (values - one_end) * (other_end - values) >= 0
