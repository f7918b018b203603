"""One HTML file that needs no server and no network, with all that it can show inside."""

import json
import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from bokeh.document import Document
from bokeh.embed import file_html
from bokeh.models import ColumnDataSource, CustomJS
from bokeh.util.paths import static_path
from numpy.typing import ArrayLike

from gpviz.assets import asset
from gpviz.figures.chart import Chart, values_of
from gpviz.figures.snapshot import Plot, Tile
from gpviz.version import VERSION

_NEEDS_A_SERVER = re.compile(r"<button.*?</button>|\b(?:Click|Drag) [^.<]*\.")


@dataclass(frozen=True)
class Stop:
    """A stop is one position of the slider, with all that the page shows there."""

    label: str
    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Chapter:
    """A chapter is a scene at every stop of one slider, or at one stop if it has no `slider`."""

    stops: Sequence[Stop]
    settings: str  # the others, which the file quotes
    slider: str = ""  # its label
    start: int = 0  # the stop at which it opens
    text: Mapping[str, str] = field(default_factory=dict)  # the slots of a lesson's step
    forward: str = ""  # the label of the button to the next chapter


class _Charts:
    """This holds a chart for each layout, and their data, in which equal arrays are kept once."""

    def __init__(self) -> None:
        self.made: list[Chart] = []
        self._stored: dict[Hashable, ColumnDataSource] = {}

    def _kept(self, data: Mapping[str, ArrayLike]) -> ColumnDataSource:
        key = tuple((k, np.shape(v), np.asarray(v).tobytes()) for k, v in data.items())
        if key not in self._stored:
            self._stored[key] = ColumnDataSource(dict(data))
        return self._stored[key]

    def state_of(self, plot: Plot) -> dict[str, object]:
        """Return what the browser needs to show a plot: its chart, its data and its looks."""
        layout = replace(plot.layout, zoomable=False, selectable=False)
        layouts = [chart.layout for chart in self.made]
        if layout not in layouts:
            self.made.append(Chart(layout))
        place = [*layouts, layout].index(layout)
        parts = self.made[place].parts
        swaps, looks = [], []
        for name, values in values_of(layout, plot.frame).items():
            if "data" in values:
                swaps.append([parts[name], self._kept(values["data"])])
            else:
                looks.append([parts[name], values])
        return {"chart": place, "swaps": swaps, "looks": looks}


def _text(tile: Tile) -> str:
    slots = (
        f'<div class="{name}">{_NEEDS_A_SERVER.sub("", html).strip()}</div>'
        for name, html in tile.slots.items()
        if name != "switch"
    )
    return f'<div class="{tile.kind}">{"".join(slots)}</div>'


def _words_of(chapter: Chapter) -> dict[str, object]:
    return {
        "stops": [
            {"label": stop.label, "tiles": [[tile.columns, _text(tile)] for tile in stop.tiles]}
            for stop in chapter.stops
        ],
        "settings": chapter.settings,
        "slider": chapter.slider,
        "place": chapter.start,
        "text": "".join(f'<div class="{name}">{html}</div>' for name, html in chapter.text.items()),
        "forward": chapter.forward,
    }


def html_of(title: str, chapters: Sequence[Chapter], start: int = 0) -> bytes:
    """Return the HTML file, which opens at the chapter numbered `start`."""
    charts = _Charts()
    document = Document()
    states = [
        [[tile.plot and charts.state_of(tile.plot) for tile in stop.tiles] for stop in one.stops]
        for one in chapters
    ]
    if not charts.made:  # Bokeh runs the script only for a document with a root
        document.add_root(ColumnDataSource())
    for chart in charts.made:
        document.add_root(chart.figure)
    # As JSON, since Bokeh would load MathJax for text that looks like a formula.
    arguments = {"states": states, "texts": json.dumps([*map(_words_of, chapters)]), "start": start}
    document.js_on_event("document_ready", CustomJS(args=arguments, code=asset("standalone.js")))
    variables = {
        "library": (static_path() / "js" / "bokeh.min.js").read_text(encoding="utf-8"),
        "style": asset("live_text.css", "lessons.css", "standalone.css"),
        "version": VERSION,
    }
    return file_html(
        document,
        None,  # its own would bring along what Panel has registered
        title,
        template=asset("standalone.html"),
        template_variables=variables,
    ).encode()
