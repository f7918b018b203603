"""The Cubature page: its controls, and a click that sets n."""

from gpviz.settings.base import Settings
from gpviz.shell.card import Card
from gpviz.shell.controls import Shown
from gpviz.studies.cubature.figures import SWEEPS
from gpviz.studies.cubature.settings import CubatureSettings
from gpviz.studies.cubature.study import CUBATURE
from gpviz.studies.cubature.view import CubatureView, curves_of
from gpviz.studies.scenes.page import ScenePage


class CubaturePage(ScenePage[CubatureSettings, CubatureView]):
    """The page with one integral above, and its sweeps over n below."""

    study = CUBATURE
    first = ("nu", "eta", "compare_eta", "n")

    def shown(self, name: str) -> Shown | None:
        if name == "compare_eta" and "eta" not in self.settings.in_effect():
            return None
        return super().shown(name)

    def fitted_length_scale(self) -> float | None:
        band = self.scheduler.parts["band"].value
        return band.length_scale if band else None

    def runs(self) -> dict[str, Settings]:
        curves = curves_of(self.settings, self.view).values()
        return {f"curve{place}": scene.replace(sweeps=True) for place, scene in enumerate(curves)}

    def listen_to(self, card: Card) -> None:
        if card.layout in SWEEPS.values():
            card.on_click(self.set_size)
