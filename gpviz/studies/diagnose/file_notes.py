"""What the sidebar says beside the files to predict at and to test on."""

from collections.abc import Mapping

from gpviz.figures.markup import button, prose
from gpviz.model.file import is_a_saved_model
from gpviz.studies.diagnose.jobs import PredictionsFile
from gpviz.studies.diagnose.page_jobs import further_files
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.diagnose.table_words import sheet_switch
from gpviz.tables.own_table import File


def _name_of(role: str, settings: DiagnoseSettings, files: Mapping[str, File]) -> str:
    sheet = getattr(settings, f"{role}_sheet")
    return f"the sheet {sheet}" if sheet else files[role].name


def beside_the_export(
    settings: DiagnoseSettings,
    files: Mapping[str, File],
    predictions: PredictionsFile | None,
    waits_for_a_click: bool,
) -> dict[str, str]:
    """Say at which rows the export predicts. The `files` go by the setting that would name each."""
    is_saved = is_a_saved_model(files["data"].content)
    is_elsewhere = "predict" in further_files(settings, files)
    rows, offer = "the table’s own rows", ""
    if settings.forecasts:
        rows = "the steps of the forecast"
    elif is_elsewhere:
        rows = f"the rows of {_name_of('predict', settings, files)}"
        instead = "Remove that file" if is_saved else "Use the table’s own rows"
        offer = button(instead, "without:predict")
    text = f"The export has the mean and the band at {rows}."
    if waits_for_a_click:
        offer = button("Compute them", "own_rows")
    if predictions and "predict" in files and len(predictions.sheets) > 1:
        offer += sheet_switch("Sheet", "predict_sheet", predictions.sheets, predictions.sheet)
    if is_saved and not (is_elsewhere or settings.forecasts):
        text = "The export needs a file of rows, or steps to forecast."
    if not settings.applies("predict"):
        text, offer = "There is no model to predict with, only another tool’s predictions.", ""
    notes = [note.removeprefix("predict: ") for note in predictions.notes] if predictions else []
    return {"text": prose(text), "notes": prose(" ".join(notes)), "button": offer}


def beside_the_test_file(
    settings: DiagnoseSettings, files: Mapping[str, File], report: Report | None
) -> dict[str, str]:
    """Say whether the band is scored on a test table, if there is one."""
    if "test" not in further_files(settings, files):
        return {"text": "", "button": ""}
    name = _name_of("test", settings, files)
    text, offer = "", button("Remove the test table", "without:test")
    if report and (test := report.new_rows.get("test")):
        text = f"The band is also scored on {name}."
        if "test" in files and len(test.table.sheets) > 1:
            offer += sheet_switch("Sheet", "test_sheet", test.table.sheets, test.table.sheet)
    elif report and not report.first_look_of:
        text = f"The band is not scored on {name}. The notes say why."
    return {"text": prose(text), "button": offer}
