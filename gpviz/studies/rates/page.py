"""The Rates page: small multiples against n, or the phase diagram."""

from collections.abc import Iterator
from typing import Any

from gpviz.errors import SettingError
from gpviz.execution.job import Job
from gpviz.figures.chart import Chart
from gpviz.figures.text import number, slope
from gpviz.gp.variance_rules import normal_threshold
from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice, Numbers
from gpviz.shell.controls import Shown
from gpviz.shell.live import button, prose
from gpviz.shell.scene_file import Scene
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.rates import job
from gpviz.studies.rates.figures.panels import panel_frame, panel_layout
from gpviz.studies.rates.figures.phase import PHASES, cell_at, phase_frame
from gpviz.studies.rates.presets import PRESETS
from gpviz.studies.rates.settings import PHASE_SETTINGS, RatesSettings
from gpviz.studies.rates.theory import expectation_of
from gpviz.studies.scenes.page import ScenePage

_COLUMNS = (12, 6, 4, 6, 4, 4, 3, 3)  # of a panel, for one to eight of them
_HINTS = {
    "scale": "A straight line is a power of n. Theory gives a slope, and no height.",
    "error": "The band keeps up with the error only if it narrows no faster.",
    "score": "Above the dashes the band misses.",
    "length_scale": "The paper leaves open whether ℓ settles, and what that does to σ_ML.",
}
_NOT_IN_THE_DIAGRAM = ("nu", "eta", "seeds", "compare_nu", "compare_degree")


class RatesView(Settings):
    rates_view = Choice(
        default="scale",
        objects={
            "Scale σ": "scale",
            "Error and width": "error",
            "Worst score": "score",
            "Estimated ℓ": "length_scale",
        },
    )
    compare_nu = Numbers(
        (1.0, 1.5, 2.0, 2.5, 3.0),
        bounds=(0.5, 20),
        most=len(_COLUMNS) - 1,
        pairs=False,
        label="Other panels’ ν",
        doc="A panel for each of these comes before the slider's.",
    )
    compare_degree = Numbers(
        (0.0, 1.0),
        bounds=(0, 20),
        most=len(_COLUMNS) - 1,
        pairs=False,
        label="Other panels’ degrees",
        doc="A panel for each of these comes before the slider's.",
    )

    def check(self) -> None:
        if not all(degree.is_integer() for degree in self.compare_degree):
            raise SettingError("compare_degree must hold whole numbers.", "compare_degree")


