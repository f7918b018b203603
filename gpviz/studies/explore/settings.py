"""The settings of the `explore` study."""

from gpviz.kernels.single import length_scale_of
from gpviz.settings.parameters import Choice, Flag, Numbers, Real, as_points, decades
from gpviz.studies.scenes.settings import SceneSettings


class ExploreSettings(SceneSettings):
    """A scene, and what else is to be computed for it."""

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
    at = Numbers(
        (), bounds=(0, 1), most=2000, pairs=True, label="At", doc="Where to report values."
    )
    sweeps = Flag(default=False, label="Sweeps", doc="Also sweep over n and over the length scale.")

    @property
    def shows_kernel_shape(self) -> bool:
        """Whether the kernel has no single ℓ to sweep, so that its shape is shown instead."""
        return self.has_expression and length_scale_of(self.the_kernel) is None

    def applies(self, name: str) -> bool:
        if name == "paths":
            return self.dim == 1
        drawn = name == "seed" and self.applies("paths") and self.paths != "none"
        return drawn or super().applies(name)

    def check(self) -> None:
        super().check()
        as_points("at", self.at, self.dim)
