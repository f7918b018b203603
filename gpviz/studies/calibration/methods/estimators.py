"""Point estimates of θ by maximum likelihood and in two steps, as in Gu, Xie and Wang (2022)."""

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
    """Points and weights for the L2 norm over a box. The weights average 1."""

    x: Floats
    weights: Floats

    @classmethod
    def over(cls, box: Floats, count: int) -> "Quadrature":
        """Make a rule of about `count` points, for a box of shape (d, 2).

        It is Gauss–Legendre in one or two dimensions, and a Sobol sequence in more.
        """
        dim = len(box)
        if dim > 2:
            unit = scipy.stats.qmc.Sobol(dim, rng=0).random_base2(int(np.ceil(np.log2(count))))
            weights = np.ones(len(unit))
        else:
            nodes, axis_weights = roots_legendre(round(count ** (1 / dim)))
            unit = np.stack(np.meshgrid(*[(nodes + 1) / 2] * dim), axis=-1).reshape(-1, dim)
            weights = np.prod(np.meshgrid(*[axis_weights] * dim), axis=0).ravel()
        return cls(box[:, 0] + unit * (box[:, 1] - box[:, 0]), weights / weights.mean())

    def distance_to(self, values: Floats, model: ComputerModel) -> Likelihood:
        """Pose the model's L2 distance from values at these points as a likelihood.

        Its noise variance is the mean squared distance, so its peak is the nearest model.
        """
        field = Field(self.x, values, self.weights, np.zeros(len(values)))
        return Likelihood(field, model, NO_DISCREPANCY)


def nearest(distance: Likelihood) -> State:
    """Find the θ that minimises a distance from `Quadrature.distance_to`, from fixed starts."""
    return distance.maximum(_L2_STARTS, np.random.default_rng(0))


@dataclass(frozen=True)
class Estimate:
    """An estimate of θ, with the fitted Gaussian process that predicts reality."""

    model: ComputerModel
    theta: Floats
    gp: Likelihood  # the one that predicts
    state: State
    on_bound: tuple[str, ...]  # the names of the parameters that ended on a bound
    adds_model: bool = False  # whether that GP was fitted to the model's residuals

    def moments(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the variance of reality at the rows of x."""
        discrepancy, relative_variance = self.state.law.predict(self.state.residuals, x)
        mean = self.gp.model(x, self.state.theta) + discrepancy
        if self.adds_model:
            mean = mean + self.model(x, self.theta)
        return mean, self.state.noise_variance * relative_variance

    def forecast(self, x: Floats, level: float, noisy: bool) -> CalibratedForecast:
        """Forecast at the rows of x.

        The interval is for a new observation if `noisy`, and else for reality.
        """
        mean, variance = self.moments(x)
        if noisy:
            variance = variance + self.state.noise_variance
        half_width = normal_threshold(level) * np.sqrt(variance)
        return CalibratedForecast(
            self.model(x, self.theta), mean, mean - half_width, mean + half_width
        )


@dataclass(frozen=True)
class Search:
    """The estimators for one model and data set.

    Each maximum is sought from `starts` starts, with a fresh generator from `random`.
    """

    field: Field
    model: ComputerModel
    starts: int
    random: Callable[[], np.random.Generator]

    def _peak(self, likelihood: Likelihood) -> State:
        return likelihood.maximum(self.starts, self.random())

    def maximum_likelihood(self, assumptions: Assumptions) -> Estimate:
        """Estimate θ and the discrepancy's kernel together, by maximum likelihood."""
        likelihood = Likelihood(self.field, self.model, assumptions)
        state = self._peak(likelihood)
        return Estimate(self.model, state.theta, likelihood, state, likelihood.on_bound(state))

    def _regression(self, field: Field, assumptions: Assumptions) -> tuple[Likelihood, State]:
        """Fit a GP with a constant mean, at the mode of its kernel's posterior."""
        likelihood = Likelihood(field, CONSTANT_MEAN, assumptions, prior=True)
        return likelihood, self._peak(likelihood)

    def l2(self, assumptions: Assumptions, quadrature: Quadrature) -> Estimate:
        """Estimate by two-step L2: fit a GP regression, and bring the model nearest to it."""
        gp, state = self._regression(self.field, assumptions)
        mean = state.theta[0] + state.law.predict(state.residuals, quadrature.x)[0]
        distance = quadrature.distance_to(mean, self.model)
        found = self._peak(distance)
        on_bound = distance.on_bound(found) + gp.on_bound(state)
        return Estimate(self.model, found.theta, gp, state, on_bound)

    def least_squares(self, assumptions: Assumptions) -> Estimate:
        """Estimate θ by least squares, and then fit a GP regression to the residuals."""
        first = self.maximum_likelihood(NO_DISCREPANCY)
        residuals = self.field.less(self.model(self.field.x, first.theta))
        gp, state = self._regression(residuals, assumptions)
        on_bound = first.on_bound + gp.on_bound(state)
        return Estimate(self.model, first.theta, gp, state, on_bound, adds_model=True)
