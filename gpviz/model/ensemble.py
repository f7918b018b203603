"""A model that mixes several GPs, or adapts its band to its own errors, or both."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from typing import Self, cast

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.checks.spread import Spread, unflattered_factors
from gpviz.errors import SettingError
from gpviz.gp.predictive import Predictive
from gpviz.model.dataset import Dataset
from gpviz.model.prediction import Forecast, Forecaster, GpForecaster
from gpviz.numerics.tier import Floats, Ints
from gpviz.pickling import PickledAsItStands

FEWEST_TO_ADAPT = 20  # sites


def _features(dataset: Dataset, x: Floats, predictive: Predictive) -> Floats:
    """List what the size of an error may go with: the inputs, the level, and the model's own sd."""
    # On the inputs' own scales, so that it is the same whichever model of a mixture comes first.
    inputs = dataset.with_logarithms_of(()).standard(x)[:, dataset.numeric].clip(0, 1) - 0.5
    labels = [
        x[:, place] == level
        for place, one in enumerate(dataset.inputs)
        for level in range(1, len(one.levels) + 1)
    ]
    first = predictive.first
    with np.errstate(divide="ignore"):
        return np.column_stack([inputs, inputs**2, *labels, first.centre, np.log(first.sd)])


@dataclass(frozen=True)
class Adapter(PickledAsItStands):
    """The leave-one-out outcomes of a model on a dataset, and the band that is learnt from them."""

    dataset: Dataset
    left_out: Outcomes

    @cached_property
    def _features(self) -> Floats:
        return _features(self.dataset, self.dataset.x, self.left_out.predictive)

    @cached_property
    def spread(self) -> Spread:
        """The size of the errors as a function of their features."""
        return Spread.fitted(self._features, self.left_out.z)

    def factors(self, x: Floats, predictive: Predictive) -> Floats:
        """Return the factors on the sds of forecasts at new rows."""
        return self.spread.factors(_features(self.dataset, x, predictive))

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

    @property
    def plug_in(self) -> Self:
        return self._of([cast(GpForecaster, one.plug_in) for one in self.members])

    @cached_property
    def adapter(self) -> Adapter:
        """The mixture's leave-one-out outcomes, before any adapting."""
        return Adapter(self.dataset, Outcomes.mixing([one.left_out() for one in self.members]))

    def left_out(self) -> Outcomes:
        plain = self.adapter.left_out
        return plain.widened(self.adapter.own_factors) if self.adaptive else plain

    @property
    def spread(self) -> Spread:
        """How the band adapts to the model's errors."""
        return self.stored_spread or self.adapter.spread

    def _at(self, x: Floats) -> Forecast:
        each = [one.at(x) for one in self.members]
        f = Predictive.mixing([one.f for one in each], like=[one.new_y for one in each])
        new_y = Predictive.mixing([one.new_y for one in each])
        factors = self.spread.factors(_features(self.dataset, x, new_y)) if self.adaptive else 1.0
        return Forecast(x, f.widened(factors), new_y.widened(factors))

    def correlation(self, x: Floats, component: int) -> Floats:
        kinds = [one.at(x[:1]).new_y.first.kind for one in self.members]
        for _, member in sorted(
            zip(map(kinds.index, kinds), self.members, strict=True), key=itemgetter(0)
        ):
            if component < member.components:
                return member.correlation(x, component)
            component -= member.components
        raise IndexError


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
