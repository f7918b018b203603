"""What a page shows at many positions of its controls, packed into a few compressed scripts."""

import base64
import json
import re
import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpviz.figures.chart import blueprint, values_of
from gpviz.figures.snapshot import Tile
from gpviz.shell.board_view import Numbers

# An instruction is a sentence that starts with one of these words.
_INSTRUCTION = re.compile(
    r"\b(?:Click|Drag|Press|Tap|Switch to) (?:[^.<]|\.(?=[^\s<])|</?(?:b|sub|sup)>)*\. ?"
)
_CELL_AS_BUTTON = re.compile(r"(<td[^>]*>)<button[^>]*aria-pressed[^>]*>(.*?)</button>")
_NEEDS_A_SERVER = re.compile(r'<button.*?</button>| data-values="[^"]*"', re.DOTALL)
_DROPPED_BITS = 7  # of float32's 24, which leaves five digits
_UNSEEN = 1e-4  # of an array's range, which is less than a pixel


def without_controls(html: str) -> str:
    """Take the buttons out of a slot, and the sentences that ask for a gesture."""
    return _INSTRUCTION.sub("", _NEEDS_A_SERVER.sub("", _CELL_AS_BUTTON.sub(r"\1\2", html))).strip()


def rounded(values: np.ndarray) -> np.ndarray:
    """Round to five digits, which compress well, unless a plot could show the difference."""
    dropped = np.uint64(29 + _DROPPED_BITS)
    finite = np.isfinite(values)
    bits = np.where(finite, values, 0).astype(float).view(np.uint64)
    near = (((bits >> dropped - np.uint64(1)) + np.uint64(1)) >> np.uint64(1) << dropped).view(
        float
    )
    if not finite.any() or np.abs(near - values)[finite].max() > _UNSEEN * np.ptp(values[finite]):
        return values
    return np.where(finite, near, values)


class _StoredOnce(Numbers):
    """The arrays of a pack, rounded, with equal ones stored once."""

    def __init__(self) -> None:
        super().__init__()
        self._starts: dict[bytes, int] = {}

    def add(self, array: np.ndarray) -> int:
        if (key := array.tobytes()) not in self._starts:
            self._starts[key] = super().add(rounded(array))
        return self._starts[key]


class Pack:
    """Some frames, each a list of tiles in the form that `tiles.js` shows."""

    def __init__(self) -> None:
        self._numbers = _StoredOnce()
        self._blueprints: dict[str, int] = {}
        self.frames: list[dict[str, Any]] = []

    def _tile(self, tile: Tile) -> dict[str, Any]:
        slots = {name: without_controls(html) for name, html in tile.slots.items() if name != "csv"}
        entry = {"name": tile.name, "kind": tile.kind, "columns": tile.columns, "slots": slots}
        if not tile.plot:
            return entry
        layout = replace(tile.plot.layout, zoomable=False, selectable=False)
        chart = self._blueprints.setdefault(blueprint(layout, 1, False), len(self._blueprints))
        values = self._numbers.take_from(values_of(layout, tile.plot.frame))
        return {**entry, "chart": chart, "values": values, "stale": tile.stale}

    def add(self, tiles: Sequence[Tile], hidden: Sequence[int]) -> int:
        """Add a frame, with the places of the controls that do not apply. Return its place."""
        self.frames.append({"tiles": [*map(self._tile, tiles)], "hidden": [*hidden]})
        return len(self.frames) - 1

    def compressed(self, effort: int = 9) -> bytes:
        """Return a line of JSON and then the numbers, deflated.

        The numbers go byte by byte: the first of each, then the second, and so on. Those of a
        smooth curve then repeat, and those that the rounding has cleared take no room.
        """
        text = json.dumps({"blueprints": [*self._blueprints], "frames": self.frames})
        planes = self._numbers.joined().astype("<f8").view(np.uint8).reshape(-1, 8).T
        return zlib.compress(text.encode() + b"\n" + planes.tobytes(), effort)

    def text(self) -> str:
        """Return the compressed pack as text that can stand in a script."""
        return base64.b64encode(self.compressed()).decode()
