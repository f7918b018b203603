"""A fitted model that takes part in a search, and the settings that give it again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.gp.fit import log_likelihood_of
from gpviz.gp.noise import NO_NOISE, VaryingNoise
from gpviz.gp.process import GP
from gpviz.gp.reach import within_reach
from gpviz.gp.transforms import Transform
from gpviz.kernels.parameters import Free
from gpviz.studies.diagnose.blend import FEWEST_TO_ADAPT, Adapter, blend_of, mixed
from gpviz.studies.diagnose.improve.form import Form, Term, noise_on, price_of_estimates
from gpviz.studies.diagnose.improve.ground import Ground
from gpviz.studies.diagnose.improve.scoring import interval_score
from gpviz.studies.diagnose.prediction import Forecaster, GpForecaster
from gpviz.studies.diagnose.sample import Sample
from gpviz.studies.diagnose.settings import OF_ONE_MODEL

_WORTH_ADAPTING = 1.0  # a gain in the log density of all the rows


def _tidy(value: float) -> float:
    """Drop the digits of an estimate that no fit can tell. A period needs more of them."""
    if not isinstance(value, Free):
        return value
    return float(f"{value:.{8 if value.range.role == 'period' else 5}g}")


@dataclass(frozen=True)
class Member:
    """One GP, with the scales on which it works. It can be put on any rows of the table."""

    gp: GP
    transform: Transform
    bends: tuple[float, ...] = ()
    terms: tuple[Term, ...] = ()  # of its kernel, if it came from a `Form`
    logged: tuple[int, ...] = ()  # the places of the inputs whose logarithms it sees

    @classmethod
    def of_form(cls, form: Form) -> Self:
        """Take a form's values as they stand."""
        gp = GP(form.kernel, form.noise, form.trend)
        bends = tuple(round(bend, 4) + 0.0 for bend in form.bends)
        if form.sample.stated_noise_sd == 0:  # the form had a tiny nugget, to be fitted in float64
            gp = within_reach(replace(gp, noise=NO_NOISE), form.sample.warped_by(bends).sites).gp
        return cls(gp, form.sample.transform, bends, form.terms, form.sample.logged)

    @classmethod
    def of_forecaster(cls, forecaster: GpForecaster) -> Self:
        """Take a model that the settings asked for."""
        sample = forecaster.sample
        bends = tuple(one.bend for one in sample.inputs)
        return cls(
            forecaster.model, sample.transform, bends if any(bends) else (), (), sample.logged
        )

    def on(self, sample: Sample) -> GpForecaster:
        """Condition it on a sample's rows."""
        own = sample.under(self.transform).with_logarithms_of(self.logged).warped_by(self.bends)
        return GpForecaster(own, replace(self.gp, noise=noise_on(own, self.gp.noise)))

    def information(self, sample: Sample) -> float:
        """Return the log likelihood of a sample, less Schwarz's price of the estimates."""
        placed = self.on(sample)
        value = placed.sample.in_units(log_likelihood_of(placed.model, placed.sample.sites))
        of_bends = np.count_nonzero(self.bends) * np.log(len(sample.sites)) / 2
        return value - price_of_estimates(self.gp, sample) - of_bends

    def settings(self, sample: Sample) -> dict[str, Any]:
        """Return the settings that state it. Its noise is left to be estimated, unless stated."""
        stated: dict[str, Any] = {
            "kernel": self.gp.kernel.map(_tidy).written(),
            "trend": self.gp.trend.name,
            "transform": self.transform.name,
        }
        if sample.stated_noise_sd is not None:
            stated["noise_sd"] = sample.stated_noise_sd
        if self.logged:
            stated["log_inputs"] = [sample.inputs[place].name for place in self.logged]
        if self.bends:
            stated["warp"] = [*self.bends]
        if isinstance(self.gp.noise, VaryingNoise):
            stated["noise_varies_with"] = sample.inputs[self.gp.noise.along].name
        return stated


