"""From arrays or a file to the new rows on which a fitted model is checked."""

from collections.abc import Mapping
from dataclasses import replace

from gpviz.errors import SettingError
from gpviz.findings.model_check import ModelCheck, checked
from gpviz.messages import shorten, suggestion
from gpviz.model.new_rows import NewRows, Source, read_rows
from gpviz.model.predictor import Predictor
from gpviz.model.spec import Analysis
from gpviz.settings.table import TableSettings
from gpviz.tables.arrays import InMemory, TableLike, frame_of
from gpviz.tables.own_table import file_at
from gpviz.tables.table import listed, quoted

_OF_THE_READING = ("decimal", "date_order", "missing", "sentinels")
_OF_A_FILE = ("level", "x", "y", "sheet", *_OF_THE_READING)


def _rows_in(
    source: Source,
    predictor: Predictor,
    analysis: Analysis,
    names: Mapping[str, str],
    sheet: str = "",
) -> NewRows:
    """Read a test table, which has other `names` for some of the model's columns."""
    dataset, outline = predictor.forecaster.dataset, predictor.outline
    *inputs, output = (
        replace(one, name=names.get(one.name, one.name))
        for one in (*dataset.inputs, dataset.output)
    )
    if len({one.name for one in (*inputs, output)}) <= len(inputs):
        raise SettingError("A column can be used once only, as an input or as the output.")
    columns = (
        replace(one, name=names[one.name], header=(names[one.name],)) if one.name in names else one
        for one in outline.columns
    )
    dataset = replace(dataset, inputs=(*inputs,), output=output)
    try:
        return read_rows(
            source, replace(outline, columns=(*columns,)), dataset, analysis, "test", sheet
        )
    except SettingError as error:
        cause = str(error).removeprefix("test: ").replace("test_sheet", "sheet")
        raise SettingError(f"The new rows cannot be used. {cause[0].upper()}{cause[1:]}") from None


def check_of_arrays(predictor: Predictor, X: TableLike, y: TableLike, level: float) -> ModelCheck:
    """Judge a model on inputs and their outputs, or on a data frame whose column `y` names."""
    settings, frame = TableSettings({**predictor.settings, "level": level}), frame_of("X", X)
    output = predictor.forecaster.dataset.output.name
    if isinstance(y, str):
        if y not in frame.columns:
            advice = suggestion(y, map(str, frame.columns))
            raise SettingError(f"X has no column {quoted(y)} for the output.{advice}")
        frame, y = frame.drop(columns=y), frame[y]
    if y is None or frame_of("y", y).shape[1] > 1:
        raise SettingError("y must be one column of observed outputs, or that column’s name in X.")
    frame = predictor.named(frame.drop(columns=output, errors="ignore"))
    # As in a fit, no number from Python is taken for a gap because of its value.
    analysis = replace(settings.analysis, reading=replace(predictor.reading, sentinels=False))
    rows = _rows_in(InMemory((frame, y)), predictor, analysis, {})
    return checked(predictor, analysis, rows, settings.level)


def check_of_a_file(predictor: Predictor, path: str, given: Mapping[str, str]) -> ModelCheck:
    """Judge a model on the table in a file. `given` has the settings of `gpviz validate`."""
    if unknown := given.keys() - {*_OF_A_FILE}:
        raise SettingError(f"validate takes {listed(_OF_A_FILE)}, not {shorten(min(unknown))}.")
    own, asked = TableSettings(predictor.settings), TableSettings(given)
    inputs, output = predictor.input_names, predictor.forecaster.dataset.output.name
    if asked.x and len(asked.x) != len(inputs):
        raise SettingError(
            f"x must name a column for each of the model’s inputs: {listed(map(quoted, inputs))}."
        )
    names = dict(zip(inputs, asked.x, strict=False)) | ({output: asked.y} if asked.y else {})
    stated = {name: getattr(asked.reading, name) for name in _OF_THE_READING if name in given}
    analysis = replace(own.analysis, reading=replace(predictor.reading, **stated))
    file = file_at(path, "The table")
    try:
        rows = _rows_in(file, predictor, analysis, names, asked.reading.sheet)
    except SettingError as error:
        if "There is no column" not in str(error):
            raise
        raise SettingError(
            f"{error} The model predicts {quoted(output)} from {listed(map(quoted, inputs))}. If "
            "the table has other names for them, give those as y=NAME and x=NAME,NAME."
        ) from None
    return checked(predictor, analysis, rows, asked.level if "level" in given else own.level)
