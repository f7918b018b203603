"""A fitted model that takes part in a search, and the specification that gives it again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.gp.fit import log_likelihood_of
from gpviz.gp.likelihoods.base import Latent
from gpviz.gp.likelihoods.discrete import Counts
from gpviz.gp.noise import NO_NOISE, VaryingNoise
from gpviz.gp.process import GP
from gpviz.gp.reach import within_reach
from gpviz.gp.transforms import Transform
from gpviz.kernels.on_map import major_first
from gpviz.kernels.parameters import Free
from gpviz.model.dataset import Dataset
from gpviz.model.ensemble import FEWEST_TO_ADAPT, Adapter, ensemble_of
from gpviz.model.integrated import IntegratedForecaster
from gpviz.model.integrating import forecaster_of
from gpviz.model.latent import LatentForecaster, plugged_in
from gpviz.model.prediction import Forecaster, GpForecaster
from gpviz.model.selection import select
from gpviz.model.spec import ModelSpec
from gpviz.search.comparison import CrossValidation
from gpviz.search.scoring import interval_score
from gpviz.search.structure import KernelStructure, Term, bic_penalty, noise_on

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
    terms: tuple[Term, ...] = ()  # of its kernel, if it came from a `KernelStructure`
    logged: tuple[int, ...] = ()  # the places of the inputs whose logarithms it sees
    # The very model that its `spec` gives, once that has been fitted to some rows.
    stated: GpForecaster | None = None

    @classmethod
    def of_structure(cls, structure: KernelStructure) -> Self:
        """Take a structure's values as they stand."""
        gp = GP(structure.kernel, structure.noise, structure.trend)
        bends = tuple(round(bend, 4) + 0.0 for bend in structure.bends)
        if structure.dataset.stated_noise_sd == 0:  # it had a tiny nugget, to be fitted in float64
            gp = within_reach(
                replace(gp, noise=NO_NOISE), structure.dataset.warped_by(bends).sites
            ).gp
        return cls(
            gp, structure.dataset.transform, bends, structure.terms, structure.dataset.logged
        )

    @classmethod
    def of_forecaster(cls, forecaster: GpForecaster) -> Self:
        """Take a model that was specified."""
        dataset = forecaster.dataset
        bends = tuple(one.bend for one in dataset.inputs)
        scales = dataset.transform, bends if any(bends) else ()
        return cls(forecaster.model, *scales, (), dataset.logged, forecaster)

    def _placed(self, dataset: Dataset) -> GpForecaster:
        own = dataset.under(self.transform).with_logarithms_of(self.logged).warped_by(self.bends)
        return plugged_in(own, replace(self.gp, noise=noise_on(own, self.gp.noise)))

    def as_stated(self, dataset: Dataset, hyperparameters: str, lightly: bool = False) -> Self:
        """Fit it as its specification would be fitted, so that what is scored is what is given."""
        spec = replace(self.spec(dataset), hyperparameters=hyperparameters)
        own = self._placed(dataset).dataset
        return replace(self, stated=forecaster_of(own, select(own, spec), spec, lightly))

    def on(self, dataset: Dataset) -> GpForecaster:
        """Condition it on a dataset's rows."""
        if (stated := self.stated) and np.array_equal(stated.dataset.lines, dataset.lines):
            return stated
        placed = self._placed(dataset)
        if stated is None:
            return placed

        def moved(gp: GP) -> GP:
            return replace(gp, noise=noise_on(placed.dataset, gp.noise))

        stated = replace(stated, dataset=placed.dataset, model=moved(stated.model))
        if not isinstance(stated, IntegratedForecaster):
            return stated
        draws = replace(stated.draws, models=(*map(moved, stated.draws.models),))
        return replace(
            stated, draws=draws, peaks=tuple(replace(one, gp=moved(one.gp)) for one in stated.peaks)
        )

    def information(self, dataset: Dataset) -> float:
        """Return the log likelihood of a dataset, less Schwarz's price of the estimates."""
        placed = self._placed(dataset)
        if isinstance(placed, LatentForecaster):
            value = placed.log_likelihood
        else:
            value = placed.dataset.in_units(log_likelihood_of(placed.model, placed.dataset.sites))
        of_bends = np.count_nonzero(self.bends) * np.log(len(dataset.sites)) / 2
        return value - bic_penalty(self.gp, dataset) - of_bends

    def spec(self, dataset: Dataset) -> ModelSpec:
        """Return the specification that states it. Its noise is estimated again, unless stated."""
        noise = self.gp.noise
        return ModelSpec(
            kernel=major_first(self.gp.kernel.map(_tidy)).written(),
            kernel_is_estimate=True,
            noise_sd=dataset.stated_noise_sd,
            noise_varies_with=dataset.inputs[noise.along].name
            if isinstance(noise, VaryingNoise)
            else "",
            trend=self.gp.trend.name,
            covariates=tuple(dataset.inputs[place].name for place in self.gp.trend.covariates),
            transform=self.transform,
            log_inputs=tuple(dataset.inputs[place].name for place in self.logged),
            warp=self.bends,
            likelihood=noise.likelihood.name if isinstance(noise, Latent) else "normal",
            limits=dataset.limits,
        )


