"""The marginal likelihood of many hyperparameters at once, with β and σ² integrated out.

With A the kernel matrix plus the noise, F the trend's basis with p columns and Q = rᵀA⁻¹r, it is
−½·log det A − ½·log det FᵀA⁻¹F − ½·(n − p)·log Q, as in `Posterior.log_marginal_likelihood`.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from gpviz.gp.data import Data
from gpviz.gp.fit import in_cheapest_tier
from gpviz.gp.integration.space import Space
from gpviz.gp.noise import Nugget, VaryingNoise
from gpviz.gp.process import GP
from gpviz.gp.solvers.lags import terms_of
from gpviz.kernels.base import Kernel
from gpviz.kernels.combined import Sum
from gpviz.kernels.language import known_kernels
from gpviz.kernels.pairs import Pairs
from gpviz.kernels.parameters import Free
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.tier import Floats
from gpviz.progress import checkpoint

_ENTRIES_AT_ONCE = 1 << 15  # so that a formula's arrays stay in the processor's cache
_MOST_BATCHED_BY_LAGS = 90  # sites; beyond, a batch's whole triangles would crowd the cache
_LEAST_PIVOT = 1e-9  # of the largest entry; below it, a model without noise goes to a higher tier
_TOLERANCE = 1e-5  # in such a tier
_STEP = 1e-5  # of a forward difference


def _takes_columns(kernel: Kernel) -> bool:
    """Say whether its formula is known to take a column of values for each free parameter."""
    return all(
        type(one) is known_kernels().get(one.key) or not one.free() for one in kernel.leaves()
    )


class MarginalLikelihood:
    """It is called with points of a `Space` in rows, and gives −∞ where it cannot be computed."""

    def __init__(self, space: Space, data: Data) -> None:
        self._space, self._data = space, data
        x, rows = data.x, np.tril_indices(len(data))
        self._pairs = Pairs(x, x, FLOAT64, rows)
        self._diagonal = np.flatnonzero(rows[0] == rows[1])
        self._columns = np.asfortranarray(np.column_stack([space.gp.trend.basis(x), data.y]))
        self._freedom = data.observations - space.gp.trend.size
        self._lags: tuple[Pairs, np.ndarray] | None = None
        if x.shape[1] == 1:  # a series has few distinct lags
            lags, places = np.unique(np.abs(self._pairs.gaps[0]), return_inverse=True)
            if 2 * len(lags) < len(places):
                chosen = np.arange(len(lags)), np.zeros(len(lags), dtype=int)
                self._lags = Pairs(lags[:, None], np.zeros((1, 1)), FLOAT64, chosen), places

    def _entries(self, kernel: Kernel) -> Floats:
        if not self._lags:
            return kernel.covariance(self._pairs)
        (lags, places), terms = self._lags, terms_of(kernel)
        found = [term.covariance(self._pairs) for term in terms if not term.is_stationary]
        if stationary := [term for term in terms if term.is_stationary]:
            found.append(Sum.of(stationary).covariance(lags).take(places, axis=-1))
        return sum(found[1:], start=found[0])

    def _triangles(self, gp: GP, values: Floats) -> Floats:
        """Return the lower triangle of the kernel matrix, row by row, for each row of values."""
        if _takes_columns(gp.kernel):
            columns = iter(values.T[:, :, None])
            found = self._entries(
                gp.kernel.map(lambda old: next(columns) if type(old) is Free else old)
            )
        else:
            found = np.array([self._entries(gp.with_free(row).kernel) for row in values.tolist()])
        shape = len(values), self._pairs.shape[0]
        return found if found.shape == shape else np.broadcast_to(found, shape).copy()

    def _shares(self, values: Floats) -> Floats:
        """Return the noise share at each site, for each row of values."""
        noise, x = self._space.gp.noise, self._data.x
        if isinstance(noise, VaryingNoise):
            return np.exp(np.log(values[:, -len(noise.knot_shares) :]) @ noise.hats(x).T)
        assert isinstance(noise, Nugget)
        share = values[:, -1:] if isinstance(noise.share, Free) else noise.share
        return np.broadcast_to(share, (len(values), len(x)))

    def _matrices(self, points: Floats) -> Iterator[tuple[int, Floats]]:
        """Yield each point's place, with the upper triangle of its A in LAPACK's order."""
        space, size = self._space, len(self._data)
        values = space.values(points)
        noises = self._shares(values) / self._data.precisions
        kinds = points[:, space.count :].astype(int) @ 10 ** np.arange(len(space) - space.count)
        pairs = self._lags[0] if self._lags and size < _MOST_BATCHED_BY_LAGS else self._pairs
        at_once = _ENTRIES_AT_ONCE // pairs.shape[0] + 1
        for kind in np.unique(kinds):
            alike = np.flatnonzero(kinds == kind)
            gp = space.with_smoothnesses(points[alike[0]])
            for start in range(0, len(alike), at_once):
                checkpoint()
                run = alike[start : start + at_once]
                triangles = self._triangles(gp, values[run])
                triangles[:, self._diagonal] += noises[run]
                for place, triangle in zip(run.tolist(), triangles, strict=True):
                    yield place, lapack.dtpttr(size, triangle)[0]

    def _variances(self, shares: Floats) -> Floats | None:
        """Return the σ² that a stated noise sd implies, if there is one."""
        noise = self._space.gp.noise
        return noise.sd**2 / shares[:, 0] if isinstance(noise, Nugget) and noise.sd else None

    def _in_a_higher_tier(self, point: Floats) -> float:
        gp = self._space.model_at(point)
        found = in_cheapest_tier(
            gp, self._data, lambda one: one.log_marginal_likelihood, _TOLERANCE
        )
        return -math.inf if found is None else found

    def __call__(self, points: Floats) -> Floats:
        """Return the log marginal likelihood of each point."""
        data, count = self._data, len(points)
        roots, whitened = np.zeros((count, len(data))), np.ones((count, *self._columns.shape))
        shares = self._shares(self._space.values(points))
        with np.errstate(all="ignore"):
            for place, matrix in self._matrices(points):
                factor, failed = lapack.dpotrf(matrix, overwrite_a=True, clean=False)
                if not failed:
                    roots[place] = factor.diagonal()
                    whitened[place] = lapack.dtrtrs(factor, self._columns, trans=1)[0]
            triangles = np.asarray(np.linalg.qr(np.nan_to_num(whitened), mode="r"))
            squares = triangles.diagonal(axis1=1, axis2=2) ** 2
            form = squares[:, -1]
            total = 2 * np.log(roots).sum(axis=1) + np.log(squares[:, :-1]).sum(axis=1)
            total += np.log(data.precisions).sum()
            if data.has_replicates:
                form = form + (data.scatter / shares).sum(axis=1)
                total += ((data.counts - 1) * np.log(shares)).sum(axis=1)
            if (variances := self._variances(shares)) is None:
                total += self._freedom * np.log(form)
            else:
                total += self._freedom * np.log(variances) + form / variances
        found = np.where(np.isfinite(total), -total / 2, -np.inf)
        if not shares.any():
            is_sound = roots.min(axis=1) ** 2 > _LEAST_PIVOT * roots.max(axis=1) ** 2
            found[~is_sound] = [*map(self._in_a_higher_tier, points[~is_sound])]
        return found

    def information(self, point: Floats) -> Floats:
        """Return the average information at a point, which stands in for minus the Hessian.

        It is ½·(Aⱼα)ᵀP(Aₖα)/σ² for the derivatives Aⱼ of A, where P is A⁻¹ less its part along
        the trend (Gilmour, Thompson and Cullis, 1995). It is 0 for each ν.
        """
        data, count = self._data, self._space.count
        points = point + _STEP * np.eye(count + 1, len(point), -1)
        shares = self._shares(self._space.values(points))
        variances = self._variances(shares)
        matrices = self._matrices(points)
        matrix = next(matrices)[1]
        factor = linalg.cholesky(matrix)
        basis, triangle = np.linalg.qr(linalg.solve_triangular(factor, self._columns, trans=1))
        alpha = linalg.solve_triangular(factor, basis[:, -1] * triangle[-1, -1])
        pulls = np.zeros((len(data), len(point)))
        for place, moved in matrices:
            growth = 1.0 if variances is None else variances[place] / variances[0]
            pulls[:, place - 1] = linalg.blas.dsymv(1 / _STEP, growth * moved - matrix, alpha)
        pulls = linalg.solve_triangular(factor, pulls, trans=1)
        known = basis if variances is None else basis[:, :-1]  # an unknown σ² absorbs the residual
        pulls -= known @ (known.T @ pulls)
        form = triangle[-1, -1] ** 2
        if data.has_replicates:
            form += (data.scatter / shares[0]).sum()
        found = pulls.T @ pulls / (form / self._freedom if variances is None else variances[0])
        if variances is None and data.has_replicates:
            speeds = np.log(shares[1:] / shares[0]) / _STEP
            weight = len(data) / data.observations  # the rest goes into σ²
            found[:count, :count] += weight * (speeds * (data.counts - 1)) @ speeds.T
        return found / 2
