"""A model's forecasts at any rows of inputs."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import ClassVar, Self, TypeVar

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.gp import accuracy
from gpviz.gp.clipped import Clipped
from gpviz.gp.components import Components, Rows
from gpviz.gp.data import rows_among
from gpviz.gp.draws import correlation_of
from gpviz.gp.fit import refitted
from gpviz.gp.large.options import FEW_SITES
from gpviz.gp.likelihoods.discrete import Counts
from gpviz.gp.posterior import Posterior
from gpviz.gp.predictive import Predictive
from gpviz.gp.process import GP
from gpviz.gp.reach import within_reach
from gpviz.gp.transforms import Transform
from gpviz.model.dataset import Dataset
from gpviz.model.evidence import evidence_of
from gpviz.numerics.ladder import HARDWARE_TIERS
from gpviz.numerics.tier import Floats, Ints, NotEnoughPrecision, Tier
from gpviz.pickling import PickledAsItStands

T = TypeVar("T")
LEAST_SD = 1e-11  # of the output's size, below which an error is lost in its rounding

_FARTHEST = 1e6  # ranges from the data


@dataclass(frozen=True)
class Forecast:
    """The predictive distributions at some rows. NaN stands for what cannot be given."""

    x: Floats
    f: Predictive  # of the function, without noise
    new_y: Predictive

    @classmethod
    def normal(
        cls, x: Floats, means: Floats, sds: Floats, new_y_sds: Floats, transform: Transform
    ) -> Self:
        """Take forecasts that are normal after a transform."""
        return cls(x, *(Predictive.normal(means, one, transform) for one in (sds, new_y_sds)))

    def __getitem__(self, rows: Rows) -> "Forecast":
        return Forecast(self.x[rows], self.f[rows], self.new_y[rows])

    @property
    def prediction(self) -> Floats:
        """The value to report at each row, in the output's units."""
        return self.new_y.prediction

    def with_noise(self, noise_sds: Floats | None) -> "Forecast":
        """Take these sds, on the leading model's scale, for the noise where they are known."""
        if noise_sds is None:
            return self
        first = self.f.first.transform

        def noisy(f: Components, new_y: Components) -> Components:
            sds = noise_sds
            if f.transform != first:
                sds = sds * f.transform.slope(self.prediction) / first.slope(self.prediction)
            scales = np.where(np.isfinite(sds), np.hypot(f.scales, sds), new_y.scales)
            return replace(new_y, scales=scales)

        return replace(
            self, new_y=replace(self.new_y, parts=(*map(noisy, self.f.parts, self.new_y.parts),))
        )

    def with_trials(self, trials: Floats | None) -> "Forecast":
        """Forecast the successes out of so many trials, in place of one."""
        if trials is None:
            return self
        assert isinstance(self.new_y, Counts)
        return replace(self, new_y=self.new_y.with_trials(trials))

    def against(self, observed: Floats, bounds: Floats | None = None, seed: int = 0) -> Outcomes:
        """Compare it with observations. A row whose spread is unknown or too small gets NaN."""
        first = self.new_y.first
        sizes = 0.0 if isinstance(self.new_y, Counts) else np.abs(first.transform.forward(observed))
        is_lost = ~(first.sd > LEAST_SD * sizes)
        return Outcomes.of(observed, self.new_y.without(is_lost), seed).within(bounds, seed)

    def outcomes(self, dataset: Dataset, rows: Ints) -> Outcomes:
        """Compare it with some of a dataset's own rows, whose noise or trials may be known."""
        noise_sds, trials, bounds = (
            None if one is None else one[rows]
            for one in (dataset.noise_sds, dataset.side.get("trials"), dataset.bounds)
        )
        forecast = self.with_noise(noise_sds).with_trials(trials)
        return forecast.against(dataset.observed[rows], bounds, dataset.seed)

    def within(self, limits: tuple[float, float] | None) -> "Forecast":
        """Stop the function and a new y at the output's limits, if it has any."""
        return Forecast(self.x, Clipped.of(self.f, limits), Clipped.of(self.new_y, limits))

    def widened(self, factor: float) -> "Forecast":
        """Stretch the distribution of a new y by a factor."""
        return replace(self, new_y=self.new_y.widened(factor))


