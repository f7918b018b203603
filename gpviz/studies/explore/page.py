"""The Explore page: which controls it has, and what they do."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from gpviz.execution.job import Job
from gpviz.figures.chart import Chart
from gpviz.settings.base import Settings
from gpviz.shell.controls import Shown, action_button, icon
from gpviz.shell.links import to_query
from gpviz.shell.live import LiveText
from gpviz.shell.sidebar import Item, Sidebar
from gpviz.studies.explore import job
from gpviz.studies.explore.board import ExploreBoard
from gpviz.studies.explore.point_editor import PointEditor
from gpviz.studies.explore.presets import PRESETS
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.explore.summary import geometry_slots, noise_slots, pinned_slots
from gpviz.studies.explore.view import ExploreView
from gpviz.studies.scenes.page import NOISE, ScenePage
from gpviz.studies.scenes.theory import level_smoothness, theory_of

_PLAY_SECONDS = 0.45  # at least, for each step


class ExplorePage(ScenePage[ExploreSettings, ExploreView]):
    key, title = "explore", "Explore"
    presets = PRESETS
    settings_type = ExploreSettings
    view_type = ExploreView
    first = ("nu", "length_scale", "eta", "n", "seed")
    last = ("lower_plots", "paths", "compare_jitter")
    board_type = ExploreBoard
    cards: ExploreBoard

    def prepare(self) -> None:
        self._editor = PointEditor(lambda: self.settings, self.change)
        self._noise, self._geometry = LiveText(kind="readout"), LiveText(kind="readout")
        self._pinned = LiveText(kind="readout")
        self._play = action_button("Grow n", self._toggle_play, icon="play_arrow", width=128)
        self._pin = action_button("Pin", self._toggle_pin, icon="push_pin", width=128)
        self._undo = action_button("Undo", self._editor.undo, icon="undo", margin=(2, 10))
        self._player: Any = None
        self._matching = False

    def sections(self) -> dict[str, list[Item]]:
        sections = super().sections()
        match = partial(action_button, "Match the noise", self._match_noise, margin=(2, 10))
        sections["Design"] += [lambda: self._geometry, "edit_points", lambda: self._undo]
        sections[NOISE][:0] = [lambda: self._noise, match]
        return sections

    def build_sidebar(self, more: Sequence[Item] = ()) -> Sidebar:
        buttons = pmui.Row(self._play, self._pin, margin=(0, 6))
        return super().build_sidebar([lambda: buttons, lambda: self._pinned])

    def shown(self, name: str) -> Shown | None:
        shown = super().shown(name)
        if shown and name == "nu" and theory_of(self.settings).slope is not None:
            level = level_smoothness(self.settings)
            return replace(shown, mark=(level, f"σ stays level at {level:g}") if level else None)
        return shown

    def adjust(self, changes: dict[str, Any]) -> dict[str, Any]:
        self._matching = False
        if changes.keys() & {"target", "formula", "dim"}:
            self.cards.reset_zoom()
        return super().adjust(changes)

    def explain(self, part: str, failure: str) -> str:
        return f"In the pinned scene: {failure}" if part.startswith("pinned") else failure

    def act(self, action: str) -> None:
        if action.startswith("band_view"):
            self.cards.reset_zoom()
        super().act(action)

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
        settings, view = self.settings, self.view
        self.cards.draw(parts, settings, view)
        if result := parts["band"].value:
            stale = not parts["band"].current
            self._noise.param.update(slots=noise_slots(result), stale=stale)
            self._geometry.param.update(slots=geometry_slots(result), stale=stale)
        self._editor.active = view.edit_points
        for card in self.cards.cards.values():
            card.chart.free_the_mouse(view.edit_points)
        self._pin.label = "Unpin" if view.pinned else "Pin"
        self._pinned.slots = pinned_slots(view.ghost, settings)
        self._play.visible = "n" in settings.in_effect()
        self._undo.disabled = not self._editor.can_undo
        return None

    def close(self) -> None:
        self._pause()
        super().close()

    def listen_to(self, chart: Chart) -> None:
        name = chart.layout.name
        if name == "growth":
            chart.on_click(self.set_size)
        elif name == "length_scales":
            chart.on_click(self._set_length_scale)
        elif name == "band" or name.endswith("_map"):
            self._editor.watch(chart)

    def _set_length_scale(self, length_scale: float, _: float) -> None:
        if self.settings.applies("length_scale_rule"):
            self.change(length_scale=float(f"{length_scale:.2g}"), length_scale_rule="fixed")

    def runs(self) -> dict[str, Settings]:
        scenes = {"result": self.settings, "pinned": self.view.ghost}
        return {name: one.replace(sweeps=True) for name, one in scenes.items() if one}

    def opened(self) -> None:
        self._pause()
        self._matching = False
        if self.settings.the_design.noise_sd or self.settings.regularization.nugget:
            self.sidebar.open(NOISE)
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
            self.change(pinned=to_query(self.settings.in_a_link()))

    def _toggle_play(self) -> None:
        if self._player:
            return self._pause()
        if self.settings.the_design.size >= self.sizes()[-1]:
            self.change(n=self.sizes()[1])
        self._player = pn.state.add_periodic_callback(self._grow, period=int(1000 * _PLAY_SECONDS))
        self._play.param.update(label="Pause", icon=icon("pause"))
        return None

    def _pause(self) -> None:
        if self._player:
            self._player.stop()
            self._player = None
            self._play.param.update(label="Grow n", icon=icon("play_arrow"))

    def _grow(self) -> None:
        """Waits for each band, so that no step is skipped unseen."""
        fit = self.scheduler.parts["band"]
        larger = [n for n in self.sizes() if n > self.settings.the_design.size]
        if fit.failure or self.scheduler.stopped or not larger or not self._play.visible:
            self._pause()
        elif fit.finished:
            self.change(n=larger[0])
