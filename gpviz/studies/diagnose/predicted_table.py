"""The table of predictions: one row out for each row in, with the other columns carried along."""

import numpy as np

from gpviz.model.new_rows import NewRows, notes_on_new_rows
from gpviz.studies.diagnose.report import Report
from gpviz.tables.carried import as_read, as_written
from gpviz.tables.table import Column, distinct, lines_are, quoted


def _about_input(column: Column, row: int) -> str:
    """Say why an input has no value in a row."""
    cell = column.cells[row]
    if column.levels and np.isfinite(column.values[row]):
        return f"The model knows no {quoted(column.name)} called {quoted(cell)}."
    if column.values[row] <= 0:
        return f"The model takes the logarithm of {quoted(column.name)}, which must be above 0."
    if cell in column.unreadable:
        return f"Cannot read {quoted(cell)} as a {column.kind} for {quoted(column.name)}."
    marked = f": {quoted(cell)} marks a missing one" if cell else ""
    return f"No value for {quoted(column.name)}{marked}."


def predicted_table(rows: NewRows, report: Report) -> dict[str, list[object]]:
    """Return a table's columns, then the forecast at each row and the reason if it has blanks.

    All is in y's units, so under a transform `mean` is the median. `lower` and `upper` are the
    edges of the band for a new y.
    """
    forecaster, dataset, table, inputs, x = (
        report.examined.forecaster,
        report.dataset,
        rows.table,
        rows.inputs,
        rows.x,
    )
    assert forecaster
    transform = dataset.transform
    missing = np.isnan(x)
    forecast = forecaster.at(x).with_trials(rows.trials)
    medians = forecast.prediction
    if rows.stated_noise_sds is not None:
        forecast = forecast.with_noise(rows.stated_noise_sds * transform.slope(medians))
    forecast = forecast.widened(report.factor)
    lower, upper = forecast.new_y.interval(report.level)

    def why_blank(row: int) -> str:
        if missing[row].any():
            return _about_input(inputs[missing[row].argmax()], row)
        if rows.trials is not None and np.isnan(rows.trials[row]):
            return "The number of trials is missing."
        if np.isnan(medians[row]):
            return "An input is over a million times its range away from the data."
        return "The standard deviation is too small to compute exactly."

    reasons: list[object] = [""] * len(x)
    for row in np.flatnonzero(np.isnan(medians) | np.isnan(lower)).tolist():
        reasons[row] = why_blank(row)

    added: dict[str, list[object]] = {
        "mean": medians.tolist(),
        **({"median": forecast.new_y.median().tolist()} if forecast.new_y.has_atoms else {}),
        "sd": (forecast.f.std() * forecast.new_y.first.gains[0]).tolist(),
        "new_y_sd": forecast.new_y.std().tolist(),
        "lower": lower.tolist(),
        "upper": upper.tolist(),
        "why_blank": reasons,
        "beyond_data": rows.beyond.tolist(),
    }
    input_names = {column.name: column for column in inputs}
    kept = [one for one in table.columns if one.header or any(one.cells) or one.name in input_names]
    headings = distinct([f"{one.name} (input)" if one.name in added else one.name for one in kept])
    cells = [
        as_read(input_names[one.name]) if one.name in input_names else as_written(one)
        for one in kept
    ]
    return {**dict(zip(headings, cells, strict=True)), **added}


def notes_on_predictions(rows: NewRows, predictions: dict[str, list[object]]) -> list[str]:
    """Say how a second table was read, and which of its rows have blanks."""
    notes = notes_on_new_rows(rows, "predict")
    if blank := rows.table.lines[[*map(bool, predictions["why_blank"])]].tolist():
        notes.append(f"predict: {lines_are(blank)} left blank, wholly or in part: see why_blank.")
    return notes
