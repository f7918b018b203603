"""Noise with heavy tails: Student's t, whose scale and degrees of freedom are estimated.

It is a normal noise whose precision has a gamma distribution. The integrals over that precision
are by the trapezoidal rule in its logarithm, which reaches as far down as each error needs.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from scipy import special

from gpviz.gp.components import Components, Random
from gpviz.gp.likelihoods.base import Likelihood, Observations, Tilted, log_scale
from gpviz.gp.likelihoods.censored import NOISE_PRIOR, NOISE_SCALES
from gpviz.numerics.compiling import compiler
from gpviz.numerics.tier import Floats

_EXCESS_FREEDOMS = (0.1, 28.0)  # over 2, so that the noise has a variance
_FREEDOM_PRIOR = (2.0, 1.0)
_FURTHEST_GUESS = 4.0  # spreads from the median
_FIRST_SD = 0.3  # of the spread. A fit that first trusts no row much is not caught by an outlier
_LARGEST_ERROR = 1e100


@compiler()
def _grid(freedom: float, ratio: float) -> tuple[float, float, int, float]:
    """Return the first log precision, the step, the count, and where the integrand is largest.

    `ratio` is the squared error over the noise's squared scale.
    """
    half = freedom / 2
    first, step = math.log(1 + 16 / half + math.sqrt(32 / half)), 0.7 / math.sqrt(half)
    peak = math.log((freedom + 1) / (freedom + 1 + ratio))
    last = peak - 11 / half - 3.5 / math.sqrt(half)
    return first, step, int((first - last) / step) + 1, peak


@compiler()
def _tilted(errors: Floats, variances: Floats, noises: Floats, freedoms: Floats) -> Floats:
    """Return each error's log density, its slope in the mean, and minus the next derivative."""
    found = np.full((3, len(errors)), np.nan)
    for i in range(len(errors)):
        error, half = max(min(errors[i], _LARGEST_ERROR), -_LARGEST_ERROR), freedoms[i] / 2
        if not (noises[i] > 0 and math.isfinite(errors[i] + variances[i])):
            continue
        u, step, count, peak = _grid(freedoms[i], error**2 / noises[i])
        level = max(
            half * (peak - math.exp(peak)), -(error**2) / (variances[i] + noises[i]) / 2 - half
        )
        precision, factor = math.exp(u), math.exp(-step)
        mass = slope = bend = 0.0
        for _ in range(count):
            inverse = 1 / (variances[i] + noises[i] / precision)
            weight = math.exp(half * (u - precision) - error**2 * inverse / 2 - level)
            weight *= math.sqrt(inverse)
            mass += weight
            slope += weight * error * inverse
            bend += weight * inverse * (1 - error**2 * inverse)
            u, precision = u - step, precision * factor
        constant = half * math.log(half) - math.lgamma(half) - math.log(2 * math.pi) / 2
        found[0, i] = level + constant + math.log(step * mass)
        found[1, i], found[2, i] = slope / mass, bend / mass + (slope / mass) ** 2
    return found


@compiler()
def _below(values: Floats, noise_shares: Floats, freedoms: Floats) -> Floats:
    """Return the cdf of a normal plus a Student t, whose squared scales add up to 1."""
    found = np.full(len(values), np.nan)
    for i in range(len(values)):
        size, share, half = min(abs(values[i]), _LARGEST_ERROR), noise_shares[i], freedoms[i] / 2
        if math.isnan(values[i] + share):
            continue
        u, step, count, _ = _grid(freedoms[i], size**2 / share)
        precision, factor = math.exp(u), math.exp(-step)
        mass = tail = 0.0
        for _ in range(count):
            weight = math.exp(half * (u - precision + 1))
            mass += weight
            tail += weight * math.erfc(size / math.sqrt(2 * (1 - share + share / precision))) / 2
            u, precision = u - step, precision * factor
        found[i] = tail / mass if values[i] < 0 else 1 - tail / mass
    return found


@dataclass(frozen=True, eq=False, kw_only=True)
class HeavyComponents(Components):
    """Sums of a normal f and a Student t noise. `scales` is the hypotenuse of their scales."""

    noise_shares: Floats  # of the squared scale

    arrays: ClassVar[tuple[str, ...]] = (*Components.arrays, "noise_shares")

    @property
    def kind(self) -> Hashable:
        return HeavyComponents, self.transform

    @property
    def sds(self) -> Floats:
        return self.scales * np.sqrt(1 + 2 * self.noise_shares / (self.freedoms - 2))

    def below(self, standardised: Floats) -> Floats:
        given = np.broadcast_arrays(standardised, self.noise_shares, self.freedoms)
        return _below(*(one.flatten() for one in given)).reshape(given[0].shape)

    def quantiles(self, score: float) -> Floats:
        """Return offsets that bracket the quantiles, which have no closed form."""
        half = special.ndtr(-abs(score)) / 2
        reach = -np.sign(score) * (special.ndtri(half) + special.stdtrit(self.freedoms.min(), half))
        return np.vstack([self.centres + 0 * self.scales, self.centres + reach * self.scales])

    def _log_shape(self, standardised: Floats) -> Floats:
        given = standardised, 1 - self.noise_shares, self.noise_shares, self.freedoms
        return _tilted(*(one.flatten() for one in given))[0].reshape(standardised.shape)

    def observed(self, at: int, deviations: Floats, random: Random) -> Floats:
        noise = random.standard_t(self.freedoms[at], deviations.shape)
        noise *= self.scales[at] * np.sqrt(self.noise_shares[at])
        return self.outputs_at(self.centres[at] + deviations + noise)


@dataclass(frozen=True)
class StudentT(Likelihood):
    """A row that lies far from the others counts for little."""

    scale: float
    excess_freedom: float  # the degrees of freedom less 2

    name, title, is_log_concave = "student_t", "Student t", False

    @classmethod
    def to_estimate(cls, rows: Observations, noise_sd: float) -> Self:
        scale = log_scale(0.6 * noise_sd, *NOISE_SCALES, rows.spread, NOISE_PRIOR)
        return cls(scale, log_scale(1.0, *_EXCESS_FREEDOMS, 1.0, _FREEDOM_PRIOR))

    @property
    def freedom(self) -> float:
        """The degrees of freedom."""
        return 2 + self.excess_freedom

    def described(self, span: float) -> dict[str, float]:
        return {"Noise scale": span * self.scale, "Degrees of freedom": self.freedom}

    def working_values(self, rows: Observations) -> tuple[Floats, Floats]:
        middle, spread = np.median(rows.y), rows.spread
        values = rows.y.clip(middle - _FURTHEST_GUESS * spread, middle + _FURTHEST_GUESS * spread)
        return values, np.full(len(values), 1 / (self.scale**2 + (_FIRST_SD * spread) ** 2))

    def tilted(self, rows: Observations, means: Floats, variances: Floats) -> Tilted:
        noises, freedoms = (np.full(len(means), one) for one in (self.scale**2, self.freedom))
        return Tilted(*_tilted(rows.y - means, variances, noises, freedoms))

    def observing(self, f: Components, span: float) -> HeavyComponents:
        scales = np.hypot(f.scales, span * self.scale)
        changed: dict[str, Any] = {
            "scales": scales,
            "freedoms": np.full(scales.shape, self.freedom),
        }
        return HeavyComponents(**f.fields | changed, noise_shares=(span * self.scale / scales) ** 2)

    def noise_sd(self, rows: Observations, f: Floats) -> float:
        return self.scale * math.sqrt(self.freedom / self.excess_freedom)
