"""The rows of a forecast: the next steps of a table's own calendar."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from gpviz.errors import SettingError
from gpviz.model.dataset import Dataset
from gpviz.model.new_rows import NewRows, read_rows
from gpviz.model.spec import Analysis
from gpviz.model.variable import Variable
from gpviz.numerics.tier import Ints
from gpviz.tables.arrays import InMemory
from gpviz.tables.carried import zone_of_a_cell
from gpviz.tables.dates import write_date, zone_called
from gpviz.tables.own_table import column_named
from gpviz.tables.table import Table, listed, quoted

if TYPE_CHECKING:
    from gpviz.tables.calendars import Calendar

_FEWEST_TIMES = 9  # of which the first fold of a backtest keeps five
_MOST_TIMES = 100_000  # the latest, from which the calendar is inferred
_MOST_ROWS = 100_000
_FULL = 0.75  # the share of the times that each label must have, on average, to be a series
_LAST_YEAR = 9998
_GIVE_A_TABLE = "Set horizon to 0, and give the rows to predict as a table of their own."


def _refusal(reason: str) -> SettingError:
    return SettingError(f"horizon: {reason}", "horizon")


def _unknown(names: list[str], time: Variable) -> SettingError:
    return _refusal(
        f"The future values of {listed(map(quoted, names))} are not known. {_GIVE_A_TABLE} Or "
        f"make {quoted(time.name)} the only input."
    )


def _time_in(dataset: Dataset, analysis: Analysis) -> Variable:
    """Return the input that is time, if no other has to be known for a forecast."""
    numeric = [dataset.inputs[place] for place in dataset.numeric]
    if not numeric:
        raise _refusal("A forecast needs an input that is a date or a number. Set horizon to 0.")
    time = next((one for one in numeric if one.is_date), numeric[0])
    if len(numeric) > 1 and not time.is_date:
        raise _refusal(
            f"A forecast continues one input, the time, but the model has {len(numeric)}: "
            f"{listed(quoted(one.name) for one in numeric)}. {_GIVE_A_TABLE} Or make the time the "
            "only input."
        )
    if len(numeric) > 1:
        raise _unknown([one.name for one in numeric if one is not time], time)
    if analysis.trials:
        raise _refusal(f"The future numbers of trials are not known. {_GIVE_A_TABLE}")
    return time


def _series_in(dataset: Dataset, time: Variable) -> dict[str, list[str]]:
    """Return the labels of each series, by their columns. Any other category is refused."""
    categories = [one for one in dataset.inputs if one.levels]
    if not categories:
        return {}
    series = np.unique(np.column_stack([one.values for one in categories]), axis=0).astype(int)
    if len(np.unique(dataset.x, axis=0)) < _FULL * len(series) * len(np.unique(time.values)):
        raise _unknown([one.name for one in categories], time)
    return {
        one.name: [one.levels[number - 1] for number in numbers]
        for one, numbers in zip(categories, series.T, strict=True)
    }


def _calendar(
    table: Table, dataset: Dataset, time: Variable, latest: Ints
) -> tuple["Calendar | None", str]:
    """Find the calendar of the rows at these places, with a caveat if it has one."""
    import pandas as pd  # slow to import

    from gpviz.tables.calendars import calendar_of_dates, calendar_of_numbers

    if not time.is_date:
        return calendar_of_numbers(time.values[latest]), ""
    utc = pd.DatetimeIndex((1000 * time.values[latest]).round().astype(int).astype("M8[us]"))
    if not time.zone:
        return calendar_of_dates(utc), ""
    if time.zone[0] not in "+-":
        return calendar_of_dates(utc.tz_localize("UTC").tz_convert(zone_called(time.zone))), ""
    # These times have only their offsets from UTC, which change as the clocks do.
    column = column_named(table, time.name, "x")
    cells, rows = [*column.cells], np.searchsorted(table.lines, dataset.lines[latest])
    if not cells:
        raise _refusal(
            "A saved model does not keep each time’s offset from UTC, so its calendar is not "
            f"known. {_GIVE_A_TABLE}"
        )
    zones = [zone_of_a_cell(column, cells[row]) for row in rows]
    offsets = {zone: zone_called(zone).utcoffset(None) for zone in set(zones)}
    local = utc + pd.to_timedelta([offsets[zone] for zone in zones])
    moments = utc.tz_localize("UTC").tz_convert(zone_called(zones[-1]))
    caveat = (
        " Its times keep the last offset from UTC, since an offset does not say when the clocks "
        "will change."
    )
    return calendar_of_dates(moments, local), caveat * any(offsets.values())


def _next_times(calendar: "Calendar", time: Variable, horizon: int) -> Any:
    too_far = _refusal(f"{horizon:,} steps would pass the year {_LAST_YEAR}. Ask for fewer.")
    try:
        times = calendar.after(horizon)
    except (ValueError, OverflowError):
        raise too_far from None
    if time.is_date and times[-1].year > _LAST_YEAR:
        raise too_far
    return times


def future_rows(table: Table, dataset: Dataset, analysis: Analysis, horizon: int) -> NewRows:
    """Make the rows to predict for so many steps after the last row that is fitted.

    Their table's `how` says which calendar they follow. It raises `SettingError` if the times
    follow none, or if the model has another input whose future is not known.
    """
    import pandas as pd

    time = _time_in(dataset, analysis)
    series = _series_in(dataset, time)
    count = max(map(len, series.values()), default=1)
    if count * horizon > _MOST_ROWS:
        raise _refusal(f"With {count:,} series, it can be at most {_MOST_ROWS // count:,}.")
    latest = np.unique(time.values, return_index=True)[1][-_MOST_TIMES:]
    if len(latest) < _FEWEST_TIMES:
        raise _refusal(
            f"A forecast needs {_FEWEST_TIMES} distinct times for its backtest, and the table has "
            f"{len(latest)}. {_GIVE_A_TABLE}"
        )
    calendar, caveat = _calendar(table, dataset, time, latest)
    if calendar is None:
        raise _refusal(
            f"The values of {quoted(time.name)} follow no regular calendar, so it is not clear "
            f"what the next step is. {_GIVE_A_TABLE}"
        )
    times = _next_times(calendar, time, horizon).repeat(count)
    frame = pd.DataFrame({time.name: times, **{k: v * horizon for k, v in series.items()}})
    as_it_is = replace(analysis, reading=replace(analysis.reading, sentinels=False, missing=""))
    rows = read_rows(InMemory(frame), table, dataset, as_it_is, "predict", "")
    last = write_date(time.values.max(), time.zone) if time.is_date else f"{time.values.max():.10g}"
    how = f"The forecast continues {quoted(time.name)} after {last}, with one row {calendar.words}."
    if skipped := calendar.size - len(calendar.places):
        how += f" The table lacks {skipped:,} of those steps, and the forecast skips none."
    return replace(rows, table=replace(rows.table, how=how + caveat))
