"""A model that mixes several GPs, or adapts its band to its own errors, or both."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.checks.spread import Spread, unflattered_factors
from gpviz.errors import SettingError
from gpviz.gp.mixing import mixed_centre, mixed_sd
from gpviz.model.dataset import Dataset
from gpviz.model.prediction import Forecast, Forecaster, GpForecaster
from gpviz.numerics.tier import Floats, Ints

FEWEST_TO_ADAPT = 20  # sites


def mixed(outcomes: Sequence[Outcomes]) -> Outcomes:
    """Return the outcomes of a mixture, given those of each of its models on the same rows."""
    if len(outcomes) == 1:
        return outcomes[0]
    first, transforms = outcomes[0], [one.transform for one in outcomes]
    centres = [one.centres for one in outcomes]
    centre = mixed_centre(transforms, centres)
    sds = mixed_sd(transforms, centres, [one.sds for one in outcomes], centre)
    return replace(first, errors=first.transform.forward(first.observed) - centre, sds=sds)


def _features(dataset: Dataset, x: Floats, centres: Floats, sds: Floats) -> Floats:
    """List what the size of an error may go with: the inputs, the level, and the model's own sd."""
    # On the inputs' own scales, so that it is the same whichever model of a mixture comes first.
    inputs = dataset.with_logarithms_of(()).standard(x)[:, dataset.numeric].clip(0, 1) - 0.5
    labels = [
        x[:, place] == level
        for place, one in enumerate(dataset.inputs)
        for level in range(1, len(one.levels) + 1)
    ]
    with np.errstate(divide="ignore"):
        return np.column_stack([inputs, inputs**2, *labels, centres, np.log(sds)])


@dataclass(frozen=True)
class Adapter:
    """The leave-one-out outcomes of a model on a dataset, and the band that is learnt from them."""

    dataset: Dataset
    left_out: Outcomes

    @cached_property
    def _features(self) -> Floats:
        return _features(self.dataset, self.dataset.x, self.left_out.centres, self.left_out.sds)

    @cached_property
    def spread(self) -> Spread:
        """The size of the errors as a function of their features."""
        return Spread.fitted(self._features, self.left_out.z)

    def factors(self, x: Floats, centres: Floats, sds: Floats) -> Floats:
        """Return the factors on the sds of forecasts at new rows."""
        return self.spread.factors(_features(self.dataset, x, centres, sds))

    @cached_property
    def own_factors(self) -> Floats:
        """The factor at each of the dataset's rows, learnt without that row's error."""
        return unflattered_factors(self._features, self.left_out.z, self.dataset.site_of)


@dataclass(frozen=True)
class Ensemble(Forecaster):
    """The first of the `members` sets the scale, and has the same dataset."""

    members: tuple[GpForecaster, ...]
    adaptive: bool
    stored_spread: Spread | None = None  # of a saved model, which is not learnt again

    @property
    def refits(self) -> bool:
        return any(one.refits for one in self.members)

    def _of(self, members: Sequence[GpForecaster]) -> Self:
        return replace(self, dataset=members[0].dataset, members=(*members,), stored_spread=None)

    def trained_on(self, rows: Ints) -> Self:
        return self._of([one.trained_on(rows) for one in self.members])

    def held_fixed(self) -> Self:
        return self._of([one.held_fixed() for one in self.members])

    @cached_property
    def adapter(self) -> Adapter:
        """The mixture's leave-one-out outcomes, before any adapting."""
        return Adapter(self.dataset, mixed([one.left_out() for one in self.members]))

    def left_out(self) -> Outcomes:
        plain = self.adapter.left_out
        return plain.widened(self.adapter.own_factors) if self.adaptive else plain

    @property
    def spread(self) -> Spread:
        """How the band adapts to the model's errors."""
        return self.stored_spread or self.adapter.spread

    def _factors(self, x: Floats, mixed: Floats) -> Floats:
        """Return the factor on each sd of the `mixed` forecasts."""
        if not self.adaptive:
            return np.ones(len(x))
        return self.spread.factors(_features(self.dataset, x, mixed[0], mixed[2]))

    def _mixed(self, each: Sequence[Forecast]) -> Floats:
        found = np.array([each[0].mean, each[0].sd, each[0].new_y_sd])
        if len(each) > 1:
            transforms = [one.dataset.transform for one in self.members]
            centres = [one.mean for one in each]
            found[0] = mixed_centre(transforms, centres)
            found[1] = mixed_sd(transforms, centres, [one.sd for one in each], found[0])
            found[2] = mixed_sd(transforms, centres, [one.new_y_sd for one in each], found[0])
        return found

    def _at(self, x: Floats) -> Floats:
        found = self._mixed([one.at(x) for one in self.members])
        found[1:] *= self._factors(x, found)
        return found

    def covariance(self, x: Floats) -> Floats:
        """Average the members' covariances about the common centre, as `mixed_sd` does."""
        each = [one.at(x) for one in self.members]
        found = self._mixed(each)
        alike = [
            (one, forecast.mean - found[0])
            for one, forecast in zip(self.members, each, strict=True)
            if one.dataset.transform == self.dataset.transform
        ]
        total = sum(one.covariance(x) + np.outer(shifts, shifts) for one, shifts in alike)
        factors = self._factors(x, found)
        return np.outer(factors, factors) * total / len(alike)


def ensemble_of(members: Sequence[GpForecaster], adaptive: bool) -> Forecaster:
    """Return the one model itself if there is nothing to mix or to adapt."""
    if adaptive and len(members[0].dataset.sites) < FEWEST_TO_ADAPT:
        raise SettingError(
            f"adaptive_band needs at least {FEWEST_TO_ADAPT} distinct rows.", "adaptive_band"
        )
    if len(members) == 1 and not adaptive:
        return members[0]
    return Ensemble(members[0].dataset, (*members,), adaptive)


def members_of(forecaster: Forecaster) -> tuple[GpForecaster, ...]:
    """Return the GPs of one of gpviz's own models."""
    if isinstance(forecaster, Ensemble):
        return forecaster.members
    assert isinstance(forecaster, GpForecaster)
    return (forecaster,)
