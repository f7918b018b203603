"""A model's posterior, taken one component at a time.

A component is one model of a mixture under one draw of its hyperparameters. An answer takes a
group of joint draws from each of several components, and each group has its own sample of the
inputs. So the spread of all the draws includes the Monte Carlo error over the inputs.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special
from scipy.linalg import blas, lapack

from gpviz.answers.conditional import Conditional, conditionals_of
from gpviz.errors import SettingError
from gpviz.gp.posterior import Posterior
from gpviz.model.ensemble import Ensemble, members_of
from gpviz.model.integrated import IntegratedForecaster
from gpviz.model.latent import LatentForecaster
from gpviz.model.prediction import Forecast, GpForecaster
from gpviz.model.predictor import Predictor
from gpviz.model.size import MOST_EXACT
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.tier import Floats
from gpviz.progress import step

GROUPS = 16
DRAWS_A_GROUP = 128
_SMALL_TABLE = 150  # distinct rows
_LEAST_PIVOT = 1e-6  # of a correlation matrix; the variance that is left below it is dropped
_VARIANCE_TOLERANCE = 1e-3  # relative
_NEGLIGIBLE = 0.01  # of the mean variance; one that is lost in rounding below it counts as 0


def power_of_two(most: float, least: int) -> int:
    """Round down to a power of 2, but not below `least`."""
    return max(least, 2 ** int(np.log2(max(most, 1))))


def median_points(drawn: Floats, medians: Floats, few: int, most: int) -> int:
    """Say at how many points to take the posterior median, if the joint draws take `few`.

    As in multilevel Monte Carlo, the two levels then add about the same error: the surer the
    model, the more points go to its median.
    """
    wanted = 2 * few * medians.var() / (drawn - medians).var()
    return power_of_two(wanted, min(4 * few, most)) if wanted < most else most


def _root_times(correlation: Floats, normals: Floats) -> Floats:
    """Correlate rows of standard normals. A singular matrix takes a pivoted Cholesky factor."""
    root, failed_at = lapack.dpotrf(correlation.T, lower=True, clean=False)
    if not failed_at:
        return blas.dtrmm(1.0, root, normals.T, lower=True).T
    root, order, rank, _ = lapack.dpstrf(correlation.T, tol=_LEAST_PIVOT, lower=True)
    found = np.empty_like(normals)
    found[:, order - 1] = normals[:, :rank] @ np.tril(root[:, :rank]).T
    return found


def _is_stretched(predictor: Predictor, noise: bool) -> bool:
    """Say whether the band is stretched about the whole mixture, which takes every component."""
    whole = predictor.forecaster
    return (isinstance(whole, Ensemble) and whole.adaptive) or (noise and predictor.factor != 1)


def affordable(predictor: Predictor, points: int) -> int:
    """Take a quarter of the points for a model of many rows that needs more than float64."""
    sites = predictor.forecaster.dataset.sites
    if len(sites) <= _SMALL_TABLE or sites.vecchia:
        return points
    tiers = [one.exactly(lambda found: found.tier) for one in members_of(predictor.forecaster)]
    return points if all(tier == FLOAT64 for tier in tiers) else points // 4


def joint_points(predictor: Predictor) -> int:
    """Say at how many points to draw. A surer model needs more, or their error would dominate."""
    if _is_stretched(predictor, noise=True):  # which makes each point cost far more
        return affordable(predictor, 512)
    is_small = len(predictor.forecaster.dataset.sites) <= _SMALL_TABLE
    return affordable(predictor, 640 if is_small else 1024)


@dataclass(frozen=True, kw_only=True)
class _ForDraws(GpForecaster):
    """A model under one set of hyperparameters, whose variances need only three digits.

    That is finer than the draws can show, and keeps most models without noise in float64.
    """

    source: IntegratedForecaster | None = None  # if σ² is integrated out

    def _in_standard_units(self, x: Floats, posterior: Posterior) -> Floats:
        found, tier = posterior.predict(x), posterior.tier
        least = found.variance_bound / _VARIANCE_TOLERANCE  # that has those digits
        is_lost = found.unscaled_variance < least
        variances = np.where(is_lost, 0, found.unscaled_variance)
        if (least[is_lost] > _NEGLIGIBLE * variances.mean()).any():
            return super()._in_standard_units(x, posterior)
        both = np.array([variances, variances + self.model.noise.shares(x)])
        return np.array([tier.rough(found.mean), *np.sqrt(posterior.variance * both)])

    def correlation(self, x: Floats, component: int) -> Floats:
        features = self.dataset.for_kernel(x)

        def between_the_rows(posterior: Posterior) -> Floats:
            sds = self._in_standard_units(features, posterior)[1]  # which settles the precision
            inverses = np.sqrt(posterior.variance) / np.where(sds > 0, sds, np.inf)
            found = posterior.covariance(features)
            found *= inverses
            found *= inverses[:, None]
            np.fill_diagonal(found, sds > 0)
            return np.asarray(found, dtype=float)

        return self.exactly(between_the_rows)

    def _at(self, x: Floats) -> Forecast:
        found = super()._at(x)
        if not self.source:
            return found
        return self.source.mixing([found], found, self.dataset.sites.observations)


def _alone(member: GpForecaster) -> Iterator[tuple[float, GpForecaster]]:
    """Yield the weight of each of a model's components, and a model that has only that one."""
    draws: Sequence[GpForecaster] = []
    share, plug_in = 0.0, member
    if isinstance(member, LatentForecaster):
        draws, share, plug_in = member.each_draw, member.share, member.plug_in
    else:
        plug_in = _ForDraws(member.dataset, member.model)
    if isinstance(member, IntegratedForecaster):
        share, source = member.share, replace(member, share=1.0)
        draws = [_ForDraws(member.dataset, gp, source=source) for gp in member.draws.models]
    yield from ((share / len(draws), one) for one in draws)
    if share < 1:
        yield 1 - share, plug_in


