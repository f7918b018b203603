"""The data of plots as tidy tables, with a row for each point that is drawn."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from gpviz.figures.frame import Columns, Layout, as_dates
from gpviz.figures.snapshot import Plot, pixel_centres
from gpviz.tables.writer import write_csv

_PLAIN_NAMES = {"y1": "lower", "y2": "upper", "x0": "from", "x1": "to", "fill_color": "value"}
_DESCRIPTION = ("series", "label", "x_axis", "y_axis")


def _pixel_columns(layout: Layout, image: Columns) -> Columns:
    """Give an image one row for each pixel, placed at the pixel's centre."""
    x, y = np.meshgrid(*pixel_centres(layout, image))
    return {"x": x.ravel(), "y": y.ravel(), "value": np.ravel(image["image"])}


def _series_tables(plot: Plot) -> Iterator[pd.DataFrame]:
    """Yield a table for each series that has points. Dates are still in milliseconds."""
    for source, columns in plot.frame.data.items():
        label = "; ".join(text for layer, text in plot.frame.legend if layer.source == source)
        if "image" in columns:
            columns = _pixel_columns(plot.layout, columns)
            label = label or (plot.frame.scale.label if plot.frame.scale else "")
        description = zip(_DESCRIPTION, (source, label, plot.x_label, plot.y_label), strict=True)
        values = {_PLAIN_NAMES.get(name, name): np.asarray(v) for name, v in columns.items()}
        if any(len(column) for column in values.values()):
            yield pd.DataFrame({**dict(description), **values})


def table_of(plot: Plot) -> pd.DataFrame:
    """Return a plot's data as a data frame with one row for each point that is drawn.

    The columns `series` and `label` say which curve a row belongs to, and `x_axis` and `y_axis`
    hold the axes' labels. The others hold the values, and are NaN for a series that lacks them.
    On an axis of dates, `x` or `y` holds datetimes.
    """
    tables = list(_series_tables(plot))
    if not tables:
        return pd.DataFrame(columns=_DESCRIPTION)
    table = pd.concat(tables, ignore_index=True)
    for name, axis in (("x", plot.layout.x), ("y", plot.layout.y)):
        if axis.dates and name in table:
            table[name] = as_dates(table[name])
    return table


def _csv_rows(name: str, plot: Plot) -> Iterator[dict[str, object]]:
    # Series by series, since in a joined table whole numbers would turn into floats.
    for table in _series_tables(plot):
        if plot.layout.x.dates and "x" in table:
            dates = as_dates(table["x"])
            table["x"] = np.where(np.isnat(dates), "", np.datetime_as_string(dates))
        for row in table.to_dict("records"):
            yield {"plot": name, **row}


def csv_of(plots: Mapping[str, Plot]) -> bytes:
    """Return the tables of these plots as one CSV file, whose first column names the plot."""
    rows = [row for name, plot in plots.items() for row in _csv_rows(name, plot)]
    names = dict.fromkeys(["plot", "series", *(name for row in rows for name in row)])
    return write_csv({name: [row.get(name, "") for row in rows] for name in names})
