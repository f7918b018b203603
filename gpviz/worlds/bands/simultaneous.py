"""The multiplier of a band that is to hold the whole curve.

It is a quantile of the largest standardised error over the check points, under the posterior. That
has no closed form, so it is taken from a fixed set of posterior draws.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from gpviz.gp.draws import correlation_of
from gpviz.numerics.ladder import Ladder, require
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats, Tier
from gpviz.progress import checkpoint, step
from gpviz.worlds.bands.mixture import Mixture
from gpviz.worlds.problem import Problem

DRAWS = 10_000
_ROWS_AT_ONCE = 512
_TOLERANCE = 1e-5  # on a correlation, which is far below the Monte Carlo error


@lru_cache(maxsize=1)
def _normals(block: int) -> NDArray[np.float32]:
    return generator(0, "whole_curves", block).standard_normal((DRAWS, _ROWS_AT_ONCE), np.float32)


def _stretches(freedom: int) -> Floats:
    """Return the factor on each draw that turns a normal process into a Student t one."""
    if not freedom:
        return np.ones(DRAWS)
    return np.sqrt(freedom / generator(1, "whole_curves").chisquare(freedom, DRAWS))


def _root(problem: Problem, x: Floats, ladder: Ladder) -> NDArray[np.float32]:
    """Return columns whose products are the posterior correlations at x."""

    def attempt(tier: Tier) -> Floats:
        posterior = problem.posterior(tier)
        found = posterior.predict(x)
        bound = found.variance_bound
        require(bound, _TOLERANCE / 10 * np.maximum(found.unscaled_variance, bound))
        return correlation_of(posterior.covariance(x))

    work = problem.work(variances=len(x) * (1 + len(x) // len(problem.data)))
    factor, pivots, rank, _ = lapack.dpstrf(ladder.climb(attempt, work), tol=_TOLERANCE)
    return np.triu(factor[:rank])[:, np.argsort(pivots)].astype(np.float32)


def _curves(root: NDArray[np.float32], draws: slice) -> NDArray[np.float32]:
    """Return some of the draws as standardised curves, one in each row."""
    total = None
    for block, start in enumerate(range(0, len(root), _ROWS_AT_ONCE)):
        checkpoint()
        rows = root[start : start + _ROWS_AT_ONCE]
        part = _normals(block)[draws, : len(rows)] @ rows
        total = part if total is None else np.add(total, part, out=total)
    assert total is not None
    return total


def multiplier(problem: Problem, x: Floats, level: float, freedom: int, ladder: Ladder) -> float:
    """Return it for one model, at points that are all in doubt. A `freedom` of 0 means normal."""
    curves = _curves(_root(problem, x, ladder), slice(None))
    largest = np.abs(curves, out=curves).max(axis=1)
    return float(np.quantile(largest * _stretches(freedom), level))


def multiplier_of_mixture(
    mixture: Mixture, x: Floats, count: int, level: float, ladder: Ladder
) -> float:
    """Return it over the first `count` points, with the draws shared out by the weights."""
    rows = np.flatnonzero(mixture.in_doubt[:count])
    ends = np.round(DRAWS * np.cumsum([0, *mixture.weights])).astype(int)
    stretches, largest = _stretches(mixture.freedom)[:, None], []
    for place, member in enumerate(mixture.members):
        if (draws := slice(*ends[place : place + 2])).start < draws.stop:
            with step("Drawing whole curves", draws.start, DRAWS):
                curves = _curves(_root(member.problem, x[rows], ladder), draws) * stretches[draws]
            errors = mixture.shifts[rows, place] + curves * member.band.sd[rows]
            largest.append(np.abs(errors / mixture.band.sd[rows]).max(axis=1))
    return float(np.quantile(np.concatenate(largest), level))
