"""The settings of the `explore` study."""

from typing import ClassVar

from gpviz.gp.problem import Problem
from gpviz.gp.variance_rules import VarianceRule
from gpviz.model.component import Component, Family
from gpviz.model.designs.base import Design
from gpviz.model.kernels.base import Kernel, RadialKernel
from gpviz.model.parameters import Choice, Flag, Numbers, Real, as_points, decades
from gpviz.model.randomness import seed_parameter
from gpviz.model.regularization import Regularization
from gpviz.model.settings import Settings
from gpviz.model.targets.base import Target
from gpviz.numerics.ladder import ARB_MOST_SECONDS


class ExploreSettings(Settings):
    groups: ClassVar[dict[str, type[Component]]] = {"regularization": Regularization}

    dim = Choice(
        default=1,
        objects={"1-D": 1, "2-D": 2},
        label="Dimension",
        doc="The target lives on the unit interval or the unit square.",
    )
    kernel = Family(
        "gpviz.model.kernels", "matern", label="Kernel", doc="What the model believes about f."
    )
    length_scale_rule = Choice(
        default="fixed",
        objects={"Fixed": "fixed", "Maximum likelihood": "ml", "Cross-validation": "cv"},
        label="Length scale rule",
        doc="Set by hand, or estimated from the data between 0.02 and 5.",
    )
    target = Family("gpviz.model.targets", "bumps", label="Target", doc="The true function f.")
    design = Family("gpviz.model.designs", "grid", label="Design", doc="Where f is observed.")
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
    level = Real(
        0.95,
        bounds=(0.5, 0.999),
        stops=(0.5, 0.68, 0.8, 0.9, 0.95, 0.99, 0.999),
        label="Level",
        doc="The probability that the model gives to f(x) lying in the band.",
    )
    paths = Choice(
        default="none",
        objects={"None": "none", "From the prior": "prior", "From the posterior": "posterior"},
        label="Sample paths",
        doc="Functions that the model finds likely, to compare with the truth.",
    )
    compare_jitter = Real(
        0.0,
        bounds=(0, 1),
        stops=(0.0, *decades(1e-14, 1e-4, 1)),
        label="Float64 with a jitter",
        doc="Also show what float64 with this jitter would say. scikit-learn adds 1e-10.",
    )
    seed = seed_parameter()
    at = Numbers(
        (), bounds=(0, 1), most=2000, pairs=True, label="At", doc="Where to report values."
    )
    sweeps = Flag(default=False, label="Sweeps", doc="Also sweep over n and over the length scale.")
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
            case "length_scale_rule":
                return isinstance(self.the_kernel, RadialKernel)
            case "length_scale":
                return self.length_scale_rule == "fixed"
            case "constant_sd":
                return self.variance_rule == "constant"
            case "paths":
                return self.dim == 1
            case "seed":
                drawn = self.applies("paths") and self.paths != "none"
                return drawn or self.the_target.random or self.the_design.applies("seed")
        return True

    def check(self) -> None:
        as_points("at", self.at, self.dim)

    def problem(self, n: int | None = None) -> Problem:
        """At the design's own size, or another."""
        design = self.the_design
        n = n or design.size
        points, noise = design.locations(n), design.noise(n)
        return Problem(self.the_kernel, self.the_target, points, noise, self.regularization.at(n))
