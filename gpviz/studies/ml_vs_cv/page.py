"""The page of ML against CV: one data set, many, or a sweep of the assumed noise."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from gpviz.execution.job import Job
from gpviz.figures.chart import Chart
from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice
from gpviz.shell.controls import Shown, action_button
from gpviz.shell.live import switch_of
from gpviz.shell.page import Page
from gpviz.shell.scheduler import Part
from gpviz.shell.sidebar import Item, Sidebar
from gpviz.studies.ml_vs_cv import job, words
from gpviz.studies.ml_vs_cv.figures import data_set, many
from gpviz.studies.ml_vs_cv.presets import PRESETS
from gpviz.studies.ml_vs_cv.settings import SWEEP_SETTINGS, MlVsCvSettings

_PARTS = {"one": ("data_set", "surfaces"), "many": ("data_set", "table"), "sweep": ("noise_sweep",)}
_HIDDEN = {"one": ("replicates",), "many": (), "sweep": ("replicates", "replicate")}


class MlVsCvView(Settings):
    data_sets = Choice(default="one", objects={"One data set": "one", "Many": "many"})


class MlVsCvPage(Page[MlVsCvSettings, MlVsCvView]):
    key, title = "ml_vs_cv", "ML against CV"
    settings_type, view_type, presets = MlVsCvSettings, MlVsCvView, PRESETS

    @property
    def _view(self) -> str:
        return "sweep" if self.settings.noise_sweep else self.view.data_sets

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

    def jobs(self) -> dict[str, Job]:
        return {part: job(part, self.settings) for part in _PARTS[self._view]}

    def listen_to(self, chart: Chart) -> None:
        if chart.layout == many.REPLICATES:
            chart.on_click(self._open_replicate)
        elif chart.layout in many.SWEEPS.values():
            chart.on_click(lambda sd, _: self.change(assumed_noise_sd=float(f"{sd:.2g}")))

    def _draw_again(self) -> None:
        self.change(replicate=self.settings.replicate + 1)

    def _open_replicate(self, x: float, y: float) -> None:
        if (part := self.scheduler.parts.get("table")) and part.current:
            self.change(replicate=many.replicate_at(part.value, x, y))

    def _headline(self, part: Part, describe: Callable[[Any], tuple[str, str]]) -> None:
        sweep = "Sweep the noise", "noise_sweep", self.settings.noise_sweep
        about = f"{words.the_model(self.settings)} {words.the_theory(self.settings)}"
        self.headline(part, describe, about, switch_of(self.view, "data_sets", sweep))

    def draw(self) -> None:
        self._new_data.visible = self._view != "sweep"
        parts = self.scheduler.parts
        if self._view == "one":
            self._draw_one(parts["data_set"], parts["surfaces"])
        elif self._view == "many":
            self._draw_many(parts["data_set"], parts["table"])
        else:
            self._draw_sweep(parts["noise_sweep"])

    def _draw_one(self, fits: Part, surfaces: Part) -> None:
        self._headline(fits, words.of_one)
        for name, layout in data_set.FITS.items():
            leader = data_set.FITS["ml"] if name == "cv" else None
            self.cards.plot(
                layout,
                6,
                fits,
                data_set.fit_frame,
                fits.value,
                name,
                linked_to=leader,
                lagging=True,
            )
        both = surfaces if fits.current else fits
        for name, layout in data_set.MAPS.items():
            self.cards.plot(layout, 3, both, data_set.map_frame, name, surfaces.value, fits.value)

    def _draw_many(self, fits: Part, table: Part) -> None:
        cards, found = self.cards, table.value
        self._headline(table, words.of_many)
        cards.plot(data_set.BOTH_FITS, 5, fits, data_set.fit_frame, fits.value, None, lagging=True)
        cards.text("table", "sheet", words.table_slots(found), not table.current, 7)
        cards.plot(many.REPLICATES, 3, table, many.replicates_frame, found, self.settings.replicate)
        for name, layout in many.HISTOGRAMS.items():
            cards.plot(layout, 3, table, many.histogram_frame, name, found)

    def _draw_sweep(self, sweep: Part) -> None:
        self._headline(sweep, words.of_sweep)
        for name, layout in many.SWEEPS.items():
            self.cards.plot(
                layout,
                6,
                sweep,
                many.sweep_frame,
                name,
                sweep.value,
                self.settings.assumed_noise_sd,
            )
