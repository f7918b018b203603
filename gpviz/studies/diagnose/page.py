"""The page for a visitor's own table. What is uploaded stays with this one page."""

import io
import json
from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui
from cachetools import LRUCache

from gpviz.errors import SettingError
from gpviz.execution.job import Job, Part, Parts
from gpviz.figures.frame import Zoom
from gpviz.kernels.language import parse
from gpviz.model.file import is_a_saved_model
from gpviz.model.initial import stated_kernel
from gpviz.model.spec import SIDE_COLUMNS
from gpviz.search.standing import Search
from gpviz.settings.base import Settings
from gpviz.shell.card import Card
from gpviz.shell.controls import Shown, action_button
from gpviz.shell.file_drop import FileDrop
from gpviz.shell.kernel_outline import InputScale, Workpiece
from gpviz.shell.live import LiveText
from gpviz.shell.page import Page
from gpviz.shell.side_job import SideJob
from gpviz.shell.sidebar import Sidebar
from gpviz.shell.uploads import trial_as_data
from gpviz.studies.diagnose import board, sidebars
from gpviz.studies.diagnose.answers.words import probabilities_as_csv
from gpviz.studies.diagnose.changes import has_a_bare_kernel, of_any_table, with_what_follows
from gpviz.studies.diagnose.columns import using_column
from gpviz.studies.diagnose.document import Briefing, document_file
from gpviz.studies.diagnose.examples import EXAMPLES, example_file
from gpviz.studies.diagnose.file_notes import beside_the_export, beside_the_test_file
from gpviz.studies.diagnose.focus import Focus
from gpviz.studies.diagnose.forecast_table import forecast_as_csv
from gpviz.studies.diagnose.handover import saved_model
from gpviz.studies.diagnose.jobs import (
    closer_look_job,
    maps_job,
    report_job,
    search_job,
)
from gpviz.studies.diagnose.outputs.overview import Output, viewing
from gpviz.studies.diagnose.outputs.splitting import has_several_outputs, settings_for_each
from gpviz.studies.diagnose.page_jobs import further_files, jobs_of_a_page, last_report, part_name
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.report_views import AppliedRemedy
from gpviz.studies.diagnose.settings import MOST_OUTPUTS, DiagnoseSettings
from gpviz.studies.diagnose.study import DIAGNOSE
from gpviz.studies.diagnose.table_words import all_rows_as_csv
from gpviz.studies.diagnose.trial import trial_as_new_rows
from gpviz.studies.diagnose.view import OF_ONE_TABLE, DiagnoseView
from gpviz.tables.own_table import PATHS, File
from gpviz.tables.table import quoted

_KEPT_FOR_A_NEW_TABLE = ("validation", "level")  # what the visitor wants of any model
_KEEP_THE_ROWS_AND_THE_MODEL = {"recalibrate", "level", "holdout", "validation", "horizon"}
_LONGEST_PASTE = 2_000_000
_WIDE = {"sizing_mode": "stretch_width", "margin": (4, 10)}


