"""The settings of the `reliability` study. The defaults are Wang's example, without his jitter."""

import math
from typing import ClassVar

import numpy as np

from gpviz.errors import SettingError
from gpviz.settings.parameters import Choice, Real, Whole, decades
from gpviz.studies.scenes.growth import Sizes
from gpviz.studies.scenes.settings import SceneSettings, design_parameter, is_counted
from gpviz.studies.study import key_of

RULES = {"Maximum likelihood": "ml", "Constant": "constant", "Norm of the fit": "norm"}
RULE_NAMES = {"ml": "ML", "constant": "constant", "norm": "norm"}  # in a sentence or a legend
PUBLISHED_JITTER = 1e-8
PUBLISHED_SLOPE = 1.548
_MOST_SIZES = 200


class ReliabilitySettings(SceneSettings):
    """A scene to sweep over n, with the power and the test points of Wang's ratio."""

    without = ("length_scale_rule",)  # the constant rule needs one kernel for every n
    defaults: ClassVar[dict[str, object]] = {
        "nu": 3.0,
        "length_scale": math.sqrt(6),
        "target": "gramacy_lee",
        "n": 400,
        "sweep_budget": 10.0,
    }
    defaults_in_2d: ClassVar[dict[str, object]] = {"n": 400}

    design = design_parameter(is_counted)
    variance_rule = Choice(
        default="ml",
        objects=RULES,
        label="Rule in focus",
        doc="Which choice of the scale σ the headline is about. All three are computed.",
    )
    constant_sd = Real(
        0.0,
        bounds=(0, 1e50),
        stops=(0.0, *decades(0.01, 1000, 5)),
        label="Constant σ",
        doc="The scale under the constant rule. At 0 it is Wang's choice, σ² = 2·yᵀA⁻¹y on 1,000 "
        "grid points.",
    )
    smallest_n = Whole(
        40,
        bounds=(2, 2500),
        stops=(2, 5, 10, 16, 20, 30, 40, 60, 80, 100),
        label="Smallest n",
        doc="The smallest number of points. The largest is n.",
    )
    n_step = Whole(
        20,
        bounds=(1, 2500),
        stops=(5, 10, 20, 40, 80),
        label="Step in n",
        doc="The difference between one size and the next.",
    )
    power = Real(
        4.0,
        bounds=(1, 16),
        stops=(1.0, 2.0, 3.0, 4.0, 6.0, 8.0),
        label="Power p",
        doc="The ratio is the mean of (error / full width of the band)^p.",
    )
    test_points = Whole(
        500,
        bounds=(10, 10_000),
        stops=(100, 250, 500, 1000, 2000, 4000),
        label="Test points",
        doc="The number of Halton points over which the ratio is averaged.",
    )

    def applies(self, name: str) -> bool:
        return name == "constant_sd" or (name != "length_scale_rule" and super().applies(name))

    def check(self) -> None:
        super().check()
        if len(range(self.smallest_n, self.the_design.size, self.n_step)) >= _MOST_SIZES:
            raise SettingError(f"That is more than {_MOST_SIZES} sizes. Raise n_step.", "n_step")

    @property
    def sizes(self) -> Sizes:
        """The sizes from `smallest_n` in steps of `n_step`, as the design allows, and n itself."""
        n = self.the_design.size
        return np.unique([*map(self.nearest_size, range(self.smallest_n, n, self.n_step)), n])

    @property
    def is_the_papers(self) -> bool:
        """Whether this is Wang's example, apart from the nugget and the rule in focus."""
        free = ("nugget", "variance_rule", "constant_sd", "sweep_budget")
        return key_of(self, *free) == key_of(type(self)(), *free)
