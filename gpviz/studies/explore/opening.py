"""The band with which the start page opens, at each stop of its one slider."""

from collections.abc import Iterator

from gpviz.execution.job import Job
from gpviz.settings.parameters import decades
from gpviz.studies.explore.band import BandResult, compute_band
from gpviz.studies.explore.settings import ExploreSettings

SCENE = {
    "target": "formula",
    "formula": "sin(6*x) + 0.55*sin(19*x)",
    "nu": 2.5,
    "variance_rule": "constant",
    "design": "sobol",
    "seed": 1,
    "n": 6,
}


def _bands(length_scales: tuple[float, ...]) -> Iterator[dict[float, BandResult]]:
    scenes = {one: ExploreSettings({**SCENE, "length_scale": one}) for one in length_scales}
    yield {one: [*compute_band(scene)][-1] for one, scene in scenes.items()}


OPENING_BANDS = Job(_bands, "opening", decades(0.05, 0.5, 20))
