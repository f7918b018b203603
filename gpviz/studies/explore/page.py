"""The Explore page: which controls it has, and what they do."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import panel_material_ui as pmui

from gpviz.execution.job import Job
from gpviz.figures.markup import sheet
from gpviz.figures.snapshot import Tile
from gpviz.settings.base import Settings
from gpviz.shell.autoplay import Autoplay
from gpviz.shell.card import Card
from gpviz.shell.controls import Shown, action_button, icon
from gpviz.shell.links import to_query
from gpviz.shell.live import LiveText
from gpviz.shell.scene_file import Scene
from gpviz.shell.sidebar import Item, Sidebar
from gpviz.studies.experiment.starting import experiment_on
from gpviz.studies.explore.figures import likelihood
from gpviz.studies.explore.point_editor import PointEditor
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.explore.study import EXPLORE, choose_jobs
from gpviz.studies.explore.summary import geometry_slots, noise_slots, pinned_slots
from gpviz.studies.explore.view import ExploreView
from gpviz.studies.scenes.adjustments import with_what_follows
from gpviz.studies.scenes.page import NOISE, ScenePage
from gpviz.studies.scenes.theory import level_smoothness, theory_of
from gpviz.studies.study import V

S = TypeVar("S", bound=ExploreSettings)

_GROWING = "growing"  # the gesture of Grow n
_COMPUTED_BY = {  # the flag for each lower row
    "likelihood": "likelihood_map",
    "terms": "terms",
    "smoothness": "smoothness_sweep",
    "ridge": "ridge",
}


def _fixed_nugget(nugget: float) -> dict[str, Any]:
    return {"nugget": nugget, "nugget_rule": "fixed", "regularization_exponent": 0}


class FullScenePage(ScenePage[S, V]):
    """A page with a control for each of Explore's settings, as an experiment's page is too."""

    def sections(self) -> dict[str, list[Item]]:
        sections = super().sections()
        sections["Kernel"][-1:-1] = ["nu_rule", "warp"]
        sections["Target"].append("target_seed")
        sections["Design"].insert(1, "design_range")
        sections["Design"].append("design_seed")
        sections[NOISE][1:1] = ["noise_kind", "shifts", "likelihood", "nugget_rule"]
        sections[NOISE].append("noise_seed")
        sections["Band"].insert(0, "band")
        return sections

    def adjust(self, changes: dict[str, Any]) -> dict[str, Any]:
        return with_what_follows(self.settings, super().adjust(changes))


class ExplorePage(FullScenePage[ExploreSettings, ExploreView]):
    """The page with a scene's sliders, a pinned ghost, points to edit and n that grows."""

    study = EXPLORE
    work_in_the_view = ("pinned",)
    first = ("nu", "length_scale", "eta", "n", "seed")
    last = (
        "lower_plots",
        "first_x",
        "second_x",
        "first_value",
        "paths",
        "path_count",
        "move_paths",
        "hide_truth",
        "compare_jitter",
    )

    def prepare(self) -> None:
        self._editor = PointEditor(lambda: self.settings, self.change_by)
        self._noise = LiveText(kind="readout")
        self._geometry = LiveText(kind="readout")
        self._pinned = LiveText(kind="readout")
        self._play = action_button("Grow n", self._toggle_play, icon="play_arrow", width=128)
        self._pin = action_button("Pin", self._toggle_pin, icon="push_pin", width=128)
        self._player = Autoplay(self._grow, self._label_play)
        self._matching = False

    def sections(self) -> dict[str, list[Item]]:
        sections = super().sections()
        match = partial(action_button, "Match the noise", self._match_noise, margin=(2, 10))
        sections["Design"] += [lambda: self._geometry, "edit_points"]
        sections[NOISE] = [lambda: self._noise, *sections[NOISE], match]
        return sections

    def build_sidebar(self, more: Sequence[Item] = ()) -> Sidebar:
        buttons = pmui.Row(self._play, self._pin, margin=(0, 6))
        repeat = partial(
            action_button,
            "Repeat as an experiment",
            self._open_experiment,
            icon="grid_on",
            width=264,
            margin=(2, 10),
        )
        return super().build_sidebar([lambda: buttons, repeat, lambda: self._pinned])

    def shown(self, name: str) -> Shown | None:
        shown = super().shown(name)
        if name == "move_paths" and not self.settings.draws_paths:
            return None
        if self.view.hide_truth:  # the target's controls, and the mark on ν, would give it away
            secrets = {"target", "noise_sd", "noise_kind", *self.settings.the_target.settings()}
            return None if name in secrets - {"seed"} else shown
        if shown and name == "nu" and theory_of(self.settings).slope is not None:
            level = level_smoothness(self.settings)
            return replace(shown, mark=(level, f"σ stays level at {level:g}") if level else None)
        return shown

    def fitted_length_scale(self) -> float | None:
        band = self.scheduler.parts["band"].value
        return band.length_scale if band else None

    def adjust(self, changes: dict[str, Any]) -> dict[str, Any]:
        self._matching = False
        if changes.keys() & {"target", "formula", "dim"}:
            self.cards.reset_zoom()
        return super().adjust(changes)

    def view_changes_for(self, settings: ExploreSettings) -> dict[str, Any]:
        is_new = settings.estimated_nu_rule and not self.settings.estimated_nu_rule
        return {"lower_plots": "smoothness"} if is_new and self.view.lower_plots == "sweeps" else {}

    def sizes(self) -> list[int]:
        return super().sizes() if self.settings.the_target.adapts else [0, *super().sizes()]

    def explain(self, part: str, failure: str) -> str:
        return f"In the pinned scene: {failure}" if part.startswith("pinned") else failure

    def act(self, action: str) -> None:
        if action.startswith("band_view"):
            self.cards.reset_zoom()
        super().act(action)

    def jobs(self) -> dict[str, Job]:
        plots = look.only if (look := self.host.look) else ()
        return choose_jobs(self.settings, self.view, self._matching, plots)

    def draw(self) -> None:
        parts = self.scheduler.parts
        if (match := parts["match_noise"]).finished:
            self._matching = False
            self.change(**(match.value or {}))
            if match.failure:
                self.refuse(match.failure.message)
            return
        super().draw()
        settings = self.settings
        view = self.view
        if result := parts["band"].value:
            stale = not parts["band"].current
            noise = {"table": ""} if view.hide_truth else noise_slots(result)
            self._noise.param.update(slots=noise, stale=stale)
            self._geometry.param.update(slots=geometry_slots(result), stale=stale)
        self._pin.label = "Unpin" if view.pinned else "Pin"
        self._pinned.slots = pinned_slots(view.ghost, settings)
        self._play.visible = "n" in settings.in_effect()

    def readouts(self) -> list[Tile]:
        shown = {
            "noise": ("The noise, assumed and true", self._noise),
            "geometry": ("How evenly the design fills the space", self._geometry),
        }
        return [
            Tile(name, "sheet", 12, sheet(title, "", text.slots.get("table", "")), stale=text.stale)
            for name, (title, text) in shown.items()
        ]

    def close(self) -> None:
        self._player.pause()
        super().close()

    def listen_to(self, card: Card) -> None:
        name = card.layout.name
        if name in ("growth", "smoothness_growth", "microergodic"):
            card.on_click(self.set_size)
        elif name == "smoothness":
            card.on_click(self._set_smoothness)
        elif name in ("length_scales", "ridge"):
            card.on_click(self._set_length_scale)
        elif card.layout == likelihood.MAP:
            card.on_click(self._refit_at)
        elif card.layout == likelihood.PARTS["length_scale"]:
            card.on_click(self._set_length_scale)
        elif card.layout == likelihood.PARTS["nugget"]:
            card.on_click(lambda nugget, _: self.change(**_fixed_nugget(float(f"{nugget:.2g}"))))
        elif name == "band" or name.endswith("_map"):
            card.on_edit(self._editor.hear, lambda: self.view.edit_points)

    def _set_length_scale(self, length_scale: float, _: float) -> None:
        if self.settings.applies("length_scale_rule"):
            self.change(length_scale=float(f"{length_scale:.2g}"), length_scale_rule="fixed")
            self._say_if_the_target_moved()

    def _set_smoothness(self, nu: float, _: float) -> None:
        if self.settings.has_expression:
            self.refuse("An expression holds its own ν. Change it under Kernel.")
        else:
            self.change(nu=float(f"{nu:.2g}"), nu_rule="fixed")

    def _open_experiment(self) -> None:
        if self.settings.the_design.size:
            self.host.go_to(Scene("experiment", experiment_on(self.settings)))
        else:
            self.refuse("An experiment needs data. Add some points first.")

    def _refit_at(self, x: float, y: float) -> None:
        found = self.scheduler.parts["likelihood_map"].current_value
        if found and found.peaks:
            length_scale, nugget = likelihood.chosen_by_click(found, x, y)
            self.change(
                length_scale=length_scale, length_scale_rule="fixed", **_fixed_nugget(nugget)
            )
            self._say_if_the_target_moved()

    def _say_if_the_target_moved(self) -> None:
        if self.settings.the_target.follows_kernel:
            self.notice = "This target is made from the kernel, so the data have changed with ℓ."
            self.redraw()

    def runs(self) -> dict[str, Settings]:
        scenes = {"result": self.settings, "pinned": self.view.ghost}
        flag = _COMPUTED_BY.get(self.view.lower_plots, "sweeps")
        return {name: one.replace(**{flag: True}) for name, one in scenes.items() if one}

    def opened(self) -> None:
        super().opened()
        self._player.pause()
        self._matching = False
        if (
            self.settings.the_design.noise_sd
            or self.settings.regularization.nugget
            or self.settings.estimated_nugget_rule
            or self.settings.is_robust
        ):
            self.sidebar.open(NOISE)
        if self.view.edit_points or self.settings.extrapolates:
            self.sidebar.open("Design")
        if self.settings.kind_of_band != "pointwise":
            self.sidebar.open("Band")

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
        if self._player.playing:
            self._player.pause()
            return
        if self.settings.the_design.size >= self.sizes()[-1]:
            self.change_by(_GROWING, {"n": self.sizes()[0]})
        self._player.start()

    def _label_play(self) -> None:
        label, name = ("Pause", "pause") if self._player.playing else ("Grow n", "play_arrow")
        self._play.param.update(label=label, icon=icon(name))

    def _grow(self) -> None:
        """Step to the next n once the band has arrived, so that no step goes unseen."""
        fit = self.scheduler.parts["band"]
        larger = [n for n in self.sizes() if n > self.settings.the_design.size]
        if fit.failure or self.scheduler.stopped or not larger or not self._play.visible:
            self._player.pause()
        elif fit.finished:
            self.change_by(_GROWING, {"n": larger[0]})
