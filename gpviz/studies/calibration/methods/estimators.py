"""Point estimates of θ: maximum likelihood, and the two-step methods."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy  # its statistics are slow to import, and load when first used
from scipy.special import roots_legendre

from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.tier import Floats
from gpviz.studies.calibration.methods.assumptions import Assumptions
from gpviz.studies.calibration.methods.computer_model import CONSTANT_MEAN, ComputerModel
from gpviz.studies.calibration.methods.field import Field
from gpviz.studies.calibration.methods.forecast import CalibratedForecast
from gpviz.studies.calibration.methods.likelihood import Likelihood, State

NO_DISCREPANCY = Assumptions(discrepancy=False)
_L2_STARTS = 16


@dataclass(frozen=True)
class Quadrature:
    """For the L2 norm over a box. The weights average 1."""

    x: Floats
    weights: Floats

    @classmethod
    def over(cls, box: Floats, count: int) -> "Quadrature":
        """About `count` points: Gauss's in one or two dimensions, and Sobol's in more."""
        dim = len(box)
        if dim > 2:
            unit = scipy.stats.qmc.Sobol(dim, rng=0).random_base2(int(np.ceil(np.log2(count))))
            weights = np.ones(len(unit))
        else:
            nodes, each = roots_legendre(round(count ** (1 / dim)))
            unit = np.stack(np.meshgrid(*[(nodes + 1) / 2] * dim), axis=-1).reshape(-1, dim)
            weights = np.prod(np.meshgrid(*[each] * dim), axis=0).ravel()
        return cls(box[:, 0] + unit * (box[:, 1] - box[:, 0]), weights / weights.mean())

    def distance_to(self, values: Floats, model: ComputerModel) -> Likelihood:
        """Its noise variance is the mean squared distance from the model to these values."""
        field = Field(self.x, values, self.weights, np.zeros(len(values)))
        return Likelihood(field, model, NO_DISCREPANCY)


def nearest(distance: Likelihood) -> State:
    return distance.maximum(_L2_STARTS, np.random.default_rng(0))


@dataclass(frozen=True)
class Estimate:
    model: ComputerModel
    theta: Floats
    gp: Likelihood  # the one that predicts
    state: State
    on_bound: tuple[str, ...]
    adds_model: bool = False  # whether that GP was fitted to the model's residuals

    def moments(self, x: Floats) -> tuple[Floats, Floats]:
        """Reality's mean and variance."""
        discrepancy, variance = self.state.law.predict(self.state.residuals, x)
        mean = self.gp.model(x, self.state.theta) + discrepancy
        if self.adds_model:
            mean = mean + self.model(x, self.theta)
        return mean, self.state.noise_variance * variance

    def forecast(self, x: Floats, level: float, noisy: bool) -> CalibratedForecast:
        """The interval is for a new observation if `noisy`, and else for reality."""
        mean, variance = self.moments(x)
        half = normal_threshold(level) * np.sqrt(variance + noisy * self.state.noise_variance)
        return CalibratedForecast(self.model(x, self.theta), mean, mean - half, mean + half)


@dataclass(frozen=True)
class Search:
    field: Field
    model: ComputerModel
    starts: int
    random: Callable[[], np.random.Generator]

    def _peak(self, likelihood: Likelihood) -> State:
        return likelihood.maximum(self.starts, self.random())

    def maximum_likelihood(self, assumptions: Assumptions) -> Estimate:
        likelihood = Likelihood(self.field, self.model, assumptions)
        state = self._peak(likelihood)
        return Estimate(self.model, state.theta, likelihood, state, likelihood.on_bound(state))

    def _regression(self, field: Field, assumptions: Assumptions) -> tuple[Likelihood, State]:
        likelihood = Likelihood(field, CONSTANT_MEAN, assumptions, prior=True)
        return likelihood, self._peak(likelihood)

    def l2(self, assumptions: Assumptions, quadrature: Quadrature) -> Estimate:
        """A GP regression predicts, and θ brings the model nearest to it."""
        gp, state = self._regression(self.field, assumptions)
        mean = state.theta[0] + state.law.predict(state.residuals, quadrature.x)[0]
        distance = quadrature.distance_to(mean, self.model)
        found = self._peak(distance)
        on_bound = distance.on_bound(found) + gp.on_bound(state)
        return Estimate(self.model, found.theta, gp, state, on_bound)

    def least_squares(self, assumptions: Assumptions) -> Estimate:
        first = self.maximum_likelihood(NO_DISCREPANCY)
        residuals = self.field.less(self.model(self.field.x, first.theta))
        gp, state = self._regression(residuals, assumptions)
        on_bound = first.on_bound + gp.on_bound(state)
        return Estimate(self.model, first.theta, gp, state, on_bound, adds_model=True)
