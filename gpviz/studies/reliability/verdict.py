"""Whether a band is reliable in Wang's sense: its error does not outgrow its width as n grows."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from gpviz.checks.verdict import least_coverage
from gpviz.studies.reliability.settings import ReliabilitySettings
from gpviz.studies.scenes.growth import Growth
from gpviz.studies.scenes.slopes import WHY_NO_SLOPE, counts_in_a_slope

# Error over width that grows no faster than n to this power counts as level. Without some slack, a
# ratio that settles from below would count as rising.
_LEVEL_RATE = 0.05
_CONFIDENCE = 0.95


@dataclass(frozen=True)
class Verdict:
    """The word "reliable", "unreliable" or "undecided", and the sentences that back it."""

    word: str
    reason: str


def _by_trend(n: np.ndarray, ratios: np.ndarray, power: float) -> Verdict:
    """Judge the slope of error over width, allowing for the ratios' scatter about their line."""
    (slope, _), covariance = np.polyfit(np.log(n), np.log(ratios) / power, 1, cov=True)
    margin = np.sqrt(covariance[0, 0]) * stdtrit(len(n) - 2, (1 + _CONFIDENCE) / 2)
    start = f"From n = {n[0]} to {n[-1]}, the error"
    rate = f"like n^{round(slope, 2):g}"
    if slope - margin > _LEVEL_RATE:
        return Verdict("unreliable", f"{start} outgrows the band’s width {rate}.")
    if slope + margin <= _LEVEL_RATE:
        return Verdict("reliable", f"{start} stays within a multiple of the band’s width.")
    return Verdict(
        "undecided", f"{start} divided by the band’s width scatters too much to show a trend."
    )


def _by_ratio(n: np.ndarray, ratios: np.ndarray, power: float) -> Verdict:
    known = ~np.isnan(ratios)
    if known.any() and np.isinf(ratios[known][-1]):
        return Verdict("unreliable", f"At n = {n[known][-1]} the band misses, and has no width.")
    if known.any() and not ratios[known].any():
        return Verdict("reliable", "The fit has no error at any size.")
    counts = counts_in_a_slope(n, ratios)
    if counts.sum() < 3:
        return Verdict("undecided", f"There is no trend to judge. {WHY_NO_SLOPE}")
    return _by_trend(n[counts], ratios[counts], power)


def verdict_on(growth: Growth, rule: str, settings: ReliabilitySettings) -> Verdict:
    """Judge the band under one rule for its scale, from a finished sweep.

    A reliable band can still be too narrow by a constant factor, which the reason then says.
    """
    verdict = _by_ratio(growth.n, growth.values[f"{rule}_ratio"], settings.power)
    coverage = growth.values[f"{rule}_coverage"]
    if verdict.word == "reliable":
        last = np.flatnonzero(~np.isnan(coverage))[-1]
        if coverage[last] < least_coverage(settings.level):
            narrow = f"Yet the band is too narrow: at n = {growth.n[last]} it covers"
            return Verdict(verdict.word, f"{verdict.reason} {narrow} {coverage[last]:.1%}.")
    return verdict
