"""The Rates page: its controls, and a click on the phase diagram."""

from gpviz.settings.base import Settings
from gpviz.shell.card import Card
from gpviz.shell.controls import Shown
from gpviz.shell.scene_file import Scene
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.rates.figures.phase import PHASES, cell_at
from gpviz.studies.rates.settings import PHASE_SETTINGS, RatesSettings
from gpviz.studies.rates.study import RATES
from gpviz.studies.rates.view import RatesView, panels_of, part_on_view, varied_setting
from gpviz.studies.scenes.page import ScenePage

_NOT_IN_THE_DIAGRAM = ("nu", "eta", "seeds", "compare_nu", "compare_degree")


class RatesPage(ScenePage[RatesSettings, RatesView]):
    """The page with small multiples against n, or else the phase diagram."""

    study = RATES
    first = (
        *("nu", "compare_nu", "degree", "compare_degree", "eta", "formula", "n", "seeds"),
        *PHASE_SETTINGS,
    )
    size_stops = (32, 64, 100, 128, 200, 256, 300, 400, 500, 1024, 2048, 2500, 4900)

    def shown(self, name: str) -> Shown | None:
        if self.settings.phase_diagram and name in _NOT_IN_THE_DIAGRAM:
            return None
        idle = name.startswith("compare_") and name != f"compare_{varied_setting(self.settings)}"
        return None if idle else super().shown(name)

    def fitted_length_scale(self) -> float | None:
        """Return the estimate at the largest n that the last panel has reached."""
        curves = self.scheduler.parts[part_on_view(self.settings, self.view)].current_value
        return curves.growth.last_length_scale if curves else None

    def listen_to(self, card: Card) -> None:
        if card.layout in PHASES.values():
            card.on_click(self._open_cell)

    def _open_cell(self, eta: float, nu: float) -> None:
        if (part := self.scheduler.parts["phase_diagram"]).current:
            known = ExploreSettings.vocabulary()
            scene = {k: v for k, v in self.settings.in_a_link().items() if k in known}
            cell = {
                **cell_at(part.value, eta, nu),
                "n": int(part.value.n[-1]),
                "band_view": "error",
            }
            budget = {"sweep_budget": known["sweep_budget"].default}
            self.host.go_to(Scene("explore", {**scene, **cell, **budget}))

    def runs(self) -> dict[str, Settings]:
        if self.settings.phase_diagram:
            return super().runs()
        errors = part_on_view(self.settings, self.view) == "errors"
        return {
            f"panel{place}": panel.settings.replace(errors=errors)
            for place, panel in enumerate(panels_of(self.settings, self.view))
        }
