"""The model before it has seen any data."""

import numpy as np

from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.ladder import Precision
from gpviz.numerics.tier import Floats
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.worlds.band import Band, BandFit
from gpviz.worlds.problem import Problem
from gpviz.worlds.truth import scores_without_width


def prior_sd(settings: ExploreSettings) -> float:
    """Return the prior's scale σ. No rule can estimate it from nothing."""
    return settings.constant_sd if settings.variance_rule == "constant" else 1.0


def notes_on_the_prior(settings: ExploreSettings) -> list[str]:
    """Say what stands in for the values that would be estimated from data."""
    notes = []
    if settings.variance_rule != "constant":
        notes.append("Without data σ cannot be estimated, so it is 1.")
    if settings.estimates_length_scale:
        notes.append(
            "Without data the length scale cannot be estimated, so it is the one that is set."
        )
    if settings.trend != "zero":
        notes.append("The trend has no prior, so it is left out until there are data.")
    return notes


def prior_band(problem: Problem, sigma: float, x: Floats) -> BandFit:
    """Give the prior's band at points in rows. Nothing cancels in it, so float64 is enough."""
    truth = problem.target.values(x, FLOAT64)
    sd = sigma * np.sqrt(problem.kernel.diagonal(x))
    certain = problem.kernel.pins(x)
    with np.errstate(over="ignore"):
        score = np.divide(np.abs(truth), sd, out=scores_without_width(truth), where=sd > 0)
    band = Band(truth, np.zeros(len(x)), truth, sd, score, certain)
    return BandFit(Precision.of(FLOAT64), sigma, np.nan, None, None, band)
