"""The settings of the `cubature` study."""

from typing import ClassVar

from gpviz.errors import SettingError
from gpviz.settings.parameters import Flag
from gpviz.studies.scenes.settings import SceneSettings, kernel_parameter


class CubatureSettings(SceneSettings):
    """A scene on [0, 1] whose kernel can be integrated in closed form."""

    without = ("dim",)
    defaults: ClassVar[dict[str, object]] = {
        "kernel": "integrated_brownian",
        "nu": 1.5,
        "eta": 0.25,
        "target_length_scale": 0.7,
        "weights": (1.0, 2.0, 0.5),
        "centres": (0.125, 0.5, 0.75),
        "design": "van_der_corput",
        "n": 16,
    }

    kernel = kernel_parameter(lambda kind: kind().integrable)
    sweeps = Flag(default=False, label="Sweeps", doc="Also sweep over n, to at least 256.")

    def check(self) -> None:
        super().check()
        if not self.the_kernel.integrable:
            names = ", ".join(self.parameter("kernel").members)
            raise SettingError(
                f"kernel must be one of {names}, or a weighted sum of them: cubature needs its "
                "integrals in closed form.",
                "kernel",
            )
