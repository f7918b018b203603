"""The settings of the `explore` study."""

from gpviz.errors import SettingError
from gpviz.gp.variance_rules import VarianceRule
from gpviz.kernels.single import length_scale_of
from gpviz.numerics.tier import Floats
from gpviz.settings.parameters import Choice, Flag, Numbers, as_points
from gpviz.studies.scenes.full_settings import FullSceneSettings
from gpviz.worlds.designs.custom import MOST_CUSTOM_POINTS

LARGEST_SHIFT = 1e6
_ROBUST_POINTS = (4, 512)  # the fewest and the most


class ExploreSettings(FullSceneSettings):
    """A scene, and what else is to be computed for it."""

    may_have_no_points = True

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
        doc="Functions that the model finds likely, to compare with the truth.",
    )
    at = Numbers(
        (), bounds=(0, 1), most=2000, pairs=True, label="At", doc="Where to report values."
    )
    sweeps = Flag(default=False, label="Sweeps", doc="Also sweep over n and over the length scale.")
    likelihood_map = Flag(default=False, doc="Also map the likelihood, and find its peaks.")
    terms = Flag(
        default=False, doc="Also split the fit into the terms of the kernel and the trend."
    )

    @property
    def is_robust(self) -> bool:
        """Whether the band is that of Student t noise. Without data it is the prior's."""
        return self.likelihood == "student_t" and self.the_design.size > 0

    @property
    def rule(self) -> VarianceRule:
        return VarianceRule() if self.is_robust else super().rule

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
        if self.estimated_nugget_rule:
            return "it assumes no nugget"
        return "it assumes data all over the domain" if self.extrapolates else None

    def applies(self, name: str) -> bool:
        match name:
            case "paths" | "compare_jitter" | "variance_rule" | "constant_sd" if self.is_robust:
                return False
            case "shifts":
                return bool(self.shifts)
            case "paths":
                return self.dim == 1
            case "length_scale" if not self.the_design.size:  # no rule can choose it yet
                return True
        drawn = name == "seed" and self.draws_paths
        return drawn or super().applies(name)

    def check(self) -> None:
        super().check()
        as_points("at", self.at, self.dim)
        if self.the_target.adapts and not self.the_design.size:
            raise SettingError("The worst case is made for a design, so it needs a point.", "n")
        fewest, most = _ROBUST_POINTS
        if self.is_robust and not fewest <= (n := self.the_design.size) <= most:
            raise SettingError(
                f"likelihood=student_t needs {fewest} to {most} points, and there are {n}. Change "
                "n, or use likelihood=normal.",
                "likelihood",
            )
