"""A rule for the scale σ that a user wrote in Python."""

import math
import numbers
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from gpviz.errors import ComputationError, SettingError
from gpviz.gp.posterior import Posterior
from gpviz.messages import shorten
from gpviz.numerics.ladder import FEWEST_DIGITS, PROMISED_DIGITS, note_digits
from gpviz.numerics.tier import Floats, to_float
from gpviz.numerics.users_functions import name_of, naming_faults

NOTE = (
    "The variance rule is a Python function, so it gets the fit’s values rounded to float64. "
    "Its σ, and so the band, have {digits} right digits."
)
_ROUNDING = 2 * float(np.finfo(float).eps)


class FitValues:
    """What a variance rule is given. A is the kernel's matrix on the design, plus the nugget.

    Attributes
    ----------
    x : ndarray of shape (n, d)
        The distinct design points.
    y : ndarray of shape (n,)
        The observation at each, or the mean of its replicates.
    loo_errors : ndarray of shape (n,)
        Each y less its prediction from the others. They are NaN if no point can be spared.
    loo_unit_sds : ndarray of shape (n,)
        The standard deviations of those errors if σ is 1.
    """

    def __init__(self, posterior: Posterior, blur: float = 0.0) -> None:
        """With a `blur`, each value is moved up or down by that share of itself."""
        self._posterior, self._blur = posterior, blur
        self._random = np.random.default_rng(0)
        data, tier = posterior.data, posterior.tier
        self.x = data.x.copy()
        self.y = self._given(tier.rough(data.values(tier)))
        self.loo_errors, self.loo_unit_sds = np.full((2, len(data)), np.nan)
        if posterior.gp.trend.can_spare_any(data.x):
            left_out = posterior.leave_one_out
            self.loo_errors = self._given(left_out.errors)
            self.loo_unit_sds = self._given(np.sqrt(left_out.unscaled_error_variances))

    def _given(self, values: Floats) -> Floats:
        return to_float(values) * (1 + self._blur * self._random.choice([-1, 1], np.shape(values)))

    def solve(self, b: ArrayLike) -> Floats:
        """Return A⁻¹b, for a vector of length n or a matrix with n rows."""
        solver, tier = self._posterior.solver, self._posterior.tier
        b = np.asarray(b, dtype=float)
        if b.ndim not in (1, 2) or len(b) != len(self.x):
            raise ValueError(f"solve takes {len(self.x)} rows, and got the shape {b.shape}")
        with tier.active():
            solved = solver.unwhiten(solver.whiten(tier.lift(b.reshape(len(b), -1))))
            return self._given(tier.rough(solved)).reshape(b.shape)


OwnRule = Callable[[FitValues], float]


def _called(rule: OwnRule, fit: FitValues) -> float:
    with naming_faults("variance_rule", name_of(rule)):
        sigma = np.asarray(rule(fit))
    value = sigma.item() if sigma.size == 1 else sigma
    if not (isinstance(value, numbers.Real) and 0 <= float(value) < math.inf):
        raise SettingError(
            f"variance_rule: {name_of(rule)} must return σ as one finite number that is not "
            f"negative, but it returned {shorten(value)}.",
            "variance_rule",
        )
    return float(value)


def sigma_by(rule: OwnRule, posterior: Posterior) -> float:
    """Return a user's σ. The rule is called twice, to see what rounding its inputs does to it."""
    posterior.require_exact_inverse()
    blurred, sigma = (_called(rule, FitValues(posterior, blur)) for blur in (_ROUNDING, 0.0))
    if blurred != sigma:
        digits = math.floor(-math.log10(abs(blurred - sigma) / max(blurred, sigma)))
        if digits < FEWEST_DIGITS:
            raise ComputationError(
                f"The variance rule {name_of(rule)} does not give {FEWEST_DIGITS} right digits "
                "here: rounding the fit’s values to float64 changes its σ, or it is random. Allow "
                "some noise, use fewer points, or build it from loo_errors and loo_unit_sds."
            )
        note_digits(min(digits, PROMISED_DIGITS))
    return sigma