class DiagnosePage(Page[DiagnoseSettings, DiagnoseView]):
    """The page that takes a table, reports on it, and applies the remedies that it offers."""

    study = DIAGNOSE

    def prepare(self) -> None:
        self._focus = Focus()
        # The reports from before the last few remedies, so that Undo and Redo need no new fit.
        self._reports_before: LRUCache[tuple[bytes, str], Report] = LRUCache(3)
        self._report_before = SideJob(self.host.pool, self.host.dispatch, self.redraw)
        self._wants_own_rows = False
        # The last searches to finish or be stopped, of which each output may have one.
        self._ended: LRUCache[Job, Search] = LRUCache(MOST_OUTPUTS)
        self._range_fields: dict[str, Any] = {}
        self._sidebar_is_for: object = None
        self._closer_look = SideJob(self.host.pool, self.host.dispatch, self.redraw)
        self._closer_maps = SideJob(self.host.pool, self.host.dispatch, self.redraw)
        # The last click on a column's role, with the settings before and after it.
        self._last_role: tuple[str, DiagnoseSettings, DiagnoseSettings] | None = None

    @property
    def _side_jobs(self) -> tuple[SideJob, ...]:
        return self._closer_look, self._closer_maps, self._report_before

    @property
    def busy(self) -> bool:
        return super().busy or any(one.busy for one in self._side_jobs)

    def close(self) -> None:
        for one in self._side_jobs:
            one.want(None)
        super().close()

    @property
    def _search_job(self) -> Job:
        return self._search_job_for(self.settings)

    def _search_job_for(self, settings: DiagnoseSettings) -> Job:
        return search_job(self._file, settings.alone, self._further.get("predict"))

    def _search_for(self, settings: DiagnoseSettings) -> Search | None:
        return self._ended.get(self._search_job_for(settings)) if settings.searches else None

    @property
    def _search(self) -> Search | None:
        """The search for the present settings, once it has ended."""
        return self._search_for(self.settings)

    @property
    def _as_chosen(self) -> dict[str, Any]:
        """The changes that state the reported model, if a search chose it, and end the search."""
        search = self._search
        return self.settings.changes_for(search.spec_of(search.chosen)) if search else {}

    @property
    def _file(self) -> File:
        if "data" in self.files:
            return self.files["data"]
        title, _ = EXAMPLES[self.settings.example]
        return File(f"{title} (simulated)", example_file(self.settings.example), public=True)

    @property
    def _is_saved(self) -> bool:
        """Whether the file is a saved model, and not a table."""
        return is_a_saved_model(self._file.content)

    @property
    def _each_output(self) -> dict[str, DiagnoseSettings]:
        """The settings of each of several outputs, in the table's order, once that is read."""
        preview = self.scheduler.parts["table"].current_value
        if not (preview and has_several_outputs(preview.table, self.settings)):
            return {}
        try:
            each = settings_for_each(preview.table, self.settings)
        except SettingError:  # the report says why
            return {}
        return {one.name: each[one.name] for one in preview.table.columns if one.name in each}

    @property
    def _all_files(self) -> dict[str, File]:
        """The visitor's files, with an example as the table if they have given none."""
        return {**self.files, "data": self._file}

    @property
    def _further(self) -> dict[str, File]:
        """The files to predict at and to test on, which may be the table's own workbook."""
        return further_files(self.settings, self._all_files)

    def _file_items(self) -> sidebars.FileItems:
        paste = pn.widgets.TextAreaInput(
            label="Rows, with their header", max_length=_LONGEST_PASTE + 1, height=130, **_WIDE
        )
        use_pasted = partial(
            action_button, "Use these rows", lambda: self._paste(paste.value_input or ""), **_WIDE
        )
        self._export = pmui.FileDownload(
            label="Export predictions",
            filename="predictions.csv",
            callback=self._predictions,
            disabled=True,
            **_WIDE,
        )
        self._export_note = LiveText(self.act, kind="readout")
        self._test_note = LiveText(self.act, kind="readout")

        def drop(label: str, setting: str) -> partial[FileDrop]:
            take = self._open if setting == "data" else partial(self._admit, setting)
            return partial(FileDrop, label, take, self.refuse)

        return sidebars.FileItems(
            drop("Drop or choose a CSV, xlsx or Parquet file, or a saved model", "data"),
            [lambda: paste, use_pasted],
            [drop("Score on a file that has the output", "test"), lambda: self._test_note],
            [
                drop("Predict at another file’s rows", "predict"),
                lambda: self._export_note,
                lambda: self._export,
            ],
        )

    def _wanted_sidebar(self) -> tuple[str, dict[str, Any]]:
        """Name the controls that suit what is on view, and give any fields of the inputs."""
        if self.view.report_view != "answers":
            return "saved" if self._is_saved else "table", {}
        report = self.scheduler.parts["report"].value
        return "answers", sidebars.range_fields(report.dataset.inputs if report else ())

    def build_sidebar(self) -> Sidebar:
        kind, self._range_fields = self._wanted_sidebar()
        self._sidebar_is_for = kind, [one.label for one in self._range_fields.values()]
        files = self._file_items()
        first, sections = {
            "table": partial(sidebars.for_a_table, files),
            "saved": partial(sidebars.for_a_saved_model, files),
            "answers": partial(sidebars.for_answers, files, [*self._range_fields]),
        }[kind]()
        vocabulary = {**self.vocabulary(), **self._range_fields}
        sidebar = Sidebar(first, sections, vocabulary, self.shown, self.control_changed)
        for title in {"answers": [*sections][:1], "saved": [*sections]}.get(kind, ()):
            sidebar.open(title)
        return sidebar

    def _swap_sidebar(self) -> None:
        """Show other controls if those on view do not suit. A lesson keeps its own."""
        kind, fields = self._wanted_sidebar()
        wanted = kind, [one.label for one in fields.values()]
        if self.sidebar.only is None and wanted != self._sidebar_is_for:
            self.sidebar = self.build_sidebar()

    def control_changed(self, name: str, value: Any, drag: Hashable = None) -> None:
        if name in self._range_fields:
            self.change(ranges={**self.view.range_texts, name.removeprefix(sidebars.RANGE): value})
        else:
            super().control_changed(name, value, drag)

    def opened(self) -> None:
        self._swap_sidebar()
        if self.settings.limits or self.settings.trials:
            self.sidebar.open("Limits and trials")
        if self.settings.kernel != "matern":
            self.sidebar.open("Kernel")
        self._forget_report()

    def _forget_report(self) -> None:
        self._focus = Focus()
        self._wants_own_rows = False

    def _open(self, file: File) -> None:
        is_saved = is_a_saved_model(file.content)
        trial = report_job(file, DiagnoseSettings(), {}) if is_saved else trial_as_data(file)
        self.uploads.admit(file, trial, self._take_data)

    def _take_data(self, file: File) -> None:
        if self.table_is_missing:  # the link's settings were waiting for this table
            self.open(self.in_the_link(), {"data": file})
            return
        kept = {k: v for k, v in self.settings.given.items() if k in _KEPT_FOR_A_NEW_TABLE}
        view = "fit" if is_a_saved_model(file.content) else "table"
        self.open({**kept, "report_view": view}, {"data": file})

    def _paste(self, text: str) -> None:
        if len(text) > _LONGEST_PASTE:
            self.refuse(
                f"Pasting takes up to {_LONGEST_PASTE:,} characters. Upload a file instead."
            )
        else:
            self._open(File("Pasted rows", text.encode(errors="replace")))

    def _admit(self, setting: str, file: File) -> None:
        """Try a file as the table of `predict` or `test`, and take it if it will do."""
        if not self.settings.applies(setting):
            self.refuse(
                "Predictions need a model, and this table holds another tool’s predictions."
            )
            return
        any_sheet = {f"{setting}_sheet": None}

        def take(file: File) -> None:
            self.files[setting] = file
            self.change(**any_sheet)

        settings = self.settings.replace(**any_sheet)
        trial = trial_as_new_rows(file, self._file, settings, setting)
        if self._is_saved:
            trial = report_job(self._file, settings, {setting: file})
        self.uploads.admit(file, trial, take)

    def _predictions(self) -> io.BytesIO:
        return io.BytesIO(self.scheduler.parts["predictions"].value.content)

    def in_the_link(self) -> dict[str, Any]:
        scene = super().in_the_link()
        safe = [*of_any_table(self.settings), *(self.view.vocabulary().keys() - OF_ONE_TABLE)]
        return {k: v for k, v in scene.items() if k in safe or not self.needs_upload}

    def adjust(self, changes: dict[str, Any]) -> dict[str, Any]:
        if not changes.keys() <= _KEEP_THE_ROWS_AND_THE_MODEL:
            self._forget_report()
            self.state = {}
        return with_what_follows(self.settings, changes)

    def view_changes_for(self, settings: DiagnoseSettings) -> dict[str, Any]:
        is_another_output = settings.y != self.settings.y and self.settings.y
        return {"above": None, "below": None} if is_another_output else {}

    def explain(self, part: str, failure: str) -> str:
        if output := part.partition(" of ")[2]:
            return f"For the output {quoted(output)}: {failure}"
        if failure.startswith("horizon: "):
            return failure.removeprefix("horizon: ").replace("Set horizon", "Set Steps to forecast")
        if part == "predictions":
            return f"In the second file: {failure.removeprefix('predict: ')}"
        return failure

    @property
    def _predictions_wait(self) -> bool:
        """Whether they would be at a large table's own rows, which is slow and seldom wanted."""
        report = self.scheduler.parts["report"].value
        is_large = report and report.examined.approximation and not self.settings.forecasts
        return bool(is_large and "predict" not in self._further and not self._wants_own_rows)

    def jobs(self) -> dict[str, Job]:
        jobs = jobs_of_a_page(
            self.settings, self.view, self._all_files, self.scheduler.result_of, self._search_for
        )
        if self._predictions_wait:
            jobs.pop("predictions", None)
        return jobs

    def runs(self) -> dict[str, Settings]:
        is_known = self._search or not self.settings.searches
        return {"result": self.settings.after(self._search) if is_known else self.settings}

    @property
    def script_needs_results(self) -> bool:
        return self.settings.searches

    def _settings_of(self, output: str) -> DiagnoseSettings:
        """Return the settings that model one output alone. The output on view is called ""."""
        return self.settings.for_further_output(output) if output else self.settings.alone

    def _last_report(self, output: str = "") -> Report | None:
        """Return the finished report on the output on view, or on a further one."""
        settings = self._settings_of(output)
        search = self._search_for(settings)
        report = last_report(self.scheduler.parts, output)
        if not report or (settings.searches and not search):
            return None
        return report.chosen_by(search) if search else report

    def _outputs(self) -> list[Output]:
        further, parts = self.settings.further_outputs, self.scheduler.parts
        names = {name: name * (name in further) for name in self._each_output}
        return [
            Output(
                name, self._last_report(own), not own, bool(parts[part_name("report", own)].failure)
            )
            for name, own in names.items()
        ]

    def document(self, kind: str) -> Job | None:
        preview, briefings = self.scheduler.parts["table"].value, []
        for output in ("", *self.settings.further_outputs):
            if self._is_saved or not (report := self._last_report(output)):
                return None
            settings = self._settings_of(output).after(report.search)
            briefings.append(Briefing(self._file.name, preview, report, settings))
        return Job(document_file, object(), (briefings, kind))

    def saved_model(self) -> Job | None:
        report = self._last_report()
        if self._is_saved or not (report and self.settings.fits_our_model):
            return None
        return Job(saved_model, object(), (report, self._file, self.settings.alone))

    def listen_to(self, card: Card) -> None:
        if card.layout.selectable:
            card.on_select(self._select)
            card.on_box(partial(self._zoom_by, card))

    def _look(self, focus: Focus) -> None:
        self._focus = focus
        self.redraw()

    def _select(self, rows: np.ndarray) -> None:
        report = self.scheduler.parts["report"].value
        if not (report and report.first_look_of):  # whose rows are numbered otherwise
            self._look(self._focus.selecting(rows))

    def _zoom_by(self, card: Card, box: Zoom) -> bool:
        """Zoom a plot of cells by a tap, or by a box if it has no rows to select. Say if it did."""
        name, cells = card.layout.name, card.frame.binned
        self._focus = replace(self._focus, box=None)
        if cells is None:
            return False
        if box[0][0] == box[0][1]:
            self._look(self._focus.closer_to(name, card.frame, box[0][0], box[1][0]))
        elif "row" not in cells:
            self._look(self._focus.looking_at(name, box))
        else:
            self._focus = replace(self._focus, box=(name, box))
            return False
        return True

    def _use_column(self, role: str, place: int) -> None:
        """Give a column a role, or take it away. A second click undoes all that the first did."""
        table, click, before = (
            self.scheduler.parts["table"].value.table,
            f"{role}:{place}",
            self.settings,
        )
        if (last := self._last_role) and last[0] == click and last[2].given == before.given:
            self._last_role = None
            self.change(**dict.fromkeys(before.given) | last[1].given)
            return
        try:
            self.change(**using_column(table, before, role, place))
        except SettingError as error:
            self.refuse(str(error))
        else:
            self._last_role = None if role == "output" else (click, before, self.settings)

    def whole_table(self, name: str) -> Job | None:
        report = self.scheduler.parts["report"].current_value
        answer = self.scheduler.parts["answer"].current_value
        if name == "probabilities" and answer and name in answer.tables:
            return Job(probabilities_as_csv, object(), answer.tables[name])
        if name == "forecast" and report and report.forecast:
            return Job(forecast_as_csv, object(), report.forecast)
        return Job(all_rows_as_csv, object(), report) if name == "rows" and report else None

    def _focus_with_maps(self) -> Focus:
        """Have the model evaluated in the windows of its maps, and add what has arrived."""
        part, job = self.scheduler.parts["report"], None
        windows = {one for name, one in self._focus.windows.items() if "_map" in name}
        if windows and part.current and part.finished and part.value.examined.forecaster:
            job = maps_job(self.jobs()["report"], part.value, (*sorted(windows),))
        return replace(self._focus, maps=self._closer_maps.want(job).current_value or {})

    def _apply_remedy(self, place: int) -> None:
        report = self.scheduler.parts["report"].value
        finding = report.findings[place]
        reported = self.settings.after(self._search).in_a_link()
        before = {name: value for name, value in reported.items() if name not in PATHS}
        self.change(**{**self._as_chosen, **finding.remedy})
        if self.problems:
            return
        if "limits" in finding.remedy:
            self.sidebar.open("Limits and trials")
        if "kernel" in finding.remedy:
            self.sidebar.open("Kernel")
        self._reports_before[self._file.digest, json.dumps(before)] = report
        self.keep_state({"remedy": finding.action, "settings_before": before})

    def _applied_remedy(self) -> AppliedRemedy | None:
        """Return the remedy in the page's state, once the report from before it is at hand.

        After a reload that report is computed again, when the present one has finished.
        """
        action, before = self.state.get("remedy"), self.state.get("settings_before")
        try:
            settings = self.read(before)[0] if isinstance(before, dict) else None
        except SettingError:  # a scene file has been edited
            settings = None
        if settings is None or settings.searches or not isinstance(action, str):
            self._report_before.want(None)
            return None
        key, job = (self._file.digest, json.dumps(before)), None
        if key not in self._reports_before and self.scheduler.parts["report"].finished:
            job = report_job(self._file, settings, self._further)
        if (part := self._report_before.want(job)).finished and part.current:
            self._reports_before[key] = part.value
        report = self._reports_before.get(key)
        return AppliedRemedy(action, report, settings) if report else None

    def act(self, action: str) -> None:
        verb, _, place = action.partition(":")
        parts = self.scheduler.parts
        if verb in ("input", "output", "further_output", "category", *SIDE_COLUMNS):
            if parts["table"].current:
                self._use_column(verb, int(place))
        elif verb == "view_output":
            if names := [*self._each_output][int(place) :]:
                self.change(**viewing(self._each_output, names[0]))
        elif verb == "remedy":
            if parts["report"].current:
                self._apply_remedy(int(place))
        elif verb == "keep":
            if parts["report"].current and (fitted := parts["report"].value.fitted):
                self.sidebar.open("Kernel")
                kept = {"kernel": fitted.kernel, "trend": fitted.gp.trend.name}
                kept["kernel_is_estimate"] = True
                self.change(**{**self._as_chosen, **kept})
        elif verb == "improve":
            if not (self._search and self._search.finished):
                self._ended.pop(self._search_job_for(self.settings.replace(improve=True)), None)
            self.change(improve=True, report_view="improve", candidate=None)
            self.scheduler.allow()
        elif verb == "use":
            if search := self._search:
                self.sidebar.open("Kernel")
                changes = self.settings.changes_for(search.spec_of(int(place)))
                self.change(**changes, report_view="fit", candidate=None)
        elif verb == "stop" and (search := parts["search"].current_value):
            self._ended[self._search_job] = search
            self.change()
        elif verb == "without":
            if place in ("predict", "test"):
                self.files.pop(place, None)
                self.change(**{f"{place}_sheet": None})
        elif verb == "own_rows":
            self._wants_own_rows = True
            self.follow_settings()
        elif focus := self._focus.after(verb, place):
            self._look(focus)
        else:
            super().act(action)

    def shown(self, name: str) -> Shown | None:
        if name == "sheet" and not self._file.content.startswith(b"PK"):  # as a workbook does
            return None
        if name in self._range_fields:
            text = self.view.range_texts.get(name.removeprefix(sidebars.RANGE), "")
            return Shown(self._range_fields[name], text)
        if name in self.settings.ruled_out:
            return None
        if name in ("above", "below", "about", "goal", "batch") and name not in self.view.asked:
            return None
        shown = super().shown(name)
        if shown and name == "kernel":
            return replace(shown, workpiece=self._workpiece())
        return shown

    def _workpiece(self) -> Workpiece:
        """Give the builder the kernel as it is stated, on the inputs of the last report."""
        report = self.scheduler.parts["report"].value
        inputs = report.dataset.inputs if report else ()
        try:
            kernel = (
                stated_kernel(report.dataset, self.settings.spec) if report else parse("matern")
            )
        except SettingError:  # the report says why
            return Workpiece(parse("matern"), ("x",), bare=True, scales=(InputScale(),))
        return Workpiece(
            kernel,
            tuple(one.name for one in inputs) or ("x",),
            bare=has_a_bare_kernel(self.settings),
            elsewhere=("nu", "length_scale")
            if self.settings.applies("nu")
            else ("length_scale",)
            if self.settings.applies("length_scale")
            else (),
            scales=tuple(
                InputScale(one.origin, one.length, one.is_date, bool(one.levels)) for one in inputs
            )
            or (InputScale(),),
        )

    def _parts_of_the_search(self) -> dict[str, Part]:
        """Return the search as it stands, and ask for the curves of the candidate on view."""
        ended = self._search
        part = Part(ended, current=True, finished=True) if ended else self.scheduler.parts["search"]
        search, job = part.current_value, None
        if search and search.candidates and self.view.report_view == "improve":
            job = closer_look_job(self._search_job, search, search.shown_for(self.view.candidate))
        look = self._closer_look.want(job)
        if look.failure:
            self.problems = [f"That candidate cannot be drawn. {look.failure.message}"]
        return {"search": part, "candidate": look}

    def _note_ended_searches(self) -> None:
        for output in ("", *self.settings.further_outputs):
            part = self.scheduler.parts[part_name("search", output)]
            if part.finished and part.current and not part.failure:
                self._ended[self._search_job_for(self._settings_of(output))] = part.value

    def _put_one_output_on_view(self) -> bool:
        """Give `y` one of several outputs, and state all the columns. Say if that is a change."""
        each = self._each_output
        further = self.settings.further_outputs
        if not each or (self.settings.x and each.keys() == {self.settings.y, *further}):
            return False
        self.change(
            **viewing(each, self.settings.y if self.settings.y in each else next(iter(each)))
        )
        return not self.problems

    def draw(self) -> None:
        parts = self.scheduler.parts
        self._note_ended_searches()
        if self._put_one_output_on_view():
            return
        reported = parts["report"].current and parts["report"].finished
        if reported and not (self.scheduler.stopped or self.scheduler.wants(self.jobs())):
            self.follow_settings()  # what waited for the report or the search can now be asked for
            return
        self._swap_sidebar()
        shown = Parts({**parts, **self._parts_of_the_search()})
        name, applied, focus = self._file.name, self._applied_remedy(), self._focus_with_maps()
        on_a_page = name, focus, applied, self.files, self._outputs()
        board.draw(self.cards, self.settings, self.view, shown, *on_a_page)
        self._export.disabled = not parts["predictions"].current
        predictions, files = parts["predictions"].current_value, self._all_files
        self._export_note.slots = beside_the_export(
            self.settings, files, predictions, self._predictions_wait
        )
        report = parts["report"].current_value
        self._test_note.slots = beside_the_test_file(self.settings, files, report)
