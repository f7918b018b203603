"""The settings that the studies of one fixed target have in common."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from gpviz.errors import SettingError
from gpviz.gp.trend import Trend
from gpviz.gp.variance_rules import VarianceRule
from gpviz.kernels.base import Kernel
from gpviz.kernels.language import Inputs, known_kernels
from gpviz.kernels.own import build_kernel
from gpviz.kernels.single import length_scale_of
from gpviz.numerics.ladder import ARB_MOST_SECONDS
from gpviz.numerics.tier import Floats
from gpviz.settings.base import Settings
from gpviz.settings.common import level_parameter, seed_parameter
from gpviz.settings.component import Component, Family
from gpviz.settings.kernel import KernelChoice
from gpviz.settings.parameters import Choice, Real, decades
from gpviz.settings.regularization import Regularization
from gpviz.worlds.designs.base import MOST_POINTS, Design
from gpviz.worlds.noise_kinds import unit_noise
from gpviz.worlds.problem import Function, Problem
from gpviz.worlds.targets.base import Target, input_names
from gpviz.worlds.targets.own import NOTE, FunctionTarget


def scene_inputs(dim: int) -> Inputs:
    """Describe a scene's inputs for the kernel language."""
    places: dict[int | str, int] = {at + 1: at for at in range(dim)}
    places |= {name: at for at in range(dim) for name in input_names(at)}
    return Inputs(dim, places, unit_cube=True)


def dim_parameter(doc: str) -> Choice:
    """Declare the choice between one input and two."""
    return Choice(default=1, objects={"1-D": 1, "2-D": 2}, label="Dimension", doc=doc)


def kernel_parameter(where: Callable[[type[Kernel]], bool] = bool) -> KernelChoice:
    """Declare a scene's kernel, with those in its menu for which `where` holds."""
    return KernelChoice(
        "The covariance function, which states what the model assumes about f.", where
    )


def design_parameter(where: Callable[[Any], bool] = bool) -> Family:
    """Declare a scene's design, with those in its menu for which `where` holds."""
    return Family("gpviz.worlds.designs", "grid", where, label="Design", doc="Where f is observed.")


def is_counted(design: type[Design]) -> bool:
    """Say whether a design can give any number of points."""
    return "n" in design.settings()


