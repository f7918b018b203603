"""The Calibration page: its controls, its work, and a visitor's own table."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gpviz.execution.job import Job
from gpviz.figures.chart import Chart
from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice, decades
from gpviz.settings.reading import ReadingSettings
from gpviz.shell.controls import Shown, action_button
from gpviz.shell.file_drop import FileDrop
from gpviz.shell.live import switch_of
from gpviz.shell.page import Page
from gpviz.shell.scene_file import Scene
from gpviz.shell.scheduler import Part
from gpviz.shell.sidebar import Item, Sidebar
from gpviz.studies.calibration import jobs
from gpviz.studies.calibration.board import Views
from gpviz.studies.calibration.case import Request
from gpviz.studies.calibration.figures import shrinkage
from gpviz.studies.calibration.observations import Observations
from gpviz.studies.calibration.presets import PRESETS
from gpviz.studies.calibration.settings import OF_A_FILE, OF_A_SIMULATION, CalibrationSettings
from gpviz.tables.own_table import File

_ONLY_IN = {
    "methods": ("fit", "posterior", "table", "convergence"),
    "replicates": ("table", "convergence"),
    "n": ("fit", "posterior", "why", "table"),
    "folds": ("table",),
    "sampling": ("table",),
    "compare_length_scale": ("why",),
    "slice_at": ("fit", "posterior"),
    "slice_along": ("fit", "posterior"),
}
_OF_THE_PAGE = ("methods", "sampling", "seed", "level", "starts")  # all else starts afresh
_DATA_SECTION = "Data"


class CalibrationView(Settings):
    calibration_view = Choice(
        default="fit",
        objects={"Fit": "fit", "Posterior": "posterior", "Why": "why", "Table": "table"},
    )


class CalibrationPage(Page[CalibrationSettings, CalibrationView]):
    key, title = "calibration", "Calibration"
    settings_type, view_type, presets = CalibrationSettings, CalibrationView, PRESETS

    def prepare(self) -> None:
        self._reading: Job | None = None
        self._own: Scene | None = None  # the visitor's model and table, while an example is on view
        self._new_data = action_button("New data", self._draw_again, icon="casino", margin=(2, 10))
        self._simulate = action_button("Back to simulated data", self._forget, margin=(2, 10))

    @property
    def _upload(self) -> File | None:
        return self.files.get("data") if self.settings.the_example.takes_data else None

    @property
    def _view(self) -> str:
        return (
            "convergence"
            if self.settings.in_effect().get("convergence")
            else self.view.calibration_view
        )

    @property
    def _seen(self) -> Observations | None:
        part = self.scheduler.parts.get("reading")
        return part.value if part and part.current else None

    def build_sidebar(self) -> Sidebar:
        first: list[Item] = [
            "formula",
            "bounds",
            "lambda_z",
            "methods",
            "n",
            "compare_length_scale",
        ]
        first += [
            "replicates",
            "folds",
            "sampling",
            "largest_n",
            "slice_at",
            lambda: self._new_data,
        ]
        drop = partial(FileDrop, "Drop or choose your observations", self._open, self.refuse)
        sections: dict[str, list[Item]] = {
            "Discrepancy’s kernel": ["length_scale", "nugget", "regularization_exponent"],
            _DATA_SECTION: [
                drop,
                lambda: self._simulate,
                "x",
                "y",
                "example",
                "noise_sd",
                "replicate",
                "seed",
            ],
            "Search and sampling": ["starts", "chains", "chain_length", "proposal"],
            "More": ["level", "slice_along", "size_step", *ReadingSettings.settings()],
        }
        return self.sidebar_of(first, sections)

    def shown(self, name: str) -> Shown | None:
        idle = name in (OF_A_SIMULATION if self._upload else OF_A_FILE)
        if idle or self._view not in _ONLY_IN.get(name, [self._view]):
            return None
        box = np.transpose(self.settings.the_example.box)
        x = self._seen.x if self._seen else box
        if (shown := super().shown(name)) is None or (name.startswith("slice") and x.shape[1] == 1):
            return None
        if name == "length_scale":
            size = 10.0 ** round(np.log10(np.ptp(x, axis=0).max()))
            return replace(shown, stops=decades(size / 100, size * 10, 3))
        return replace(shown, stops=range(1, x.shape[1] + 1)) if name == "slice_along" else shown

    def _draw_again(self) -> None:
        self.change(replicate=self.settings.replicate + 1)

    def _open(self, file: File) -> None:
        self.files = {"data": file}
        self._drafts.clear()
        fresh = dict.fromkeys((*OF_A_FILE[1:], "length_scale", "nugget"))
        self.cards.reset_zoom()
        self.change(
            **fresh, **{} if self.settings.the_example.takes_data else {"example": "formula"}
        )

    def _forget(self) -> None:
        self.files = {}
        self.cards.reset_zoom()
        self.change(**dict.fromkeys((*OF_A_FILE[1:], "length_scale", "nugget")))

    def runs(self) -> dict[str, Settings]:
        more = {"posterior": {"sampling": True}, "fit": {"sweeps": True}, "why": {"sweeps": True}}
        return {"result": self.settings.replace(**more.get(self._view, {}))}

    def open_preset(self, name: str) -> None:
        if self.settings.example == "formula":
            self._own = self.scene
        if self._own and self.presets[name].get("example") == "formula":
            return self.open(self._own.settings, self._own.files)
        return super().open_preset(name)

    def opened(self) -> None:
        if self.settings.the_example.takes_data:
            self.sidebar.open(_DATA_SECTION)

    def adjust(self, changes: dict[str, Any]) -> dict[str, Any]:
        if "example" not in changes:
            return changes
        if self.settings.example == "formula":
            self._own = self.scene
        kind = self.settings.parameter("example").members.get(changes["example"])
        if kind and not kind.takes_data:
            self.files = {}
        self.cards.reset_zoom()
        return {
            **{name: None for name in self.settings.given if name not in _OF_THE_PAGE},
            **changes,
        }

    def in_the_link(self) -> dict[str, Any]:
        """Without the names of an upload's columns."""
        return {k: v for k, v in super().in_the_link().items() if k not in OF_A_FILE}

    def jobs(self) -> dict[str, Job]:
        if self._upload is None:
            return self._jobs_for(Request(self.settings))
        reading, before = jobs.reading(self._upload, self.settings), self._reading
        self._reading = reading
        seen = self._seen if reading == before else None
        return {
            "reading": reading,
            **(self._jobs_for(Request(self.settings, seen)) if seen else {}),
        }

    def _jobs_for(self, request: Request) -> dict[str, Job]:
        settings, view = self.settings, self._view
        # S-GaSP's first: the first job is the one that keeps up with a drag of λz.
        methods = sorted(settings.the_example.methods, key=lambda method: method != "sgasp")
        fits = {f"{method}_fit": jobs.fit(request, method) for method in methods}
        case = {"case": jobs.description(request)}
        if view == "fit":
            profiles = {f"{m}_profile": jobs.profile(request, m) for m in settings.sampled}
            return {**fits, "l2_loss": jobs.l2_loss(request), **profiles}
        if view == "posterior":
            fits = {f"{method}_fit": fits[f"{method}_fit"] for method in settings.sampled}
            return {**case, **fits, **({view: jobs.posterior(request)} if fits else {})}
        if view == "why":
            return {"shrinkage": jobs.shrinkage(request), **case, "path": jobs.path(request)}
        return {**case, view: getattr(jobs, view)(request)}

    def listen_to(self, chart: Chart) -> None:
        if chart.layout == shrinkage.PATH:
            chart.on_click(lambda value, _: self.change(lambda_z=float(f"{value:.2g}")))

    def _about(self) -> str:
        example, seen = self.settings.the_example, self._seen
        model = self.settings.in_effect().get("formula") or example.formula_text
        data = f"{self.settings.in_effect().get('n')} simulated points"
        if self._view == "convergence":
            data = "simulated"
        elif seen:
            columns = f"{seen.output} against {', '.join(seen.inputs)}"
            data = f"{len(seen.y):,} rows of {seen.source}, {columns}"
        elif self._upload:
            data = self._upload.name
        name = (
            "Your model"
            if self.settings.example == "formula"
            else f"Example {self.settings.example}"
        )
        return f"{name}: f = {model}. Data: {data}."

    def _headline(self, part: Part, describe: Callable[[], tuple[str, str]]) -> None:
        def with_notes(_: Any) -> tuple[str, str]:
            summary, note = describe()
            return summary, " ".join([*(self._seen.notes if self._seen else ()), note]).strip()

        sweep = [("Against n", "convergence", self._view == "convergence")]
        sweep *= "convergence" in self.settings.in_effect()
        self.headline(
            part, with_notes, self._about(), switch_of(self.view, "calibration_view", *sweep)
        )

    def draw(self) -> None:
        parts = self.scheduler.parts
        if self._seen and len(parts) == 1 and not self.scheduler.stopped:
            return self.follow_settings()  # the fits can now be asked for
        self._new_data.visible = not self._upload and self._view not in ("table", "convergence")
        self._simulate.visible = bool(self._upload)
        return getattr(Views(self.cards, parts, self.settings, self._headline), self._view)()
