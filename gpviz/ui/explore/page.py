"""The Explore page: which controls it has, and what they do."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from gpviz.execution.job import Job
from gpviz.execution.pool import WorkerPool
from gpviz.plots.chart import Chart
from gpviz.studies.explore import job
from gpviz.studies.explore.presets import PRESETS
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.explore.theory import level_smoothness, theory_of
from gpviz.ui.controls import Shown
from gpviz.ui.explore.adjustments import adjusted
from gpviz.ui.explore.board import RESET_ZOOM, Board
from gpviz.ui.explore.point_editor import PointEditor
from gpviz.ui.explore.summary import geometry_slots, noise_slots, pinned_slots
from gpviz.ui.explore.view import ExploreView
from gpviz.ui.links import to_query
from gpviz.ui.live import LiveText
from gpviz.ui.page import Page
from gpviz.ui.sidebar import Item, Sidebar

_FIRST = ("nu", "length_scale", "eta", "n")
_NOISE = "Noise and regularisation"
_PLAY_SECONDS = 0.45  # at least, for each step
_IN_HEADER = {
    "margin": (0, 4),
    "sx": {"color": "inherit", "borderColor": "#ffffff66", "whiteSpace": "nowrap", "py": "2px"},
}


def _button(label: str, on_click: Any, **options: Any) -> Any:
    options = {"variant": "outlined", "size": "small", "margin": (2, 4), **options}
    return pmui.Button(label=label, on_click=lambda _: on_click(), **options)


class ExplorePage(Page[ExploreSettings, ExploreView]):
    key = "explore"
    settings_type = ExploreSettings
    view_type = ExploreView

    def __init__(self, pool: WorkerPool, query: Mapping[str, str], problems: list[str]) -> None:
        self._board = Board(self.act, self._listen_to)
        self._editor = PointEditor(lambda: self.settings, self.change)
        self._noise, self._geometry = LiveText(kind="readout"), LiveText(kind="readout")
        self._pinned = LiveText(kind="readout")
        self._play = _button("Grow n", self._toggle_play, icon="play_arrow", width=128)
        self._pin = _button("Pin", self._toggle_pin, icon="push_pin", width=128)
        self._undo = _button("Undo", self._editor.undo, icon="undo", margin=(2, 10))
        self._player: Any = None
        self._matching = False
        super().__init__(pool, query, problems)
        self._open_what_matters()

    def build_header(self) -> list[Any]:
        presets = [_button(name, partial(self._preset, name), **_IN_HEADER) for name in PRESETS]
        return [pmui.Row(*presets, margin=(0, 0, 0, 20), align="center")]

    def build_sidebar(self) -> Sidebar:
        def of(family: str) -> list[Item]:
            members = self.settings.parameter(family).members.values()
            names = dict.fromkeys(name for member in members for name in member.settings())
            return [family, *(name for name in names if name not in (*_FIRST, "seed", "noise_sd"))]

        match = partial(_button, "Match the noise", self._match_noise, margin=(2, 10))
        sections: dict[str, list[Item]] = {
            "Kernel": [*of("kernel"), "length_scale_rule"],
            "Target": [*of("target"), "dim"],
            "Design": [*of("design"), lambda: self._geometry, "edit_points", lambda: self._undo],
            _NOISE: [lambda: self._noise, match, "noise_sd", "nugget", "regularization_exponent"],
            "Band": ["variance_rule", "constant_sd", "level"],
            "More to see": ["lower_plots", "paths", "compare_jitter", "sweep_budget"],
        }
        first: list[Item] = [
            *_FIRST,
            "seed",
            lambda: pmui.Row(self._play, self._pin, margin=(0, 6)),
            lambda: self._pinned,
        ]
        vocabulary = {**self.settings.vocabulary(), **self.view.vocabulary()}
        return Sidebar(first, sections, vocabulary, self.shown, self.control_changed)

    def shown(self, name: str) -> Shown | None:
        shown = super().shown(name)
        if shown and name == "n":
            return replace(shown, stops=self._sizes())
        if shown and name == "nu" and theory_of(self.settings).slope is not None:
            level = level_smoothness(self.settings)
            return replace(shown, mark=(level, f"σ stays level at {level:g}") if level else None)
        return shown

    def adjust(self, changes: dict[str, Any]) -> dict[str, Any]:
        changes, notice = adjusted(self.settings, changes)
        self._matching = False
        if changes.keys() & {"target", "formula", "dim"}:
            self._board.reset_zoom()
        self.tell(notice)
        return changes

    def explain(self, part: str, failure: str) -> str:
        return f"In the pinned scene: {failure}" if part.startswith("pinned") else failure

    def act(self, action: str) -> None:
        if action == RESET_ZOOM or action.startswith("band_view"):
            self._board.reset_zoom()
        super().act("" if action == RESET_ZOOM else action)

    def jobs(self) -> dict[str, Job]:
        lower = {"kernel": "kernel"}
        if self.view.lower_plots == "sweeps":
            growth = "scales" if self.view.growth_view == "scale" else "scores"
            lower = {"growth": growth, "length_scales": "length_scales"}
        wanted = {"band": "band", **lower}
        jobs = {name: job(part, self.settings) for name, part in wanted.items()}
        if ghost := self.view.ghost:
            jobs |= {f"pinned_{name}": job(part, ghost) for name, part in wanted.items()}
        return {"match": job("match_noise", self.settings), **jobs} if self._matching else jobs

    def draw(self) -> None:
        parts = self.scheduler.parts
        if (match := parts.get("match")) and match.finished:
            self._matching = False
            self.change(**match.value or {})
            return self.refuse(match.failure.message) if match.failure else None
        settings, view, dark = self.settings, self.view, self.shell.dark_theme
        objects = self._board.draw(parts, settings, view, dark)
        if objects != self.board.objects:
            self.board.objects = objects
        if result := parts["band"].value:
            stale = not parts["band"].current
            self._noise.param.update(slots=noise_slots(result), stale=stale)
            self._geometry.param.update(slots=geometry_slots(result), stale=stale)
        self._editor.active = view.edit_points
        for card in self._board.cards.values():
            card.chart.free_the_mouse(view.edit_points)
        self._pin.label = "Unpin" if view.pinned else "Pin"
        self._pinned.slots = pinned_slots(view.ghost, settings)
        self._play.visible = "n" in settings.in_effect()
        self._undo.disabled = not self._editor.can_undo
        return None

    def close(self) -> None:
        self._pause()
        super().close()

    def _listen_to(self, chart: Chart) -> None:
        name = chart.layout.name
        if name == "growth":
            chart.on_click(self._set_size)
        elif name == "length_scales":
            chart.on_click(self._set_length_scale)
        elif name == "band" or name.endswith("_map"):
            self._editor.watch(chart)
        if chart.layout.zoomable:
            chart.on_zoom(self._note_zoom)

    def _note_zoom(self, zoomed: bool) -> None:
        self._board.zoomed = zoomed
        self.redraw()

    def _set_size(self, n: float) -> None:
        if "n" in self.settings.in_effect():
            self.change(n=self.settings.the_design.nearest_size(n))
        else:
            self.refuse("Your own points fix n. Edit them, or choose another design.")

    def _set_length_scale(self, length_scale: float) -> None:
        if self.settings.applies("length_scale_rule"):
            self.change(length_scale=float(f"{length_scale:.2g}"), length_scale_rule="fixed")

    def _preset(self, name: str) -> None:
        self._pause()
        self.settings = ExploreSettings(PRESETS[name])
        self._matching = False
        self._board.reset_zoom()
        self.change()
        self._open_what_matters()

    def _open_what_matters(self) -> None:
        if self.settings.the_design.noise_sd or self.settings.regularization.nugget:
            self.sidebar.open(_NOISE)
        if self.view.edit_points:
            self.sidebar.open("Design")

    def _match_noise(self) -> None:
        self._matching = True
        self.change()

    def _toggle_pin(self) -> None:
        if self.view.pinned:
            self.change(pinned="")
        elif self.scheduler.parts["band"].failure:
            self.refuse("A scene that cannot be computed cannot be pinned.")
        else:
            self.change(pinned=to_query(self.settings.in_effect()))

    def _sizes(self) -> list[int]:
        stops = self.settings.parameter("n").stops
        return sorted({self.settings.the_design.nearest_size(n) for n in stops})

    def _toggle_play(self) -> None:
        if self._player:
            return self._pause()
        if self.settings.the_design.size >= self._sizes()[-1]:
            self.change(n=self._sizes()[1])
        self._player = pn.state.add_periodic_callback(self._grow, period=int(1000 * _PLAY_SECONDS))
        self._play.param.update(label="Pause", icon="pause")
        return None

    def _pause(self) -> None:
        if self._player:
            self._player.stop()
            self._player = None
            self._play.param.update(label="Grow n", icon="play_arrow")

    def _grow(self) -> None:
        """Waits for each band, so that no step is skipped unseen."""
        fit = self.scheduler.parts["band"]
        larger = [n for n in self._sizes() if n > self.settings.the_design.size]
        if fit.failure or self.scheduler.stopped or not larger or not self._play.visible:
            self._pause()
        elif fit.finished:
            self.change(n=larger[0])
