"""The page of decisions: its controls, playing a run, and the user's own choices."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from cachetools import LRUCache

from gpviz.settings.base import Settings
from gpviz.settings.query import to_query
from gpviz.shell.autoplay import Autoplay
from gpviz.shell.card import Card
from gpviz.shell.controls import Shown, action_button
from gpviz.shell.sidebar import Item, Sidebar
from gpviz.studies.decisions.figures import course, many, step
from gpviz.studies.decisions.run import task_key
from gpviz.studies.decisions.settings import MOST_ENTRIES, MOST_STEPS, DecisionsSettings
from gpviz.studies.decisions.study import DECISIONS
from gpviz.studies.decisions.task import candidates, nearest_candidates
from gpviz.studies.decisions.view import DecisionsView
from gpviz.studies.scenes.adjustments import with_what_follows
from gpviz.studies.scenes.page import NOISE, ScenePage

_PLAYING = "playing"  # the gesture of Play
_OVER_SEEDS = ("many", "risks", "cures")  # the views of many runs
_WHOLE_FUNCTION = "all"  # among the points that the user has seen
_SQUARES = (21**2, 41**2, 61**2, 101**2)  # the stops of `candidates` in 2-D
_ONLY_IN = {  # the views in which a control has a use, if not in all
    "after": ("one",),
    "your_points": ("yours",),
    "seeds": _OVER_SEEDS,
    "rival": ("one", "many", "risks"),
    "compare_jitter": ("one", "many"),
    "level": ("one", "yours"),
    "risk": ("one", "risks"),
    "safety_threshold": ("risks",),
}


class DecisionsPage(ScenePage[DecisionsSettings, DecisionsView]):
    """The page with one run to step through, a turn for the user, and many runs."""

    study = DECISIONS
    first = ("acquisition", "length_scale", "n", "after", "seeds", "seed")
    view_of_one_scene = ("after", "show_truth", "first_seed")

    def prepare(self) -> None:
        self._player = Autoplay(self._advance, self.redraw)
        # What the user has seen of each task. Undo cannot take that back, so it is not `state`.
        self._seen: LRUCache[Hashable, set[Hashable]] = LRUCache(100)
        self._practice: Hashable = None  # the task of a game that is not a fair one
        self._pin = action_button(
            "Keep as rival", self._toggle_rival, icon="push_pin", margin=(4, 10)
        )

    def fitted_length_scale(self) -> float | None:
        run = self.scheduler.parts["run"].value
        return run.decisions[-1].length_scale if run and run.decisions else None

    def sections(self) -> dict[str, list[Item]]:
        scene = super().sections()
        return {
            "Kernel": scene["Kernel"],
            "Scale and cures": ["variance_rule", "constant_sd", "shrinkage", "epsilon"],
            "Rule and risks": [
                "upper_bound_sds",
                "weight_floor",
                "tolerance",
                "risk",
                "safety_threshold",
            ],
            "Target": scene["Target"],
            "Start": ["initial_points", *scene["Design"], "design_range", "candidates"],
            NOISE: ["noise_sd", "noise_kind", "nugget_rule", "nugget", "regularization_exponent"],
            "More to see": ["rival", "your_points", "compare_jitter", "level", "sweep_budget"],
        }

    def build_sidebar(self, more: Sequence[Item] = ()) -> Sidebar:
        return super().build_sidebar([lambda: self._pin])

    def shown(self, name: str) -> Shown | None:
        shown, view = super().shown(name), self.view.decisions_view
        if shown is None or view not in _ONLY_IN.get(name, [view]):
            return None
        if name == "after":
            stops = range(self.settings.the_design.size, self.settings.n + 1)
            value = self.view.evaluations(self.settings)
            return replace(shown, value=value, stops=stops) if len(stops) > 1 else None
        if name == "seed" and view in _OVER_SEEDS:
            return replace(shown, value=self.view.for_many_runs(self.settings).seed)
        if name in ("initial_points", "seeds", "candidates"):
            return replace(shown, stops=self._stops_within_limits(name))
        return shown

    def _stops_within_limits(self, name: str) -> list[int]:
        settings = self.settings
        stops, most = settings.parameter(name).stops, MOST_STEPS // settings.n
        if name == "initial_points":
            stops = sorted({*map(settings.the_design.nearest_size, stops)})
            most = settings.n - len(settings.your_points)
        elif name == "candidates":
            stops, most = stops if settings.dim == 1 else _SQUARES, MOST_ENTRIES // settings.n
        return [stop for stop in stops if stop <= most]

    def sizes(self) -> list[int]:
        settings = self.settings
        least = settings.the_design.size + len(settings.your_points)
        most = min(MOST_ENTRIES // settings.candidates, MOST_STEPS // settings.seeds)
        return [n for n in settings.parameter("n").stops if least <= n <= most]

    def adjust(self, changes: dict[str, Any]) -> dict[str, Any]:
        if changes.keys() & {"target", "formula", "dim"}:
            self.cards.reset_zoom()
        adjusted = with_what_follows(self.settings, super().adjust(changes))
        if "n" in adjusted and "n" not in changes:  # it is meant for the design, so for the start
            adjusted["initial_points"] = adjusted.pop("n")
        if changes.get("dim", self.settings.dim) != self.settings.dim:
            adjusted = {"candidates": None, "your_points": None, **adjusted}
            del adjusted["at"]
        if self.settings.your_points and "your_points" not in adjusted:
            afresh = {**adjusted, "your_points": None}
            if task_key(self.settings.replace(**afresh)) != task_key(self.settings):
                return afresh  # they were chosen for another function
        return adjusted

    def view_changes_for(self, settings: DecisionsSettings) -> dict[str, Any]:
        changes: dict[str, Any] = {}
        if settings is self.settings:
            return changes
        if task_key(settings) != task_key(self.settings):
            changes["show_truth"] = None
        if settings.seed != self.settings.seed:
            changes["first_seed"] = None
        if self.view.decisions_view != "one":  # where the step is neither shown nor controlled
            changes["after"] = None
        return changes

    def explain(self, part: str, failure: str) -> str:
        return f"For the rival: {failure}" if part.startswith("rival") else failure

    def runs(self) -> dict[str, Settings]:
        shown = self.view.decisions_view
        of_risks = shown == "risks" or (shown, self.view.beside_regret) == ("one", "risk")
        changes: dict[str, Any] = {"risks": of_risks, "cures": shown == "cures"}
        if shown in ("one", "yours"):
            changes["seeds"] = 1
        settings = self.view.for_many_runs(self.settings) if shown in _OVER_SEEDS else self.settings
        return {"result": settings.replace(**changes)}

    def _note_what_is_seen(self) -> None:
        """Count the game as practice if the user can still move, and has seen too much."""
        settings, view, task = self.settings, self.view.decisions_view, task_key(self.settings)
        seen = self._seen.setdefault(task, set())
        if view == "yours" and not self.view.your_turn_is_over(settings):
            self._practice = task if seen - {*settings.your_points} else None
            seen.update(settings.your_points)
        elif view in ("one", "yours"):
            seen.add(_WHOLE_FUNCTION)
        self.view.is_practice = self._practice == task

    def draw(self) -> None:
        self.view.playing = self._player.playing
        self._note_what_is_seen()
        self._pin.label = "Remove the rival" if self.settings.rival else "Keep as rival"
        self._pin.visible = self.view.decisions_view in _ONLY_IN["rival"]
        super().draw()

    def opened(self) -> None:
        super().opened()
        self._player.pause()

    def close(self) -> None:
        self._player.pause()
        super().close()

    def act(self, action: str) -> None:
        self._player.pause()
        count = self.view.evaluations(self.settings)
        if action == "play":
            if count >= self._last_evaluation():
                self.change_by(_PLAYING, {"after": self.settings.the_design.size})
            self._player.start()
        elif action in ("step:1", "step:-1"):  # from where the run is now, not where it was drawn
            self._go_to(count + int(action.removeprefix("step:")), 0)
        elif action != "pause":
            super().act(action)

    def control_changed(self, name: str, value: Any, drag: Hashable = None) -> None:
        if name == "seed":  # even the seed of the run on view, which changes no setting
            self.view = self.view.replace(first_seed=None)
        if name == "after":
            self._player.pause()
            value = None if value == self.settings.n else value  # the end stays the end as n grows
        super().control_changed(name, value, drag)

    def listen_to(self, card: Card) -> None:
        layout = card.layout
        if layout in (step.BANDS["you"], step.MEAN_MAPS["you"]):
            card.on_click(self._choose)
        elif layout in (course.REGRET, course.ERROR, course.SCALE, course.STATED_RISK):
            card.on_click(self._go_to)
        elif layout == many.FINAL_REGRETS:
            card.on_click(self._watch_run)

    def _watch_run(self, seed: float, _: float) -> None:
        """Show the end of one of the many runs, and keep those as they are."""
        first = self.view.for_many_runs(self.settings).seed
        nearest = min(max(round(seed), first), first + self.settings.seeds - 1)
        self.change(seed=nearest, first_seed=first, after=None, decisions_view="one")

    def _go_to(self, evaluations: float, _: float) -> None:
        if self.view.decisions_view == "one":
            self._player.pause()
            count = max(round(evaluations), self.settings.the_design.size)
            self.change(after=count if count < self.settings.n else None)

    def _choose(self, x: float, y: float) -> None:
        """Measure at the candidate that is nearest to a click."""
        settings = self.settings
        if self.view.your_turn_is_over(settings):
            self.refuse("Your turn is over. Press “Start again” or “Another function”.")
            return
        side, clicked = settings.candidates_a_side, np.clip([[x, y][: settings.dim]], 0, 1)
        [point] = candidates(side, settings.dim)[nearest_candidates(clicked, side)].tolist()
        chosen = point[0] if settings.dim == 1 else tuple(point)
        if chosen in settings.your_points and not settings.the_design.noise_sd:
            self.refuse("You have measured there already, and there is no noise.")
        else:
            self.change(your_points=(*settings.your_points, chosen))

    def _toggle_rival(self) -> None:
        self.change(rival="" if self.settings.rival else to_query(self.settings.model_settings()))

    def _last_evaluation(self) -> int:
        part = self.scheduler.parts["run"]
        return len(part.value.places) if part.current and part.finished else self.settings.n

    def _advance(self) -> None:
        """Show one more evaluation, once the run has got that far."""
        part, count = self.scheduler.parts["run"], self.view.evaluations(self.settings)
        if part.failure or self.scheduler.stopped or count >= self._last_evaluation():
            self._player.pause()
        elif part.current and count < len(part.value.places):
            is_last = count + 1 == self.settings.n  # the end stays the end as n grows
            self.change_by(_PLAYING, {"after": None if is_last else count + 1})
