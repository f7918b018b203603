"""The board in the browser: one component, which is sent only what has changed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from gpviz.assets import asset
from gpviz.figures.chart import Values, blueprint, values_of
from gpviz.figures.frame import Frame
from gpviz.figures.snapshot import Tile
from gpviz.shell.board import Look
from gpviz.shell.card import Card
from gpviz.shell.compat import Display


class Numbers:
    """All the arrays of one message, end to end. Bokeh would write each to the socket alone."""

    def __init__(self) -> None:
        self._arrays = [np.empty(0)]
        self._count = 0

    def take_from(self, value: Any) -> Any:
        """Return the value with each array of floats replaced by its place here and its shape."""
        if isinstance(value, dict):
            return {name: self.take_from(item) for name, item in value.items()}
        if isinstance(value, list):
            return [*map(self.take_from, value)]
        if not isinstance(value, np.ndarray):
            return value
        if value.dtype.kind == "U":
            return value.tolist()
        return {"numbers from": self.add(value.ravel()), "shape": [*value.shape]}

    def add(self, array: np.ndarray) -> int:
        """Append a flat array, and return the place where it starts."""
        self._arrays.append(array)
        self._count += array.size
        return self._count - array.size

    def joined(self) -> np.ndarray:
        """Return the one array to send."""
        return np.concatenate(self._arrays)


def _same(new: Any, old: Any) -> bool:
    if isinstance(new, dict) and isinstance(old, dict):
        return new.keys() == old.keys() and all(_same(new[name], old[name]) for name in new)
    if isinstance(new, list) and isinstance(old, list):
        return len(new) == len(old) and all(map(_same, new, old))
    if isinstance(new, np.ndarray) and isinstance(old, np.ndarray):
        return new.shape == old.shape and new.tobytes() == old.tobytes()
    return type(new) is type(old) and new == old


def _news(new: Mapping[str, Any], old: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in new.items() if not _same(value, old.get(name))}


@dataclass
class _Sent:
    """What the browser has of one tile. With another `identity`, it must build the tile again."""

    identity: object
    state: dict[str, Any] = field(default_factory=dict)
    slots: Mapping[str, str] = field(default_factory=dict)
    frame: Frame | None = None
    values: Values = field(default_factory=dict)


class BoardView(Display):
    """Shows tiles, and passes the gestures on a plot to its card.

    Nothing is sent until the browser asks, which it does each time it builds the component.
    """

    _esm = asset("slots.js", "gestures.js", "charts.js", "tiles.js", "opening.js", "board.js")
    _stylesheets: ClassVar[list[str]] = [asset("live_text.css", "start.css", "board.css")]

    def __init__(self, on_action: Callable[[str], None]) -> None:
        super().__init__(on_action, sizing_mode="stretch_both", margin=0)
        self.tiles: Sequence[Tile] = ()
        self._cards: Mapping[str, Card] = {}
        self._look = Look()
        self._sent: dict[str, _Sent] | None = None

    def show(self, tiles: Sequence[Tile], cards: Mapping[str, Card], look: Look) -> None:
        """Show these tiles. `cards` has the card of each that is a plot."""
        self.tiles = tiles
        self._cards = cards
        self._look = look
        self._send_news()

    def _handle_msg(self, message: Any) -> None:
        match message:
            case {"wants": "all"}:
                self._sent = {}
                self._send_news()
            case {"zooms": dict(zooms)}:
                for name in zooms.keys() & self._cards.keys() & (self._sent or {}).keys():
                    assert self._sent
                    self._cards[name].zoom = [ends and tuple(ends) for ends in zooms[name]]
                    self._sent[name].state["zoomed"] = any(zooms[name])
            case {"card": str(name)} if name in self._cards:
                self._cards[name].hear(message)
            case str():
                super()._handle_msg(message)

    def _send_news(self) -> None:
        if (before := self._sent) is None:
            return
        self._sent = {}
        news = {tile.name: self._news_of(tile, before.get(tile.name)) for tile in self.tiles}
        if any(news.values()) or [*news] != [*before]:
            numbers = Numbers()
            tiles = [{"name": name, **numbers.take_from(one)} for name, one in news.items()]
            chosen = bool(self._look.only) or self._look.asides is not None  # as in any lesson
            self._send_msg({"tiles": tiles, "numbers": numbers.joined(), "chosen": chosen})

    def _news_of(self, tile: Tile, sent: _Sent | None) -> dict[str, Any]:
        """Return what the browser lacks of a tile, and note it as sent."""
        assert self._sent is not None
        card = self._cards.get(tile.name)
        look = self._look
        news: dict[str, Any] = {}
        identity = (card, look.factor, look.dark) if card else tile.kind
        if sent is None or sent.identity != identity:
            sent = _Sent(identity)
            news["kind"] = tile.kind
            if card:
                news["blueprint"] = blueprint(card.layout, look.factor, look.dark)
                news["leader"] = card.leader and card.leader.layout.name
                news["zoom"] = [*card.zoom]
        self._sent[tile.name] = sent
        state: dict[str, Any] = {"columns": tile.columns, "stale": tile.stale}
        if card:
            state |= {"gesture": card.gesture, "zoomed": any(card.zoom), "main": tile.main}
        news |= _news(state, sent.state)
        sent.state = state
        if slots := _news(tile.slots, sent.slots):
            news["slots"] = slots
        sent.slots = tile.slots
        if card and card.frame is not sent.frame:
            values = values_of(card.layout, card.frame, look.factor)
            news["values"] = _news(values, sent.values)  # what is not sent costs no paint
            sent.frame, sent.values = card.frame, values
        return news
