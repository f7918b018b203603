"""The page of ML against CV: its controls, and what a click on a plot does."""

from dataclasses import replace
from typing import Any

from gpviz.shell.card import Card
from gpviz.shell.controls import Shown, action_button
from gpviz.shell.page import Page
from gpviz.shell.sidebar import Item, Sidebar
from gpviz.studies.ml_vs_cv.figures import many
from gpviz.studies.ml_vs_cv.settings import SWEEP_SETTINGS, MlVsCvSettings
from gpviz.studies.ml_vs_cv.study import ML_VS_CV
from gpviz.studies.ml_vs_cv.view import MlVsCvView, view_name

# The controls that each view has no use for.
_HIDDEN = {"one": ("replicates",), "many": (), "sweep": ("replicates", "replicate")}


class MlVsCvPage(Page[MlVsCvSettings, MlVsCvView]):
    """The page with one data set, many, or a sweep of the assumed noise."""

    study = ML_VS_CV

    @property
    def _view(self) -> str:
        return view_name(self.settings, self.view)

    def build_sidebar(self) -> Sidebar:
        self._new_data = action_button("New data", self._draw_again, icon="casino", margin=(2, 10))
        first: list[Item] = ["assumed_noise_sd", "assumed_nu", "n", "replicates", *SWEEP_SETTINGS]
        sections: dict[str, list[Item]] = {
            "Truth": ["noise_sd", "nu", "length_scale"],
            "Design": ["design", "perturbation", "dim", "seed", "replicate"],
            "Band": ["level"],
        }
        first.append(lambda: self._new_data)
        return self.sidebar_of(first, sections)

    def shown(self, name: str) -> Shown | None:
        if (shown := super().shown(name)) is None or name in _HIDDEN[self._view]:
            return None
        if name == "n":
            return replace(shown, stops=[*map(self.settings.nearest_size, shown.parameter.stops)])
        truth = {"assumed_noise_sd": self.settings.noise_sd, "assumed_nu": self.settings.nu}
        return replace(shown, mark=(truth[name], "true")) if name in truth else shown

    def adjust(self, changes: dict[str, Any]) -> dict[str, Any]:
        if changes.keys() & {"dim", "n", "noise_sweep"}:
            self.cards.reset_zoom()
        if changes.keys() & {"dim", "design"}:  # a grid in the plane needs a square
            layout = MlVsCvSettings(
                {k: changes.get(k, getattr(self.settings, k)) for k in ("dim", "design")}
            )
            return {"n": layout.nearest_size(self.settings.n), **changes}
        return changes

    def listen_to(self, card: Card) -> None:
        if card.layout == many.REPLICATES:
            card.on_click(self._open_replicate)
        elif card.layout in many.SWEEPS.values():
            card.on_click(lambda sd, _: self.change(assumed_noise_sd=float(f"{sd:.2g}")))

    def _draw_again(self) -> None:
        self.change(replicate=self.settings.replicate + 1)

    def _open_replicate(self, x: float, y: float) -> None:
        if (part := self.scheduler.parts["table"]).current:
            self.change(replicate=many.replicate_at(part.value, x, y))

    def draw(self) -> None:
        self._new_data.visible = self._view != "sweep"
        super().draw()
