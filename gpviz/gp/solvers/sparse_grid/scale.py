"""The scale s² by maximum likelihood, with few factorisations."""

import math
from contextlib import suppress

import numpy as np
from scipy.optimize import minimize_scalar

from gpviz.errors import ComputationError
from gpviz.gp.solvers.sparse_grid.regression import Regression, ScaledFit
from gpviz.gp.solvers.sparse_grid.scale_slopes import Slopes, WithSlopes
from gpviz.progress import checkpoint

_REACH = math.log(1e12)  # either side of the data's own variance
_STRIDE = 1.5  # in log s², while climbing
_LEAP = 6.0  # in log s², while looking for a second peak
_MOST_STEPS = 16  # of Newton's method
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
        self._floors: dict[float, float] = {}
        self.best: ScaledFit

    def _note(self, log_scale: float, found: ScaledFit) -> None:
        if not self._losses or found.log_likelihood > self.best.log_likelihood:
            self.best = found
        self._losses[log_scale] = -found.log_likelihood
        self._floors[log_scale] = -found.log_likelihood - found.misfit / 2

    def may_improve_from(self, log_scale: float) -> bool:
        """Say whether a higher peak could lie at this log s² or above.

        A loss without its misfit grows with s², so it is a floor under all those at larger scales.
        """
        least = -self.best.log_likelihood
        return all(floor < least for at, floor in self._floors.items() if at <= log_scale)

    def loss(self, log_scale: float) -> float:
        """Return the negative log likelihood at this log s², which is solved for only once."""
        if (log_scale := round(log_scale, 9)) not in self._losses:
            checkpoint()
            self._note(log_scale, self._model.solve(math.exp(log_scale)))
        return self._losses[log_scale]

    def climb(self, here: float) -> None:
        """Go from this log s² to a peak: by the slopes, if the model has them and they find one."""
        model = self._model
        if not (isinstance(model, WithSlopes) and self._follow_slopes(model, here)):
            self._bracket(here)

    def _follow_slopes(self, model: WithSlopes, here: float) -> bool:
        """Take Newton's steps, and say whether they have ended within the tolerance of a peak."""
        last: Slopes | None = None
        for _ in range(_MOST_STEPS):
            checkpoint()
            try:
                found, slopes = model.solve_with_slopes(math.exp(here := round(here, 9)))
            except np.linalg.LinAlgError:
                if last is None:
                    raise
                return False
            self._note(here, found)
            if not (told := slopes.step(last)):
                return False
            step, error = told
            if abs(step) + error <= self._tolerance / 2:
                return True
            # A step too short would leave the next correction to rounding.
            here += math.copysign(min(max(abs(step), self._tolerance / 4), 2 * _STRIDE), step)
            if abs(here - self._middle) > _REACH:
                return False
            last = slopes
        return False

    def _bracket(self, here: float) -> None:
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
                if search.may_improve_from(log_scale):
                    search.loss(log_scale)
        if search.best is not found:
            search.climb(math.log(search.best.scale))
    return search.best
