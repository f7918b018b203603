"""The data of plots as one long table, with a row for each point that is drawn."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gpviz.figures.frame import Layout
from gpviz.figures.snapshot import Plot, pixel_edges
from gpviz.tables.writer import as_text, write_csv

_PLAIN_NAMES = {"y1": "lower", "y2": "upper", "x0": "from", "x1": "to", "fill_color": "value"}


def _pixels(layout: Layout, image: Mapping[str, Any]) -> dict[str, Any]:
    across, up = np.meshgrid(*(edges[1::2] for edges in pixel_edges(layout, image, 2)))
    return {"x": across.ravel(), "y": up.ravel(), "value": np.ravel(image["image"])}


def _dates(values: Any) -> list[str]:
    times = np.nan_to_num(np.asarray(values, float)).astype("int64").astype("datetime64[ms]")
    return np.where(np.isnan(values), "", np.datetime_as_string(times)).tolist()


def _rows(name: str, plot: Plot) -> Iterator[dict[str, Any]]:
    layout, frame = plot.layout, plot.frame
    axes = {"x_axis": frame.x_label or layout.x.label, "y_axis": frame.y_label or layout.y.label}
    for source, given in frame.data.items():
        label = "; ".join(text for layer, text in frame.legend if layer.source == source)
        columns = _pixels(layout, given) if "image" in given else dict(given)
        if layout.x.dates and "x" in columns:
            columns["x"] = _dates(columns["x"])
        names = [_PLAIN_NAMES.get(column, column) for column in columns]
        lists = (np.asarray(values).tolist() for values in columns.values())
        for cells in zip(*lists, strict=True):
            row = dict(zip(names, cells, strict=True))
            yield {"plot": name, "series": source, "label": label, **axes, **row}


def csv_of(plots: Mapping[str, Plot]) -> bytes:
    rows = [row for name, plot in plots.items() for row in _rows(name, plot)]
    names = dict.fromkeys(["plot", "series", *(name for row in rows for name in row)])

    def cell(value: Any) -> Any:
        return as_text(value) if isinstance(value, str) else value

    return write_csv({name: [cell(row.get(name, "")) for row in rows] for name in names})
