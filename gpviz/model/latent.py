"""A Gaussian process that is observed through a likelihood, as a `Forecaster`."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np
from scipy import special

from gpviz.checks.outcomes import Outcomes
from gpviz.gp.components import Components
from gpviz.gp.draws import correlation_of
from gpviz.gp.fit import Fit
from gpviz.gp.integration.draws import Draws
from gpviz.gp.latent.fitting import refitted
from gpviz.gp.latent.propagation import Normal, Propagated, Propagation, latent_of
from gpviz.gp.latent.sampling import drawn
from gpviz.gp.likelihoods.base import Latent, Likelihood, Observations
from gpviz.gp.likelihoods.discrete import Counts
from gpviz.gp.posterior import Posterior
from gpviz.gp.predictive import Predictive
from gpviz.gp.process import GP
from gpviz.model.dataset import Dataset
from gpviz.model.latent_selection import NO_FIT, observations_of
from gpviz.model.prediction import Forecast, GpForecaster
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.ladder import BeyondLimit
from gpviz.numerics.tier import Floats, Ints, NotEnoughPrecision
from gpviz.progress import step

T = TypeVar("T")
_PROBES = 40


@dataclass(frozen=True, kw_only=True)
class LatentForecaster(GpForecaster):
    """Its `model` has the hyperparameters' posterior mode. Any `draws` average over them."""

    start: Normal | None = None  # the cavities from which the approximation sets out
    draws: Draws | None = None
    share: float = 0.0  # of the probability that goes to the draws
    peaks: tuple[Fit, ...] = ()  # from which to sample on other rows; with none, the draws stay
    is_light: bool = False  # whether it is for a fold, and so spends less on sampling

    not_pickled = ("_posterior",)

    @property
    def likelihood(self) -> Likelihood:
        """The distribution of an observation, given f."""
        return latent_of(self.model).likelihood

    @cached_property
    def rows(self) -> Observations:
        """The dataset as the likelihood takes it."""
        return observations_of(self.dataset, self.likelihood)

    @property
    def span(self) -> float:
        """The size of one unit of the latent function, on the model's scale."""
        return 1.0 if self.likelihood.link else self.dataset.output.span

    @cached_property
    def propagated(self) -> Propagated:
        """The approximate posterior at the mode. It raises `BeyondLimit` if there is none."""
        suits = self.start and len(self.start.means) == len(self.rows.y)
        for start in [self.start, None] if suits else [None]:
            with suppress(NotEnoughPrecision):
                return Propagation(self.model, self.rows).run(start)
        raise BeyondLimit(NO_FIT)

    @cached_property
    def _posterior(self) -> Posterior:
        return self.model.condition(self.propagated.data, FLOAT64, tolerance=None)

    def exactly(self, use: Callable[[Posterior], T]) -> T:
        """Apply `use` to the normal posterior of the pseudo-observations."""
        try:
            return use(self._posterior)
        except NotEnoughPrecision:
            raise BeyondLimit(NO_FIT) from None

    @property
    def log_likelihood(self) -> float:
        """The approximate log likelihood of the output as it was written."""
        dataset, value = self.dataset, self.propagated.log_likelihood
        if self.likelihood.link:
            return value
        measured = dataset.observed[dataset.sides == 0]
        return value + float(np.log(dataset.transform.slope(measured) / self.span).sum())

    @property
    def noise_sd(self) -> float:
        return self.span * self.likelihood.noise_sd(self.rows, self.propagated.cavities.means)

    @cached_property
    def plug_in(self) -> "LatentForecaster":
        """The same model with its estimates taken as known."""
        if not self.draws:
            return self
        made = LatentForecaster(self.dataset, self.model, start=self.start)
        vars(made)["propagated"] = self.propagated
        return made

    @cached_property
    def each_draw(self) -> list["LatentForecaster"]:
        """The model under each draw whose approximation settles, as nearly all do."""
        found, models = [], self.draws.models if self.draws else ()
        start = self.propagated.cavities
        alike = {gp: LatentForecaster(self.dataset, gp, start=start) for gp in models}
        for done, gp in enumerate(models):
            with (
                step("Averaging over the hyperparameters", done, len(models)),
                suppress(BeyondLimit),
            ):
                found += [alike[gp]] if alike[gp].propagated else []
        if len(found) < len(models) / 2:
            raise BeyondLimit(NO_FIT)
        return found

    @property
    def _members(self) -> list["LatentForecaster"]:
        return [*self.each_draw, *[self.plug_in] * (self.share < 1)]

    @property
    def components(self) -> int:
        return len(self._members)

    def integrating(self, peaks: Sequence[Fit], share: float, lightly: bool) -> Self:
        """Draw the hyperparameters, or stay as it is if most of their posterior does not settle."""
        stream = self.dataset.seed, len(self.rows.y)
        with suppress(NotEnoughPrecision, BeyondLimit):
            draws = drawn(peaks, self.rows, self.propagated.cavities, stream, lightly)
            made = replace(self, draws=draws, share=share, peaks=(*peaks,), is_light=lightly)
            return made if made.each_draw else self
        return self

    def held_fixed(self) -> Self:
        return replace(super().held_fixed(), peaks=())

    def trained_on(self, rows: Ints) -> Self:
        start = Normal(*(one[rows] for one in self.propagated.cavities))
        made = replace(self, dataset=self.dataset.of_rows(rows), start=start, is_light=True)
        if not self.refits:
            return made
        peak = refitted(self.model, made.rows, start)
        if not peak.found:
            raise BeyondLimit(NO_FIT)
        made = replace(made, model=peak.gp, start=peak.found.cavities, draws=None, share=0.0)
        if not self.peaks:
            return made
        # A kernel whose numbers are written has them free only in the peaks.
        is_alike = len(self.peaks[0].gp.free()) == len(peak.gp.free())
        peaks = [replace(self.peaks[0], gp=peak.gp), *self.peaks[1:]] if is_alike else self.peaks
        return made.integrating(peaks, self.share, lightly=True)

    def _components(self, latent: Normal, weights: Floats | float) -> tuple[Components, Components]:
        """Return the components of f and of a new y, given f in the latent function's units."""
        link, span = self.likelihood.link, self.span
        centres = latent.means if link else self.dataset.output.start + span * latent.means
        with np.errstate(invalid="ignore"):  # a variance that rounding has swamped is unknown
            sds = span * np.sqrt(latent.variances)
        f = Components.of(centres, sds, link or self.dataset.transform, weights)
        return f, self.likelihood.observing(f, span)

    def _mixed(
        self, x: Floats, each: Sequence[Normal], of_the_draws: Floats | None = None
    ) -> Forecast:
        """Mix the members' distributions of f. The draws weigh alike, unless weights are given."""
        count = len(self.each_draw)
        shares = np.full(count, 1 / max(count, 1)) if of_the_draws is None else of_the_draws
        weights = [*(self.share * shares), 1 - self.share]
        given = zip(self._members, each, weights, strict=False)
        f, new_y = zip(
            *(one._components(latent, weight) for one, latent, weight in given), strict=True
        )
        kind = Counts if self.likelihood.link else Predictive
        return Forecast(x, Predictive((Components.stacked(f),)), kind((Components.stacked(new_y),)))  # type: ignore[arg-type]

    def _latent_at(self, features: Floats) -> Normal:
        found = self.exactly(lambda posterior: posterior.predict(features))
        return Normal(found.mean, latent_of(self.model).variance * found.unscaled_variance)

    def _at(self, x: Floats) -> Forecast:
        each, features = [], self.dataset.for_kernel(x)
        for done, one in enumerate(members := self._members):
            with step("Predicting", done, len(members)):
                each.append(one._latent_at(features))
        return self._mixed(x, each)

    def correlation(self, x: Floats, component: int) -> Floats:
        features = self.dataset.for_kernel(x)
        found = self._members[component].exactly(lambda posterior: posterior.covariance(features))
        return correlation_of((found + found.T) / 2)

    @cached_property
    def _left_out(self) -> Outcomes:
        """Weight each draw by the inverse of a site's probability under it, as for normal noise."""
        dataset, weights = self.dataset, None
        at = dataset.site_of
        if self.each_draw:
            log_masses = np.array([one.propagated.log_masses[at] for one in self.each_draw])
            weights = special.softmax(-log_masses, axis=0).clip(max=len(log_masses) ** -0.5)
            weights /= weights.sum(axis=0)
        each = [Normal(*(part[at] for part in one.propagated.left_out)) for one in self._members]
        return self._mixed(dataset.x, each, weights).outcomes(dataset, np.arange(len(at)))

    def left_out(self) -> Outcomes:
        return self._left_out

    @cached_property
    def monte_carlo_error(self) -> float:
        """The relative standard error of the predictive spread, at the median of some rows.

        The draws of one lineage count as one. A discrete output's noise is taken on f's scale.
        """
        assert self.draws
        each = [one._components(one.propagated.left_out, 1.0)[1] for one in self.each_draw]
        part = Components.stacked(each)[:_PROBES]
        squares = part.scales**2 + (part.centres - part.centres.mean(axis=0)) ** 2
        if self.likelihood.link:
            squares += np.median(1 / self.likelihood.working_values(self.rows)[1])
        shifts = (squares / squares.mean(axis=0) - 1) / (2 * len(squares))
        lineage = dict(zip(self.draws.models, self.draws.lineages, strict=True))
        labels = np.unique([lineage[one.model] for one in self.each_draw], return_inverse=True)[1]
        totals = np.eye(labels.max() + 1)[labels].T @ shifts
        return self.share * float(np.median(np.sqrt((totals**2).sum(axis=0))))


def plugged_in(dataset: Dataset, gp: GP) -> GpForecaster:
    """Condition a model on a dataset, with its hyperparameters taken as known."""
    return (LatentForecaster if isinstance(gp.noise, Latent) else GpForecaster)(dataset, gp)
