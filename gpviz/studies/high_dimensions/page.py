"""The page on high dimensions: one fit, the grids, two truths' rates, and the rival methods."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from gpviz.execution.job import Job
from gpviz.gp.solvers.sparse_grid.kernels import KERNELS
from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice, Whole
from gpviz.shell.controls import Shown
from gpviz.shell.live import switch_of
from gpviz.shell.page import Page
from gpviz.shell.scheduler import Part
from gpviz.shell.sidebar import Item, Sidebar
from gpviz.studies import high_dimensions as study
from gpviz.studies.high_dimensions import words
from gpviz.studies.high_dimensions.figures import curves, designs, fit
from gpviz.studies.high_dimensions.live import OF_A_COMPARISON, OF_A_PICTURE
from gpviz.studies.high_dimensions.presets import PRESETS
from gpviz.studies.high_dimensions.settings import OF_THE_RATES, HighDimensionsSettings

_EVERYWHERE = ("kernel", "seed", "level")
_OF_THE_GRIDS = ("dim", "n", "design", "points_in_plane")


class HighDimensionsView(Settings):
    grid_view = Choice(
        default="fit", objects={"Fit": "fit", "Grids": "grids", "Methods": "methods"}
    )
    points_in_plane = Whole(
        80,
        bounds=(5, 2000),
        stops=(5, 10, 17, 30, 49, 80, 129, 200, 321, 500, 769),
        label="Points in the plane",
        doc="Of the grids in the upper row.",
    )


class HighDimensionsPage(Page[HighDimensionsSettings, HighDimensionsView]):
    key, title = "high_dimensions", "High dimensions"
    settings_type, view_type, presets = HighDimensionsSettings, HighDimensionsView, PRESETS

    @property
    def _view(self) -> str:
        return "rates" if self.settings.misspecification else self.view.grid_view

    def build_sidebar(self) -> Sidebar:
        first: list[Item] = ["points_in_plane", "dim", "n", "test_width", "theta_rule", "theta"]
        first += ["slice_distance", "methods", "replicates", *OF_THE_RATES]
        sections: dict[str, list[Item]] = {
            "Problem and noise": [
                *("target", "target_theta", "arrival_rate", "noise_ratio", "noise_sd"),
                *("replications", "noise_floor", "seed"),
            ],
            "Model": ["kernel", "design", "scale_sd", "features", "level"],
            "Tests and slices": ["test_levels", "test_points", "slice_along"],
        }
        return self.sidebar_of(first, sections)

    def shown(self, name: str) -> Shown | None:
        hidden = {
            "fit": name in (*OF_A_COMPARISON, "points_in_plane"),
            "methods": name in (*OF_A_PICTURE, "points_in_plane"),
            "grids": name not in (*_OF_THE_GRIDS, "target", "seed"),
            "rates": name not in (*_EVERYWHERE, *OF_THE_RATES),
        }[self._view]
        if hidden or (shown := super().shown(name)) is None:
            return None
        dim = self.settings.the_target.dim
        if name == "slice_along":
            return replace(shown, stops=sorted({1, *(round(k * dim / 20) or 1 for k in range(21))}))
        return replace(shown, mark=(1 / dim, "1/d")) if name == "theta" else shown

    def adjust(self, changes: dict[str, Any]) -> dict[str, Any]:
        """Another problem starts from its own values."""
        more: dict[str, Any] = {}
        if changes.keys() & {"target", "dim"}:
            self.cards.reset_zoom()
            more = dict.fromkeys(("slice_along", "at"))
            dim = changes.get("dim", float("inf"))
            if isinstance(dim, int | float) and dim > KERNELS[self.settings.kernel].most_dim:
                more["kernel"] = None
        if "target" in changes:
            more |= dict.fromkeys([*self.settings.the_target.settings(), "theta", "scale_sd"])
        return {**more, **changes}

    def jobs(self) -> dict[str, Job]:
        settings = self.settings
        if self._view == "grids":
            plane = study.plane_job(self.view.points_in_plane, settings.seed)
            return {"plane": plane, "structure": study.structure_job(settings)}
        if self._view == "methods":
            return {"methods": study.comparison_job(settings.replace(sweeps=True))}
        return {self._view: (study.fit_job if self._view == "fit" else study.rates_job)(settings)}

    def _headline(self, part: Part, describe: Callable[[Any], tuple[str, str]]) -> None:
        about, rates = words.about(self.settings), self.settings.misspecification
        if rates:
            about = f"Two kinds of random truth, with d = {self.settings.rates_dim} and θ = 1."
        switch = switch_of(self.view, "grid_view", ("Rates", "misspecification", rates))
        self.headline(part, describe, about, switch)

    def runs(self) -> dict[str, Settings]:
        alone = {"methods": "sparse_grid", "replicates": 1}
        return {
            "result": self.settings.replace(
                **{"sweeps": True} if self._view == "methods" else alone
            )
        }

    def draw(self) -> None:
        getattr(self, f"_draw_{self._view}")(*self.scheduler.parts.values())

    def _draw_fit(self, part: Part) -> None:
        cards, found = self.cards, part.value
        self._headline(part, words.of_fit)
        for place, layout in enumerate(fit.SLICES):
            leader = fit.SLICES[0] if place else None
            cards.plot(
                layout, 6, part, fit.slice_frame, place, found, linked_to=leader, lagging=True
            )
        cards.plot(fit.SCORES, 4, part, fit.scores_frame, found, lagging=True)
        cards.plot(fit.TESTS, 4, part, fit.tests_frame, found, lagging=True)
        if found and len(found.trials.theta) > 1:
            cards.plot(fit.TRIALS, 4, part, fit.trials_frame, found, lagging=True)
        else:
            cards.text(
                "model", "sheet", found and words.estimates_slots(found), not part.current, 4
            )

    def _draw_grids(self, plane: Part, structure: Part) -> None:
        self._headline(structure, words.of_structure)
        for name, layout in designs.PLANES.items():
            self.cards.plot(layout, 4, plane, designs.plane_frame, name, plane.value, lagging=True)
        self.cards.plot(designs.SIZES, 6, structure, designs.sizes_frame, structure.value)
        self.cards.plot(designs.INVERSE, 6, structure, designs.inverse_frame, structure.value)

    def _draw_methods(self, part: Part) -> None:
        self._headline(part, words.of_comparison)
        for name, layout in curves.COMPARED.items():
            self.cards.plot(layout, 6, part, curves.compared_frame, name, part.value)
            if name == "rmse":
                slots = part.current and words.comparison_slots(part.value, self.settings.target)
                self.cards.text("methods", "sheet", slots or None, not part.current, 6)

    def _draw_rates(self, part: Part) -> None:
        self._headline(part, words.of_rates)
        for layout, frame in (
            (curves.ERROR, curves.error_frame),
            (curves.HONESTY, curves.honesty_frame),
            (curves.SPLIT, curves.split_frame),
            (curves.ADVISED, curves.advised_frame),
        ):
            self.cards.plot(layout, 6, part, frame, part.value)
