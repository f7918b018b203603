"""One Markov chain over the posterior: Gibbs steps for σ₀² and m, and two Metropolis steps."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpviz.errors import ComputationError
from gpviz.numerics.tier import Floats
from gpviz.progress import checkpoint
from gpviz.studies.calibration.methods.assumptions import NUGGET_BOUNDS, Assumptions, log_prior
from gpviz.studies.calibration.methods.computer_model import ComputerModel
from gpviz.studies.calibration.methods.discrepancy import Law
from gpviz.studies.calibration.methods.field import Field

THINNING = 10
BLOCK = 50  # sweeps between two changes to the proposals
_ACCEPTANCE = 0.3
_LEAPS = 0.1  # the share of θ's proposals that are uniform over its range, to leave a minor mode
_LOWEST_LOG = math.log(NUGGET_BOUNDS[0])
_HIGHEST_LOG = 30.0


@dataclass(frozen=True)
class Steps:
    """The sds of the random walks: as a share of θ's window, and in the kernel's logs."""

    theta: float = 0.05
    kernel: float = 0.5
    adapt: bool = True  # during the burn-in only, so the draws that are kept are a Markov chain


def burn_in(length: int) -> int:
    return length // 6


class _Walk:
    def __init__(self, sds: Any) -> None:
        self._sds, self._root, self._scale = sds, np.diag(sds), 1.0
        self._learnt = False
        self.accepted = 0

    def increments(self, count: int, random: np.random.Generator) -> Floats:
        self.accepted = 0
        return self._scale * random.standard_normal((count, len(self._sds))) @ self._root.T

    def adapt(self, history: Floats) -> None:
        """Towards the shape of the later half of the history, and a good acceptance rate."""
        self._scale *= math.exp(3 * (self.accepted / BLOCK - _ACCEPTANCE))
        moving, later = np.flatnonzero(self._sds), history[len(history) // 2 :]
        if len(moving) and len(np.unique(later[:, moving[0]])) > 10 * len(moving):
            covariance = np.atleast_2d(np.cov(later[:, moving].T))
            covariance += 1e-6 * np.diag(covariance.diagonal())  # so that no direction is lost
            self._root[np.ix_(moving, moving)] = np.linalg.cholesky(covariance)
            if not self._learnt:
                self._learnt, self._scale = True, 2.4 / math.sqrt(len(moving))


class Chain:
    """A row of its history holds θ, the kernel's logs and σ₀²."""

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
        self._field, self._model, self._assumptions = field, model, assumptions
        self._random, self._adapts = random, steps.adapt
        self._low, self._high = model.bounds[: model.nonlinear].T
        dim, self._open = field.x.shape[1], assumptions.open_logs(field)
        self._theta_walk = _Walk(steps.theta * np.ptp(model.window[: model.nonlinear], axis=1))
        self._kernel_walk = _Walk(steps.kernel * np.isin(np.arange(dim + 1), self._open))
        self._history = np.empty((length, len(model.names) + dim + 2))
        self.done = 0
        self._basis = model.basis(field.x) if model.basis else None
        self._theta, self._curve_residuals = self._start(dispersed)
        spread = np.where(np.ptp(field.x, axis=0) > 0, field.x.std(axis=0), 1)
        self._logs = np.log([*10 * field.ranges / spread, 1.0])
        self._logs -= dispersed * random.uniform(0, 3, dim + 1)
        self._law = assumptions.law(field, self._logs)
        self._m = 0.0

    def _start(self, dispersed: bool) -> tuple[Floats, Floats]:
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
        return self.done == len(self._history)

    @property
    def draws(self) -> Floats:
        return self._history[burn_in(len(self._history)) : self.done : THINNING]

    def _weight(self, law: Law) -> float:
        """The log density of a kernel, but for the sum of squares."""
        prior = log_prior(self._field, law.kernel)[0] if law.kernel else 0.0
        return prior - law.log_determinant / 2

    def advance(self) -> None:
        """By one block."""
        checkpoint()
        with np.errstate(over="ignore", invalid="ignore"):  # such a proposal is just refused
            self._sweep(min(BLOCK, len(self._history) - self.done))
        if self._adapts and self.done <= burn_in(len(self._history)):
            history = self._history[: self.done]
            self._theta_walk.adapt(history[:, : len(self._low)])
            self._kernel_walk.adapt(history[:, len(self._model.names) : -1])

    def _sweep(self, count: int) -> None:
        field, model, random, basis = self._field, self._model, self._random, self._basis
        low, high, scatter = self._low, self._high, field.total_scatter
        theta, logs, law, m = self._theta, self._logs, self._law, self._m
        curve_residuals, weight = self._curve_residuals, self._weight(law)
        moves_theta, parameters = bool((high > low).any()), len(model.names)
        linear = 0.0 if basis is None else m * basis
        whitened = law.whiten(curve_residuals - linear)
        squares = whitened @ whitened
        anywhere = low + random.random((count, len(low))) * (high - low)
        for sweep, (theta_step, kernel_step, chi_square, normal, slack, leaps) in enumerate(
            zip(
                self._theta_walk.increments(count, random),
                self._kernel_walk.increments(count, random),
                random.chisquare(field.rows, count).tolist(),
                random.standard_normal(count).tolist(),
                random.standard_exponential((count, 2)).tolist(),
                (random.random(count) < _LEAPS * self._adapts).tolist(),
                strict=True,
            )
        ):
            variance = (squares + scatter) / chi_square
            if basis is not None:
                column = law.whiten(basis)
                precision = column @ column
                shift = column @ whitened / precision + normal * math.sqrt(variance / precision)
                m, whitened = m + shift, whitened - shift * column
                linear, squares = m * basis, whitened @ whitened

            proposal = anywhere[sweep] if leaps else theta + theta_step
            if moves_theta and ((proposal >= low) & (proposal <= high)).all():
                residuals = field.y - model.curve_at(field.x, proposal)
                trial = law.whiten(residuals - linear)
                if (trial_squares := trial @ trial) - squares < 2 * variance * slack[0]:
                    theta, curve_residuals = proposal, residuals
                    whitened, squares = trial, trial_squares
                    self._theta_walk.accepted += 1

            proposal = logs + kernel_step
            if len(self._open) and min(proposal) >= _LOWEST_LOG and max(proposal) < _HIGHEST_LOG:
                other = self._assumptions.law(field, proposal)
                trial, other_weight = other.whiten(curve_residuals - linear), self._weight(other)
                trial_squares = trial @ trial
                if trial_squares - squares < 2 * variance * (other_weight - weight + slack[1]):
                    logs, law, weight = proposal, other, other_weight
                    whitened, squares = trial, trial_squares
                    self._kernel_walk.accepted += 1

            row = self._history[self.done + sweep]
            row[parameters - 1] = m  # overwritten unless the model has one
            row[: len(theta)], row[parameters:-1], row[-1] = theta, logs, variance
        self._theta, self._logs, self._law, self._m = theta, logs, law, m
        self._curve_residuals, self.done = curve_residuals, self.done + count
