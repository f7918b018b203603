"""The profile likelihood, as a function for an optimiser, and its maxima.

The noise variance σ₀², and the parameter m in which the model is linear if it has one, have their
best values in closed form. The optimiser moves the rest of θ and the discrepancy's `logs`, which
`assumptions.py` defines. The model is that of Gu, Xie and Wang (2022).
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np
import scipy  # its statistics are slow to import, and load when first used

from gpviz.errors import ComputationError
from gpviz.numerics.optimizer import Stopping, Trial, maximize
from gpviz.numerics.tier import Floats
from gpviz.studies.calibration.methods.assumptions import (
    NUGGET_BOUNDS,
    ROUGHNESS_BOUNDS,
    Assumptions,
    log_prior,
    log_prior_gradient,
)
from gpviz.studies.calibration.methods.computer_model import ComputerModel
from gpviz.studies.calibration.methods.discrepancy import Discrepancy, Law
from gpviz.studies.calibration.methods.field import Field

_FIRST_NUGGET = 0.01
_DIFFERENCE = 1e-4  # in a log, for the Kalman filter's derivatives
_ROUNDING = 1e-15  # of y: a residual below this cannot be told from 0
_THETA_SPAN = 10.0  # of a parameter's window for the optimiser, whose first step has length 1


@dataclass(frozen=True)
class State:
    """The likelihood at one point, with the parameters there and with m and σ₀² at their best."""

    theta: Floats
    logs: Floats
    law: Law
    residuals: Floats
    whitened: Floats
    noise_variance: float
    log_likelihood: float
    objective: float  # with the prior, if there is one


class Likelihood:
    """The profile likelihood of one computer model for the field data, under some assumptions.

    A point, as the optimiser sees it, holds the free bounded parameters, rescaled, and then the
    logs that are to be estimated. With `prior`, the objective includes the prior on the logs.
    """

    def __init__(
        self, field: Field, model: ComputerModel, assumptions: Assumptions, prior: bool = False
    ) -> None:
        self.field = field
        self.model = model
        self.assumptions = assumptions
        self._free_parameters = np.flatnonzero(model.free[: model.nonlinear])
        self._open_logs = assumptions.open_logs(field)
        self._uses_prior = prior and len(self._open_logs) > 0
        self._low, high = model.window[self._free_parameters].T
        self._units = (high - self._low) / _THETA_SPAN
        self._ends = model.bounds[self._free_parameters].T
        theta_bounds = ((self._ends - self._low) / self._units).T
        dim = field.x.shape[1]
        first_roughness = (1 + dim) / (2 * dim * field.spacing)
        self._first_logs = np.log([*(first_roughness for _ in range(dim)), _FIRST_NUGGET])
        log_bounds = np.log([*(ROUGHNESS_BOUNDS for _ in range(dim)), NUGGET_BOUNDS])[
            self._open_logs
        ]
        self.bounds = np.array([*theta_bounds, *log_bounds]).reshape(-1, 2)
        self._fixed_law = None if len(self._open_logs) else assumptions.law(field, self._first_logs)
        self._basis = model.basis(field.x) if model.basis else None
        self._estimates_m = self._basis is not None and bool(model.free[-1])
        self._squares_floor = field.rows * (_ROUNDING * np.abs(field.y).max()) ** 2 + 1e-300

    def starts(self, count: int, random: np.random.Generator) -> Iterator[Floats]:
        """Yield up to `count` starting points: a best guess, and then a Latin hypercube."""
        free_count = len(self._free_parameters)
        first = np.full(free_count, _THETA_SPAN / 2)
        if self.model.pilot is not None:
            first = (self.model.pilot[self._free_parameters] - self._low) / self._units
        yield np.append(first, self._first_logs[self._open_logs])
        if count > 1 and len(self.bounds):
            hypercube = scipy.stats.qmc.LatinHypercube(len(self.bounds), rng=random)
            for unit in hypercube.random(count - 1):
                logs = self._first_logs[self._open_logs] + 2 * unit[free_count:] - 1
                yield np.append(_THETA_SPAN * unit[:free_count], logs)

    def point_of(self, state: State) -> Floats:
        """Return the optimiser's point for a state's parameters."""
        return np.append(
            (state.theta[self._free_parameters] - self._low) / self._units,
            state.logs[self._open_logs],
        )

    def state(self, point: Floats) -> State | None:
        """Evaluate the likelihood at a point. Return None where the model has no value."""
        field = self.field
        free_count = len(self._free_parameters)
        theta = self.model.bounds[:, 0].copy()
        theta[self._free_parameters] = self._low + self._units * point[:free_count]
        logs = self._first_logs.copy()
        logs[self._open_logs] = point[free_count:]
        if self.model.narrowed is not None:  # or round-off could pass a bound
            theta[self._free_parameters] = theta[self._free_parameters].clip(*self._ends)
        residuals = field.y - self.model.curve_at(field.x, theta)
        if not np.abs(residuals).max() < 1e140:
            return None
        law = self._fixed_law or self.assumptions.law(field, logs)
        if self._basis is not None:
            if self._estimates_m:
                basis = law.whiten(self._basis)
                theta[-1] = basis @ law.whiten(residuals) / (basis @ basis)
            residuals = residuals - theta[-1] * self._basis
        whitened = law.whiten(residuals)
        squares = float(whitened @ whitened) + field.total_scatter + self._squares_floor
        log_likelihood = -(law.log_determinant + field.rows * math.log(squares)) / 2
        prior = log_prior(field, law.kernel) if self._uses_prior and law.kernel else 0
        return State(
            theta,
            logs,
            law,
            residuals,
            whitened,
            squares / field.rows,
            log_likelihood,
            log_likelihood + prior,
        )

    def gradient(self, point: Floats, state: State) -> Floats:
        """Return the objective's gradient at a point, given the state there."""
        law = state.law
        gradient = []
        for place, unit in zip(self._free_parameters.tolist(), self._units.tolist(), strict=True):
            slope = float(
                law.whiten(self.model.slope(self.field.x, state.theta, place)) @ state.whitened
            )
            # It has no value at the edge of where the model is defined.
            gradient.append(slope * unit / state.noise_variance if math.isfinite(slope) else 0.0)
        if isinstance(law, Discrepancy) and len(self._open_logs):
            gradient += self._by_logs(law, state) if law.dense else self._by_differences(point)
        return np.array(gradient)

    def _by_logs(self, law: Discrepancy, state: State) -> list[float]:
        """Differentiate the objective in the open logs, analytically. The law must be dense."""
        by_scales, by_nugget, by_lambda_z = law.gradient(
            state.residuals, state.whitened, 1 / state.noise_variance
        )
        by_logs = [*(-by_scales).tolist(), by_nugget]
        if self.assumptions.lambda_z is None:  # by its rule, it moves with the kernel
            shares = [v * v for v in (self.field.ranges / law.kernel.length_scales).tolist()]
            moves = [*(share / sum(shares) for share in shares), -1]
            by_logs = [
                own + move * by_lambda_z / 2 for own, move in zip(by_logs, moves, strict=True)
            ]
        if self._uses_prior:
            by_logs = (by_logs + log_prior_gradient(self.field, law.kernel)).tolist()
        return [by_logs[place] for place in self._open_logs.tolist()]

    def _by_differences(self, point: Floats) -> list[float]:
        """Differentiate the objective in the open logs, by central differences."""
        steps = _DIFFERENCE * np.eye(len(point))[len(self._free_parameters) :]
        slopes = []
        for step in steps:
            # Only the logs move, so the model has a value at both ends.
            above = cast(State, self.state(point + step))
            below = cast(State, self.state(point - step))
            slopes.append((above.objective - below.objective) / (2 * _DIFFERENCE))
        return slopes

    def _trial(self, point: Floats) -> Trial[State] | None:
        if (state := self.state(point)) is None:
            return None
        return Trial(point, state.objective, self.gradient(point, state), state)

    @property
    def stopping(self) -> Stopping:
        """The rule for ending a climb, which does not depend on the units of y."""
        rows = self.field.rows
        return Stopping(rows, 1e-8 / rows, 1e-5 / rows, 600, most_line_steps=12, from_start=True)

    def climb(self, start: Floats) -> State | None:
        """Go up to the nearest peak. Return None if the model has no value at the start."""
        peak = maximize(self._trial, start, self.bounds, self.stopping)
        return peak.found if peak else None

    def best(self, starts: Iterable[Floats]) -> State | None:
        """Return the highest of the peaks that these starts lead to."""
        peaks = filter(None, map(self.climb, starts))
        return max(peaks, key=lambda state: state.objective, default=None)

    def maximum(self, count: int, random: np.random.Generator) -> State:
        """Return the highest peak from `count` starts.

        It raises `ComputationError` if the model has no finite value at any start that is tried.
        """
        # A model can be undefined on most of its range, so look further before giving up.
        defined = (start for start in self.starts(500, random) if self.state(start))
        found = self.best(self.starts(count, random)) or self.best(
            start for _, start in zip(range(count), defined, strict=False)
        )
        if found is None:
            raise ComputationError(
                "The model has no finite value at some input, for any θ that was tried. "
                "Check the model and its bounds."
            )
        return found

    def on_bound(self, state: State) -> tuple[str, ...]:
        """Name the estimated parameters that lie on one of their bounds in this state."""
        dim = self.field.x.shape[1]
        names = [self.model.names[place] for place in self._free_parameters]
        for place in self._open_logs:
            names.append("the length scale" if place < dim else "the nugget")
        near = np.abs(self.point_of(state)[:, None] - self.bounds).min(axis=1) < 1e-6
        return (*dict.fromkeys(name for name, on in zip(names, near, strict=True) if on),)

    def profile(self, peak: State, place: int, values: Floats) -> Floats:
        """Return the highest log likelihood with the parameter at `place` held at each value.

        The values must ascend, and the result is NaN where the model has no value. It follows the
        ridge outward from the peak, and then back in from each end.
        """
        found: list[State | None] = [None] * len(values)
        middle = int(np.searchsorted(values, peak.theta[place]))
        held = [
            Likelihood(self.field, self.model.holding(place, value), self.assumptions)
            for value in values
        ]
        for outward in (range(middle, len(values)), range(middle - 1, -1, -1)):
            last = peak
            for i in [*outward, *outward[-2::-1]]:
                start = held[i].point_of(last)
                known = found[i]
                # Coming back, climb again only where the other ridge starts out about as high.
                if known and (there := held[i].state(start)):
                    same = np.allclose(start, held[i].point_of(known), atol=0.5)
                    if same or there.objective < known.objective - 1:
                        last = known
                        continue
                both = filter(None, [known, held[i].climb(start)])
                found[i] = max(both, key=lambda state: state.objective, default=None)
                last = found[i] or last
        return np.array([state.log_likelihood if state else np.nan for state in found])
