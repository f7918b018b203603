"""The Cubature page."""

import math

from gpviz.execution.job import Job
from gpviz.figures import styles
from gpviz.figures.chart import Chart
from gpviz.figures.text import number, percent, slope
from gpviz.settings.base import Settings
from gpviz.settings.parameters import Numbers
from gpviz.shell.controls import Shown
from gpviz.shell.live import prose, table
from gpviz.shell.scheduler import Part
from gpviz.shell.verdict import NO_RESULT_YET, badge, precision_note
from gpviz.studies import explore
from gpviz.studies.cubature import integral_job, sweep_job
from gpviz.studies.cubature.figures import (
    INTEGRAND,
    POSTERIOR,
    SWEEPS,
    integrand_frame,
    posterior_frame,
    sweep_frame,
)
from gpviz.studies.cubature.integral import IntegralResult
from gpviz.studies.cubature.presets import PRESETS, PUBLISHED_READINGS
from gpviz.studies.cubature.settings import CubatureSettings
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.scenes.page import ScenePage
from gpviz.studies.scenes.theory import theory_of
from gpviz.studies.study import key_of


class CubatureView(Settings):
    compare_eta = Numbers(
        (0.5, 0.75, 1.0, 1.25, 1.5),
        bounds=(0.1, 20),
        most=len(styles.STEPS),
        pairs=False,
        label="Other curves’ η",
        doc="The lower plots have a curve for each of these too.",
    )


def _summary(result: IntegralResult) -> str:
    found = result.cubature
    half_width, digits, doubt, distance = result.threshold * found.sd, 6, "", ""
    if half_width > 0:
        digits = math.ceil(math.log10(min(max(1, abs(found.estimate) / half_width), 1e4))) + 2
        doubt, distance = f" ± {number(half_width, 2)}", f", <b>{number(found.score)} sd</b> away"
    return (
        f"The estimate is <b>{number(found.estimate, digits)}{doubt}</b>. The true integral is "
        f"<b>{number(found.integral, digits)}</b>{distance}."
    )


def _verdict(result: IntegralResult | None) -> dict[str, str]:
    if result is None:
        return NO_RESULT_YET
    found = result.cubature
    look, word = (
        ("honest", "holds") if found.score <= result.threshold else ("overconfident", "misses")
    )
    what = f"The {percent(result.level)} interval, at n = {result.n}."
    return {
        "verdict": badge(look, word, what),
        "summary": _summary(result),
        "theory": prose(f"σ_ML = {number(found.sigma_ml, 4)}. {result.theory.statement}"),
        "notes": prose(" ".join(result.notes)),
        "precision": precision_note(found.precision),
    }


class CubaturePage(ScenePage[CubatureSettings, CubatureView]):
    key, title = "cubature", "Cubature"
    settings_type, view_type, presets = CubatureSettings, CubatureView, PRESETS
    first = ("nu", "eta", "compare_eta", "n")

    def shown(self, name: str) -> Shown | None:
        return None if name == "compare_eta" and not self._etas() else super().shown(name)

    def _etas(self) -> list[float]:
        """The slider's, then the others."""
        eta = self.settings.in_effect().get("eta")
        return [*dict.fromkeys([eta, *self.view.compare_eta])] if eta else []

    def _curves(self) -> list[CubatureSettings]:
        return [self.settings, *(self.settings.replace(eta=eta) for eta in self._etas()[1:])]

    def jobs(self) -> dict[str, Job]:
        settings, self._scenes = self.settings, self._curves()
        return {
            "integral": integral_job(settings),
            "band": explore.job("band", ExploreSettings(key_of(settings, "sweeps"))),
            **{f"growth{place}": sweep_job(scene) for place, scene in enumerate(self._scenes)},
        }

    def runs(self) -> dict[str, Settings]:
        return {f"curve{i}": scene.replace(sweeps=True) for i, scene in enumerate(self._curves())}

    def listen_to(self, chart: Chart) -> None:
        if chart.layout in SWEEPS.values():
            chart.on_click(self.set_size)

    def draw(self) -> None:
        now, fit, *sweeps = self.scheduler.parts.values()
        cards, etas = self.cards, self._etas()
        cards.text("verdict", "banner", _verdict(now.value), not now.current)
        cards.plot(INTEGRAND, 4, fit, integrand_frame, fit.value)
        cards.plot(POSTERIOR, 4, now, posterior_frame, now.value)
        cards.text("table", "sheet", self._table(sweeps), not sweeps[0].current, 4)
        stride = (len(styles.STEPS) - 1) / max(len(etas) - 2, 1)
        others = {
            round(place * stride): (eta, part.value)
            for place, (eta, part) in enumerate(zip(etas[1:], sweeps[1:], strict=True))
            if part.current
        }
        own, eta = sweeps[0] if now.current else now, etas[0] if etas else None
        for name, layout in SWEEPS.items():
            cards.plot(layout, 4, own, sweep_frame, name, own.value, eta, others, now.value)

    def _table(self, sweeps: list[Part]) -> dict[str, str]:
        free = ("eta", "n", "level", "sweeps", "sweep_budget")
        papers = key_of(self.settings, *free) == key_of(CubatureSettings(), *free)
        largest = sweeps[0].value.n[-1] if sweeps[0].value else "the end"
        header = ["η", "σ_ML slope: theory", "ours", f"Score at {largest}", "The paper’s reading"]
        rows = []
        for scene, part in zip(self._scenes, sweeps, strict=True):
            eta, rate = scene.in_effect().get("eta"), theory_of(scene).slope
            done = part.current and part.finished
            score = part.value.values["score"][-1] if done else math.nan
            rows.append(
                [
                    number(eta) if eta else "",
                    "none" if rate is None else slope(rate),
                    slope(part.value.slope("sigma_ml") if done else None),
                    number(score, 2) if done else "…",
                    PUBLISHED_READINGS.get(eta or 0, "not given"),
                ]
            )
        shown = slice(not self._etas(), None if papers else -1)
        hint = (
            "Karvonen et al. read their Figure 3 by eye."
            if papers
            else "This is not the paper’s setting."
        )
        return {
            "title": "<h2>Beside the paper</h2>",
            "hint": hint,
            "table": table(header[shown], (row[shown] for row in rows), marked=[0]),
        }
