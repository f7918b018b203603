"""What common GP software would say: float64, a jitter, clipped variances, and no checks.

This is the one place where gpviz computes that way, and it is only ever drawn as a comparison.
"""

from dataclasses import dataclass, replace

import numpy as np

from gpviz.gp.noise import Nugget
from gpviz.gp.variance_rules import VarianceRule
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.tier import Floats, NotEnoughPrecision
from gpviz.worlds.problem import Problem


@dataclass(frozen=True)
class JitteredFit:
    """The scale and the band that such software would give."""

    sigma_ml: float
    mean: Floats
    sd: Floats


@np.errstate(all="ignore")
def fit_with_jitter(
    problem: Problem, rule: VarianceRule, jitter: float, x: Floats
) -> JitteredFit | None:
    """Fit with the jitter on top of the nugget. Return None if the factorisation fails even so."""
    gp = replace(problem.gp, noise=Nugget(problem.nugget + jitter))
    try:
        posterior = gp.condition(problem.data, FLOAT64, tolerance=None)
        found = posterior.predict(x)
    except NotEnoughPrecision:
        return None
    sigma = rule.sigma(posterior)
    sd = sigma * np.sqrt(found.unscaled_variance.clip(min=0))
    return JitteredFit(float(posterior.sigma_ml), found.mean, sd)


def why_no_jittered_fit(jitter: float) -> str:
    """Return the note for a scene that `fit_with_jitter` could not fit."""
    return f"In float64 the factorisation fails even with a jitter of {jitter:g}."
