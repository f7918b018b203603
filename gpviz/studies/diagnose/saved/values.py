"""A saved model as the values of a result, and the summary that this prints."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from gpviz.findings.model_check import ModelCheck
from gpviz.messages import bullet_list, joined, paragraph
from gpviz.studies.diagnose.predicted_table import notes_on_predictions, predicted_table
from gpviz.studies.diagnose.saved.opening import SavedReport
from gpviz.tables.table import listed


def values_of(report: SavedReport) -> dict[str, Any]:
    """Gather the values of a result on a saved model."""
    dataset = report.dataset
    values: dict[str, Any] = {
        "verdict": report.verdict,
        "description": report.examined.description,
        "inputs": [one.name for one in dataset.inputs],
        "output": dataset.output.name,
        "rows_used": len(dataset.lines),
        "notes": [],
    }
    if report.check:
        values["check"] = asdict(report.check)
    if rows := report.new_rows.get("predict"):
        values["predictions"] = report.forecast or predicted_table(rows, report)
        values["notes"] = notes_on_predictions(rows, values["predictions"])
    return values


def summary_of(values: Mapping[str, Any]) -> str:
    """Describe the model, and then any check of it."""
    model = (
        f"This is a saved model of {values['output']} against {listed(values['inputs'])}, on "
        f"{values['rows_used']:,} rows. {values['description']}."
    )
    check = values.get("check")
    return joined(
        paragraph(model),
        repr(ModelCheck(**check)) if check else f"Its saved verdict is {values['verdict']}.",
        bullet_list("Notes", values["notes"], "notes"),
    )
