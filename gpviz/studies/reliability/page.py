"""The Reliability page: its controls."""

from gpviz.settings.base import Settings
from gpviz.studies.reliability.settings import ReliabilitySettings
from gpviz.studies.reliability.study import RELIABILITY
from gpviz.studies.reliability.view import ReliabilityView, scenes_of
from gpviz.studies.scenes.page import ScenePage


class ReliabilityPage(ScenePage[ReliabilitySettings, ReliabilityView]):
    """The page with Wang's example, with and without his jitter, and his theorem."""

    study = RELIABILITY
    first = ("nu", "length_scale", "compare_nugget", "power", "n")
    last = ("smallest_n", "n_step", "test_points")
    size_stops = (100, 160, 200, 240, 300, 400, 500, 600, 800, 1000)

    def runs(self) -> dict[str, Settings]:
        scenes = scenes_of(self.settings, self.view)
        return {"own": scenes["ratios"], "other": scenes["other"], "worst": scenes["worst"]}
