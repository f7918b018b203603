"""A Gaussian process whose predictions are averaged over the posterior of its hyperparameters."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
from scipy import special

from gpviz.checks.outcomes import Outcomes
from gpviz.gp.components import Components
from gpviz.gp.fit import Fit
from gpviz.gp.integration.draws import Draws, drawn
from gpviz.gp.integration.sampler import effective_count
from gpviz.gp.posterior import Posterior
from gpviz.gp.predictive import Predictive
from gpviz.gp.reach import BETWEEN_ROWS
from gpviz.gp.transforms import IDENTITY
from gpviz.model.dataset import Dataset
from gpviz.model.evidence import evidence_of
from gpviz.model.prediction import Forecast, GpForecaster
from gpviz.numerics.ladder import BeyondLimit
from gpviz.numerics.tier import Floats, Ints, NotEnoughPrecision
from gpviz.progress import step

FEWEST_SPARE_SITES = 4  # beyond the trend's coefficients, for a left-out row to have a variance

_FEW_EFFECTIVE = 0.12  # of the draws; a site with fewer is left out by sampling again
_MOST_SAMPLED_AGAIN = 5  # sites
_MOST_SITES_TO_SAMPLE_AGAIN = 100
_PROBES = 40


def _left_out_under(dataset: Dataset, posterior: Posterior) -> Floats:
    """Leave each site out under one draw, with β and any unknown σ² integrated out again.

    The result's rows are each table row's error, its scale and degrees of freedom, and the log
    density of its site given the others, up to a term that all draws share.
    """
    evidence, found, sites = evidence_of(dataset, posterior), posterior.leave_one_out, dataset.sites
    own_forms = found.errors**2 / found.unscaled_error_variances + posterior.scatter_forms
    costs = np.log(found.unscaled_error_variances)
    if sites.has_replicates:
        costs += (sites.counts - 1) * np.log(posterior.noise_shares)
    if variance := posterior.gp.noise.fixed_variance:
        freedoms, factors = np.full(len(sites), np.inf), np.ones(len(sites))
        costs += sites.counts * np.log(variance) + own_forms / variance
    else:
        form, freedoms = posterior.quadratic_form, posterior.freedom - sites.counts
        rest = np.maximum(form - own_forms, np.finfo(float).eps * form)  # or it is only rounding
        factors = np.sqrt(rest / freedoms / posterior.variance)
        costs += posterior.freedom * np.log(form) - freedoms * np.log(rest)
    at, span = dataset.site_of, dataset.output.span
    scales = span * evidence.sds * factors[at]
    return np.array([span * evidence.errors, scales, freedoms[at], -costs[at] / 2], dtype=float)


@dataclass(frozen=True, kw_only=True)
class IntegratedForecaster(GpForecaster):
    """Its `model` has the maximum likelihood estimates, and its `draws` make the predictions."""

    draws: Draws
    share: float = 1.0  # of the probability; the rest goes to the plug-in prediction
    peaks: tuple[Fit, ...] = ()  # from which to sample on other rows; with none, the draws stay
    is_light: bool = False  # whether it is for a fold, and so spends less on sampling

    @cached_property
    def plug_in(self) -> GpForecaster:
        """The same model with its estimates taken as known."""
        maps = self.features_of, self.prior_mean, self.noise_variances
        return GpForecaster(self.dataset, self.model, *maps)

    @cached_property
    def each_draw(self) -> list[GpForecaster]:
        """The model under each draw, with its σ² by maximum likelihood."""
        return [replace(self.plug_in, model=gp) for gp in self.draws.models]

    @property
    def components(self) -> int:
        return len(self.draws) + (self.share < 1)

    @property
    def refits(self) -> bool:
        return bool(self.peaks)

    def held_fixed(self) -> Self:
        return replace(super().held_fixed(), peaks=())

    def trained_on(self, rows: Ints) -> Self:
        dataset, model, draws = self.dataset.of_rows(rows), self.model, self.draws
        if len(dataset.sites) < model.trend.size + FEWEST_SPARE_SITES - 1:
            raise BeyondLimit("There are too few rows to integrate over the hyperparameters.")
        if self.peaks:
            try:
                draws = drawn(self.peaks, dataset.sites, (dataset.seed, len(rows)), lightly=True)
            except NotEnoughPrecision:
                raise BeyondLimit("Its posterior needs more precision than there is.") from None
            model = self.plug_in.trained_on(rows).model if self.share < 1 else model
        return replace(self, dataset=dataset, model=model, draws=draws, is_light=True)

    def mixing(self, each: Sequence[Forecast], plug_in: Forecast, rows: int) -> Forecast:
        """Mix the draws' normal forecasts, each of which took its σ² by maximum likelihood.

        Integrating σ² out of a fit to so many `rows` makes each a Student t.
        """
        freedom, factor = np.inf, 1.0
        if not self.model.noise.fixed_variance:
            freedom = rows - self.model.trend.size
            factor = (rows / freedom) ** 0.5

        def mixed(draws: list[Predictive], estimated: Predictive) -> Predictive:
            part = Components.stacked([one.first for one in draws])
            scales, weight = factor * part.scales, 1 / len(draws)
            part = Components.of(part.centres, scales, part.transform, weight, freedom, part.origin)
            return self._with_the_plug_in(part, estimated)

        f = mixed([one.f for one in each], plug_in.f)
        return Forecast(plug_in.x, f, mixed([one.new_y for one in each], plug_in.new_y))

    def _with_the_plug_in(self, part: Components, plug_in: Predictive) -> Predictive:
        if self.share == 1:
            return Predictive((part,))
        shares = (part, self.share), (plug_in.first, 1 - self.share)
        parts = [replace(one, weights=share * one.weights) for one, share in shares]
        return Predictive((Components.stacked(parts),))

    def _at(self, x: Floats) -> Forecast:
        each, rows = [], self.dataset.sites.observations
        for done, one in enumerate(self.each_draw):
            with step("Averaging over the hyperparameters", done, len(self.each_draw)):
                each.append(one._at(x))
        return self.mixing(each, self.plug_in._at(x) if self.share < 1 else each[0], rows)

    def correlation(self, x: Floats, component: int) -> Floats:
        return [*self.each_draw, self.plug_in][component].correlation(x, 0)

    @cached_property
    def _reweighted(self) -> tuple[Outcomes, Floats]:
        """Leave each site out by importance sampling. Also give each row's effective draws."""
        dataset, found = self.dataset, []
        for done, one in enumerate(self.each_draw):
            with step("Leaving one out", done, len(self.each_draw)):
                found.append(one.exactly(partial(_left_out_under, dataset)))
        errors, scales, freedoms, log_densities = np.stack(found, axis=1)
        # The weights are truncated at √K times their mean, after Ionides (2008).
        weights = special.softmax(-log_densities, axis=0).clip(max=len(found) ** -0.5)
        origin = dataset.transform.forward(dataset.observed)
        part = Components.of(
            -errors, scales, dataset.transform, weights / weights.sum(axis=0), freedoms, origin
        )
        plug_in = self.plug_in.left_out().predictive if self.share < 1 else Predictive((part,))
        outcomes = Outcomes(dataset.observed, self._with_the_plug_in(part, plug_in))
        return outcomes, effective_count(-log_densities)

    @cached_property
    def _left_out(self) -> Outcomes:
        (outcomes, effective), dataset = self._reweighted, self.dataset
        if self.is_light or not self.peaks or len(dataset.sites) > _MOST_SITES_TO_SAMPLE_AGAIN:
            return outcomes
        shares, places = effective[dataset.first_rows] / len(self.draws), np.arange(len(outcomes))
        sites = [
            at for at in np.argsort(shares)[:_MOST_SAMPLED_AGAIN] if shares[at] < _FEW_EFFECTIVE
        ]
        for done, site in enumerate(sites):
            rows = dataset.site_of == site
            with step("Leaving an influential row out", done, len(sites)), suppress(BeyondLimit):
                forecast = self.trained_on(np.flatnonzero(~rows)).at(dataset.x[rows])
                again = forecast.outcomes(dataset, np.flatnonzero(rows))
                if np.isfinite(again.z).all():
                    places[rows] = len(outcomes) + np.arange(len(again))
                    outcomes = Outcomes.joined([outcomes, again])
        return outcomes[places]

    def left_out(self) -> Outcomes:
        return self._left_out.within(self.dataset.bounds, self.dataset.seed)

    @cached_property
    def monte_carlo_error(self) -> float:
        """The relative standard error of the 95% band's width, at the median of some new rows.

        It is by the delta method, in which the draws of one lineage count as one.
        """
        dataset, count = self.dataset, len(self.draws)
        x = dataset.x[dataset.first_rows[: _PROBES + 1]]
        x[:-1, dataset.numeric] += BETWEEN_ROWS * np.diff(x[:, dataset.numeric], axis=0)
        part = replace(self.at(x[:-1]).new_y.first, transform=IDENTITY)  # on the model's scale
        predictive, effects = Predictive((part,)), []
        lower, upper = predictive.interval(0.95)
        with np.errstate(all="ignore"):
            for edge in (lower, upper):
                below = part.below(part.standardised(edge))[:count]
                density = np.exp(predictive.logpdf(edge))
                effects.append(self.share * (below - below.mean(axis=0)) / density / count)
            shifts = (effects[1] - effects[0]) / (upper - lower)
        shifts = shifts[:, np.isfinite(shifts).all(axis=0)]
        lineage_of = np.unique(self.draws.lineages, return_inverse=True)[1]
        totals = np.eye(lineage_of.max() + 1)[lineage_of].T @ shifts
        errors = np.sqrt((totals**2).sum(axis=0))
        return float(np.median(errors)) if len(errors) else 0.0
