"""The settings of the `explore` study."""

from functools import cached_property
from typing import Any

from gpviz.errors import SettingError
from gpviz.gp import own_rule
from gpviz.gp.variance_rules import VarianceRule
from gpviz.gp.warping import LARGEST_BEND, BentInputs
from gpviz.kernels.base import Kernel
from gpviz.kernels.single import length_scale_of, nu_of
from gpviz.numerics.tier import Floats
from gpviz.settings.component import Component
from gpviz.settings.parameters import (
    Choice,
    Flag,
    Numbers,
    OptionalWhole,
    Real,
    Whole,
    as_points,
    steps,
)
from gpviz.studies.scenes.full_settings import FullSceneSettings
from gpviz.worlds.designs.base import Design
from gpviz.worlds.designs.custom import MOST_CUSTOM_POINTS
from gpviz.worlds.targets.base import Target

RANDOM_PARTS = ("target", "design", "noise")
# The flags that add to what a plain run computes.
WHAT_TO_COMPUTE = ("sweeps", "likelihood_map", "terms", "smoothness_sweep", "ridge")
LARGEST_SHIFT = 1e6
_ROBUST_POINTS = (4, 512)  # the fewest and the most
_MOST_SIMULTANEOUS_POINTS = 576  # the draws need a matrix over four times as many check points


class _ChoiceOrFunction(Choice):
    """A choice that from Python may also be a function."""

    __slots__ = ()

    def convert(self, value: Any) -> Any:
        return value if callable(value) else super().convert(value)

    def _validate(self, value: object) -> None:  # Param's hook
        if not callable(value):
            super()._validate(value)


def _widened(name: str, kind: type[Choice] = Choice, doc: str = "", **more: str) -> Choice:
    """Declare one of a scene's choices again, with more options."""
    old = FullSceneSettings.settings()[name]
    objects = {**old.names, **more}
    return kind(default=old.default, objects=objects, label=old.label, doc=doc or old.doc)


def _own_seed(of: str) -> OptionalWhole:
    return OptionalWhole(
        bounds=(0, 2**32 - 1),
        stops=tuple(range(51)),
        label=f"Seed of the {of}",
        doc=f"This seed draws the {of} again and changes nothing else. With auto, it is the "
        "scene’s seed.",
    )


