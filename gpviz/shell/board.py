"""The cards of a page. Each is built as it comes on view, and then only has its data swapped."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import panel as pn

from gpviz.figures.chart import Chart
from gpviz.figures.frame import Frame, Layout
from gpviz.figures.snapshot import Tile
from gpviz.settings.base import Settings
from gpviz.shell.card import CARD_STYLE, Card
from gpviz.shell.live import LiveText, button
from gpviz.shell.scheduler import Part

RESET_ZOOM = "reset zoom"


@dataclass(frozen=True)
class Look:
    dark: bool = False
    factor: float = 1  # for type and lines
    only: tuple[str, ...] = ()  # the plots that a lesson wants


class Board:
    """After `begin`, each card asked for joins `on_view`. Widths are in twelfths."""

    def __init__(
        self,
        on_action: Callable[[str], None],
        on_chart: Callable[[Chart], None],
        redraw: Callable[[], None],
    ) -> None:
        self._on_action, self._on_chart, self._redraw = on_action, on_chart, redraw
        self.cards: dict[str, Card] = {}
        self._texts: dict[str, Any] = {}
        self._zoomed, self._look = False, Look()
        self._placed: dict[str, tuple[Any, int]] = {}
        self.offered: list[str] = []  # the names of all cards, whatever a lesson leaves out

    @property
    def dark(self) -> bool:
        return self._look.dark

    @property
    def on_view(self) -> list[Any]:
        return [panel for panel, _ in self._placed.values()]

    def begin(self, settings: Settings, look: Look) -> None:
        if (look.factor, look.only) != (self._look.factor, self._look.only):
            self.cards, self._zoomed = {}, False
        self._settings, self._look, self._placed = settings, look, {}

    def end(self) -> None:
        """Forget the cards that have left. Put back, their axes would still span the old data."""
        for name in self.cards.keys() - self._placed.keys():
            self._zoomed &= not self.cards.pop(name).chart.layout.zoomable
        self.offered = [*self._placed][1:]
        if wanted := [name for name in dict.fromkeys(self._look.only) if name in self.offered]:
            rows = [12] * len(wanted) if len(wanted) < 3 else [12] * (len(wanted) % 2)
            widths = zip_longest(wanted, rows, fillvalue=6)
            top = dict([next(iter(self._placed.items()))])
            self._placed = top | {str(k): (self._placed[str(k)][0], int(w)) for k, w in widths}
        for panel, columns in self._placed.values():
            panel.styles = {
                "--columns": str(columns),
                "--narrow-columns": "6" if columns == 3 else "12",
            }

    def tiles(self) -> list[Tile]:
        return [
            self.cards[name].tile(columns)
            if name in self.cards
            else Tile(name, panel[0].kind, columns, panel[0].slots, stale=panel[0].stale)
            for name, (panel, columns) in self._placed.items()
        ]

    def card(self, layout: Layout, columns: int, linked_to: Layout | None = None) -> Card:
        if layout.name not in self.cards or self.cards[layout.name].chart.layout != layout:
            in_view = linked_to and linked_to.name in (self._look.only or self.cards)
            leader = self.cards[linked_to.name].chart if linked_to and in_view else None
            chart = Chart(layout, leader, self._look.factor)
            self.cards[layout.name] = Card(chart, self._on_action)
            self._on_chart(chart)
            if layout.zoomable:
                chart.on_zoom(self._note_zoom)
        self._placed[layout.name] = self.cards[layout.name].panel, columns
        return self.cards[layout.name]

    def plot(
        self,
        layout: Layout,
        columns: int,
        part: Part,
        frame: Callable[..., Frame],
        *inputs: Any,
        switch: str = "",
        linked_to: Layout | None = None,
        lagging: bool = False,
    ) -> None:
        """`frame(*inputs)` if the part is current, and else what was there before, faded.

        A `lagging` plot also draws a result that is a step behind, so that it moves during a drag.
        """
        card = self.card(layout, columns, linked_to)
        if part.current or (lagging and part.value):
            card.draw(frame, *inputs)
        switch += self.reset_button() * layout.zoomable
        card.dress(self.dark, not part.current, switch, self.more_time(part))

    def text(
        self, name: str, kind: str, slots: Mapping[str, str] | None, stale: bool, columns: int = 12
    ) -> None:
        """Without slots, it keeps those that it has."""
        if name not in self._texts:
            sheet = kind == "sheet"
            self._texts[name] = pn.Column(
                LiveText(self._on_action, kind=kind),
                sizing_mode="stretch_both" if sheet else "stretch_width",
                stylesheets=[CARD_STYLE],
                css_classes=["scrolling"] * sheet,
            )
        text = self._texts[name][0]
        text.param.update(slots=dict(slots or text.slots), stale=stale)
        self._placed[name] = self._texts[name], columns

    def more_time(self, part: Part) -> str:
        """A button for the next larger budget, if this part ran out of its own."""
        if not (part.finished and part.current and getattr(part.value, "over_budget", False)):
            return ""
        budget = self._settings.parameter("sweep_budget")
        enough = max(self._settings.in_effect()["sweep_budget"], budget.default)
        more = next((stop for stop in budget.stops if stop > enough), None)
        return button(f"Allow {more:g} s", f"sweep_budget={more}") if more else ""

    def _note_zoom(self, zoomed: bool) -> None:
        self._zoomed = zoomed
        self._redraw()

    def reset_button(self) -> str:
        return button("Reset zoom", RESET_ZOOM) * self._zoomed

    def reset_zoom(self) -> None:
        if self._zoomed:
            self._zoomed = False
            for card in self.cards.values():
                card.chart.reset_zoom()
