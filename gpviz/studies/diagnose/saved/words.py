"""What is said of a saved model on the page."""

from gpviz.figures.markup import Cell, Slots, figure, prose, sheet, table
from gpviz.figures.text import percent
from gpviz.figures.verdict import badge
from gpviz.studies.diagnose.saved.opening import SavedReport
from gpviz.studies.diagnose.words import rows_of_scores, uncertainty_rows
from gpviz.tables.table import listed

_HOW_TO_CHECK = "To check it on new rows, give a file under Test table."


def _subject(report: SavedReport) -> str:
    dataset = report.dataset
    return (
        f"{dataset.output.name} against {listed(one.name for one in dataset.inputs)}, as fitted "
        f"to {len(dataset.lines):,} rows"
    )


def verdict_slots(report: SavedReport, name: str) -> Slots:
    """Give the verdict on any new rows, or else the one that the file holds."""
    verdict, about = report.verdict, prose(f"{name}: {_subject(report)}. Nothing is fitted again.")
    if check := report.check:
        summary = (
            f"The {percent(check.level)} band for a new y holds "
            f"<b>{percent(check.scores['coverage'])}</b> of {check.rows_used:,} new rows. "
            + prose(check.verdict_why)
        )
        shown, notes = badge(verdict, verdict, "This is for the new rows."), " ".join(check.notes)
    elif report.saved.verdict:
        summary, notes = f"This is a saved model. {_HOW_TO_CHECK}", ""
        shown = badge(verdict, verdict, "This is the saved verdict.")
    else:
        summary, notes = f"This model was saved without a verdict. {_HOW_TO_CHECK}", ""
        shown = badge("", verdict, "")
    return {"verdict": shown, "summary": summary, "theory": about, "notes": prose(notes)}


def model_slots(report: SavedReport) -> Slots:
    """Describe the model, with the posterior of its hyperparameters or else their values."""
    header, *rows = uncertainty_rows(report)
    body = table([*map(str, header)], rows)
    if not rows:
        values: list[list[Cell]] = [
            ["Kernel", report.fitted.gp.kernel.written(digits=4)],
            ["Noise sd", figure(report.first_model.noise_sd)],
        ]
        body = table(["", ""], values, look="wrapping")
    return sheet("The saved model", f"{report.examined.description}.", body)


def check_slots(report: SavedReport) -> Slots:
    """List the scores on the new rows, and what the checks found."""
    if not (check := report.check):
        return sheet("On new rows", _HOW_TO_CHECK, "")
    found = [f"{one['message']} {one['advice']}" for one in check.findings]
    body = "".join(f"<p>{prose(text)}</p>" for text in found or ["No check found a problem."])
    scores = table(["", "New rows"], rows_of_scores({"New rows": check.scores}))
    return sheet("On new rows", "", body + scores)
