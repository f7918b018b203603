"""A second fit without some of the rows, and how it does on them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.checks.scores import Decorrelated, decorrelate
from gpviz.gp import accuracy
from gpviz.gp.fit import refitted
from gpviz.gp.posterior import Posterior
from gpviz.gp.predictive import Predictive
from gpviz.gp.reach import within_reach
from gpviz.gp.transforms import IDENTITY
from gpviz.model.evidence import row_errors
from gpviz.model.integrated import IntegratedForecaster
from gpviz.model.joint import Joint
from gpviz.model.latent import LatentForecaster
from gpviz.model.prediction import GpForecaster
from gpviz.numerics.ladder import BeyondLimit, require
from gpviz.numerics.tier import Ints

_LEAST_HELD_OUT = 3  # sites
_LEAST_KEPT = 8  # sites


@dataclass(frozen=True)
class HeldOut:
    """How a model that is fitted without some rows does on them. `rows` indexes the dataset's."""

    rows: Ints
    scores: dict[str, float]
    decorrelated: Decorrelated | None
    sites: Ints  # in the decorrelated order


def _by_neighbours(forecaster: GpForecaster, cut: int, level: float, factor: float) -> HeldOut:
    """Score the sites from `cut` on, without their covariance matrix.

    Each one's error given all those before it is independent of the others' as it stands. They
    are listed from the least certain on, as pivoting would have them.
    """
    dataset, model = forecaster.dataset, forecaster.model
    assert dataset.sites.vecchia
    is_kept = dataset.site_of < cut
    rows, blind = np.flatnonzero(~is_kept), replace(forecaster, dataset=dataset.of_rows(is_kept))
    outcomes = blind.at(dataset.x[rows]).outcomes(dataset, rows).widened(factor)
    if not (known := np.isfinite(outcomes.z)).any():
        raise BeyondLimit
    sd = factor * math.sqrt(model.exactly(blind.dataset.sites, lambda found: found.variance))

    def in_turn(whole: Posterior) -> Decorrelated:
        order = np.argsort(-whole.solver.variances[cut:])  # type: ignore[attr-defined]
        return Decorrelated.of(order, whole.whitened_residuals[cut:][order] / sd, level)

    in_random_order = dataset.solved_by(replace(dataset.sites.vecchia, may_use_state_space=False))
    found = model.exactly(in_random_order.sites, in_turn)
    return HeldOut(rows[known], outcomes[known].scores(level), found, cut + found.order)


def _integrated(forecaster: IntegratedForecaster, cut: int, level: float, factor: float) -> HeldOut:
    """Score the sites from `cut` on, and decorrelate their errors by the mixture's covariance."""
    dataset, new = forecaster.dataset, forecaster.dataset.sites[cut:]
    rows = np.flatnonzero(dataset.site_of >= cut)
    blind = forecaster.trained_on(np.flatnonzero(dataset.site_of < cut))
    forecast = blind.at(dataset.x[dataset.first_rows[cut:]])
    outcomes = forecast[dataset.site_of[rows] - cut].outcomes(dataset, rows).widened(factor)
    if not np.isfinite(outcomes.z).all():
        raise BeyondLimit
    f, new_y = forecast.f.first, forecast.new_y.first
    on_its_scale = Predictive((replace(f, transform=IDENTITY),))
    covariance = Joint(blind, replace(forecast, f=on_its_scale), False, 1.0).covariance()
    covariance += np.diag(f.average(new_y.sds**2 - f.sds**2) / new.precisions)
    errors = dataset.output.start + dataset.output.span * new.y - f.centre
    found = decorrelate(errors, factor**2 * covariance, level)
    return HeldOut(rows, outcomes.scores(level), found, cut + found.order if found else rows[:0])


def _under_a_likelihood(
    forecaster: LatentForecaster, cut: int, level: float, factor: float
) -> HeldOut:
    """Score the sites from `cut` on. Errors that are not normal cannot be decorrelated."""
    dataset = forecaster.dataset
    rows = np.flatnonzero(dataset.site_of >= cut)
    # A fifth of a large table hardly moves the hyperparameters.
    blind = forecaster.held_fixed() if dataset.sites.vecchia else forecaster
    forecast = blind.trained_on(np.flatnonzero(dataset.site_of < cut)).at(dataset.x[rows])
    outcomes = forecast.outcomes(dataset, rows).widened(factor)
    if not np.isfinite(outcomes.z).all():
        raise BeyondLimit
    return HeldOut(rows, outcomes.scores(level), None, rows[:0])


def hold_out(forecaster: GpForecaster, share: float, level: float, factor: float) -> HeldOut | None:
    """Fit again without the last sites, and predict them together, with sds times a factor.

    It returns None if too few would be held out or kept, and raises `BeyondLimit` if no tier is
    precise enough. The decorrelated errors are those of Bastos and O'Hagan, "Diagnostics for
    Gaussian process emulators" (2009).
    """
    dataset = forecaster.dataset
    output = dataset.output
    cut = len(dataset.sites) - round(share * len(dataset.sites))
    kept, new = dataset.sites[:cut], dataset.sites[cut:]
    slopes = forecaster.model.trend.size - 1
    if len(new) < _LEAST_HELD_OUT or cut < _LEAST_KEPT + 2 * slopes:
        return None
    if isinstance(forecaster, LatentForecaster):
        return _under_a_likelihood(forecaster, cut, level, factor)
    if isinstance(forecaster, IntegratedForecaster):
        return _integrated(forecaster, cut, level, factor)
    model = refitted(forecaster.model, kept) if forecaster.refits else forecaster.model
    rows = np.flatnonzero(dataset.site_of >= cut)
    if dataset.sites.vecchia:
        return _by_neighbours(replace(forecaster, model=model), cut, level, factor)

    def check(whole: Posterior) -> HeldOut:
        # The held-out sites come last, so their variances are pivots of the whole factorisation.
        require(whole.leave_one_out.variance_error, 2 * accuracy.RELATIVE)
        tier = whole.tier
        posterior = whole.gp.condition(kept, tier, tolerance=None)
        errors = tier.rough(new.values(tier) - posterior.predict(new.x, with_variance=False).mean)
        unscaled_covariance = posterior.covariance(new.x)
        noise_shares = model.noise.shares(new.x)
        site_of = dataset.site_of[rows] - cut
        weights = 1.0 if dataset.weights is None else dataset.weights[rows]
        variances = unscaled_covariance.diagonal()[site_of] + noise_shares[site_of] / weights
        scores = (
            Outcomes.normal(
                dataset.observed[rows],
                output.span * row_errors(dataset, np.append(np.zeros(cut), errors))[rows],
                output.span * factor * np.sqrt(posterior.variance * variances),
                dataset.transform,
            )
            .within(None if dataset.bounds is None else dataset.bounds[rows], dataset.seed)
            .scores(level)
        )
        covariance_of_means = (
            factor**2
            * posterior.variance
            * (unscaled_covariance + np.diag(noise_shares / new.precisions))
        )
        found = decorrelate(errors, covariance_of_means, level)
        return HeldOut(rows, scores, found, cut + found.order if found else np.empty(0, int))

    try:
        return model.exactly(dataset.sites, check)
    except BeyondLimit:  # on fewer sites, the search went further than all of them allow
        return within_reach(model, dataset.sites).gp.exactly(dataset.sites, check)
