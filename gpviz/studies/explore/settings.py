"""The settings of the `explore` study."""

from gpviz.errors import SettingError
from gpviz.kernels.single import length_scale_of
from gpviz.settings.parameters import Choice, Flag, Numbers, as_points
from gpviz.studies.scenes.full_settings import FullSceneSettings


class ExploreSettings(FullSceneSettings):
    """A scene, and what else is to be computed for it."""

    may_have_no_points = True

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
    def shows_kernel_shape(self) -> bool:
        """Whether the kernel has no single ℓ to sweep, so that its shape is shown instead."""
        return self.has_expression and length_scale_of(self.the_kernel) is None

    @property
    def draws_paths(self) -> bool:
        """Whether sample paths are drawn. The prior alone always has them."""
        return self.dim == 1 and (self.paths != "none" or not self.the_design.size)

    @property
    def unlike_the_theory(self) -> str | None:
        if self.estimated_nugget_rule:
            return "it assumes no nugget"
        return "it assumes data all over the domain" if self.extrapolates else None

    def applies(self, name: str) -> bool:
        match name:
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