class RatesPage(ScenePage[RatesSettings, RatesView]):
    key, title = "rates", "Rates"
    settings_type, view_type, presets = RatesSettings, RatesView, PRESETS
    first = ("nu", "compare_nu", "degree", "compare_degree", "eta", "n", "seeds", *PHASE_SETTINGS)
    size_stops = (32, 64, 100, 128, 200, 256, 300, 400, 500, 1024, 2048, 2500, 4900)

    @property
    def _varied(self) -> str | None:
        return next((name for name in ("nu", "degree") if name in self.settings.in_effect()), None)

    @property
    def _view(self) -> str:
        view = self.view.rates_view
        return (
            "scale" if view == "length_scale" and not self.settings.estimates_length_scale else view
        )

    def _panels(self) -> Iterator[tuple[str, RatesSettings]]:
        if (name := self._varied) is None:
            yield f"{self.settings.the_kernel.title} kernel", self.settings
            return
        symbol = "ν" if name == "nu" else "Degree p"
        for value in getattr(self.view, f"compare_{name}"):
            yield f"{symbol} = {number(value, 6)}", self.settings.replace(**{name: value})
        yield f"{symbol} = {number(self.settings.in_effect()[name], 6)}", self.settings

    def shown(self, name: str) -> Shown | None:
        if self.settings.phase_diagram and name in _NOT_IN_THE_DIAGRAM:
            return None
        idle = name.startswith("compare_") and name != f"compare_{self._varied}"
        return None if idle else super().shown(name)

    def jobs(self) -> dict[str, Job]:
        if self.settings.phase_diagram:
            return {"phases": job("phase_diagram", self.settings)}
        part = "errors" if self._view in ("error", "score") else "scales"
        panels = list(self._panels())
        self._titles = [title for title, _ in panels]
        order = [len(panels) - 1, *range(len(panels) - 1)]  # the slider's comes first
        return {f"{part}{place}": job(part, panels[place][1]) for place in order}

    def listen_to(self, chart: Chart) -> None:
        if chart.layout in PHASES.values():
            chart.on_click(self._open_cell)

    def _open_cell(self, eta: float, nu: float) -> None:
        if (part := self.scheduler.parts.get("phases")) and part.current:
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
        errors = self._view in ("error", "score")
        return {
            f"panel{i}": one.replace(errors=errors) for i, (_, one) in enumerate(self._panels())
        }

    def _switch(self) -> str:
        phases = self.settings.phase_diagram
        has_both = {"nu", "eta"} <= self.settings.in_effect().keys()
        return (
            "".join(
                button(
                    label,
                    f"rates_view={view}&phase_diagram=false",
                    view == self._view and not phases,
                )
                for label, view in self.view.parameter("rates_view").names.items()
                if view != "length_scale" or self.settings.estimates_length_scale
            )
            + button("Phase diagram", "phase_diagram=true", phases) * has_both
        )

    def _headline(self, summary: str, theory: str, notes: Any, stale: bool) -> None:
        slots = {"summary": summary, "switch": self._switch(), "theory": prose(theory)}
        self.cards.text("headline", "headline", {**slots, "notes": prose(" ".join(notes))}, stale)

    def draw(self) -> None:
        if self.settings.phase_diagram:
            self._draw_phases()
        else:
            self._draw_panels()

    def _draw_phases(self) -> None:
        part = self.scheduler.parts["phases"]
        found, summary = part.value, "Each cell is a slope against n on log-log axes."
        theory = expectation_of(self.settings).statement
        if found:
            summary = (
                f"Each cell is a slope on log-log axes, from n = {found.n[0]} to {found.n[-1]}."
            )
        if found and found.boundaries:
            theory = (
                "Theory’s lines are for σ_ML alone: it proves neither overconfidence nor honesty. "
                "Its bound on the worst score has slope ½ up to logarithms, which count at these n."
            )
        self._headline(summary, theory, found.notes if found else (), not part.current)
        for name, layout in PHASES.items():
            self.cards.plot(layout, 6, part, phase_frame, found, name)

    def _draw_panels(self) -> None:
        parts = [part for _, part in sorted(self.scheduler.parts.items())]
        settings, view, own = self.settings, self._view, parts[-1]
        expected = expectation_of(settings)
        name, words = {
            "scale": ("sigma_ml", "σ_ML"),
            "error": ("width", "The band’s width"),
            "score": ("max_score", "The worst score"),
            "length_scale": ("length_scale", "The estimated ℓ"),
        }[view]
        measured = own.value.growth.slope(name) if own.current else None
        summary = f"{prose(words)} has slope <b>{slope(measured)}</b> in the last panel"
        if measured is None and own.finished:
            summary = f"{prose(words)} has no slope in the last panel"
        if (rate := expected.slopes.get(name)) is not None:
            source = "the conjecture" if expected.conjectured_factor else "Karvonen et al."
            summary += f"; {source}: <b>{slope(rate)}</b>"
            summary += " at most, up to logs" * (view == "score")
        hints = [_HINTS[view]] * (
            view != "scale" or not (rate is None or expected.conjectured_factor)
        )
        self._headline(f"{summary}.", expected.statement, hints, not own.current)
        threshold = (
            normal_threshold(settings.level) if settings.variance_rule != "student_t" else None
        )
        for place, (part, title) in enumerate(zip(parts, self._titles, strict=True)):
            layout, columns = panel_layout(place), _COLUMNS[len(parts) - 1]
            inputs = part.value, view, title, threshold
            # Beside the title and not in it, so that an exported figure does not say it.
            tag = "follows the slider" * (0 < place == len(parts) - 1)
            self.cards.plot(layout, columns, part, panel_frame, *inputs, switch=tag)
