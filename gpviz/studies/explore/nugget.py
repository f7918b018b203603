"""The nugget at which the model assumes the noise that the data really have."""

import math
from dataclasses import replace

from scipy.optimize import brentq

from gpviz.errors import ComputationError
from gpviz.gp.variance_rules import VarianceRule
from gpviz.numerics.ladder import Ladder
from gpviz.numerics.tier import Tier
from gpviz.worlds.problem import Problem

_LARGEST = 1e3
_SMALLEST = 1e-30
_STEP = 1e3  # the factor from one nugget to the next, while the root is being bracketed


def matching_nugget(problem: Problem, rule: VarianceRule, noise_sd: float) -> float:
    """Return the nugget μ with σ(μ)·√μ = noise_sd, or raise `ComputationError` if none is found.

    The scale σ moves with μ, so this is a root to find. It is bracketed by stepping down from the
    largest nugget, and then located by Brent's method in log μ.
    """
    if noise_sd == 0:
        return 0.0
    ladder = Ladder()

    def excess(log_nugget: float) -> float:
        trial = replace(problem, nugget=math.exp(log_nugget))

        def assumed_sd(tier: Tier) -> float:
            return float(rule.sigma(trial.posterior(tier))) * math.sqrt(trial.nugget)

        return ladder.climb(assumed_sd, trial.work()) / noise_sd - 1

    high = math.log(_LARGEST)
    if excess(high) < 0:
        raise ComputationError(
            f"No nugget makes the model assume noise of sd {noise_sd:g}: the data themselves "
            "vary less than that. Use more points or less noise."
        )
    while high > math.log(_SMALLEST):
        low = high - math.log(_STEP)
        if excess(low) < 0:
            return math.exp(brentq(excess, low, high, xtol=1e-6))
        high = low
    raise ComputationError(f"Even a nugget of {_SMALLEST:g} assumes more noise than {noise_sd:g}.")