class ExploreSettings(FullSceneSettings):
    """A scene, and what else is to be computed for it."""

    may_have_no_points = True

    length_scale_rule = _widened(
        "length_scale_rule",
        doc="Whether this hyperparameter is set by hand, estimated from the data, or averaged "
        "over its posterior.",
        Posterior="posterior",
    )
    nugget_rule = _widened(
        "nugget_rule",
        doc="Whether the nugget is set by hand, estimated, or averaged over its posterior. If "
        "the length scale has the same rule, the two are treated together.",
        Posterior="posterior",
    )
    variance_rule = _widened("variance_rule", _ChoiceOrFunction)
    nu_rule = Choice(
        default="fixed",
        objects={"Fixed": "fixed", "Maximum likelihood": "ml", "Cross-validation": "cv"},
        label="Smoothness rule",
        doc="Whether the kernel’s ν is set by hand or estimated from the data.",
    )
    band = Choice(
        default="pointwise",
        objects={
            "Pointwise": "pointwise",
            "Simultaneous": "simultaneous",
            "Jackknife+": "jackknife_plus",
        },
        label="Kind of band",
        doc="A pointwise band is for each x alone, and a simultaneous one for the whole curve. "
        "Jackknife+ takes its width from the leave-one-out errors.",
    )
    warp = Real(
        0.0,
        bounds=(-LARGEST_BEND, LARGEST_BEND),
        stops=steps(-6, 6, 0.25),
        label="Input warp",
        doc="This makes the kernel non-stationary. Above 0, the model expects f to change faster "
        "at small x; below 0, at large x.",
    )
    target_seed = _own_seed("target")
    design_seed = _own_seed("design")
    noise_seed = _own_seed("noise")
    likelihood = Choice(
        default="normal",
        objects={"Normal": "normal", "Student t (robust)": "student_t"},
        label="Likelihood",
        doc="The noise that the model assumes. A Student t is drawn beside the normal fit.",
    )
    shifts = Numbers(
        (),
        bounds=(-LARGEST_SHIFT, LARGEST_SHIFT),
        most=MOST_CUSTOM_POINTS,
        pairs=False,
        label="Shifts of the observations",
        doc="What is added to the first observations, in the design's order, to make outliers.",
    )
    paths = Choice(
        default="none",
        objects={"None": "none", "From the prior": "prior", "From the posterior": "posterior"},
        label="Sample paths",
        doc="Draws random functions from the prior or the posterior, to compare with the truth.",
    )
    path_count = Whole(
        3,
        bounds=(1, 200),
        stops=(1, 2, 3, 5, 8, 12, 20, 30, 50, 100, 200),
        label="Number of sample paths",
        doc="How many functions are drawn from the prior or the posterior.",
    )
    at = Numbers(
        (), bounds=(0, 1), most=2000, pairs=True, label="At", doc="Where to report values."
    )
    sweeps = Flag(default=False, label="Sweeps", doc="Also sweep over n and over the length scale.")
    likelihood_map = Flag(
        default=False, doc=("Also map the marginal likelihood, and find its peaks.")
    )
    terms = Flag(
        default=False, doc="Also split the fit into the terms of the kernel and the trend."
    )
    smoothness_sweep = Flag(
        default=False,
        doc=("Also estimate ν by maximum likelihood and by cross-validation, against n."),
    )
    ridge = Flag(
        default=False,
        doc=("Also map the marginal likelihood over σ and ℓ, and follow σ²/ℓ^(2ν) against n."),
    )

    def seed_of(self, use: str) -> int:
        own = getattr(self, f"{use}_seed")
        return self.seed if own == "auto" else own

    def for_part(self, kind: type[Component], values: dict[str, Any]) -> dict[str, Any]:
        if "seed" not in values:
            return values
        assert issubclass(kind, Target | Design)
        return {**values, "seed": self.seed_of("target" if issubclass(kind, Target) else "design")}

    @property
    def random_parts(self) -> list[str]:
        """Those of the `RANDOM_PARTS` that a seed changes in this scene."""
        design = self.the_design
        flags = self.the_target.random, design.random, design.noise_sd > 0
        return [part for part, is_random in zip(RANDOM_PARTS, flags, strict=True) if is_random]

    @cached_property
    def model_kernel(self) -> Kernel:
        if not self.warp:
            return self.the_kernel
        return self.the_kernel.with_leaves(lambda leaf: BentInputs(leaf, self.warp))

    @property
    def estimated_nu_rule(self) -> str | None:
        return self.nu_rule if self.nu_rule != "fixed" and self.applies("nu_rule") else None

    @property
    def estimates_something(self) -> bool:
        """Whether the data choose any hyperparameter but σ."""
        rules = self.estimates_length_scale, self.estimated_nugget_rule, self.estimated_nu_rule
        return any(rules) or self.is_robust

    @cached_property
    def kind_of_band(self) -> str:
        """The value of `band`, or "pointwise" if that does not apply."""
        return self.band if self.applies("band") else "pointwise"

    @property
    def averages(self) -> bool:
        """Whether the band is a mixture over the posterior of the hyperparameters."""
        is_mixed = self.has_posterior and self.kind_of_band != "jackknife_plus"
        return is_mixed and self.the_design.size > 0 and not self.is_robust

    @property
    def is_robust(self) -> bool:
        """Whether the band is that of Student t noise. Without data it is the prior's."""
        return self.likelihood == "student_t" and self.the_design.size > 0

    @cached_property
    def rule(self) -> VarianceRule:
        return super().rule if self.applies("variance_rule") else VarianceRule()

    def noise_at(self, points: Floats, kind: str = "normal") -> Floats:
        noise, shifts = super().noise_at(points, kind), self.shifts[: len(points)]
        noise[: len(shifts)] += shifts
        return noise

    @property
    def shows_kernel_shape(self) -> bool:
        """Whether the kernel has no single ℓ to sweep, so that its shape is shown instead."""
        return self.has_expression and length_scale_of(self.the_kernel) is None

    @property
    def draws_paths(self) -> bool:
        """Whether sample paths are drawn. The prior alone always has them."""
        return self.applies("paths") and (self.paths != "none" or not self.the_design.size)

    @property
    def unlike_the_theory(self) -> str | None:
        if any(self.shifts):
            return "it assumes no outliers"
        if self.warp:
            return "it assumes a stationary kernel"
        if self.estimated_nu_rule:
            return "it assumes a fixed smoothness"
        if self.estimated_nugget_rule:
            return "it assumes no nugget"
        return "it assumes data all over the domain" if self.extrapolates else None

    def applies(self, name: str) -> bool:
        match name:
            case "paths" | "compare_jitter" | "variance_rule" | "constant_sd" if self.is_robust:
                return False
            case "band":
                return self.the_design.size > 0 and not self.is_robust
            case "variance_rule" | "constant_sd" if self.kind_of_band == "jackknife_plus":
                return False
            case "variance_rule" if self.averages:  # σ is integrated out, unless it is held
                return self.variance_rule == "constant"
            case "paths" | "compare_jitter" if self.averages:
                return False
            case "compare_jitter":
                return self.kind_of_band == "pointwise"
            case "nu_rule":
                can_fit = self.the_design.size > 0 and not self.the_target.adapts
                return can_fit and nu_of(self.the_kernel) is not None and not self.is_robust
            case "nu":
                return self.the_target.follows_kernel or not self.estimated_nu_rule
            case "target_seed" | "design_seed" | "noise_seed":
                return name.removesuffix("_seed") in self.random_parts
            case "path_count":
                return self.draws_paths
            case "shifts":
                return bool(self.shifts)
            case "paths":
                return self.dim == 1
            case "length_scale" if not self.the_design.size:  # no rule can choose it yet
                return True
        drawn = name == "seed" and self.draws_paths
        return drawn or super().applies(name)

    def remarks(self, digits: int) -> list[str]:
        is_own = callable(self.rule.name)
        return [*super().remarks(digits), *[own_rule.NOTE.format(digits=digits)] * is_own]

    def check(self) -> None:
        super().check()
        as_points("at", self.at, self.dim)
        if self.the_target.adapts and not self.the_design.size:
            raise SettingError(
                "The worst-case target is built for a given design, so it needs at least one "
                "point.",
                "n",
            )
        if self.kind_of_band == "simultaneous" and self.the_design.size > _MOST_SIMULTANEOUS_POINTS:
            raise SettingError(
                f"band=simultaneous takes at most {_MOST_SIMULTANEOUS_POINTS} points. Lower n, or "
                "choose another band.",
                "band",
            )
        fewest, most = _ROBUST_POINTS
        if self.is_robust and not fewest <= (n := self.the_design.size) <= most:
            raise SettingError(
                f"likelihood=student_t needs {fewest} to {most} points, and there are {n}. Change "
                "n, or use likelihood=normal.",
                "likelihood",
            )
