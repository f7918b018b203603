"""Successes out of some trials, or yes and no. The probability of each is 1/(1 + exp(−f))."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from gpviz.gp.components import Random
from gpviz.gp.likelihoods.base import Observations
from gpviz.gp.likelihoods.discrete import Discrete
from gpviz.gp.transforms import TRANSFORMS
from gpviz.numerics.tier import Floats


@dataclass(frozen=True)
class Binomial(Discrete):
    """Its sizes are the numbers of trials."""

    name, title, link = "binomial", "binomial", TRANSFORMS["logit"]

    def working_values(self, rows: Observations) -> tuple[Floats, Floats]:
        shares = (rows.y + 0.5) / (rows.trials + 1)
        return special.logit(shares), rows.trials * shares * (1 - shares)

    def sizes(self, trials: Floats) -> Floats:
        return trials

    @staticmethod
    def form(y: Floats, sizes: Floats) -> tuple[Floats, Floats]:
        return sizes - y, np.zeros(1)

    @staticmethod
    def log_constant(y: Floats, sizes: Floats) -> Floats:
        return -special.betaln(y + 1, sizes - y + 1) - np.log(sizes + 1)

    @staticmethod
    def moments(centres: Floats, sds: Floats, sizes: Floats) -> tuple[Floats, Floats]:
        # The chances of one and of two rare outcomes are the first two moments of its probability.
        once, twice = (
            np.exp(Binomial.integrated(count, count, -np.abs(centres), sds**2).log_masses)
            for count in np.array([[1.0], [2.0]])
        )
        variances = sizes * (once - twice) + sizes**2 * np.abs(twice - once**2)
        return sizes * np.where(centres < 0, once, 1 - once), variances

    @staticmethod
    def draw(f: Floats, sizes: Floats, random: Random) -> Floats:
        return random.binomial(sizes.astype(int), special.expit(f)) + np.zeros(f.shape)
