"""The scale s² by maximum likelihood, with few factorisations."""

import math
from contextlib import suppress

import numpy as np
from scipy.optimize import minimize_scalar

from gpviz.errors import ComputationError
from gpviz.gp.solvers.sparse_grid.regression import Regression, ScaledFit
from gpviz.progress import checkpoint

_REACH = math.log(1e12)  # either side of the data's own variance
_STRIDE = 1.5  # in log s², while climbing
_LEAP = 6.0  # in log s², while looking for a second peak
_FLAT = 1e-3  # of the log likelihood, over a stride: the data see no process at all


class _ScaleSearch:
    """A search over log s² for the peak of the likelihood.

    Only the `best` fit is kept, since each holds a factor.
    """

    def __init__(self, model: Regression, middle: float, tolerance: float) -> None:
        self._model = model
        self._middle = middle
        self._tolerance = tolerance
        self._losses: dict[float, float] = {}
        self.best: ScaledFit

    def loss(self, log_scale: float) -> float:
        """Return the negative log likelihood at this log s², which is solved for only once."""
        if (log_scale := round(log_scale, 9)) not in self._losses:
            checkpoint()
            found = self._model.solve(math.exp(log_scale))
            if not self._losses or found.log_likelihood > self.best.log_likelihood:
                self.best = found
            self._losses[log_scale] = -found.log_likelihood
        return self._losses[log_scale]

    def climb(self, here: float) -> None:
        """Stride uphill from this log s² to bracket a peak, and refine it by Brent's method."""
        loss = self.loss
        stride = _STRIDE if loss(here + _STRIDE) < loss(here) else -_STRIDE
        behind, here = (here, here + stride) if stride > 0 else (here - stride, here)
        while (gain := loss(here) - loss(here + stride)) > 0:
            if (stride < 0 and gain < _FLAT) or abs(here - self._middle) > _REACH:
                return
            behind, here, stride = here, here + stride, math.copysign(2 * _STRIDE, stride)
        if loss(here) < min(loss(behind), loss(here + stride)):
            # Brent's tolerance is relative, so the logarithm is moved far from 0.
            far = 1e3 - here
            bracket = tuple(far + end for end in (behind, here, here + stride))
            minimize_scalar(lambda t: loss(t - far), bracket, tol=self._tolerance / 2e3)


def most_likely(
    model: Regression, start: float | None = None, tolerance: float = 1e-4
) -> ScaledFit:
    """Return the fit at the scale s², a variance, that has the highest likelihood.

    Without noise that scale has a closed form. With noise it is searched for, from `start` if that
    is given, to the relative `tolerance`. It raises `LinAlgError` if float64 cannot reach the peak,
    and `ComputationError` if data without noise are all equal.
    """
    data = model.data
    n = len(model.data.y)
    if not data.noisy:
        if (scale := model.solve(1.0).misfit / n) <= 0:
            raise ComputationError(
                "all its data are equal, so they give no scale. Use more points."
            )
        return model.solve(scale)
    middle = math.log(np.mean(data.sides()[1][:, 0] ** 2) + data.noise_variances.mean())
    search = _ScaleSearch(model, middle, tolerance)
    search.climb(math.log(start) if start else middle)
    if (found := search.best).misfit > n + 4 * math.sqrt(2 * n):
        # The noise does not explain what is left, so a far larger scale may have a higher peak.
        with suppress(np.linalg.LinAlgError):
            for log_scale in np.arange(max(math.log(found.scale), middle), middle + _REACH, _LEAP):
                search.loss(log_scale)
        if search.best is not found:
            search.climb(math.log(search.best.scale))
    return search.best
