"""The settings that the studies of one fixed target have in common."""

from collections.abc import Callable
from typing import Any, ClassVar

from gpviz.errors import SettingError
from gpviz.gp.variance_rules import VarianceRule
from gpviz.kernels.base import Kernel, RadialKernel
from gpviz.numerics.ladder import ARB_MOST_SECONDS
from gpviz.settings.base import Settings
from gpviz.settings.component import Component, Family
from gpviz.settings.parameters import Choice, Real, decades
from gpviz.settings.randomness import seed_parameter
from gpviz.settings.regularization import Regularization
from gpviz.worlds.designs.base import MOST_POINTS, Design
from gpviz.worlds.problem import Problem
from gpviz.worlds.targets.base import Target


def dim_parameter(doc: str) -> Choice:
    return Choice(default=1, objects={"1-D": 1, "2-D": 2}, label="Dimension", doc=doc)


def level_parameter() -> Real:
    return Real(
        0.95,
        bounds=(0.5, 0.999),
        stops=(0.5, 0.68, 0.8, 0.9, 0.95, 0.99, 0.999),
        label="Level",
        doc="The probability that the model gives to f(x) lying in the band.",
    )


def kernel_parameter(where: Callable[[Any], bool] = bool) -> Family:
    doc = "What the model believes about f."
    return Family("gpviz.kernels", "matern", where, label="Kernel", doc=doc)


def design_parameter(where: Callable[[Any], bool] = bool) -> Family:
    return Family("gpviz.worlds.designs", "grid", where, label="Design", doc="Where f is observed.")


def is_counted(design: type[Design]) -> bool:
    return "n" in design.settings()


class SceneSettings(Settings):
    most_points: ClassVar[dict[int, int]] = MOST_POINTS
    groups: ClassVar[dict[str, type[Component]]] = {"regularization": Regularization}

    dim = dim_parameter("The target lives on the unit interval or the unit square.")
    kernel = kernel_parameter()
    length_scale_rule = Choice(
        default="fixed",
        objects={"Fixed": "fixed", "Maximum likelihood": "ml", "Cross-validation": "cv"},
        label="Length scale rule",
        doc="Set by hand, or estimated from the data between 0.02 and 5.",
    )
    target = Family("gpviz.worlds.targets", "bumps", label="Target", doc="The true function f.")
    design = design_parameter()
    variance_rule = Choice(
        default="ml",
        objects={
            "Maximum likelihood": "ml",
            "Cross-validation": "cv",
            "Constant": "constant",
            "Norm of the fit": "norm",
            "Student t": "student_t",
        },
        label="Scale σ of the band",
        doc="How the band's overall width is chosen.",
    )
    constant_sd = Real(
        1.0,
        bounds=(1e-50, 1e50),
        stops=decades(0.01, 100, 10),
        label="Constant σ",
        doc="The prior sd, when it is not estimated.",
    )
    level = level_parameter()
    seed = seed_parameter()
    sweep_budget = Real(
        1.5,
        bounds=(0, ARB_MOST_SECONDS),
        stops=(0.0, 1.5, 10.0, 60.0, 300.0),
        label="Seconds for hard sweeps",
        doc="About how long a sweep may work in Arb. What does not fit is left as a marked gap.",
    )

    @property
    def the_kernel(self) -> Kernel:
        return self.parts["kernel"]

    @property
    def the_target(self) -> Target:
        return self.parts["target"]

    @property
    def the_design(self) -> Design:
        return self.parts["design"]

    @property
    def regularization(self) -> Regularization:
        return self.parts["regularization"]

    @property
    def rule(self) -> VarianceRule:
        return VarianceRule(self.variance_rule, self.constant_sd)

    @property
    def estimates_length_scale(self) -> bool:
        return self.applies("length_scale_rule") and self.length_scale_rule != "fixed"

    def applies(self, name: str) -> bool:
        match name:
            case "length_scale_rule":  # a target that is made for the kernel needs it settled
                return isinstance(self.the_kernel, RadialKernel) and not self.the_target.adapts
            case "length_scale":
                return not self.estimates_length_scale
            case "constant_sd":
                return self.variance_rule == "constant"
            case "seed":
                return self.the_target.random or self.the_design.applies("seed")
        return True

    def check(self) -> None:
        if (n := self.the_design.size) > (limit := self.most_points[self.dim]):
            raise SettingError(f"n must be at most {limit} when dim={self.dim}, not {n}.", "n")

    def nearest_size(self, n: float) -> int:
        """The closest number of points that this design can have in this study."""
        return self.the_design.nearest_size(min(n, self.most_points[self.dim]))

    def problem(self, n: int | None = None) -> Problem:
        """At the design's own size, or another."""
        design, kernel = self.the_design, self.the_kernel
        n = n or design.size
        points = design.locations(n)
        target = self.the_target.against(kernel, points)
        return Problem(kernel, target, points, design.noise(n), self.regularization.at(n))
