"""One Markov chain over the posterior of Gu, Xie and Wang (2022), by Metropolis within Gibbs.

A sweep draws the noise variance σ₀² and the linear parameter m by Gibbs steps, and then takes one
Metropolis step for the rest of θ and one for the kernel.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpviz.errors import ComputationError
from gpviz.numerics.multi_double.scalars import compiled
from gpviz.numerics.tier import Floats
from gpviz.progress import checkpoint
from gpviz.studies.calibration.methods.assumptions import NUGGET_BOUNDS, Assumptions, log_prior
from gpviz.studies.calibration.methods.computer_model import ComputerModel
from gpviz.studies.calibration.methods.discrepancy import Law
from gpviz.studies.calibration.methods.field import Field

THINNING = 10
BLOCK = 50  # sweeps between two changes to the proposals
_TARGET_ACCEPTANCE = 0.3
_LEAP_SHARE = (
    0.1  # the share of θ's proposals that are uniform over its range, to leave a minor mode
)
_LOWEST_LOG = math.log(NUGGET_BOUNDS[0])
_HIGHEST_LOG = 30.0


@dataclass(frozen=True)
class Steps:
    """The sds of the two random walks: as a share of θ's window, and in the kernel's logs."""

    theta: float = 0.05
    kernel: float = 0.5
    adapt: bool = True  # during the burn-in only, so the draws that are kept are a Markov chain


def burn_in(length: int) -> int:
    """Return how many of a chain's first sweeps are dropped."""
    return length // 6


