"""The settings of the `regularization` study."""

import math
from typing import ClassVar

import numpy as np

from gpviz.errors import SettingError
from gpviz.gp.trend import Trend
from gpviz.settings.parameters import Numbers, Whole, steps
from gpviz.studies.scenes.growth import Sizes
from gpviz.studies.scenes.settings import SceneSettings, design_parameter, is_counted


class RegularizationSettings(SceneSettings):
    """A scene with a nugget μ = nugget · n^α, and the exponents α to compare."""

    without = ("length_scale_rule", "variance_rule", "constant_sd")
    defaults: ClassVar[dict[str, object]] = {
        "nu": 1.5,
        "length_scale": 0.2,
        "eta": 0.8,
        "design": "random",
        "n": 1600,
        "noise_sd": 0.03,
        "nugget": 0.01,
        "regularization_exponent": 0.2,
    }
    defaults_in_2d: ClassVar[dict[str, object]] = {"n": 1600}

    design = design_parameter(is_counted)
    exponents = Numbers(
        (*steps(-0.5, 0.9, 0.1), 0.95),
        bounds=(-2, 2),
        most=40,
        pairs=False,
        label="Exponents to try",
        doc="The values of α in μ = nugget · n^α. regularization_exponent is always among them.",
    )
    noise_draws = Whole(
        200,
        bounds=(1, 1000),
        stops=(20, 50, 100, 200, 500, 1000),
        label="Draws of the noise",
        doc="How many data sets coverage is counted over.",
    )

    def applies(self, name: str) -> bool:
        if name == "noise_draws":
            return self.the_design.noise_sd > 0
        return name != "length_scale_rule" and super().applies(name)

    def check(self) -> None:
        super().check()
        if not self.regularization.nugget:
            raise SettingError(
                "nugget must be above 0 here, or the exponent has no effect.", "nugget"
            )

    @property
    def all_exponents(self) -> tuple[float, ...]:
        """The exponents to try and the scene's own, in ascending order and without repeats."""
        return tuple(sorted({*self.exponents, self.regularization.regularization_exponent}))

    @property
    def sizes(self) -> Sizes:
        """The sizes from n/16 to n, two to an octave, that are more than the trend needs."""
        n = self.the_design.size
        sizes = np.unique([self.nearest_size(n / math.sqrt(2) ** k) for k in range(9)])
        coefficients = Trend.on_unit_cube(self.trend, self.dim).size
        return sizes[(sizes > coefficients) | (sizes == sizes[-1])]
