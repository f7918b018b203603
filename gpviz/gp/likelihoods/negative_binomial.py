"""Overdispersed counts: their mean is μ = exp f, and their variance μ + dispersion·μ²."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from gpviz.gp.components import Random
from gpviz.gp.likelihoods.base import Observations, log_scale
from gpviz.gp.likelihoods.poisson import Poisson
from gpviz.numerics.tier import Floats

_DISPERSIONS = (1e-6, 50.0)
_PRIOR = (0.2, 2.0)
_LEAST_SHARE = 0.2  # of a normal fit's noise variance, that is first taken for overdispersion


@dataclass(frozen=True)
class NegativeBinomial(Poisson):
    """A Poisson count whose rate has a gamma distribution. Its size is 1/dispersion."""

    dispersion: float

    name, title = "negative_binomial", "negative binomial"

    @classmethod
    def to_estimate(cls, rows: Observations, noise_sd: float) -> Self:
        excess = max(noise_sd**2 - 1 / (rows.y.mean() + 1), _LEAST_SHARE * noise_sd**2)
        return cls(log_scale(excess, *_DISPERSIONS, 1.0, _PRIOR))

    def described(self, span: float) -> dict[str, float]:
        return {"Dispersion": self.dispersion}

    def sizes(self, trials: Floats) -> Floats:
        return np.full(trials.shape, 1 / self.dispersion)

    @staticmethod
    def form(y: Floats, sizes: Floats) -> tuple[Floats, Floats]:
        return sizes, np.log(sizes)

    @staticmethod
    def log_constant(y: Floats, sizes: Floats) -> Floats:
        return -special.betaln(y + 1, sizes) - np.log(y + sizes)

    @staticmethod
    def draw(f: Floats, sizes: Floats, random: Random) -> Floats:
        with np.errstate(divide="ignore"):
            return Poisson.draw(f + np.log(random.gamma(sizes, 1 / sizes, f.shape)), sizes, random)
