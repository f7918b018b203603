"""One component at some rows, and what a new observation there is like if the function is known."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from gpviz.errors import SettingError
from gpviz.gp.components import Components
from gpviz.gp.likelihoods.discrete import CountComponents
from gpviz.gp.likelihoods.student_t import HeavyComponents
from gpviz.gp.transforms import IDENTITY, Log, SquareRoot
from gpviz.model.prediction import Forecast
from gpviz.model.predictor import Predictor
from gpviz.numerics.tier import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_REACH = 7.0  # sds of the noise


@dataclass(frozen=True)
class Conditional:
    """Its methods take draws of the function as rows of `deviations` from the centres.

    Their `stretches` are a column with each draw's factor on the scale of the noise.
    """

    of_f: Components
    wanted: Components  # of a new observation, or else the same as `of_f`
    place: int  # among those components
    factor: float  # by which a recalibration has widened the wanted distribution
    limits: tuple[float, float]

    @property
    def weight(self) -> float:
        """Its probability in the mixture."""
        return float(self.wanted.weights[self.place, 0])

    @property
    def centres(self) -> Floats:
        """The posterior mean of the function, on the model's scale."""
        return self.wanted.origin + self.wanted.centres[self.place]

    @property
    def freedom(self) -> float:
        """The degrees of freedom of the function's posterior."""
        return float(self.of_f.freedoms[self.place, 0])

    @property
    def scales(self) -> Floats:
        """The scales of the function's posterior. One too small to be computed counts as 0."""
        return self.factor * np.nan_to_num(self.of_f.scales[self.place])

    @property
    def noise_scales(self) -> Floats:
        """The scales of additive noise, on the model's scale."""
        scales = np.nan_to_num(self.wanted.scales[self.place])
        if isinstance(self.wanted, HeavyComponents):
            return scales * np.sqrt(self.wanted.noise_shares[self.place])
        return np.sqrt(np.maximum(scales**2 - self.scales**2, 0))

    @property
    def working_noise_variances(self) -> Floats:
        """The inverse of an observation's Fisher information about f, at the centres."""
        part, at = self.wanted, self.place
        if isinstance(part, CountComponents):
            f = self.centres.clip(-30, 30)
            variances = part.family.moments(f, np.full(len(f), 1e-6), part.sizes[at])[1]
            return variances * (part.transform.slope(part.transform.back(f)) / part.gains[at]) ** 2
        if isinstance(part, HeavyComponents):
            return self.noise_scales**2 * (1 + 2 / (part.freedoms[at] + 1))
        return self.noise_scales**2

    def stretches(self, shares: Floats) -> Floats:
        """Turn uniform numbers into the factors that make a normal draw a Student t one."""
        if np.isinf(self.freedom):
            return np.ones_like(shares)
        return np.sqrt(self.freedom / special.chdtri(self.freedom, shares))

    def function(self, deviations: Floats) -> Floats:
        """Return the function in the output's units."""
        return self.wanted.transform.back(self.centres + deviations).clip(*self.limits)

    def observed(
        self, deviations: Floats, stretches: Floats, random: np.random.Generator
    ) -> Floats:
        """Draw an observation at each row."""
        if type(self.wanted) is Components:  # the others add their own noise
            noise = random.standard_normal(deviations.shape)
            deviations = deviations + stretches * self.noise_scales * noise
        return self.wanted.observed(self.place, deviations, random).clip(*self.limits)

    def at_most(self, y: float, deviations: Floats, stretches: Floats) -> Floats:
        """Return the probability that an observation is at most `y`."""
        part, at, f = self.wanted, self.place, self.centres + deviations
        if not self.limits[0] <= y < self.limits[1]:
            return np.full(f.shape, float(y >= self.limits[1]))
        if isinstance(part, CountComponents):
            return _count_at_most(part, at, np.floor(y), f)
        gaps = part.origin + part.offsets_of(np.full(len(part.origin), y)) - f
        scales = stretches * self.noise_scales
        with np.errstate(divide="ignore", invalid="ignore"):
            scores = np.where(scales > 0, gaps / scales, np.where(gaps >= 0, np.inf, -np.inf))
        if isinstance(part, HeavyComponents):
            return special.stdtr(part.freedoms[at], scores)
        return special.ndtr(scores)

    def expected(self, deviations: Floats, stretches: Floats) -> Floats:
        """Return an observation's mean, which a transform or a limit moves off the function."""
        part, (low, high) = self.wanted, self.limits
        transform, is_limited = part.transform, np.isfinite(self.limits).any()
        is_linear = transform == IDENTITY and not is_limited
        if is_linear or part is self.of_f or isinstance(part, CountComponents):
            return self.function(deviations)
        if isinstance(part, HeavyComponents):
            raise SettingError(
                "With Student t noise under a transform or a limit, the mean of the observations "
                "is infinite or rests on the noise's far tails. Pass noise=False for the function, "
                "which is their median, or give rows.",
                "noise",
            )
        f, sds = self.centres + deviations, np.maximum(stretches * self.noise_scales, 1e-300)
        if isinstance(transform, Log) and not is_limited:
            return transform.mean(f, sds)
        # Gauss–Legendre quadrature between the limits, with the mass beyond each lying at it.
        low = max(low, 0.0) if isinstance(transform, SquareRoot) else low
        start, end = (
            ((part.origin + part.offsets_of(np.full(len(part.origin), one)) - f) / sds).clip(
                -_REACH, _REACH
            )
            for one in (low, high)
        )
        points = [(start, special.ndtr(start)), (end, special.ndtr(-end))]
        total = sum(mass * transform.back(f + sds * z).clip(low, high) for z, mass in points)
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            z = start + (end - start) * (node + 1) / 2
            mass = weight * (end - start) * np.exp(-z * z / 2) / np.sqrt(8 * np.pi)
            total = total + mass * transform.back(f + sds * z).clip(low, high)
        return np.asarray(total)


def _count_at_most(part: CountComponents, at: int, y: float, f: Floats) -> Floats:
    """Return the distribution function of a count, as an incomplete gamma or beta function."""
    if y < 0:
        return np.zeros(f.shape)
    b, shifts = part.family.form(np.full(f.shape[-1], y), part.sizes[at])
    if np.isinf(b).all():
        return special.gammaincc(y + 1, np.exp(f.clip(max=700)))
    return np.where(b > 0, special.betainc(b, y + 1, special.expit(shifts - f)), 1.0)


def conditionals_of(predictor: Predictor, forecast: Forecast, noise: bool) -> list[Conditional]:
    """Split a forecast of new observations, or else of the function, into its components."""
    wanted = forecast.new_y if noise else forecast.f
    factor = predictor.factor if noise and not isinstance(wanted.first, CountComponents) else 1.0
    limits = predictor.forecaster.dataset.limits or (-np.inf, np.inf)
    return [
        Conditional(of_f, part, place, factor, limits)
        for of_f, part in zip(forecast.f.parts, wanted.parts, strict=True)
        for place in range(len(part.centres))
    ]
