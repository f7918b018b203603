"""The Reliability page: Wang's example with and without his jitter, and his theorem."""

from typing import Any

from gpviz.execution.job import Job
from gpviz.figures.text import number
from gpviz.gp.variance_rules import normal_threshold
from gpviz.settings.base import Settings
from gpviz.settings.parameters import Real, decades
from gpviz.shell.live import prose
from gpviz.shell.scheduler import Part
from gpviz.studies.reliability import job, published_slope
from gpviz.studies.reliability.figures import (
    COMPARED,
    WORST,
    compared_frame,
    nugget_name,
    worst_frame,
)
from gpviz.studies.reliability.presets import PRESETS
from gpviz.studies.reliability.settings import PUBLISHED_JITTER, ReliabilitySettings
from gpviz.studies.scenes.page import ScenePage

_FOR_A_BUMP = 4000  # test points; 500 sample so narrow a bump too coarsely
_EXAMPLE = (
    "<p><b>The example.</b> Wang adds a jitter (a nugget of 10⁻⁸), and the ratio rises. Without it "
    "the ratio falls, so in this example the rise comes from the jitter.</p>"
)
_OTHER_SCENE = (
    "<p><b>The upper row</b> is about one fixed function, and not the paper’s example.</p>"
)
_THEOREM = (
    "<p><b>The theorem stands.</b> It is about the worst function for each n, of which one fixed "
    "function says nothing. The lower row builds that function: a bump that is 0 at every point "
    "hides in a gap, and σ<sub>ML</sub> shrinks as if it were not there.</p>"
    "<p>The function changes with n. It does not show that any one function fails for ever.</p>"
)
_NOT_COVERED = "<p>It gives no rate here: it needs a finite ν, even points and p above 2.</p>"


class ReliabilityView(Settings):
    compare_nugget = Real(
        PUBLISHED_JITTER,
        bounds=(0, 1e6),
        stops=(0.0, *decades(1e-16, 1e-2, 1)),
        label="Nugget to compare with",
        doc="The dashed curves have this nugget, or none if the solid ones have it already.",
    )


class ReliabilityPage(ScenePage[ReliabilitySettings, ReliabilityView]):
    key, title = "reliability", "Reliability"
    settings_type, view_type, presets = ReliabilitySettings, ReliabilityView, PRESETS
    first = ("nu", "length_scale", "compare_nugget", "power", "n")
    last = ("smallest_n", "n_step", "test_points")
    size_stops = (100, 160, 200, 240, 300, 400, 500, 600, 800, 1000)

    def runs(self) -> dict[str, Any]:
        settings, nugget = self.settings, self.view.compare_nugget
        other = settings.replace(nugget=0 if nugget == settings.regularization.nugget else nugget)
        worst = settings.replace(target="worst_case", nugget=0, noise_sd=0, test_points=_FOR_A_BUMP)
        return {"own": settings, "other": other, "worst": worst}

    def jobs(self) -> dict[str, Job]:
        self._other = (runs := self.runs())["other"]
        return {name: job(settings) for name, settings in runs.items()}

    def _slope(self, scene: ReliabilitySettings, part: Part) -> str:
        found = part.value.growth.slope(f"{scene.variance_rule}_ratio") if part.current else None
        published, missing = published_slope(scene), "missing" if part.finished else "…"
        return (
            f"<b>{missing if found is None else number(round(found, 3), 6)}</b> with "
            f"{nugget_name(scene.regularization.nugget)}"
            + (f" (Wang: <b>{published}</b>)" if published else "")
        )

    def draw(self) -> None:
        own, other, worst = self.scheduler.parts.values()
        settings, cards = self.settings, self.cards
        rule = {"ml": "ML"}.get(settings.variance_rule, settings.variance_rule)
        slopes = dict.fromkeys([self._slope(settings, own), self._slope(self._other, other)])
        notes = [note for part in (own, other) if part.current for note in part.value.growth.notes]
        if own.current and own.value.constant_sd:
            notes.insert(0, f"The constant rule takes σ = {number(own.value.constant_sd, 4)}.")
        headline = {
            "summary": f"Under the {rule} rule the ratio’s slope is {', and '.join(slopes)}.",
            "theory": (
                f"The ratio is the mean of (error / full width)<sup>{number(settings.power)}</sup> "
                f"over {settings.test_points} Halton points. Slopes are on log-log axes."
            ),
            "notes": prose(" ".join(dict.fromkeys(notes))),
        }
        cards.text("headline", "headline", headline, not own.current)
        beside = other.value if other.current and len(slopes) > 1 else None
        for name, layout in COMPARED.items():
            cards.plot(layout, 4, own, compared_frame, name, own.value, beside, settings.level)
        threshold = normal_threshold(settings.level)
        covered = settings.the_kernel.smoothness is not None and settings.the_design.quasi_uniform
        rate = settings.power / 2 - 1 if covered and settings.power > 2 else None
        for name, layout in WORST.items():
            cards.plot(layout, 4, worst, worst_frame, name, worst.value, threshold, rate)
        nuggets = {settings.regularization.nugget, self._other.regularization.nugget}
        papers = settings.is_the_papers and nuggets == {0, PUBLISHED_JITTER}
        text = _EXAMPLE if papers else _OTHER_SCENE * (not settings.the_target.adapts)
        text += _THEOREM + _NOT_COVERED * (rate is None)
        cards.text(
            "reading", "sheet", {"title": "<h2>What this shows</h2>", "text": text}, False, 4
        )
