"""The posterior mode of a latent GP's hyperparameters.

The marginal likelihood of expectation propagation is stationary in the pseudo-observations. So its
gradient is that of their normal model, and a likelihood's own parameters act through the cavities.
The priors of `Space` keep the mode finite where the classes can be separated, or counts have no
overdispersion.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gpviz.gp.data import Data
from gpviz.gp.fit import Fit, log_likelihood_of
from gpviz.gp.integration.space import Space
from gpviz.gp.large.fitting import sketched
from gpviz.gp.large.options import VecchiaOptions
from gpviz.gp.latent.propagation import Normal, Propagated, Propagation, latent_of
from gpviz.gp.likelihoods.base import Latent, Likelihood, Observations
from gpviz.gp.noise import Nugget
from gpviz.gp.posterior import Posterior
from gpviz.gp.process import GP
from gpviz.gp.search import choose_smoothnesses
from gpviz.kernels.parameters import Free, Range
from gpviz.numerics.optimizer import Stopping, Trial, maximize
from gpviz.numerics.tier import Floats, NotEnoughPrecision
from gpviz.progress import step

MOST_CLIMBED = 800  # sites. On more, the fit takes turns with nearest neighbours
_TOLERANCE = 2e-3  # of the sweeps within a climb
_NUDGE = 1e-4  # of a logarithm, for a derivative
_MOST_TRIALS = 60
_TURNS = 3
_MOST_FOR_A_LIKELIHOOD = 20_000  # rows


@dataclass(frozen=True, kw_only=True)
class Peak(Fit):
    """A latent GP at its mode. `value` is the log posterior density there, up to a constant."""

    found: Propagated | None = None


def _by_the_likelihood(likelihood: Likelihood, rows: Observations, cavities: Normal) -> list[float]:
    """Differentiate the sum of the log masses in each free parameter of a likelihood."""
    slopes = []
    for name, value in likelihood.parameters.items():
        if isinstance(value, Free):
            up, down = (
                replace(likelihood, **{name: value * (1 + by)}).tilted(rows, *cavities).log_masses
                for by in (_NUDGE, -_NUDGE)
            )
            slopes.append(float((up - down).sum()) / (2 * _NUDGE * value))
    return slopes


def _gradient(posterior: Posterior, rows: Observations, found: Propagated) -> Floats:
    """Differentiate the log marginal likelihood in the model's free values."""
    latent, alpha = latent_of(posterior.gp), posterior.alpha
    by_entry = posterior.dense.inverse() - np.outer(alpha / latent.variance, alpha)
    if (correction := posterior.trend_correction()) is not None:
        by_entry -= correction @ correction.T
    by_entry *= -0.5
    # The kernel is A less the noise, and the sum of those derivatives times A has a closed form.
    by_scaling = (posterior.quadratic_form / latent.variance - posterior.freedom) / 2
    by_scaling -= by_entry.diagonal() @ (posterior.noise_shares / found.data.precisions)
    return np.concatenate(
        [
            posterior.dense.matrix.gradient(by_entry),
            [by_scaling / latent.variance] if isinstance(latent.variance, Free) else [],
            _by_the_likelihood(latent.likelihood, rows, found.cavities),
        ]
    )


class Surface:
    """The log posterior of the hyperparameters. Each evaluation starts from the best so far."""

    def __init__(self, gp: GP, rows: Observations, start: Normal | None = None) -> None:
        self.space, self._rows = Space(gp, rows.sites), rows
        self._start, self._best = start, -math.inf

    def at(self, point: Floats, tolerance: float = _TOLERANCE) -> Trial[Peak] | None:
        """Evaluate it with its gradient at the continuous coordinates, or return None."""
        space = self.space
        gp = space.gp.with_free(space.values(point[None])[0].tolist())  # each open ν stays so
        try:
            sweeps = Propagation(gp, self._rows, for_gradient=True)
            found = sweeps.run(self._start, tolerance)
        except NotEnoughPrecision:
            return None
        prior, slopes = space.smooth_log_prior(point)
        height = found.log_marginal_likelihood + prior
        if height > self._best:
            self._start, self._best = found.cavities, height
        slopes += space.in_coordinates(point, _gradient(sweeps.posterior, self._rows, found))
        return Trial(point, height, slopes, Peak(gp, height, found=found))


def _climbed(gp: GP, rows: Observations, start: Normal | None) -> Peak:
    surface = Surface(gp, rows, start)
    space, scale = surface.space, math.sqrt(len(rows.y))
    stopping = Stopping(scale, 2e-3 / scale, 0.1 / scale, _MOST_TRIALS, 6, from_start=True)
    best = maximize(
        surface.at, space.estimate[: space.count], space.bounds[: space.count], stopping
    )
    return best.found if best else Peak(gp, -math.inf)


