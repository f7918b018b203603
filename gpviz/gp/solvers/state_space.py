"""The solver for a Matérn 5/2 kernel on a line, in O(n), by a Kalman filter.

In the time √5·x/γ, a Matérn 5/2 process is white noise through three equal low-pass filters in a
row. The state holds their outputs, the last filter's first. A symmetric 3 × 3 matrix is the tuple
of its upper triangle.
"""

import math

import numpy as np

from gpviz.numerics.multi_double.scalars import compiled
from gpviz.numerics.tier import Floats

_Vector = tuple[float, float, float]
_Symmetric = tuple[float, float, float, float, float, float]

_PRIOR = (1.0, 1.0, 2 / 3, 4 / 3, 4 / 3, 8 / 3)  # the state's covariance before any data
_FOR_EVER = 400.0  # a time after which nothing is remembered


@compiled
def _innovation(time: float, decay: float) -> _Symmetric:
    """Return the covariance Q that the white noise adds to the state in a time.

    `decay` is exp(−time), here and below. Q is built from sums of positive terms, since subtracting
    would lose a short step.
    """
    edge = decay * decay
    if time > 1:
        head = 1 + time * (2 + time * (2 + time * (4 / 3 + time * 2 / 3)))
        i4 = 0.75 * (1 - edge * head)
    else:
        term = total = 0.2
        for k in range(6, 40):
            term *= 2 * time / k
            total += term
            if term < 1e-17:
                break
        i4 = edge * time**5 * total
    # Each is the integral of s^k·exp(−2s) up to this time.
    i3 = (2 * i4 + edge * time**4) / 4
    i2 = (2 * i3 + edge * time**3) / 3
    i1 = (2 * i2 + edge * time**2) / 2
    i0 = 2 * i1 + edge * time
    return 4 / 3 * i4, 8 / 3 * i3, 8 / 3 * i2, 16 / 3 * i2, 16 / 3 * i1, 16 / 3 * i0


@compiled
def _move(z: _Vector, time: float, decay: float) -> _Vector:
    """Return F·z, the mean of the state a time after it was z."""
    return (
        decay * (z[0] + time * (z[1] + time / 2 * z[2])),
        decay * (z[1] + time * z[2]),
        decay * z[2],
    )


@compiled
def _spread(p: _Symmetric, time: float, decay: float) -> _Symmetric:
    """Return F·P·Fᵀ + Q, the covariance of the state a time after it was P."""
    a = _move((p[0], p[1], p[2]), time, decay)
    b = _move((p[1], p[3], p[4]), time, decay)
    c = _move((p[2], p[4], p[5]), time, decay)
    top = _move((a[0], b[0], c[0]), time, decay)
    middle = _move((a[1], b[1], c[1]), time, decay)
    q = _innovation(time, decay)
    return (
        top[0] + q[0],
        top[1] + q[1],
        top[2] + q[2],
        middle[1] + q[3],
        middle[2] + q[4],
        decay * c[2] + q[5],
    )


@compiled
def _filter(x: Floats, rate: float, noise: Floats) -> Floats:
    """Run the part of the Kalman filter that does not depend on the observed values.

    `noise` holds variances. The result is (n, 9): a site's row holds the time and the decay of the
    step to it, the sd of its one-step error, and the state's covariance after it is observed.
    """
    steps, p = np.empty((len(x), 9)), _PRIOR
    for i in range(len(x)):
        time = min(rate * abs(x[i] - x[i - 1]), _FOR_EVER) if i else _FOR_EVER
        decay = math.exp(-time)
        p = _spread(p, time, decay)
        variance = p[0] + noise[i]
        kept, second, third = noise[i] / variance, p[1] / variance, p[2] / variance
        p = (
            p[0] * kept,
            p[1] * kept,
            p[2] * kept,
            p[3] - p[1] * second,
            p[4] - p[1] * third,
            p[5] - p[2] * third,
        )
        steps[i, 0], steps[i, 1], steps[i, 2] = time, decay, math.sqrt(variance)
        for k in range(6):
            steps[i, 3 + k] = p[k]
    return steps


@compiled
def _follow(steps: Floats, noise: Floats, values: Floats) -> Floats:
    """Run the filter's mean along the observed values, given the `steps` from `_filter`.

    The result is (4, n): a site's column holds its standardised one-step error, and then the
    state's mean after it is observed.
    """
    found, z = np.empty((4, len(values))), (0.0, 0.0, 0.0)
    for i in range(len(values)):
        z = _move(z, steps[i, 0], steps[i, 1])
        error = values[i] - z[0]
        gain = error / noise[i]
        z = z[0] + gain * steps[i, 3], z[1] + gain * steps[i, 4], z[2] + gain * steps[i, 5]
        found[0, i], found[1, i], found[2, i], found[3, i] = error / steps[i, 2], z[0], z[1], z[2]
    return found


