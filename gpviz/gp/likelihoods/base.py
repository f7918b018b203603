"""What expectation propagation needs of a likelihood p(y | f)."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from gpviz.gp.components import Components
from gpviz.gp.data import Data
from gpviz.gp.noise import Noise
from gpviz.gp.transforms import Transform
from gpviz.kernels.parameters import Free, Range
from gpviz.numerics.tier import Floats, Ints

_VARIANCES = (1e-4, 1e5)  # of the latent function, in its unit
_VARIANCE_PRIOR = (1.0, 2.5)
_IQR_IN_SDS = 1.349  # of a normal distribution


@dataclass(frozen=True, eq=False)
class Observations:
    """The rows of a table, with the distinct inputs at which they lie."""

    sites: Data  # of which only the inputs and the solver's options are used
    site_of: Ints
    y: Floats  # a count as it is, and any other output in standard units
    trials: Floats  # out of which y are the successes
    sides: Floats  # −1 if the value is only known to be at most y, 1 if at least y, and else 0

    @classmethod
    def single(cls, x: Floats, y: Floats) -> Self:
        """Take one exact observation, or one trial, at each point."""
        return cls(Data.single(x, y), np.arange(len(y)), y, np.ones(len(y)), np.zeros(len(y)))

    def first(self, sites: int) -> Self:
        """Keep the rows of the first sites, which are to be solved for exactly."""
        rows = self.site_of < sites
        kept = (one[rows] for one in (self.y, self.trials, self.sides))
        return type(self)(replace(self.sites[:sites], vecchia=None), self.site_of[rows], *kept)

    @property
    def spread(self) -> float:
        """An sd of the outputs that outliers do not move."""
        low, high = np.quantile(
            self.y[self.sides == 0] if not self.sides.all() else self.y, [0.25, 0.75]
        )
        return float((high - low) / _IQR_IN_SDS or self.y.std() or 1.0)


class Tilted(NamedTuple):
    """The logarithm of ∫ p(y | f)·N(f; m, v) df at each row, with its derivatives in m."""

    log_masses: Floats
    slopes: Floats
    curvatures: Floats  # minus the second derivative


def log_scale(
    value: float, low: float, high: float, unit: float, prior: tuple[float, float]
) -> Free:
    """Mark a positive value as free, between multiples of a unit."""
    return Free(float(np.clip(value, low * unit, high * unit)), Range(low, high, unit, prior=prior))


@dataclass(frozen=True)
class Likelihood:
    """A subclass is a dataclass whose fields are its parameters."""

    name: ClassVar[str]  # by which the setting `likelihood` chooses it
    title: ClassVar[str]  # as it stands within a sentence
    link: ClassVar[Transform | None] = None  # from a discrete output's mean to f
    is_log_concave: ClassVar[bool] = True

    @classmethod
    def to_estimate(cls, rows: Observations, noise_sd: float) -> Self:
        """Return it with free parameters, given the noise of a normal fit to `working_values`."""
        return cls()

    def working_values(self, rows: Observations) -> tuple[Floats, Floats]:
        """Return a rough value of f from each row alone, and its precision."""
        raise NotImplementedError

    def tilted(self, rows: Observations, means: Floats, variances: Floats) -> Tilted:
        """Integrate each row's likelihood against a normal distribution of its f."""
        raise NotImplementedError

    def observing(self, f: Components, span: float) -> Components:
        """Return the distribution of a new y. `span` is the size in f of one standard unit."""
        raise NotImplementedError

    def noise_sd(self, rows: Observations, f: Floats) -> float:
        """Return the root mean square sd of the rows' y given their f, in y's fitted units."""
        raise NotImplementedError

    def described(self, span: float) -> dict[str, float]:
        """Name its parameters, and give their values in the output's units."""
        return {}

    @property
    def parameters(self) -> dict[str, Any]:
        """The values of its fields."""
        return {one.name: getattr(self, one.name) for one in fields(self)}

    def map(self, change: Callable[[float], float]) -> Self:
        """Make a copy in which each parameter went through `change`."""
        return replace(self, **{name: change(value) for name, value in self.parameters.items()})


@dataclass(frozen=True)
class Latent(Noise):
    """The part of a GP that says how a latent function of variance σ² is observed.

    To a solver it is a noise of variance 1, which the data's weights scale to that of each
    pseudo-observation.
    """

    variance: float
    likelihood: Likelihood

    @classmethod
    def to_estimate(cls, variance: float, unit: float, likelihood: Likelihood) -> Self:
        """Mark the variance as free. `unit` is the size that it is expected to have."""
        return cls(log_scale(variance, *_VARIANCES, unit, _VARIANCE_PRIOR), likelihood)

    def shares(self, x: Floats) -> Floats:
        return np.full(len(x), 1 / self.variance)

    @property
    def fixed_variance(self) -> float:
        return self.variance

    def map(self, change: Callable[[float], float]) -> "Latent":
        return Latent(change(self.variance), self.likelihood.map(change))