class SceneSettings(Settings):
    """A model, a target, a design and a band. Each study of one fixed target adds its own."""

    most_points: ClassVar[dict[int, int]] = MOST_POINTS
    may_have_no_points: ClassVar[bool] = False
    groups: ClassVar[dict[str, type[Component]]] = {"regularization": Regularization}

    dim = dim_parameter(
        "The number of inputs. The target is defined on the unit interval or the unit square."
    )
    kernel = kernel_parameter()
    length_scale_rule = Choice(
        default="fixed",
        objects={"Fixed": "fixed", "Maximum likelihood": "ml", "Cross-validation": "cv"},
        label="Length scale rule",
        doc="Whether the length scale is set by hand or estimated from the data.",
    )
    trend = Choice(
        default="zero",
        objects={"Zero": "zero", "Constant": "constant", "Linear": "linear"},
        label="Trend",
        doc="The model's prior mean function. Its coefficients are estimated from the data.",
    )
    target = Family(
        "gpviz.worlds.targets",
        "bumps",
        others=FunctionTarget,
        label="Target",
        doc="The true function f.",
    )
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
        doc="The prior standard deviation, when it is not estimated.",
    )
    level = level_parameter()
    seed = seed_parameter()
    sweep_budget = Real(
        1.5,
        bounds=(0, ARB_MOST_SECONDS),
        stops=(0.0, 1.5, 10.0, 60.0, 300.0),
        label="Time limit for sweeps (seconds)",
        doc="Roughly how long a sweep may compute in arbitrary precision (Arb). Values that it "
        "does not reach are marked as gaps.",
    )

    @cached_property
    def the_kernel(self) -> Kernel:
        """The kernel, with the flat settings' values if it is a bare name."""
        part = self.parts["kernel"]
        flat = {name: getattr(part, name) for name in part.settings()}
        return build_kernel(self.kernel, scene_inputs(self.dim), **flat)

    @property
    def has_expression(self) -> bool:
        """Whether the kernel holds its own values, so that the flat settings have no effect."""
        return not self.parts["kernel"].key

    @cached_property
    def the_target(self) -> Target:
        """The true function."""
        target = self.parts["target"]
        if isinstance(target, FunctionTarget):
            target.function = self.target
        return target

    @property
    def the_design(self) -> Design:
        """The rule for the points, and their noise."""
        return self.parts["design"]

    @property
    def regularization(self) -> Regularization:
        """The rule for the nugget."""
        return self.parts["regularization"]

    @property
    def rule(self) -> VarianceRule:
        """The rule for the band's scale σ."""
        return VarianceRule(self.variance_rule, self.constant_sd)

    @property
    def estimates_length_scale(self) -> bool:
        """Whether the data choose the kernel's length scale."""
        return self.applies("length_scale_rule") and self.length_scale_rule != "fixed"

    @property
    def estimated_nugget_rule(self) -> str | None:
        """The rule that chooses the nugget, or None if the nugget is set."""
        return None

    @property
    def estimated_nu_rule(self) -> str | None:
        """The criterion that chooses the kernel's ν, "ml" or "cv", or None if ν is set."""
        return None

    @property
    def has_posterior(self) -> bool:
        """Whether ℓ or the nugget has a posterior, in place of one estimate."""
        of_length_scale = self.estimates_length_scale and self.length_scale_rule == "posterior"
        return of_length_scale or self.estimated_nugget_rule == "posterior"

    @property
    def model_kernel(self) -> Kernel:
        """The kernel as the model uses it."""
        return self.the_kernel

    def seed_of(self, use: str) -> int:
        """Return the seed of the "target", the "design" or the "noise"."""
        return self.seed

    @property
    def unlike_the_theory(self) -> str | None:
        """What the theory of σ_ML assumes and a setting of this study's own denies, if anything."""
        return None

    def applies(self, name: str) -> bool:
        match name:
            case "length_scale_rule":  # a target that is made for the fit needs it settled
                return length_scale_of(self.the_kernel) is not None and not self.the_target.adapts
            case "length_scale":
                return self.the_target.follows_kernel or not self.estimates_length_scale
            case "constant_sd":
                return self.variance_rule == "constant"
            case "seed":
                return self.the_target.random or self.the_design.applies("seed")
        return True

    def remarks(self, digits: int) -> list[str]:
        about_target = [NOTE] if isinstance(self.the_target, FunctionTarget) else []
        return [*super().remarks(digits), *about_target]

    def check(self) -> None:
        if self.dim > 1 and self.kernel in [k for k, v in known_kernels().items() if v.one_input]:
            raise SettingError(f"kernel={self.kernel} is defined for dim=1 only.", "kernel")
        kernel = self.the_kernel  # an expression is held against the inputs as it is built
        if self.dim > (most := self.the_target.most_inputs):
            raise SettingError(f"target={self.target} has at most {most} inputs.", "target")
        self.the_target.check_against(kernel)
        if not (self.the_design.size or self.may_have_no_points):
            if is_counted(type(self.the_design)):
                raise SettingError("n must be at least 1. Only explore shows the prior alone.", "n")
            raise SettingError("points must hold at least one point.", "points")
        if (n := self.the_design.size) > (limit := self.most_points[self.dim]):
            raise SettingError(f"n must be at most {limit} when dim={self.dim}, not {n}.", "n")

    def nearest_size(self, n: float) -> int:
        """Return the closest number of points that this design can have in this study."""
        return self.the_design.nearest_size(min(n, self.most_points[self.dim]))

    def locations(self, n: int) -> Floats:
        """Return where the scene's design of n points observes the target, with shape (n, dim)."""
        return self.the_design.locations(n) if n else np.empty((0, self.dim))

    def noise_at(self, points: Floats, kind: str = "normal") -> Floats:
        """Return the noise on the observations at those locations, which the seed fixes."""
        design = self.the_design
        if design.noise_sd == 0:
            return np.zeros(len(points))
        return design.noise_sd * unit_noise(
            kind, points, design.noise_draws(len(points)), self.seed_of("noise")
        )

    def problem(self, n: int | None = None) -> Problem:
        """Put the scene together, at the design's own size or at another."""
        points = self.locations(n or self.the_design.size)
        kernel = self.model_kernel if self.the_target.adapts else self.the_kernel
        return self.facing(self.the_target.against(kernel, points), points, self.noise_at(points))

    def facing(self, target: Function, points: Floats, noise: Floats) -> Problem:
        """Set this scene's model against any target and design."""
        trend = Trend.on_unit_cube(self.trend, self.dim)
        nugget = self.regularization.at(max(len(points), 1))
        if self.estimated_nugget_rule:
            # Until it is estimated, any nugget above 0 has the data kept as a noisy model needs.
            nugget = 1.0 if len(points) else 0.0
        return Problem(self.model_kernel, target, points, noise, nugget, trend)
