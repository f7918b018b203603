"""One HTML file that needs no server and no network, with every stop of one slider inside."""

import json
import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from bokeh.document import Document
from bokeh.embed import file_html
from bokeh.models import ColumnDataSource, CustomJS
from bokeh.util.paths import static_path
from numpy.typing import ArrayLike

from gpviz.assets import asset
from gpviz.figures.chart import Chart
from gpviz.figures.snapshot import Plot, Tile

_NEEDS_A_SERVER = re.compile(r"<button.*?</button>|\b(?:Click|Drag) [^.<]*\.")


@dataclass(frozen=True)
class Stop:
    """A stop is one position of the slider, with all that the page shows there."""

    label: str
    tiles: Sequence[Tile]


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
        chart = self.made[place]
        chart.show(plot.frame)
        swaps = [[source, self._kept(source.data)] for source in chart.sources.values()]
        return {"chart": place, "swaps": swaps, "looks": chart.looks(plot.frame)}


def _text(tile: Tile) -> str:
    slots = (
        f'<div class="{name}">{_NEEDS_A_SERVER.sub("", html).strip()}</div>'
        for name, html in tile.slots.items()
        if name != "switch"
    )
    return f'<div class="{tile.kind}">{"".join(slots)}</div>'


def html_of(title: str, slider: str, stops: Sequence[Stop], start: int, scene: str) -> bytes:
    """Return the HTML file, whose `slider` opens at the stop numbered `start`.

    `scene` is the text of the other settings, which the file quotes.
    """
    charts = _Charts()
    document = Document()
    states = [
        [charts.state_of(tile.plot) if tile.plot else None for tile in stop.tiles] for stop in stops
    ]
    texts = [
        {"label": stop.label, "tiles": [[tile.columns, _text(tile)] for tile in stop.tiles]}
        for stop in stops
    ]
    for chart in charts.made:
        document.add_root(chart.figure)
    # As JSON, since Bokeh would load MathJax for text that looks like a formula.
    arguments = {"states": states, "texts": json.dumps(texts)}
    document.js_on_event("document_ready", CustomJS(args=arguments, code=asset("standalone.js")))
    variables = {"slider": slider, "last": len(stops) - 1, "start": start, "scene": scene}
    variables["library"] = (static_path() / "js" / "bokeh.min.js").read_text(encoding="utf-8")
    return file_html(
        document,
        None,  # its own would bring along what Panel has registered
        title,
        template=asset("standalone.html"),
        template_variables={**variables, "style": asset("live_text.css", "standalone.css")},
    ).encode()