class _RandomWalk:
    """Normal proposals that can learn their shape and size, as in adaptive Metropolis."""

    def __init__(self, sds: NDArray[np.floating]) -> None:
        self._sds = sds
        self._root = np.diag(sds)
        self._scale = 1.0
        self._learnt = False
        self.accepted = 0

    def increments(self, count: int, random: np.random.Generator) -> Floats:
        """Draw the steps of a block, one in each row, and start its count of acceptances."""
        self.accepted = 0
        return self._scale * random.standard_normal((count, len(self._sds))) @ self._root.T

    def adapt(self, history: Floats) -> None:
        """Move towards the shape of the history's later half, and a good acceptance rate."""
        self._scale *= math.exp(3 * (self.accepted / BLOCK - _TARGET_ACCEPTANCE))
        moving = np.flatnonzero(self._sds)
        later = history[len(history) // 2 :]
        if len(moving) and len(np.unique(later[:, moving[0]])) > 10 * len(moving):
            covariance = np.atleast_2d(np.cov(later[:, moving].T))
            covariance += 1e-6 * np.diag(covariance.diagonal())  # so that no direction is lost
            self._root[np.ix_(moving, moving)] = np.linalg.cholesky(covariance)
            if not self._learnt:
                self._learnt = True
                self._scale = 2.4 / math.sqrt(len(moving))


# A sweep's small steps are compiled, since each of NumPy's calls costs more than their arithmetic.


@compiled
def _squares(values: Floats) -> float:
    total = 0.0
    for value in values:
        total += value * value
    return total


@compiled
def _is_within(point: Floats, low: Floats, high: Floats) -> bool:
    is_within = True
    for place in range(len(point)):
        is_within &= low[place] <= point[place] <= high[place]
    return is_within


@compiled
def _draw_m(
    m: float, basis: Floats, column: Floats, whitened: Floats, noise_variance: float, normal: float
) -> tuple[float, Floats, float]:
    """Draw the linear parameter, and move the `whitened` residuals with it, in place.

    `column` is the whitened basis. It returns m, its term of the model, and the sum of squares.
    """
    precision = _squares(column)
    shift = (column * whitened).sum() / precision + normal * math.sqrt(noise_variance / precision)
    for i in range(len(whitened)):
        whitened[i] -= shift * column[i]
    return m + shift, (m + shift) * basis, _squares(whitened)


@compiled
def _record(
    history: Floats, sweep: int, theta: Floats, m: float, logs: Floats, noise_variance: float
) -> None:
    first_log = history.shape[1] - 1 - len(logs)
    for place in range(first_log):
        history[sweep, place] = theta[place] if place < len(theta) else m
    for place in range(len(logs)):
        history[sweep, first_log + place] = logs[place]
    history[sweep, -1] = noise_variance


class Chain:
    """A chain of `length` sweeps, which runs a block at a time.

    A row of its history holds θ, the kernel's logs and σ₀². A `dispersed` chain starts at random,
    and any other in the middle of θ's window.
    """

    def __init__(
        self,
        field: Field,
        model: ComputerModel,
        assumptions: Assumptions,
        length: int,
        steps: Steps,
        random: np.random.Generator,
        dispersed: bool,
    ) -> None:
        self._field = field
        self._model = model
        self._assumptions = assumptions
        self._random = random
        self._adapts = steps.adapt
        self._low, self._high = model.bounds[: model.nonlinear].T.astype(float, order="C")
        dim = field.x.shape[1]
        self._open_logs = assumptions.open_logs(field)
        self._theta_walk = _RandomWalk(
            steps.theta * np.ptp(model.window[: model.nonlinear], axis=1)
        )
        self._kernel_walk = _RandomWalk(steps.kernel * np.isin(np.arange(dim + 1), self._open_logs))
        self._log_bounds = np.full(dim + 1, _LOWEST_LOG), np.full(dim + 1, _HIGHEST_LOG)
        self._history = np.empty((length, len(model.names) + dim + 2))
        self.done = 0
        self._basis = model.basis(field.x) if model.basis else None
        self._theta, self._curve_residuals = self._start(dispersed)
        input_sds = np.where(np.ptp(field.x, axis=0) > 0, field.x.std(axis=0), 1)
        self._logs = np.log([*10 * field.ranges / input_sds, 1.0])
        shifts = random.uniform(0, 3, dim + 1)  # drawn in any case: saved links fix the stream
        if dispersed:
            self._logs -= shifts
        self._law = assumptions.law(field, self._logs)
        self._m = 0.0

    def _start(self, dispersed: bool) -> tuple[Floats, Floats]:
        """Return a first θ at which the model is finite, and the curve's residuals there."""
        low, high = self._model.window[: len(self._low)].T
        for attempt in range(1000):
            shares = self._random.random(len(low)) if dispersed or attempt else 0.5
            theta = low + shares * (high - low)
            residuals = self._field.y - self._model.curve_at(self._field.x, theta)
            if np.abs(residuals).max() < 1e140:
                return theta, residuals
        raise ComputationError("The model has no finite value at some input, for any θ tried.")

    @property
    def finished(self) -> bool:
        """Whether all the sweeps are done."""
        return self.done == len(self._history)

    @property
    def draws(self) -> Floats:
        """The rows of the history so far that are kept: every tenth after the burn-in."""
        return self._history[burn_in(len(self._history)) : self.done : THINNING]

    def _log_weight(self, law: Law) -> float:
        """Return the log posterior density of a kernel, but for the sum of squares."""
        prior = log_prior(self._field, law.kernel) if law.kernel else 0.0
        return prior - law.log_determinant / 2

    def advance(self) -> None:
        """Run one block of sweeps. During the burn-in, proposals that adapt are then tuned."""
        checkpoint()
        with np.errstate(over="ignore", invalid="ignore"):  # such a proposal is just refused
            self._sweep(min(BLOCK, len(self._history) - self.done))
        if self._adapts and self.done <= burn_in(len(self._history)):
            history = self._history[: self.done]
            self._theta_walk.adapt(history[:, : len(self._low)])
            self._kernel_walk.adapt(history[:, len(self._model.names) : -1])

    def _sweep(self, count: int) -> None:
        """Run `count` sweeps, whose random numbers are all drawn first.

        A Metropolis step is accepted if the log density falls by less than `slack`, an exponential
        variate. That is the usual test against the log of a uniform one.
        """
        field = self._field
        model = self._model
        random = self._random
        basis = self._basis
        low = self._low
        high = self._high
        scatter = field.total_scatter
        theta, logs, law, m = self._theta, self._logs, self._law, self._m
        curve_residuals = self._curve_residuals
        log_weight = self._log_weight(law)
        moves_theta = bool((high > low).any())
        linear = 0.0 if basis is None else m * basis
        whitened = law.whiten(curve_residuals - linear)
        squares = _squares(whitened)
        leap_share = _LEAP_SHARE if self._adapts else 0.0
        moves_kernel = len(self._open_logs) > 0
        column = None  # the whitened basis, which lasts as long as the law
        anywhere = low + random.random((count, len(low))) * (high - low)
        for sweep, (theta_step, kernel_step, chi_square, normal, slack, leaps) in enumerate(
            zip(
                self._theta_walk.increments(count, random),
                self._kernel_walk.increments(count, random),
                random.chisquare(field.rows, count).tolist(),
                random.standard_normal(count).tolist(),
                random.standard_exponential((count, 2)).tolist(),
                (random.random(count) < leap_share).tolist(),
                strict=True,
            )
        ):
            # Gibbs steps for σ₀² and m.
            noise_variance = (squares + scatter) / chi_square
            if basis is not None:
                column = law.whiten(basis) if column is None else column
                m, linear, squares = _draw_m(m, basis, column, whitened, noise_variance, normal)

            # A Metropolis step for the curve's parameters.
            proposal = anywhere[sweep] if leaps else theta + theta_step
            if moves_theta and _is_within(proposal, low, high):
                residuals = field.y - model.curve_at(field.x, proposal)
                trial = law.whiten(residuals - linear)
                if (trial_squares := _squares(trial)) - squares < 2 * noise_variance * slack[0]:
                    theta = proposal
                    curve_residuals = residuals
                    whitened, squares = trial, trial_squares
                    self._theta_walk.accepted += 1

            # A Metropolis step for the kernel.
            proposal = logs + kernel_step
            if moves_kernel and _is_within(proposal, *self._log_bounds):
                other_law = self._assumptions.law(field, proposal)
                trial = other_law.whiten(curve_residuals - linear)
                other_log_weight = self._log_weight(other_law)
                trial_squares = _squares(trial)
                if trial_squares - squares < 2 * noise_variance * (
                    other_log_weight - log_weight + slack[1]
                ):
                    logs = proposal
                    law, column = other_law, None
                    log_weight = other_log_weight
                    whitened, squares = trial, trial_squares
                    self._kernel_walk.accepted += 1

            _record(self._history, self.done + sweep, theta, m, logs, noise_variance)
        self._theta, self._logs, self._law, self._m = theta, logs, law, m
        self._curve_residuals = curve_residuals
        self.done = self.done + count