def as_normal(gp: GP) -> GP:
    """Return the model of a latent GP's pseudo-observations, whose noise is known."""
    variance = latent_of(gp).variance
    assert isinstance(variance, Free)
    within = variance.range
    shares = Range(1 / within.high, 1 / within.low, 1 / within.unit)
    return replace(gp, noise=Nugget(Free(1 / variance, shares), 1.0))


def as_latent(normal: GP, like: Latent) -> GP:
    """Undo `as_normal`, with the likelihood and the range of the variance of another model."""
    assert isinstance(like.variance, Free)
    assert normal.noise.fixed_variance
    variance = Free(normal.noise.fixed_variance, like.variance.range)
    return replace(normal, noise=replace(like, variance=variance))


def _with_likeliest_parameters(gp: GP, rows: Observations, cavities: Normal) -> GP:
    """Estimate the likelihood's own parameters, with the cavities as they are."""
    latent = latent_of(gp)
    first = int(np.searchsorted(np.cumsum(rows.sites.counts), _MOST_FOR_A_LIKELIHOOD)) + 1
    is_used, some = rows.site_of < first, rows.first(first)
    cavities = Normal(*(one[is_used] for one in cavities))
    free = {k: v for k, v in latent.likelihood.parameters.items() if isinstance(v, Free)}
    if not free:
        return gp

    def evaluate(point: Floats) -> Trial[Likelihood]:
        values = {name: free[name].at(math.exp(at)) for name, at in zip(free, point, strict=True)}
        trial = replace(latent.likelihood, **values)
        slopes = np.multiply(_by_the_likelihood(trial, some, cavities), [*values.values()])
        return Trial(point, trial.tilted(some, *cavities).log_masses.sum(), slopes, trial)

    start = np.log([one / one.range.unit for one in free.values()])
    bounds = np.log([(one.range.low, one.range.high) for one in free.values()])
    best = maximize(evaluate, start, bounds, Stopping(len(some.y), 1e-6, 1e-4, 20))
    return replace(gp, noise=replace(latent, likelihood=best.found)) if best else gp


def _sketch(data: Data, normal: GP) -> Fit:
    return Fit(moved := sketched(normal, data), log_likelihood_of(moved, data))


def _in_turns(gp: GP, rows: Observations, turns: int, chooses_nu: bool) -> Peak:
    """Alternate between the pseudo-observations, the likelihood, and a normal fit by neighbours."""
    near = replace(rows, sites=replace(rows.sites, vecchia=rows.sites.vecchia or VecchiaOptions()))
    peak, start = Peak(gp, -math.inf), None
    with suppress(NotEnoughPrecision):
        for turn in range(turns + 1):
            with step("Fitting the kernel to every row", turn, turns + 1):
                found = Propagation(gp, near).run(start, _TOLERANCE * len(rows.sites))
                peak, start = Peak(gp, found.log_marginal_likelihood, found=found), found.cavities
                if turn == turns:
                    break

                fitted = partial(_sketch, found.data)
                best = fitted(as_normal(gp))
                best = choose_smoothnesses(best, fitted) if chooses_nu and turn == 1 else best
                gp = _with_likeliest_parameters(as_latent(best.gp, latent_of(gp)), rows, start)
    return peak


def refitted(gp: GP, rows: Observations, start: Normal | None = None) -> Peak:
    """Climb from a model that is near its mode, with each ν as it is."""
    if len(rows.sites) > MOST_CLIMBED or rows.sites.vecchia:
        return _in_turns(gp, rows, 1, chooses_nu=False)
    return _climbed(gp, rows, start)


def fitted(gp: GP, rows: Observations) -> tuple[Peak, list[Peak]]:
    """Climb to the mode and choose each open ν. Also return the fit at every ν that was tried."""
    is_large = len(rows.sites) > MOST_CLIMBED
    some = rows.first(MOST_CLIMBED // 2 if is_large else MOST_CLIMBED)
    with step("Fitting the kernel", 0, 2):
        tried = [_climbed(gp, some, None)]

    def from_the_first(first: Peak, other: GP) -> Peak:
        with step("Choosing the smoothness", 1, 2):
            tried.append(_climbed(other, some, first.found.cavities if first.found else None))
        return tried[-1]

    if is_large:
        return _in_turns(tried[0].gp, rows, _TURNS, chooses_nu=True), []
    best = choose_smoothnesses(tried[0], partial(from_the_first, tried[0]))
    assert isinstance(best, Peak)
    return best, tried
