"""The page for a visitor's own table. What is uploaded stays with this one page."""

import io
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from gpviz.errors import SettingError
from gpviz.execution.job import Job
from gpviz.figures.chart import Chart
from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice
from gpviz.settings.reading import ReadingSettings
from gpviz.shell.controls import Shown, action_button
from gpviz.shell.file_drop import FileDrop
from gpviz.shell.live import LiveText, prose, switch_of
from gpviz.shell.page import Page
from gpviz.shell.sidebar import Item, Sidebar
from gpviz.studies.diagnose import jobs, words
from gpviz.studies.diagnose.board import ReportViews
from gpviz.studies.diagnose.columns import in_use, using_column
from gpviz.studies.diagnose.examples import EXAMPLES, example_file
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.own_table import File

_SAYS_NOTHING_OF_THE_DATA = ("nu", "trend", "holdout", "recalibrate", "level", "seed")
_LONGEST_PASTE = 2_000_000
_WIDE = {"sizing_mode": "stretch_width", "margin": (4, 10)}


class DiagnoseView(Settings):
    report_view = Choice(
        default="fit",
        objects={
            "Table": "table",
            "Fit": "fit",
            "Checks": "checks",
            "By input": "inputs",
            "Model": "model",
        },
    )


class DiagnosePage(Page[DiagnoseSettings, DiagnoseView]):
    key, title = "diagnose", "Your data"
    settings_type, view_type = DiagnoseSettings, DiagnoseView
    presets = {title: {"example": name} for name, (title, _) in EXAMPLES.items()}  # noqa: RUF012

    def prepare(self) -> None:
        self._selected: tuple[int, ...] = ()
        self._before: tuple[Report, DiagnoseSettings, str] | None = None
        self._reported: Job | None = None

    @property
    def _file(self) -> File:
        name = self.settings.example
        return self.files.get("data") or File(
            f"{EXAMPLES[name][0]} (simulated)", example_file(name)
        )

    def build_sidebar(self) -> Sidebar:
        paste = pn.widgets.TextAreaInput(
            label="Rows, with their header", max_length=_LONGEST_PASTE + 1, height=130, **_WIDE
        )
        self._export = pmui.FileDownload(
            label="Export predictions",
            filename="predictions.csv",
            callback=self._predictions,
            **_WIDE,
        )
        self._export_note = LiveText(kind="readout")
        first: list[Item] = [
            partial(FileDrop, "Drop or choose a CSV or xlsx file", self._open, self.refuse),
            "nu",
            "noise_sd",
            "length_scale",
        ]
        sections: dict[str, list[Item]] = {
            "Paste a table": [
                lambda: paste,
                partial(
                    action_button,
                    "Use these rows",
                    lambda: self._paste(paste.value_input or ""),
                    **_WIDE,
                ),
            ],
            "Reading the file": [*ReadingSettings.settings()],
            "Mean, noise and rows": ["trend", "noise_varies_with", "exclude"],
            "Band and checks": ["level", "recalibrate", "holdout", "seed"],
            "Predictions": [
                partial(FileDrop, "Predict at another file’s rows", self._predict_at, self.refuse),
                lambda: self._export_note,
                lambda: self._export,
            ],
        }
        return self.sidebar_of(first, sections)

    def opened(self) -> None:
        self._before, self._selected = None, ()

    def _open(self, file: File) -> None:
        self.open({"report_view": "table"}, {"data": file})

    def _paste(self, text: str) -> None:
        if len(text) > _LONGEST_PASTE:
            self.refuse(
                f"Pasting takes up to {_LONGEST_PASTE:,} characters. Upload a file instead."
            )
        else:
            self._open(File("Pasted rows", text.encode(errors="replace")))

    def _predict_at(self, file: File) -> None:
        self.files["predict"] = file
        self.change()

    def _predictions(self) -> io.BytesIO:
        return io.BytesIO(self.scheduler.parts["predictions"].value)

    def in_the_link(self) -> dict[str, Any]:
        scene = super().in_the_link()
        safe = (*_SAYS_NOTHING_OF_THE_DATA, *self.view.vocabulary())
        return {
            name: value for name, value in scene.items() if name in safe or "data" not in self.files
        }

    def adjust(self, changes: dict[str, Any]) -> dict[str, Any]:
        if not changes.keys() <= {"recalibrate", "level", "holdout"}:  # these keep rows and model
            self._selected, self._before = (), None
        return changes

    def explain(self, part: str, failure: str) -> str:
        return (
            f"In the second file: {failure.removeprefix('predict: ')}"
            if part == "predictions"
            else failure
        )

    def jobs(self) -> dict[str, Job]:
        file, reading = self._file, self.settings.reading
        wanted = {
            "table": jobs.preview_job(file, reading),
            "report": jobs.report_job(file, self.settings),
        }
        part = self.scheduler.parts.get("report")
        if wanted["report"] == self._reported and part and part.current and part.finished:
            wanted["predictions"] = jobs.predictions_job(
                self._reported, part.value, self.files.get("predict"), reading
            )
        self._reported = wanted["report"]
        return wanted

    def listen_to(self, chart: Chart) -> None:
        if chart.layout.selectable:
            chart.on_select(self._select)

    def _select(self, rows: tuple[int, ...]) -> None:
        self._selected = rows
        self.redraw()

    def _use_column(self, role: str, place: int) -> None:
        try:
            self.change(
                **using_column(
                    self.scheduler.parts["table"].value.table, self.settings, role, place
                )
            )
        except SettingError as error:
            self.refuse(str(error))

    def _apply_remedy(self, place: int) -> None:
        report, settings = self.scheduler.parts["report"].value, self.settings
        finding = report.findings[place]
        self.change(**finding.remedy)
        self._before = report, settings, finding.action
        self.redraw()

    def act(self, action: str) -> None:
        verb, _, place = action.partition(":")
        parts = self.scheduler.parts
        if verb in ("input", "output"):
            if parts["table"].current:
                self._use_column(verb, int(place))
        elif verb == "remedy":
            if parts["report"].current:
                self._apply_remedy(int(place))
        elif verb == "undo":
            self.settings = self._before[1] if self._before else self.settings
            self._before, self._selected = None, ()
            self.change()
        elif verb == "clear":
            self._select(())
        else:
            super().act(action)

    def shown(self, name: str) -> Shown | None:
        return (
            None
            if name == "sheet" and not self._file.content.startswith(b"PK")
            else super().shown(name)
        )

    def draw(self) -> None:
        table, report, *later = self.scheduler.parts.values()
        if report.current and report.finished and not later and not self.scheduler.stopped:
            return self.follow_settings()  # the predictions can now be asked for
        slots = words.verdict_slots(report.value, self._file.name if report.current else "Earlier")
        views = f"<span class=switch>{switch_of(self.view, 'report_view')}</span>"
        self.cards.text("verdict", "banner", {**slots, "precision": views}, not report.current)
        if report.value and self.view.report_view != "table":
            before, _, applied = self._before or (None, None, "")
            getattr(
                ReportViews(self.cards, report, self._selected, before, applied),
                self.view.report_view,
            )()
        elif table.value and (self.view.report_view == "table" or report.failure):
            self.cards.text(
                "table",
                "sheet",
                words.preview_slots(table.value, *in_use(table.value.table, self.settings)),
                not table.current,
            )
        self._export.disabled = not (later and later[0].current)
        elsewhere = self.files.get("predict")
        rows = f"the rows of {elsewhere.name}" if elsewhere else "the table’s own rows"
        self._export_note.slots = {
            "text": prose(f"The export has the mean and the band at {rows}.")
        }
        return None
