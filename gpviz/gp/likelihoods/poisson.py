"""Counts whose variance equals their mean, which is exp f."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from gpviz.gp.components import Random
from gpviz.gp.likelihoods.base import Observations
from gpviz.gp.likelihoods.discrete import Discrete
from gpviz.gp.transforms import TRANSFORMS
from gpviz.numerics.tier import Floats

_LARGEST_RATE = 1e18  # that NumPy can draw from; the noise is a billionth of it


@dataclass(frozen=True)
class Poisson(Discrete):
    """Its sizes are infinite, as those of a negative binomial without overdispersion."""

    name, title, link = "poisson", "Poisson", TRANSFORMS["log"]

    def working_values(self, rows: Observations) -> tuple[Floats, Floats]:
        rates = rows.y + 0.5
        return np.log(rates), 1 / (1 / rates + 1 / self.sizes(rows.trials))

    def sizes(self, trials: Floats) -> Floats:
        return np.full(trials.shape, np.inf)

    @staticmethod
    def form(y: Floats, sizes: Floats) -> tuple[Floats, Floats]:
        return sizes, np.zeros(1)

    @staticmethod
    def log_constant(y: Floats, sizes: Floats) -> Floats:
        return -special.gammaln(y + 1)

    @staticmethod
    def moments(centres: Floats, sds: Floats, sizes: Floats) -> tuple[Floats, Floats]:
        with np.errstate(over="ignore", invalid="ignore"):
            means = np.exp(centres + sds**2 / 2)
            return means, means + means**2 * np.expm1(sds**2 + np.log1p(1 / sizes))

    @staticmethod
    def draw(f: Floats, sizes: Floats, random: Random) -> Floats:
        rates = TRANSFORMS["log"].back(f)
        return np.where(rates < _LARGEST_RATE, random.poisson(rates.clip(max=_LARGEST_RATE)), rates)
