"""The HTML of a static page, with its scripts and data either inside it or in files beside it."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from bokeh.util.paths import static_path
from jinja2 import Environment

from gpviz.assets import asset
from gpviz.figures.font import font_face
from gpviz.figures.markup import Slots
from gpviz.shell.site.unit import Unit
from gpviz.version import VERSION

_ENVIRONMENT = Environment(autoescape=True)
_ENVIRONMENT.policies["json.dumps_kwargs"] = {"sort_keys": False}  # slots are in reading order
_TEMPLATE = _ENVIRONMENT.from_string(asset("site.html"))
_SCRIPTS = ("slots.js", "gestures.js", "charts.js", "tiles.js", "fit.js", "site.js")
_STYLES = ("live_text.css", "start.css", "board.css", "lessons.css", "site.css")


@cache
def _shared() -> dict[str, str]:
    """Return what all pages use, by the name of its file."""
    return {
        "site.css": f"{font_face()}\n{asset(*_STYLES)}",
        "bokeh.min.js": (static_path() / "js" / "bokeh.min.js").read_text(encoding="utf-8"),
        "site.js": f"(() => {{\n{asset(*_SCRIPTS)}\n}})()",
        "opening.js": asset("opening.js") + "\nplayOpening(document.querySelector('.start'))",
    }


@dataclass
class Writer:
    """It writes pages. Unless they are to `stand_alone`, it collects the `files` that they need."""

    stand_alone: bool
    files: dict[str, str] = field(default_factory=dict)

    def _linked(self, name: str, content: str) -> str:
        """Return a file's address, which changes with its content so that no cache is stale."""
        self.files[name] = content
        return f"{name}?{hashlib.sha256(content.encode()).hexdigest()[:8]}"

    def _render(self, scripts: tuple[str, ...], **values: Any) -> str:
        def place(name: str) -> str:
            content = _shared()[name]
            return content if self.stand_alone else self._linked(f"assets/{name}", content)

        return _TEMPLATE.render(
            inside=self.stand_alone,
            style=place("site.css"),
            scripts=[*map(place, scripts)],
            version=VERSION,
            **values,
        )

    def index(self, slots: Slots) -> str:
        """Write the page that lists the lessons."""
        return self._render(("opening.js",), title="gpviz", gallery=slots)

    def page(
        self,
        unit: Unit,
        name: str,
        start: int = 0,
        about: str = "",
        onward: Mapping[str, str] | None = None,
    ) -> str:
        """Write a unit's page, which opens at the place `start`.

        `about` is plain text for its foot. `onward` has the "label" and "address" of its last link.
        """
        grids, inside = [], {}
        for number, grid in enumerate(unit.grids, 1):
            packs = []
            for part, text in enumerate(grid.packs):
                key = f"data/{name}-{number}-{part}.js"
                script = f"gpvizPacks[{json.dumps(key)}] = {json.dumps(text)}"
                inside[key] = text
                packs.append(key if self.stand_alone else self._linked(key, script))
            controls = {"controls": grid.controls, "cells": grid.cells, "starts": grid.starts}
            grids.append({**controls, "packs": packs, "sizes": [*map(len, grid.packs)]})
        course = {"places": unit.places, "grids": grids, "start": start, "onward": onward}
        course["packs"] = inside if self.stand_alone else {}
        return self._render(
            ("bokeh.min.js", "site.js"), title=unit.title, course=course, about=about
        )
