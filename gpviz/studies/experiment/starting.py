"""The values with which an experiment on a setting begins."""

from typing import Any

import numpy as np

from gpviz.settings.parameters import Choice
from gpviz.studies.experiment.settings import OF_ONE_DATA_SET, VARIABLE, CellSettings
from gpviz.studies.experiment.variation import Variation
from gpviz.studies.explore.settings import ExploreSettings

_USUAL: dict[str, tuple[Any, ...]] = {
    "nu": (0.5, 1.0, 1.5, 2.5, 3.5, 4.5),
    "eta": (0.5, 1.0, 1.5, 2.5),
    "length_scale": (0.05, 0.1, 0.2, 0.4, 0.8),
    "noise_sd": (0.0, 0.01, 0.03, 0.1, 0.3),
    "nugget": (1e-6, 1e-4, 1e-3, 1e-2, 0.1),
    "kernel": ("matern", "gaussian", "rational_quadratic"),
    "target": ("bumps", "sample_path", "step", "chirp"),
    "design": ("grid", "sobol", "random", "clustered"),
    "dim": (1, 2, 3),
}
_SIZES = (8, 16, 32, 64)
_STOPS = 5
# The settings that a page offers to vary. The others take lists or text, and are for links.
OFFERED = [
    name
    for name, parameter in CellSettings.vocabulary().items()
    if name in VARIABLE and (isinstance(parameter, Choice) or hasattr(parameter, "stops"))
    if name != "sweep_budget"
]


def first_values(name: str, scene: ExploreSettings) -> tuple[Any, ...]:
    """Return a few values that span the usual range of a setting."""
    parameter = CellSettings.vocabulary()[name]
    if name == "n":
        return tuple(dict.fromkeys(scene.nearest_size(n * scene.dim) for n in _SIZES))
    if name in _USUAL:
        return _USUAL[name]
    if isinstance(parameter, Choice):
        return tuple(parameter.objects)
    places = np.unique(np.linspace(0, len(parameter.stops) - 1, _STOPS).round().astype(int))
    return tuple(parameter.stops[place] for place in places)


def experiment_on(scene: ExploreSettings) -> dict[str, Any]:
    """Return the settings of a first experiment on an Explore scene."""
    values = {k: v for k, v in scene.in_a_link().items() if k not in OF_ONE_DATA_SET}
    name = next((name for name in ("nu", "n", "length_scale") if name in values), None)
    if name is None:
        return values
    tried = sorted({*first_values(name, scene), values[name]})
    return {**values, "vary": Variation({name: tuple(tried)})}