@dataclass(frozen=True)
class Forecaster(PickledAsItStands, ABC):
    """A model with the rows that it has seen. A subclass supplies `_at` and `trained_on`."""

    dataset: Dataset

    @abstractmethod
    def _at(self, x: Floats) -> Forecast:
        """Forecast at rows of inputs that are all usable."""

    @abstractmethod
    def trained_on(self, rows: Ints) -> Self:
        """Return the model as it would be, had it seen only these of its rows."""

    def held_fixed(self) -> Self:
        """Return the model with its parameters as they are now, if it can keep them."""
        return self

    @property
    def plug_in(self) -> "Forecaster":
        """The same model with its estimated hyperparameters taken as known."""
        return self

    def left_out(self) -> Outcomes | None:
        """Predict each site from the others, or return None if that takes refits."""
        return None

    @property
    def refits(self) -> bool:
        """Whether `trained_on` estimates the model's parameters again."""
        return True

    def correlation(self, x: Floats, component: int) -> Floats:
        """Return the correlation of f between rows, in one component of their `Predictive`."""
        raise NotImplementedError

    def at(self, x: Floats) -> Forecast:
        """Forecast at rows of inputs. A row with a missing input gets no values."""
        usable = np.abs(self.dataset.standard(x)).max(axis=1) < _FARTHEST
        if usable.all() and len(x):
            return self._at(x).within(self.dataset.limits)
        found = self._at(x[usable] if usable.any() else self.dataset.x[:1]).within(
            self.dataset.limits
        )
        found = found[(np.cumsum(usable) - 1).clip(min=0)]
        return Forecast(x, *(one.without(~usable, centres=True) for one in (found.f, found.new_y)))


@dataclass(frozen=True)
class GpForecaster(Forecaster):
    """A Gaussian process, which is gpviz's own unless the last three fields say otherwise."""

    model: GP
    features_of: Callable[[Floats], Floats] | None = None  # from inputs to what the kernel sees
    prior_mean: Callable[[Floats], Floats] | None = None  # of the features, on the model's scale
    noise_variances: Callable[[Floats], Floats] | None = None  # likewise

    not_pickled: ClassVar[tuple[str, ...]] = ("_posteriors", "each_draw", "plug_in")

    @cached_property
    def _posteriors(self) -> dict[Tier, Posterior]:
        return {}

    def exactly(self, use: Callable[[Posterior], T]) -> T:
        """Apply `use` to the posterior. A small model keeps its factorisation here."""
        sites = self.dataset.sites  # which keep a large one themselves
        return self.model.exactly(sites, use, self._posteriors if len(sites) <= FEW_SITES else None)

    @property
    def refits(self) -> bool:
        return bool(self.model.free())

    @property
    def components(self) -> int:
        """The number of components in its predictive distributions."""
        return 1

    @property
    def noise_sd(self) -> float:
        """The root mean square of the rows' noise sds, on the model's scale."""
        dataset = self.dataset
        share = self.model.noise.shares(dataset.sites.x)[dataset.site_of].mean()
        variance = self.exactly(lambda posterior: posterior.variance)
        return float(dataset.output.span * np.sqrt(share * variance))

    def trained_on(self, rows: Ints) -> Self:
        dataset = self.dataset.of_rows(rows)
        model = refitted(self.model, dataset.sites) if self.refits else self.model
        if self.refits and not model.noise.shares(dataset.sites.x).any():
            model = within_reach(model, dataset.sites).gp
        return replace(self, dataset=dataset, model=model)

    def held_fixed(self) -> Self:
        return replace(self, model=self.model.map(float))

    def left_out(self) -> Outcomes:
        dataset = self.dataset
        found = self.exactly(partial(evidence_of, dataset)).outcomes(dataset)
        return found.within(dataset.bounds, dataset.seed)

    def _in_standard_units(self, x: Floats, posterior: Posterior) -> Floats:
        found = posterior.predict(x)
        tier = posterior.tier
        unscaled_variance = found.unscaled_variance.copy()
        unscaled_variance[found.variance_bound > 2 * accuracy.RELATIVE * unscaled_variance] = np.nan
        if not posterior.noise_shares.any():
            unscaled_variance[rows_among(self.dataset.sites.x, x) >= 0] = 0
        float_only = self.model.kernel.float_only or posterior.data.vecchia
        could_climb = tier is not HARDWARE_TIERS[-1] and not float_only
        if np.isnan(unscaled_variance).any() and could_climb:
            raise NotEnoughPrecision
        unscaled_new_y_variance = unscaled_variance + self.model.noise.shares(x)
        sds = np.sqrt(posterior.variance * np.array([unscaled_variance, unscaled_new_y_variance]))
        return np.array([tier.rough(found.mean), *sds])

    def _at(self, x: Floats) -> Forecast:
        dataset = self.dataset
        features = (self.features_of or dataset.for_kernel)(x)
        predict = partial(self._in_standard_units, features)
        found = dataset.output.span * self.exactly(predict)
        found[0] += self.prior_mean(features) if self.prior_mean else dataset.output.start
        if self.noise_variances:
            found[2] = np.sqrt(found[1] ** 2 + self.noise_variances(features))
        return Forecast.normal(x, found[0], found[1], found[2], dataset.transform)

    def correlation(self, x: Floats, component: int) -> Floats:
        features = (self.features_of or self.dataset.for_kernel)(x)

        def between_the_rows(posterior: Posterior) -> Floats:
            sds = self._in_standard_units(features, posterior)[1]  # which settles the precision
            found = posterior.variance * posterior.covariance(features)
            found = (found + found.T) / 2 * np.outer(sds != 0, sds != 0)
            np.fill_diagonal(found, sds**2)
            return correlation_of(found)

        return self.exactly(between_the_rows)
