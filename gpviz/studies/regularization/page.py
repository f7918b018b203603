"""The Regularisation page."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpviz.checks.verdict import least_coverage
from gpviz.execution.job import Job
from gpviz.figures.chart import Chart
from gpviz.figures.text import number, percent, slope
from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice
from gpviz.shell.controls import Shown
from gpviz.shell.live import prose, switch_of, table
from gpviz.studies.regularization import job
from gpviz.studies.regularization.figures import BAND, CURVES, band_frame, curve_frame
from gpviz.studies.regularization.presets import PRESETS
from gpviz.studies.regularization.settings import RegularizationSettings
from gpviz.studies.regularization.sweep import TradeOff
from gpviz.studies.scenes.page import ScenePage

_ALPHA = "regularization_exponent"
_TABLE_ROWS = 7


class RegularizationView(Settings):
    against = Choice(default="exponent", objects={"Against α": "exponent", "Against n": "n"})
    band_view = Choice(default="error", objects={"Function": "function", "Error": "error"})


def _at_the_end(found: TradeOff, name: str) -> Any:
    return found.values[name][:, found.done - 1]


def _error_in_words(found: TradeOff, row: int) -> str:
    errors = _at_the_end(found, "mse")
    least = np.nanmin(errors)
    return (
        "the least"
        if errors[row] <= 1.005 * least
        else f"{number(errors[row] / least)} × the least"
    )


def _summary(found: TradeOff, row: int) -> str:
    coverage, least = (_at_the_end(found, name)[row] for name in ("coverage", "least_coverage"))
    exponent = number(found.exponents[row])
    start = (
        f"With μ = {number(found.nugget)}·n<sup>{exponent}</sup> at n = {found.n[found.done - 1]}"
    )
    if np.isnan(coverage):
        return f"{start} there is no exact result."
    error = _error_in_words(found, row)
    if not found.noisy or len(found.exponents) == 1:
        error = number(_at_the_end(found, "mse")[row])
    return f"{start}, error² is <b>{error}</b>. The band covers <b>{percent(coverage)}</b>" + (
        f", its worst x <b>{percent(least)}</b>." if found.noisy else "."
    )


def _price_of_trust(found: TradeOff) -> str:
    errors, least = _at_the_end(found, "mse"), _at_the_end(found, "least_coverage")
    enough = least_coverage(found.level)
    if not found.noisy or np.isfinite(errors).sum() < 2:
        return ""
    best, safe = int(np.nanargmin(errors)), np.flatnonzero(least >= enough)
    text = (
        f"The error is least at α = {number(found.exponents[best])}, where the worst x is covered "
        f"in {percent(least[best])} of data sets."
    )
    if not len(safe):
        return f"{text} No α gets {percent(enough)} at every x."
    if (row := safe[errors[safe].argmin()]) == best:
        return text
    return (
        f"{text} To get {percent(enough)} at every x takes α = {number(found.exponents[row])}, "
        f"at {_error_in_words(found, row)} error²."
    )


def _theory(found: TradeOff) -> str:
    if found.theory is None:
        return ""
    if not found.noisy:
        return (
            "Wang’s Theorem 4.3: without noise, the fit to an f in the kernel’s space converges "
            "for every α < 1, though the nugget may grow. He bounds the error at the worst x."
        )
    return (
        f"Wang, for the worst f as n → ∞: the error is best at α* = "
        f"{number(found.theory.optimal_exponent)}. Error over width grows without bound above α*, "
        "is proved bounded for α < 0, and only conjectured so between."
    )


def _table(found: TradeOff, row: int) -> str:
    count, theory = len(found.exponents), found.theory
    rows = {*np.linspace(0, count - 1, _TABLE_ROWS - 1).round().astype(int).tolist(), row}
    if theory:
        rows.add(int(np.abs(found.exponents - theory.optimal_exponent).argmin()))
    limits = theory.worst_case_slopes if theory else [np.nan] * count
    cells = [
        [
            number(found.exponents[i]),
            slope(found.slopes["mse"][i]),
            slope(found.slopes["worst_case_mse"][i]),
            "none" if np.isnan(limits[i]) else slope(limits[i]),
            slope(found.slopes["worst_case_ratio"][i]),
        ]
        for i in sorted(rows)
    ]
    header = [
        "α",
        "Error²: this target",
        "worst\N{NO-BREAK SPACE}f",
        "its limit",
        "Ratio: worst\N{NO-BREAK SPACE}f",
    ]
    return table(header, cells, [sorted(rows).index(row)])


class RegularizationPage(ScenePage[RegularizationSettings, RegularizationView]):
    key, title = "regularization", "Regularisation"
    settings_type, view_type, presets = RegularizationSettings, RegularizationView, PRESETS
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

    def jobs(self) -> dict[str, Job]:
        return {"trade_off": job(self.settings)}

    def listen_to(self, chart: Chart) -> None:
        if chart.layout in CURVES["exponent"].values():
            chart.on_click(self._set_exponent)

    def _set_exponent(self, alpha: float, _: float) -> None:
        self.change(**{_ALPHA: min(self.settings.all_exponents, key=lambda a: abs(a - alpha))})

    def draw(self) -> None:
        part, view, cards = self.scheduler.parts["trade_off"], self.view, self.cards
        found = part.value
        alpha = self.settings.regularization.regularization_exponent
        row = int(np.abs(found.exponents - alpha).argmin()) if found else 0
        headline = {
            "summary": _summary(found, row) if found else "There is no result yet.",
            "switch": switch_of(view, "against"),
            "theory": _price_of_trust(found) if found else "",
            "notes": prose(" ".join([_theory(found), *found.notes])) if found else "",
        }
        cards.text("headline", "headline", headline, not part.current)
        as_error, switch = view.band_view == "error", switch_of(view, "band_view")
        cards.plot(BAND, 4, part, band_frame, found, row, as_error, switch=switch)
        for name in ("error", "coverage", "worst_error", "ratio"):
            cards.plot(
                CURVES[view.against][name], 4, part, curve_frame, name, found, row, view.against
            )
        slots = {
            "title": "<h2>Slopes against n</h2>",
            "hint": "Wang’s best rate is the limit at α*."
            * bool(found and found.theory and found.noisy),
            "table": _table(found, row) if found else "",
        }
        cards.text("table", "sheet", slots, not part.current, 4)
