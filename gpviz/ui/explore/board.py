"""The verdict and the plots of the Explore page."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import panel as pn

from gpviz.plots import band, kernel, maps, sweeps
from gpviz.plots.chart import Chart
from gpviz.plots.frame import Frame, Layout
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.ui.card import CARD_STYLE, Card
from gpviz.ui.explore.summary import verdict_slots
from gpviz.ui.explore.view import ExploreView
from gpviz.ui.live import LiveText, button
from gpviz.ui.scheduler import Part

RESET_ZOOM = "reset zoom"


def _switch(view: ExploreView, name: str) -> str:
    options = view.parameter(name).names.items()
    return "".join(button(label, f"{name}={v}", v == getattr(view, name)) for label, v in options)


class Board:
    """A card is built when it is first on view, and after that only has its data swapped."""

    def __init__(self, on_action: Callable[[str], None], on_chart: Callable[[Chart], None]) -> None:
        self._on_action, self._on_chart = on_action, on_chart
        self.cards: dict[str, Card] = {}
        self.zoomed = False
        self._verdict = LiveText(kind="banner")
        self._banner = pn.Column(
            self._verdict, sizing_mode="stretch_width", stylesheets=[CARD_STYLE]
        )

    def draw(
        self, parts: Mapping[str, Part], settings: ExploreSettings, view: ExploreView, dark: bool
    ) -> list[Any]:
        """Returns what should be on the board, in order."""
        self._parts, self._dark = parts, dark
        budget = settings.parameter("sweep_budget")
        enough = max(settings.sweep_budget, budget.default)
        self._next_budget = next((stop for stop in budget.stops if stop > enough), None)
        self._on_view: list[Any] = [self._banner]
        fit = parts["band"]
        # While a slider is dragged the band is a step behind, and is drawn all the same.
        result = fit.value
        self._verdict.param.update(slots=verdict_slots(result), stale=not fit.current)
        if (result.dim if result else settings.dim) == 1:
            self._draw_lines(view)
        else:
            self._draw_maps()
        if view.lower_plots == "sweeps":
            self._draw_sweeps(view)
        else:
            self._draw_kernel()
        return self._on_view

    def reset_zoom(self) -> None:
        if self.zoomed:
            self.zoomed = False
            for card in self.cards.values():
                card.chart.reset_zoom()

    def _reset_button(self) -> str:
        return button("Reset zoom", RESET_ZOOM) * self.zoomed

    def _ghost(self, name: str) -> Any:
        part = self._parts.get(f"pinned_{name}")
        return part.value if part and part.current else None

    def _card(self, layout: Layout, columns: int, linked_to: Layout | None = None) -> Card:
        if layout.name not in self.cards:
            leader = self.cards[linked_to.name].chart if linked_to else None
            chart = Chart(layout, leader)
            self.cards[layout.name] = Card(chart, columns, self._on_action)
            self._on_chart(chart)
        self._on_view.append(self.cards[layout.name].panel)
        return self.cards[layout.name]

    def _show_fit(
        self, card: Card, frame: Callable[..., Frame], *more: Any, switch: str = ""
    ) -> None:
        fit = self._parts["band"]
        if fit.value:
            card.draw(frame, fit.value, *more)
        card.dress(self._dark, not fit.current, switch)

    def _draw_lines(self, view: ExploreView) -> None:
        ghost = self._ghost("band")
        ghost = ghost if ghost and ghost.dim == 1 else None
        as_error, switch = view.band_view == "error", _switch(view, "band_view")
        self._show_fit(self._card(band.BAND, 6), band.band_frame, ghost, as_error, switch=switch)
        scores = self._card(band.SCORES, 6, band.BAND)
        self._show_fit(scores, band.scores_frame, ghost, switch=self._reset_button())

    def _draw_maps(self) -> None:
        for name, layout in maps.MAPS.items():
            card = self._card(layout, 3, None if name == "truth" else maps.MAPS["truth"])
            reset = self._reset_button() * (name == "truth")
            self._show_fit(card, partial(maps.map_frame, name), switch=reset)

    def _show_part(
        self, card: Card, name: str, frame: Callable[..., Frame], *more: Any, switch: str = ""
    ) -> None:
        """Never drawn from results that belong to different settings."""
        part, extra = self._parts[name], ""
        if current := part.current and self._parts["band"].current:
            card.draw(frame, part.value, *more)
            if part.finished and part.value.over_budget and (more_work := self._next_budget):
                extra = button(f"Allow {more_work:g} s", f"sweep_budget={more_work}")
        card.dress(self._dark, not current, switch, extra)

    def _draw_sweeps(self, view: ExploreView) -> None:
        fit, switch = self._parts["band"].value, _switch(view, "growth_view")
        card, ghost = self._card(sweeps.GROWTH, 6), self._ghost("growth")
        self._show_part(card, "growth", sweeps.growth_frame, fit, ghost, switch=switch)
        card, ghost = self._card(sweeps.LENGTH_SCALES, 6), self._ghost("length_scales")
        self._show_part(
            card, "length_scales", sweeps.length_scale_frame, fit and fit.length_scale, ghost
        )

    def _draw_kernel(self) -> None:
        ghost = self._ghost("kernel")
        self._show_part(self._card(kernel.SHAPE, 4), "kernel", kernel.shape_frame, ghost)
        self._show_part(self._card(kernel.MATRIX, 4), "kernel", kernel.matrix_frame)
        self._show_part(self._card(kernel.SPECTRUM, 4), "kernel", kernel.spectrum_frame, ghost)
