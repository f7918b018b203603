"""A truth that is drawn from the model itself, so that the model is right."""

from typing import ClassVar

from gpviz.errors import SettingError
from gpviz.worlds.simulators import base


class RandomField(base.Simulator):
    """A draw from the model, of scale 1. The study makes it, jointly with the grid."""

    key, title, rank = "sample_path", "Drawn from the model", 6
    about = "A truth drawn from the model"
    generated = True
    without: ClassVar[tuple[str, ...]] = ("methods",)

    dim = base.dim_parameter(10, 100)
    replications = base.replications_parameter(1)
    test_width = base.width_parameter(1.0)
    test_levels = base.levels_parameter(0)
    theta_rule = base.rule_parameter("fixed")
    methods = base.methods_parameter()
    noise_sd = base.noise_sd_parameter(0.1)
    target_theta = base.target_theta_parameter()

    def check(self) -> None:
        if self.theta_rule == "validation":
            raise SettingError(
                "target=sample_path is drawn on a sparse grid alone, so its theta_rule must be "
                "ml, fixed or paper.",
                "theta_rule",
            )
