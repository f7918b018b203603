"""The Calibration page: its controls, and a visitor's own table."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gpviz.execution.job import Job
from gpviz.settings.base import Settings
from gpviz.settings.parameters import decades
from gpviz.settings.reading import ReadingSettings
from gpviz.shell.card import Card
from gpviz.shell.controls import Shown, action_button
from gpviz.shell.file_drop import FileDrop
from gpviz.shell.page import Page
from gpviz.shell.scene_file import Scene
from gpviz.shell.sidebar import Item, Sidebar
from gpviz.shell.uploads import trial_as_data
from gpviz.studies.calibration import board
from gpviz.studies.calibration.figures import shrinkage
from gpviz.studies.calibration.observations import Observations
from gpviz.studies.calibration.settings import OF_A_FILE, OF_A_SIMULATION, CalibrationSettings
from gpviz.studies.calibration.study import CALIBRATION, choose_jobs
from gpviz.studies.calibration.view import CalibrationView, view_name
from gpviz.tables.own_table import File

# The controls that only some views have a use for.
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
_OF_ONE_TABLE = (*OF_A_FILE[1:], "length_scale", "nugget")  # these start afresh with other data


class CalibrationPage(Page[CalibrationSettings, CalibrationView]):
    """The page for the paper's examples, and for a visitor's own model and observations."""

    study = CALIBRATION

    def prepare(self) -> None:
        self._own: Scene | None = None  # the visitor's model and table, while an example is on view
        self._new_data = action_button("New data", self._draw_again, icon="casino", margin=(2, 10))
        self._back = action_button("Back to simulated data", self._forget, margin=(2, 10))
        self._new_data.visible = self._back.visible = False  # until there is something to draw

    @property
    def _upload(self) -> File | None:
        return self.files.get("data") if self.settings.the_example.takes_data else None

    @property
    def _view(self) -> str:
        return view_name(self.settings, self.view)

    @property
    def _observations(self) -> Observations | None:
        return self.scheduler.parts["reading"].current_value

    def build_sidebar(self) -> Sidebar:
        first: list[Item] = [
            "data_source",
            "formula",
            "bounds",
            "lambda_z",
            "methods",
            "n",
            "compare_length_scale",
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
                lambda: self._back,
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
        idle = name in (("data_source", *OF_A_SIMULATION) if self.needs_upload else OF_A_FILE)
        if idle or self._view not in _ONLY_IN.get(name, [self._view]):
            return None
        box = np.transpose(self.settings.the_example.box)
        x = self._observations.x if self._observations else box
        if (shown := super().shown(name)) is None or (name.startswith("slice") and x.shape[1] == 1):
            return None
        if name == "length_scale":
            size = 10.0 ** round(np.log10(np.ptp(x, axis=0).max()))
            return replace(shown, stops=decades(size / 100, size * 10, 3))
        return replace(shown, stops=range(1, x.shape[1] + 1)) if name == "slice_along" else shown

    def _draw_again(self) -> None:
        self.change(replicate=self.settings.replicate + 1)

    def _open(self, file: File) -> None:
        self.uploads.admit(file, trial_as_data(file), self._take_data)

    def _take_data(self, file: File) -> None:
        self.files = {"data": file}
        self.table_is_missing = False
        self._drafts.clear()
        changes: dict[str, str | None] = dict.fromkeys(_OF_ONE_TABLE)
        if not self.settings.the_example.takes_data:
            changes["example"] = "formula"
        self.cards.reset_zoom()
        self.change(**changes)

    def _forget(self) -> None:
        self.files = {}
        self.cards.reset_zoom()
        self.change(**dict.fromkeys(_OF_ONE_TABLE))

    def runs(self) -> dict[str, Settings]:
        more = {"posterior": {"sampling": True}, "fit": {"sweeps": True}, "why": {"sweeps": True}}
        return {"result": self.settings.replace(**more.get(self._view, {}))}

    def _keep_own_scene(self) -> None:
        if self.settings.example == "formula" and not self.table_is_missing:
            self._own = self.scene

    def open_preset(self, name: str) -> None:
        self._keep_own_scene()
        if self._own and self.presets[name].get("example") == "formula":
            self.open_scene(self._own)
        else:
            super().open_preset(name)

    def opened(self) -> None:
        if self.settings.the_example.takes_data:
            self.sidebar.open(_DATA_SECTION)

    def adjust(self, changes: dict[str, Any]) -> dict[str, Any]:
        if changes.get("sheet", sheet := self.settings.in_effect().get("sheet")) != sheet:
            return {**dict.fromkeys(_OF_ONE_TABLE), **changes}
        if "example" not in changes:
            return changes
        self._keep_own_scene()
        self.table_is_missing = False
        kind = self.settings.parameter("example").members.get(changes["example"])
        if kind and not kind.takes_data:
            self.files = {}
        self.cards.reset_zoom()
        return {
            **{name: None for name in self.settings.given if name not in _OF_THE_PAGE},
            **changes,
        }

    def in_the_link(self) -> dict[str, Any]:
        """Leave out what names an upload's columns or is in its units. The link must open alone."""
        private = (*_OF_ONE_TABLE, "formula", "bounds", "at") if self.needs_upload else OF_A_FILE
        return {k: v for k, v in super().in_the_link().items() if k not in private}

    def jobs(self) -> dict[str, Job]:
        return choose_jobs(
            self.settings, self.view, upload=self._upload, result_of=self.scheduler.result_of
        )

    def listen_to(self, card: Card) -> None:
        if card.layout == shrinkage.PATH:
            card.on_click(lambda value, _: self.change(lambda_z=float(f"{value:.2g}")))

    def draw(self) -> None:
        parts = self.scheduler.parts
        just_read = len(parts) == 1 and parts["reading"].current and parts["reading"].finished
        if just_read and not self.scheduler.stopped:
            self.follow_settings()  # the fits can now be asked for
            return
        measured = self.settings.measured
        simulated = not (self._upload or measured)
        self._new_data.visible = simulated and self._view not in ("table", "convergence")
        self._back.visible = bool(self._upload)
        self._back.label = f"Back to {'the real measurements' if measured else 'simulated data'}"
        board.draw(self.cards, self.settings, self.view, parts, self._upload)