@dataclass(frozen=True)
class Component:
    """One component of a model's predictive distributions."""

    predictor: Predictor
    number: int  # in the order of a forecast's components
    weight: float
    model: GpForecaster  # which has this component alone, before any stretching of the band

    @classmethod
    def all_of(cls, predictor: Predictor) -> list[Self]:
        """List a model's components, or refuse a model that has no joint distribution."""
        forecaster = predictor.forecaster
        if forecaster.dataset.sites.vecchia:
            raise SettingError(
                "This answer needs the covariance between rows, which a model that is solved as a "
                f"large table does not have. Fit at most {MOST_EXACT:,} distinct rows with "
                "solver=exact, or ask for the probability at each row."
            )
        members = members_of(forecaster)
        if len(members) > 1:  # a forecast gathers the members that are of one kind
            kinds = [one.plug_in.at(one.dataset.x[:1]).new_y.first.kind for one in members]
            order = sorted(range(len(members)), key=lambda at: kinds.index(kinds[at]))
            members = tuple(members[at] for at in order)
        each = [pair for member in members for pair in _alone(member)]
        return [
            cls(predictor, number, weight / len(members), model)
            for number, (weight, model) in enumerate(each)
        ]

    def centres(self, x: Floats) -> Floats:
        """Return the posterior mean on the model's scale, which is cheap at many points."""
        model, dataset = self.model, self.model.dataset
        features = dataset.for_kernel(x)
        means = model.exactly(lambda one: one.tier.rough(one.predict(features, False).mean))
        means = np.asarray(means, dtype=float)
        if isinstance(model, LatentForecaster) and model.likelihood.link:
            return means
        return dataset.output.start + dataset.output.span * means

    def median(self, x: Floats) -> Floats:
        """Return the posterior median of the function, in the output's units."""
        model, limits = self.model, self.predictor.forecaster.dataset.limits
        link = model.likelihood.link if isinstance(model, LatentForecaster) else None
        found = (link or model.dataset.transform).back(self.centres(x))
        return found.clip(*limits) if limits else found

    def within(self, forecast: Forecast, noise: bool) -> Conditional:
        """Pick this component from a forecast of the whole model."""
        return conditionals_of(self.predictor, forecast, noise)[self.number]

    def at(self, x: Floats, noise: bool) -> Conditional:
        """Return this component at some points."""
        if _is_stretched(self.predictor, noise):
            whole = self.predictor.forecaster.at(x)
            return self.within(whole.widened(self.predictor.factor), noise)
        return conditionals_of(self.predictor, self.model.at(x), noise)[0]

    def correlation(self, x: Floats) -> Floats:
        """Return the correlation of the function. A point whose value is known has zeros."""
        found = self.model.correlation(x, 0)
        return found if np.isfinite(found.diagonal()).all() else np.nan_to_num(found, copy=False)

    def draws(
        self, x: Floats, at_x: Conditional, random: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Return rows of joint deviations from the centres, and each draw's factor on the scales.

        The factor is a draw of σ over its estimate, so it applies to the noise as well.
        """
        normals = random.standard_normal((DRAWS_A_GROUP, len(x)))
        deviations = _root_times(self.correlation(x), normals)
        stretches = at_x.stretches(special.ndtr(random.standard_normal((DRAWS_A_GROUP, 1))))
        return deviations * stretches * at_x.scales, stretches


def sampled(predictor: Predictor, count: int, random: np.random.Generator) -> list[Component]:
    """Draw components by systematic sampling, so that each model of a mixture gets its share."""
    components = Component.all_of(predictor)
    below = np.cumsum([one.weight for one in components])
    places = np.searchsorted(below / below[-1], (np.arange(count) + random.random()) / count)
    return [components[place] for place in places]


def beside_the_median(answers: Floats) -> Floats:
    """Pair the answer of each draw with that of the posterior median, which is the first row."""
    return np.stack(np.broadcast_arrays(answers[1:], answers[:1]), axis=1)


def in_groups(
    predictor: Predictor,
    random: np.random.Generator,
    message: str,
    draws_of: Callable[[Component], Floats],
    groups: int = GROUPS,
) -> Floats:
    """Gather the draws of an answer from each group, along the first axis."""
    found = []
    components = sampled(predictor, groups, random)[::-1]
    for done in range(groups):
        with step(message, done, groups), np.errstate(all="ignore"):
            found.append(draws_of(components.pop()))  # which frees its factorisation
    return np.concatenate(found)
