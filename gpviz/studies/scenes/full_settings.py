"""A scene with every way of being wrong that Explore offers."""

import numpy as np

from gpviz.errors import SettingError
from gpviz.numerics.tier import Bools, Floats
from gpviz.settings.parameters import Choice, Interval, Real, decades
from gpviz.studies.scenes.settings import SceneSettings, is_counted
from gpviz.worlds.noise_kinds import NOISE_KINDS

_WHOLE_DOMAIN = (0.0, 1.0)


class FullSceneSettings(SceneSettings):
    """A scene whose data may keep to a range, with any kind of noise and a nugget to estimate."""

    design_range = Interval(
        bounds=_WHOLE_DOMAIN,
        step=0.05,
        label="Data only in",
        doc="The part of the domain that has data. In 2-D it holds for both inputs.",
    )
    noise_kind = Choice(
        default="normal",
        objects=NOISE_KINDS,
        label="Kind of true noise",
        doc="The noise that is added to the data. A nugget assumes normal, independent noise of "
        "constant variance, so the other kinds make the model misspecified.",
    )
    nugget_rule = Choice(
        default="fixed",
        objects={"Fixed": "fixed", "Maximum likelihood": "ml", "Cross-validation": "cv"},
        label="Nugget rule",
        doc="Whether the nugget is set by hand or estimated from the data, alone or together "
        "with the length scale.",
    )
    compare_jitter = Real(
        0.0,
        bounds=(0, 1),
        stops=(0.0, *decades(1e-14, 1e-4, 1)),
        label="Float64 with a jitter",
        doc="Also show what float64 with this jitter would say. scikit-learn adds 1e-10.",
    )

    @property
    def extrapolates(self) -> bool:
        """Whether a part of the domain is kept free of data."""
        return self.design_range != _WHOLE_DOMAIN

    def is_inside(self, x: Floats) -> Bools:
        """Flag the rows of x that lie in the part of the domain that has data."""
        low, high = self.design_range
        return ((low <= x) & (x <= high)).all(axis=1)

    @property
    def estimated_nugget_rule(self) -> str | None:
        return None if self.nugget_rule == "fixed" else self.nugget_rule

    def locations(self, n: int) -> Floats:
        points = super().locations(n)
        if not (self.extrapolates and is_counted(type(self.the_design))):  # own points stay put
            return points
        low, high = self.design_range
        return np.clip(low + (high - low) * points, low, high)  # against rounding

    def noise_at(self, points: Floats, kind: str = "normal") -> Floats:
        return super().noise_at(points, self.noise_kind)

    def applies(self, name: str) -> bool:
        match name:
            case "noise_kind":
                return self.the_design.noise_sd > 0
            case "nugget" | "regularization_exponent":
                return not self.estimated_nugget_rule
        return super().applies(name)

    def check(self) -> None:
        super().check()
        self._check_range()
        if self.estimates_length_scale and self.nugget_rule not in (
            "fixed",
            self.length_scale_rule,
        ):
            raise SettingError(
                "The nugget and the length scale are estimated together, by one criterion. Make "
                "nugget_rule and length_scale_rule the same, or fix one of them.",
                "nugget_rule",
            )

    def _check_range(self) -> None:
        ends = self.design_range
        if is_counted(type(self.the_design)):
            return
        if outside := np.count_nonzero(~self.is_inside(self.locations(self.the_design.size))):
            raise SettingError(
                f"design_range is {ends[0]:g} to {ends[1]:g}, but {outside} of your points "
                f"{'lie' if outside > 1 else 'lies'} outside it. Widen it, or remove those.",
                "design_range",
            )