@compiled
def _inverse(p: _Symmetric) -> _Symmetric:
    """Invert a positive definite matrix by way of its L·D·Lᵀ factorisation."""
    l10, l20 = p[1] / p[0], p[2] / p[0]
    d1 = p[3] - l10 * p[1]
    l21 = (p[4] - l10 * p[2]) / d1
    last, corner = 1 / (p[5] - l20 * p[2] - l21 * l21 * d1), l10 * l21 - l20
    return (
        1 / p[0] + l10 * l10 / d1 + corner * corner * last,
        -l10 / d1 - l21 * corner * last,
        corner * last,
        1 / d1 + l21 * l21 * last,
        -l21 * last,
        last,
    )


@compiled
def _information(
    steps: Floats, states: Floats, site: int, time: float
) -> tuple[_Symmetric, _Vector]:
    """Return the state's precision, and its precision times its mean, a time after a site.

    A negative `site` means that the filter has met no site yet, and gives the prior.
    """
    if site < 0:
        return _inverse(_PRIOR), (0.0, 0.0, 0.0)
    s, time = steps[site], min(time, _FOR_EVER)
    decay = math.exp(-time)
    w = _inverse(_spread((s[3], s[4], s[5], s[6], s[7], s[8]), time, decay))
    z = _move((states[1, site], states[2, site], states[3, site]), time, decay)
    return w, (
        w[0] * z[0] + w[1] * z[1] + w[2] * z[2],
        w[1] * z[0] + w[3] * z[1] + w[4] * z[2],
        w[2] * z[0] + w[4] * z[1] + w[5] * z[2],
    )


@compiled
def _mirror(v: _Vector) -> _Vector:
    """Turn information about the state in reversed time into information about the state."""
    return v[0] + 2 * v[1] + 4 * v[2], -v[1] - 4 * v[2], v[2]


@compiled
def _smooth(x: Floats, rate: float, noise: Floats, values: Floats, new: Floats) -> Floats:
    """Return the means and the variances at m new points, as the rows of a (2, m) array.

    This is the two-filter smoother: it adds the information from a filter on each side, and takes
    off the prior, which both hold. A backward pass's subtractions would lose a small variance.
    """
    n, prior = len(x), _inverse(_PRIOR)
    forward = _filter(x, rate, noise)
    forward_states = _follow(forward, noise, values)
    backward = _filter(x[::-1].copy(), rate, noise[::-1].copy())
    backward_states = _follow(backward, noise[::-1].copy(), values[::-1].copy())
    found = np.empty((2, len(new)))
    for i, right in enumerate(np.searchsorted(x, new)):
        u, g = _information(forward, forward_states, right - 1, rate * (new[i] - x[right - 1]))
        ahead = rate * (x[min(right, n - 1)] - new[i])
        w, h = _information(backward, backward_states, n - 1 - right, ahead)
        a, b, c = (
            _mirror((w[0], w[1], w[2])),
            _mirror((w[1], w[3], w[4])),
            _mirror((w[2], w[4], w[5])),
        )
        top, middle, h = _mirror((a[0], b[0], c[0])), _mirror((a[1], b[1], c[1])), _mirror(h)
        p = _inverse(
            (
                u[0] + top[0] - prior[0],
                u[1] + top[1] - prior[1],
                u[2] + top[2] - prior[2],
                u[3] + middle[1] - prior[3],
                u[4] + middle[2] - prior[4],
                u[5] + c[2] - prior[5],
            )
        )
        found[0, i] = p[0] * (g[0] + h[0]) + p[1] * (g[1] + h[1]) + p[2] * (g[2] + h[2])
        found[1, i] = p[0]
    return found


class StateSpaceSolver:
    """A solver for the Matérn 5/2 kernel plus a diagonal of noise variances.

    x has the shape (n, 1) and must be in ascending order.
    """

    def __init__(self, x: Floats, length_scale: float, noise: Floats | float) -> None:
        self._x = np.ascontiguousarray(x[:, 0])
        self._rate = math.sqrt(5) / length_scale
        self._noise = noise + np.zeros(len(x))
        self._steps = _filter(self._x, self._rate, self._noise)
        self.log_determinant = 2 * float(np.log(self._steps[:, 2]).sum())

    def whiten(self, values: Floats) -> Floats:
        """Return L⁻¹b for one vector: the filter's standardised one-step errors."""
        return _follow(self._steps, self._noise, values)[0]

    def predict(self, values: Floats, x: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the unscaled variance at new points, given these values."""
        new = np.ascontiguousarray(x[:, 0])
        mean, variance = _smooth(self._x, self._rate, self._noise, values, new)
        return mean, variance
