"""The likelihood's slopes in t = log s², which tell a search where to factorise next.

With C = s²K + Σ, twice the negative log likelihood is log det C + rᵀC⁻¹r and a constant. The first
term rises with t and the second falls, so the peak is where the log of their rates' ratio is 0.
That log is nearly linear in t, which suits Newton's method.
"""

import math
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from gpviz.gp.solvers.dense import DenseSolver
from gpviz.gp.solvers.sparse_grid.regression import ScaledFit
from gpviz.numerics.tier import Floats

_PROBES = 11


@dataclass(frozen=True)
class Slopes:
    """The two terms at one t. Those of log det C are estimates, from random probes of a trace."""

    log_scale: float
    determinant: float  # log det C and the constant, which is exact
    rise: float  # its first derivative
    rise_error: float  # the standard error of that
    bend: float  # its second
    fall: float  # less the first derivative of rᵀC⁻¹r, which is exact
    easing: float  # the second derivative of rᵀC⁻¹r, with the mean held

    @classmethod
    def of(cls, fit: ScaledFit, solver: DenseSolver, noise: Floats, residuals: Floats) -> "Slopes":
        """Differentiate a dense fit, whose solver has factorised K + diag(`noise`)."""
        n, roots = len(noise), np.sqrt(noise)[:, None]
        # The same probes serve every t, so that their error changes slowly with it.
        probes = np.random.default_rng(0).choice([-1.0, 1.0], (n, _PROBES))
        whitened = solver.whiten(
            np.column_stack([residuals / math.sqrt(fit.scale), roots * probes])
        )
        weighted = roots * solver.unwhiten(whitened)
        traces = (whitened[:, 1:] ** 2).sum(axis=0)  # of W = Σ^½·C⁻¹·Σ^½
        squares = (weighted**2).sum(axis=0)
        twice = float((solver.whiten(roots[:, 0] * weighted[:, 0]) ** 2).sum())
        return cls(
            log_scale=math.log(fit.scale),
            determinant=-2 * fit.log_likelihood - fit.misfit,
            rise=n - traces.mean(),
            rise_error=traces.std(ddof=1) / math.sqrt(_PROBES),
            bend=traces.mean() - squares[1:].mean(),
            fall=fit.misfit - squares[0],
            easing=fit.misfit - 3 * squares[0] + 2 * twice,
        )

    def step(self, last: "Slopes | None") -> tuple[float, float] | None:
        """Return Newton's step to the peak and its likely error, or None if the slopes cannot tell.

        The exact change of log det C since the `last` point corrects the probes' estimate. The
        error is infinite without that, and otherwise shrinks with the gap between the two.
        """
        rise, error = self.rise, math.inf
        if last and 0 < abs(gap := self.log_scale - last.log_scale) <= 1:
            estimated = (self.rise + last.rise) / 2 - gap * (self.bend - last.bend) / 12
            rise += (self.determinant - last.determinant) / gap - estimated
            error = 2 * self.rise_error * abs(gap)
        if not (rise > 1 + 2 * self.rise_error and self.fall > 0):
            return None  # the data see next to no process
        if not (steepness := self.easing / self.fall + self.bend / rise) > 0.05:
            return None
        return math.log(self.fall / rise) / steepness, error / (rise * steepness)


@runtime_checkable
class WithSlopes(Protocol):
    """A `Regression` whose factorisation costs far more than its `Slopes`."""

    def solve_with_slopes(self, scale: float) -> tuple[ScaledFit, Slopes]:
        """Do as `Regression.solve` does, and differentiate the result."""
