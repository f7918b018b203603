"""The settings of the `cubature` study."""

from typing import Any, ClassVar

from gpviz.settings.parameters import Flag
from gpviz.studies.scenes.settings import SceneSettings, kernel_parameter


class CubatureSettings(SceneSettings):
    without = ("dim",)
    defaults: ClassVar[dict[str, Any]] = {
        "kernel": "integrated_brownian",
        "nu": 1.5,
        "eta": 0.25,
        "target_length_scale": 0.7,
        "weights": (1.0, 2.0, 0.5),
        "centres": (0.125, 0.5, 0.75),
        "design": "van_der_corput",
        "n": 16,
    }

    kernel = kernel_parameter(lambda kernel: kernel.integrable)
    sweeps = Flag(default=False, label="Sweeps", doc="Also sweep over n, to at least 256.")