@dataclass(frozen=True)
class Entry:
    """A model with its outcomes on one cross-validation."""

    members: tuple[Member, ...]
    plain: Outcomes  # before the band is adapted
    information: float  # as `Member.information`, and what adapting the band adds to it
    adapted: Outcomes | None = None
    is_stated: bool = False  # whether its members are those that the user has specified

    @classmethod
    def of(cls, members: Sequence[Member], cv: CrossValidation) -> Self:
        """Score some models, mixed. Raises a `GpvizError` if that cannot be done."""
        outcomes = Outcomes.mixing([cv.outcomes(one.on(cv.dataset)) for one in members])
        interval_score(outcomes)
        return cls((*members,), outcomes, members[0].information(cv.dataset))

    @classmethod
    def as_stated(cls, members: Sequence[Member], cv: CrossValidation, adaptive: bool) -> Self:
        """Score the model that the user has specified."""
        entry = replace(cls.of(members, cv), is_stated=True)
        return entry.with_adapted_band(cv) if adaptive else entry

    @classmethod
    def mixing(cls, entries: Sequence["Entry"]) -> Self:
        """Mix single models that have been scored."""
        members = tuple(member for entry in entries for member in entry.members)
        alike = [one for one in entries if one.plain.transform == entries[0].plain.transform]
        information = np.mean([one.information - one.gain_of_adapting for one in alike])
        outcomes = Outcomes.mixing([entry.plain for entry in entries])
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
        if not self.adapted:
            return 0.0
        new, old = (one.predictive.logpdf(one.observed) for one in (self.adapted, self.plain))
        return float(np.sum(new - old))

    def with_adapted_band(self, cv: CrossValidation) -> Self:
        """Adapt the band to the errors of rows that are left out."""
        if cv.folds:
            adapter = Adapter(cv.dataset, self._left_out(cv.dataset))
            factors = adapter.factors(cv.dataset.x[cv.rows], self.plain.predictive)
        else:
            factors = Adapter(cv.dataset, self.plain).own_factors
        adapted = replace(self, adapted=self.plain.widened(factors))
        return replace(adapted, information=self.information + adapted.gain_of_adapting)

    def at_its_best(self, cv: CrossValidation) -> Self:
        """Adapt the band, if the use is between the rows, no noise is stated, and it pays."""
        dataset = cv.dataset
        has_known_noise = dataset.noise_sds is not None or dataset.stated_noise_sd
        is_discrete = isinstance(self.plain.predictive, Counts)
        if cv.folds or has_known_noise or is_discrete or len(dataset.sites) < FEWEST_TO_ADAPT:
            return self
        adapted = self.with_adapted_band(cv)
        pays = adapted.gain_of_adapting > _WORTH_ADAPTING and adapted.score < self.score
        return adapted if pays else self

    def _left_out(self, dataset: Dataset) -> Outcomes:
        return Outcomes.mixing([one.on(dataset).left_out() for one in self.members])

    def on_unseen(self, proof: CrossValidation, seen: CrossValidation) -> Outcomes:
        """Forecast the rows of the proof, with all that was learnt on those of `seen`."""
        found = Outcomes.mixing([proof.outcomes(one.on(proof.dataset)) for one in self.members])
        if not self.adapted:
            return found
        left_out = self._left_out(seen.dataset) if seen.folds else self.plain
        x = proof.dataset.x[proof.rows]
        return found.widened(Adapter(seen.dataset, left_out).factors(x, found.predictive))

    def forecaster(self, dataset: Dataset) -> Forecaster:
        """Condition it on a dataset's rows."""
        return ensemble_of([one.on(dataset) for one in self.members], bool(self.adapted))

    def spec(self, dataset: Dataset, current: ModelSpec) -> ModelSpec:
        """Return the specification that gives it without a search, from the `current` one."""
        if not self.is_stated:
            first, *others = (one.spec(dataset) for one in self.members)
            current = replace(first, mixture=(*others,), hyperparameters=current.hyperparameters)
        return replace(current, adaptive_band=bool(self.adapted))
