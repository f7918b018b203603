"""The tiles of a page: which are on view, how wide each is, and what it shows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from gpviz.execution.job import Part
from gpviz.figures.board import Board
from gpviz.figures.frame import Frame, Layout
from gpviz.figures.markup import button, has_table, without_asides
from gpviz.figures.snapshot import Tile
from gpviz.settings.base import Settings
from gpviz.shell.card import Card


@dataclass(frozen=True)
class Look:
    """How a window wants its page drawn."""

    dark: bool = False
    factor: float = 1  # for type and lines
    only: tuple[str, ...] = ()  # the plots that a lesson wants
    asides: tuple[str, ...] | None = None  # the optional words that it wants, or None for all


def _with_only(tile: Tile, asides: tuple[str, ...]) -> Tile:
    """Take out of a tile the optional words that a lesson does not want."""
    unwanted = set() if "hints" in asides else {"hint"}
    if tile.kind in ("banner", "headline") and "notes" not in asides:
        unwanted = {"theory", "notes"}
    slots = {name: "" if name in unwanted else text for name, text in tile.slots.items()}
    return replace(tile, slots=without_asides(slots, asides))


class LiveBoard(Board):
    """The board of a page. What is drawn between `begin` and `end` gives its `tiles`.

    `on_card` is called with each card when it is made.
    """

    def __init__(self, on_card: Callable[[Card], None]) -> None:
        self._on_card = on_card
        self._look = Look()
        self._texts: dict[str, Mapping[str, str]] = {}
        # Makers of tiles, so that no frame is made for a plot that a lesson leaves out.
        self._offers: dict[str, Callable[[], Tile]] = {}
        self._tiles: list[Tile] = []
        self._earlier: dict[str, Card] = {}
        self.by_name: dict[str, Card] = {}
        self.offered: list[str] = []  # the names of all cards, whatever a lesson leaves out

    def begin(self, settings: Settings, look: Look) -> None:
        """Start to draw the page afresh. Cards that are drawn again are reused."""
        if look.only != self._look.only:
            self.by_name = {}
        self._settings = settings
        self._look = look
        self._offers = {}

    def end(self) -> None:
        """Make the tiles that are on view, and forget the cards that have left."""
        self.offered = [*self._offers][1:]
        wanted = [name for name in dict.fromkeys(self._look.only) if name in self.offered]
        names = [next(iter(self._offers)), *wanted] if wanted else [*self._offers]
        self._earlier, self.by_name = self.by_name, {}
        # In the order of drawing, in which a leader comes before those that follow it.
        made = {name: make() for name, make in self._offers.items() if name in names}
        # Of a lesson's choice, one or two get a row each, and more go in pairs.
        full_rows = len(wanted) if len(wanted) < 3 else len(wanted) % 2
        if len(wanted) == 2 and any(card.layout.square for card in self.by_name.values()):
            full_rows = 0
        for place, name in enumerate(wanted):
            made[name] = replace(made[name], columns=12 if place < full_rows else 6)
        self._tiles = [made[name] for name in names]
        if (asides := self._look.asides) is not None:
            kept = self._tiles if "headline" in asides else self._tiles[1:]
            self._tiles = [_with_only(tile, asides) for tile in kept]

    def tiles(self) -> list[Tile]:
        """Return what is on view, in reading order, as plain data."""
        return [
            replace(tile, plot=self.by_name[tile.name].plot) if tile.name in self.by_name else tile
            for tile in self._tiles
        ]

    def plot(
        self,
        layout: Layout,
        columns: int,
        part: Part,
        frame: Callable[..., Frame],
        *inputs: object,
        switch: str = "",
        linked_to: Layout | None = None,
        lagging: bool = False,
        main: bool = False,
    ) -> None:
        def make() -> Tile:
            card = self._card(layout, linked_to)
            if part.current or (lagging and part.value):
                card.draw(frame, *inputs)
            heading = card.heading(self._look.dark, switch, self._more_time(part))
            first = main and not self._look.only  # a lesson has chosen its own order
            return Tile(layout.name, "card", columns, heading, stale=not part.current, main=first)

        self._offers[layout.name] = make

    def _card(self, layout: Layout, linked_to: Layout | None) -> Card:
        leader = self.by_name.get(linked_to.name) if linked_to else None
        card = self._earlier.get(layout.name)
        if card is None or card.layout != layout or card.leader is not leader:
            card = Card(layout, leader)
            self._on_card(card)
        self.by_name[layout.name] = card
        return card

    def text(
        self, name: str, kind: str, slots: Mapping[str, str] | None, stale: bool, columns: int = 12
    ) -> None:
        shown = self._texts[name] = dict(slots or self._texts.get(name, {}))
        if kind == "sheet":
            fresh = has_table(shown) and not stale
            shown["switch"] = button("CSV", f"table:{name}") if fresh else ""
        self._offers[name] = partial(Tile, name, kind, columns, shown, stale=stale)

    def _more_time(self, part: Part) -> str:
        """Return a button for the next larger budget, if this part ran out of its own."""
        if not (part.finished and part.current and getattr(part.value, "over_budget", False)):
            return ""
        budget = self._settings.parameter("sweep_budget")
        enough = max(self._settings.in_effect()["sweep_budget"], budget.default)
        more = next((stop for stop in budget.stops if stop > enough), None)
        return button(f"Allow {more:g} s", f"sweep_budget={more}") if more else ""

    def reset_zoom(self) -> None:
        """Bring every plot back to its whole range."""
        for card in self.by_name.values():
            card.zoom = (None, None)
