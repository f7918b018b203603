"""A forecast as a table, on the page and in the report for a colleague."""

from collections.abc import Iterator, Mapping
from typing import Any

from gpviz.figures.markup import Cell, Slots, figure, sheet, table
from gpviz.figures.text import percent
from gpviz.gp.transforms import IDENTITY
from gpviz.studies.diagnose.report import Report
from gpviz.tables.writer import write_csv

_MOST_SHOWN = 200  # rows


def _cell(value: Any, digits: int) -> Cell:
    return value if isinstance(value, str) else figure(value, f"{value:.{digits}g}")


def forecast_rows(report: Report) -> list[list[Cell]]:
    """Return a header and the first rows: the inputs, the prediction and the band's edges."""
    assert report.forecast
    inputs = [*report.forecast][: len(report.dataset.inputs)]
    digits = dict.fromkeys(inputs, 12) | dict.fromkeys(("mean", "lower", "upper"), 5)
    columns = [
        [_cell(value, count) for value in report.forecast[name][:_MOST_SHOWN]]
        for name, count in digits.items()
    ]
    centre = "Mean" if report.dataset.transform == IDENTITY else "Median"
    return [[*inputs, centre, "Lower", "Upper"], *map(list, zip(*columns, strict=True))]


def forecast_text(report: Report) -> str:
    """Say which calendar the forecast follows, and what its table holds."""
    rows = report.new_rows["predict"]
    text = f"{rows.table.how} The edges are those of the {percent(report.level)} band for a new y."
    if len(rows.x) > _MOST_SHOWN:
        text += f" These are the first {_MOST_SHOWN} of {len(rows.x):,} rows, and the CSV has all."
    return text


def forecast_slots(report: Report) -> Slots:
    """Tabulate the forecast on the page."""
    header, *rows = forecast_rows(report)
    return sheet("Forecast", forecast_text(report), table([*map(str, header)], rows))


def forecast_as_csv(forecast: Mapping[str, list[object]]) -> Iterator[bytes]:
    """Yield the whole forecast, so that a worker can run it."""
    yield write_csv({**forecast})
