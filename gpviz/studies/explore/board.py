"""The verdict and the plots of the Explore page."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from gpviz.figures.frame import Frame
from gpviz.shell.board import Board
from gpviz.shell.card import Card
from gpviz.shell.live import switch_of
from gpviz.shell.scheduler import Part
from gpviz.studies.explore.figures import band, kernel, maps, sweeps
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.explore.summary import verdict_slots
from gpviz.studies.explore.view import ExploreView


class ExploreBoard(Board):
    def draw(self, parts: Mapping[str, Part], settings: ExploreSettings, view: ExploreView) -> None:
        self._parts = parts
        fit = parts["band"]
        # While a slider is dragged the band is a step behind, and is drawn all the same.
        result = fit.value
        self.text("verdict", "banner", verdict_slots(result), not fit.current)
        if (result.dim if result else settings.dim) == 1:
            self._draw_lines(view)
        else:
            self._draw_maps()
        if view.lower_plots == "sweeps":
            self._draw_sweeps(view)
        else:
            self._draw_kernel()

    def _ghost(self, name: str) -> Any:
        part = self._parts.get(f"pinned_{name}")
        return part.value if part and part.current else None

    def _show_fit(
        self, card: Card, frame: Callable[..., Frame], *more: Any, switch: str = ""
    ) -> None:
        fit = self._parts["band"]
        if fit.value:
            card.draw(frame, fit.value, *more)
        card.dress(self.dark, not fit.current, switch)

    def _draw_lines(self, view: ExploreView) -> None:
        ghost = self._ghost("band")
        ghost = ghost if ghost and ghost.dim == 1 else None
        as_error, switch = view.band_view == "error", switch_of(view, "band_view")
        self._show_fit(self.card(band.BAND, 6), band.band_frame, ghost, as_error, switch=switch)
        scores = self.card(band.SCORES, 6, band.BAND)
        self._show_fit(scores, band.scores_frame, ghost, switch=self.reset_button())

    def _draw_maps(self) -> None:
        for name, layout in maps.MAPS.items():
            card = self.card(layout, 3, None if name == "truth" else maps.MAPS["truth"])
            reset = self.reset_button() * (name == "truth")
            self._show_fit(card, partial(maps.map_frame, name), switch=reset)

    def _show_part(
        self, card: Card, name: str, frame: Callable[..., Frame], *more: Any, switch: str = ""
    ) -> None:
        """Never drawn from results that belong to different settings."""
        part, extra = self._parts[name], ""
        if current := part.current and self._parts["band"].current:
            card.draw(frame, part.value, *more)
            extra = self.more_time(part)
        card.dress(self.dark, not current, switch, extra)

    def _draw_sweeps(self, view: ExploreView) -> None:
        fit, switch = self._parts["band"].value, switch_of(view, "growth_view")
        card, ghost = self.card(sweeps.GROWTH, 6), self._ghost("growth")
        self._show_part(card, "growth", sweeps.growth_frame, fit, ghost, switch=switch)
        card, ghost = self.card(sweeps.LENGTH_SCALES, 6), self._ghost("length_scales")
        self._show_part(
            card, "length_scales", sweeps.length_scale_frame, fit and fit.length_scale, ghost
        )

    def _draw_kernel(self) -> None:
        ghost = self._ghost("kernel")
        self._show_part(self.card(kernel.SHAPE, 4), "kernel", kernel.shape_frame, ghost)
        self._show_part(self.card(kernel.MATRIX, 4), "kernel", kernel.matrix_frame)
        self._show_part(self.card(kernel.SPECTRUM, 4), "kernel", kernel.spectrum_frame, ghost)
