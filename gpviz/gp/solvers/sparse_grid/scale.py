"""The scale s² by maximum likelihood, with few factorisations."""

import math
from contextlib import suppress

import numpy as np
from scipy.optimize import minimize_scalar

from gpviz.errors import ComputationError
from gpviz.gp.solvers.sparse_grid.regression import Regression, ScaledFit
from gpviz.progress import checkpoint

_REACH = math.log(1e12)  # either side of the data's own variance
_STRIDE, _LEAP = 1.5, 6.0
_FLAT = 1e-3  # of the log likelihood, over a stride: the data see no process at all


class _Search:
    """Over log s². Only the best solution is kept, since each holds a factor."""

    def __init__(self, model: Regression, middle: float, tolerance: float) -> None:
        self._model, self._middle, self._tolerance = model, middle, tolerance
        self._depths: dict[float, float] = {}
        self.best: ScaledFit

    def depth(self, place: float) -> float:
        if (place := round(place, 9)) not in self._depths:
            checkpoint()
            found = self._model.solve(math.exp(place))
            if not self._depths or found.log_likelihood > self.best.log_likelihood:
                self.best = found
            self._depths[place] = -found.log_likelihood
        return self._depths[place]

    def climb(self, here: float) -> None:
        depth = self.depth
        stride = _STRIDE if depth(here + _STRIDE) < depth(here) else -_STRIDE
        behind, here = (here, here + stride) if stride > 0 else (here - stride, here)
        while (gain := depth(here) - depth(here + stride)) > 0:
            if (stride < 0 and gain < _FLAT) or abs(here - self._middle) > _REACH:
                return
            behind, here, stride = here, here + stride, math.copysign(2 * _STRIDE, stride)
        if depth(here) < min(depth(behind), depth(here + stride)):
            # Brent's tolerance is relative, so the logarithm is moved far from 0.
            far = 1e3 - here
            bracket = tuple(far + end for end in (behind, here, here + stride))
            minimize_scalar(lambda t: depth(t - far), bracket, tol=self._tolerance / 2e3)


def most_likely(
    model: Regression, start: float | None = None, tolerance: float = 1e-4
) -> ScaledFit:
    """To that relative tolerance. Raises `LinAlgError` if float64 cannot reach the peak."""
    data, n = model.data, len(model.data.y)
    if not data.noisy:
        if (scale := model.solve(1.0).misfit / n) <= 0:
            raise ComputationError(
                "all its data are equal, so they give no scale. Use more points."
            )
        return model.solve(scale)
    middle = math.log(np.mean(data.sides()[1][:, 0] ** 2) + data.noise_variances.mean())
    search = _Search(model, middle, tolerance)
    search.climb(math.log(start) if start else middle)
    if (found := search.best).misfit > n + 4 * math.sqrt(2 * n):
        # The noise does not explain what is left, so a far larger scale may have a higher peak.
        with suppress(np.linalg.LinAlgError):
            for place in np.arange(max(math.log(found.scale), middle), middle + _REACH, _LEAP):
                search.depth(place)
        if search.best is not found:
            search.climb(math.log(search.best.scale))
    return search.best
