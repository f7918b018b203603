"""Integrals of a discrete likelihood against a normal distribution, by Gauss–Legendre's rule.

With t the latent value less a shift, each such likelihood is proportional to
exp(a·t)/(1 + eᵗ)^(a + b) or, where b is infinite, to exp(a·t − eᵗ). Normalised over t, these are
the densities of the logit of a beta variable and of the logarithm of a gamma variable. The pieces
of a rule end where the integrand has fallen by set amounts, so they suit any width and skew.
"""

import math

import numpy as np

from gpviz.numerics.compiling import compiler
from gpviz.numerics.tier import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_FALLS = (3.0, 22.0)  # of the log integrand from its peak
_BENDS = np.array([-4.0, 0.0, 4.0])  # of t, between which the likelihood changes its slope
_CUTS = np.array([-6.0, -2.5, 0.0, 2.5, 6.0])  # of a normal distribution, in its sds
_LARGEST_EXPONENT = 300.0
_MOST_STEPS = 400


@compiler()
def _terms(t: float, a: float, b: float) -> tuple[float, float, float]:
    """Return the log likelihood, its slope, and minus its second derivative."""
    if b == math.inf:
        rate = math.exp(min(t, _LARGEST_EXPONENT))
        return a * t - rate, a - rate, rate
    small = math.exp(-abs(t))
    share, rest = small / (1 + small), (a + b) * math.log1p(small)
    curvature = (a + b) * share * (1 - share)
    if t > 0:
        return -b * t - rest, (a + b) * share - b, curvature
    return a * t - rest, a - (a + b) * share, curvature


@compiler()
def _peak(a: float, b: float, mean: float, precision: float) -> tuple[float, float, float]:
    """Return the place, the height and the curvature of the top of the log integrand."""
    own = math.log(a + 0.5) - (0.0 if b == math.inf else math.log(b + 0.5))
    t = (own * (a + 0.5) + mean * precision) / (a + 0.5 + precision)
    low, high, reach = -math.inf, math.inf, 2.0
    for _ in range(_MOST_STEPS):
        value, slope, curvature = _terms(t, a, b)
        slope, curvature = slope - precision * (t - mean), curvature + precision
        if slope * slope < 1e-10 * curvature:
            break
        low, high = (t, high) if slope > 0 else (low, t)
        t += max(min(slope / curvature, reach), -reach)
        reach *= 2
        if not low < t < high:
            t = (low + high) / 2
    return t, value - precision * (t - mean) ** 2 / 2, curvature


@compiler()
def _ends(a: float, b: float, mean: float, precision: float, cuts: Floats) -> tuple[float, float]:
    """Write the first five cuts: the peak, and where the log integrand has made each fall."""
    top, height, curvature = _peak(a, b, mean, precision)
    cuts[0] = top
    for place in range(4):
        side, fall = 1 - 2 * (place % 2), _FALLS[place // 2]
        distance = math.sqrt(2 * fall / curvature)
        for _ in range(_MOST_STEPS):  # Newton's method on the logarithm of the fall
            t = top + side * distance
            value, slope, _ = _terms(t, a, b)
            fallen = max(height - value + precision * (t - mean) ** 2 / 2, 1e-300)
            if abs(fallen / fall - 1) < 0.15:
                break
            steepness = side * (precision * (t - mean) - slope)
            step = (
                fallen * math.log(fall / fallen) / steepness
                if fallen > fall
                else (fall - fallen) / steepness
            )
            distance = min(max(distance + step, distance / 2), 2 * distance)
        cuts[place + 1] = top + side * distance
    return top, height


@compiler()
def _sorted_within(cuts: Floats) -> None:
    """Move the further cuts to within the ends that `_ends` wrote, and sort them all."""
    low, high = cuts[4], cuts[3]
    for i in range(len(cuts)):
        value, j = min(max(cuts[i], low), high), i
        while j and cuts[j - 1] > value:
            cuts[j], j = cuts[j - 1], j - 1
        cuts[j] = value


@compiler()
def tilted_moments(a: Floats, b: Floats, means: Floats, variances: Floats) -> Floats:
    """Return the log of each integral, its slope in the mean, and minus its second derivative."""
    found, cuts = np.full((3, len(a)), np.nan), np.empty(5 + len(_BENDS))
    for i in range(len(a)):
        mean, variance = means[i], variances[i]
        if not (variance > 0 and math.isfinite(mean + variance + a[i])):
            continue
        top, height = _ends(a[i], b[i], mean, 1 / variance, cuts)
        is_wide = cuts[3] - cuts[4] > 10
        cuts[5:] = _BENDS if is_wide else cuts[:3]
        _sorted_within(cuts)
        mass = first = second = slopes = bends = 0.0
        for piece in range(len(cuts) - 1):
            half = (cuts[piece + 1] - cuts[piece]) / 2
            for node in range(len(_NODES) if half else 0):
                t = cuts[piece] + half * (_NODES[node] + 1)
                value, slope, curvature = _terms(t, a[i], b[i])
                weight = math.exp(value - (t - mean) ** 2 / (2 * variance) - height)
                weight *= half * _WEIGHTS[node]
                mass += weight
                first += weight * (t - top)
                second += weight * (t - top) ** 2
                slopes += weight * slope
                bends += weight * (curvature - slope * slope)
        found[0, i] = height + math.log(mass) - math.log(2 * math.pi * variance) / 2
        shrinkage = (second / mass - (first / mass) ** 2) / variance
        if shrinkage < 0.9:  # each form is free of cancellation where the other is not
            found[1, i] = (top + first / mass - mean) / variance
            found[2, i] = (1 - shrinkage) / variance
        else:
            found[1, i] = slopes / mass
            found[2, i] = bends / mass + (slopes / mass) ** 2
    return found


@compiler()
def both_tails(a: Floats, b: Floats, means: Floats, sds: Floats) -> Floats:
    """Return the chances that a normal value is below and above t, if t has that density."""
    found, cuts = np.full((2, len(a)), np.nan), np.empty(5 + len(_CUTS))
    own, height = np.empty(5), 0.0
    for i in range(len(a)):
        if not i or a[i] != a[i - 1] or b[i] != b[i - 1]:
            height = _ends(a[i], b[i], 0.0, 0.0, own)[1]
        if not math.isfinite(means[i] + sds[i]):
            continue
        cuts[:5] = own
        for place in range(len(_CUTS)):
            cuts[5 + place] = means[i] + sds[i] * _CUTS[place]
        _sorted_within(cuts)
        below = above = 0.0
        for piece in range(len(cuts) - 1):
            half = (cuts[piece + 1] - cuts[piece]) / 2
            for node in range(len(_NODES) if half else 0):
                t = cuts[piece] + half * (_NODES[node] + 1)
                weight = half * _WEIGHTS[node] * math.exp(_terms(t, a[i], b[i])[0] - height)
                score = (t - means[i]) / (sds[i] * math.sqrt(2))
                tail = math.erfc(abs(score)) / 2 if abs(score) < 8 else 0.0
                below += weight * (1 - tail if score > 0 else tail)
                above += weight * (tail if score > 0 else 1 - tail)
        found[0, i], found[1, i] = below / (below + above), above / (below + above)
    return found