@dataclass(frozen=True)
class Entry:
    """A model with its outcomes on one ground."""

    members: tuple[Member, ...]
    plain: Outcomes  # before the band is adapted
    information: float  # as `Member.information`, and what adapting the band adds to it
    adapted: Outcomes | None = None
    is_stated: bool = False  # whether its members are those that the user's settings ask for

    @classmethod
    def of(cls, members: Sequence[Member], ground: Ground) -> Self:
        """Score some models, mixed. Raises a `GpvizError` if that cannot be done."""
        outcomes = mixed([ground.outcomes(one.on(ground.sample)) for one in members])
        interval_score(outcomes)
        return cls((*members,), outcomes, members[0].information(ground.sample))

    @classmethod
    def as_stated(cls, members: Sequence[Member], ground: Ground, adaptive: bool) -> Self:
        """Score the model that some settings ask for."""
        entry = replace(cls.of(members, ground), is_stated=True)
        return entry.with_adapted_band(ground) if adaptive else entry

    @classmethod
    def mixing(cls, entries: Sequence["Entry"]) -> Self:
        """Mix single models that have been scored."""
        members = tuple(member for entry in entries for member in entry.members)
        alike = [one for one in entries if one.plain.transform == entries[0].plain.transform]
        information = np.mean([one.information - one.gain_of_adapting for one in alike])
        outcomes = mixed([entry.plain for entry in entries])
        interval_score(outcomes)
        return cls(members, outcomes, float(information))

    @property
    def outcomes(self) -> Outcomes:
        """Its forecasts, beside what was observed."""
        return self.adapted or self.plain

    @property
    def score(self) -> float:
        """Its mean interval score."""
        return interval_score(self.outcomes)

    @property
    def gain_of_adapting(self) -> float:
        """How much adapting the band raises the log density of the outcomes."""
        new, old = self.outcomes, self.plain
        return float(np.sum((old.z**2 - new.z**2) / 2 + np.log(old.sds / new.sds)))

    def with_adapted_band(self, ground: Ground) -> Self:
        """Adapt the band to the errors of rows that are left out."""
        if ground.folds:
            adapter = Adapter(ground.sample, self._left_out(ground.sample))
            factors = adapter.factors(
                ground.sample.x[ground.rows], self.plain.centres, self.plain.sds
            )
        else:
            factors = Adapter(ground.sample, self.plain).own_factors
        adapted = replace(self, adapted=self.plain.widened(factors))
        return replace(adapted, information=self.information + adapted.gain_of_adapting)

    def at_its_best(self, ground: Ground) -> Self:
        """Adapt the band, if the use is between the rows and if that pays."""
        sample = ground.sample
        if ground.folds or sample.noise_sds is not None or len(sample.sites) < FEWEST_TO_ADAPT:
            return self
        adapted = self.with_adapted_band(ground)
        pays = adapted.gain_of_adapting > _WORTH_ADAPTING and adapted.score < self.score
        return adapted if pays else self

    def _left_out(self, sample: Sample) -> Outcomes:
        return mixed([one.on(sample).left_out() for one in self.members])

    def on_unseen(self, proof: Ground, seen: Ground) -> Outcomes:
        """Forecast the rows of the proof, with all that was learnt on those of `seen`."""
        found = mixed([proof.outcomes(one.on(proof.sample)) for one in self.members])
        if not self.adapted:
            return found
        left_out = self._left_out(seen.sample) if seen.folds else self.plain
        x = proof.sample.x[proof.rows]
        return found.widened(Adapter(seen.sample, left_out).factors(x, found.centres, found.sds))

    def forecaster(self, sample: Sample) -> Forecaster:
        """Condition it on a sample's rows."""
        return blend_of([one.on(sample) for one in self.members], bool(self.adapted))

    def settings(self, sample: Sample) -> dict[str, Any]:
        """Return the changes to the user's settings that give it. None stands for a default."""
        if self.is_stated:
            return {"adaptive_band": bool(self.adapted)}
        first, *others = (one.settings(sample) for one in self.members)
        mixture = {"mixture": others or None, "adaptive_band": bool(self.adapted)}
        return dict.fromkeys(OF_ONE_MODEL) | first | mixture
