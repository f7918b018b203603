"""The Regularisation page: its controls, and a click that sets α."""

from dataclasses import replace

from gpviz.shell.card import Card
from gpviz.shell.controls import Shown
from gpviz.studies.regularization.figures import CURVES
from gpviz.studies.regularization.settings import RegularizationSettings
from gpviz.studies.regularization.study import REGULARIZATION
from gpviz.studies.regularization.view import RegularizationView
from gpviz.studies.scenes.page import ScenePage

_ALPHA = "regularization_exponent"


class RegularizationPage(ScenePage[RegularizationSettings, RegularizationView]):
    """The page that sets the error against the coverage, for each exponent α."""

    study = REGULARIZATION
    first = (_ALPHA, "nugget", "noise_sd", "nu", "n")
    last = ("exponents", "noise_draws")
    size_stops = (100, 200, 400, 800, 1600, 2048)

    def shown(self, name: str) -> Shown | None:
        shown = super().shown(name)
        if shown and name == _ALPHA:
            return replace(shown, stops=self.settings.exponents)
        if shown and name == "nugget":
            return replace(shown, stops=[stop for stop in shown.parameter.stops if stop])
        return shown

    def listen_to(self, card: Card) -> None:
        if card.layout in CURVES["exponent"].values():
            card.on_click(self._set_exponent)

    def _set_exponent(self, alpha: float, _: float) -> None:
        self.change(**{_ALPHA: min(self.settings.all_exponents, key=lambda a: abs(a - alpha))})
