"""Keeping a fit where its results can be computed.

Without noise, the likelihood of very smooth data rises with the length scales until no tier can
tell it. A search stops at that wall, but a result needs more digits than a search does.
"""

import math

import numpy as np

from gpviz.gp import accuracy
from gpviz.gp.data import Data
from gpviz.gp.fit import Fit
from gpviz.gp.posterior import Posterior
from gpviz.gp.process import GP
from gpviz.kernels.parameters import Free
from gpviz.numerics.ladder import BeyondLimit, require
from gpviz.numerics.tier import NotEnoughPrecision

_FIRST_STEP = 0.8  # on the length scales; each further step is larger, down to the last
_LAST_STEP = 0.4
_PLACES = 64  # between the sites, at which the band is tried
_SHARE_WITH_BAND = 0.9  # of those; right beside a site, no precision is enough
BETWEEN_ROWS = (3 - math.sqrt(5)) / 2  # an irrational share of the way, which is on no grid


def _checked_likelihood(gp: GP, data: Data, with_band: bool) -> float:
    """Return the log likelihood, or −∞ unless it and leave-one-out have the promised digits.

    `with_band` asks the same of the variance between the sites, which is far smaller.
    """

    def check(posterior: Posterior) -> float:
        require(posterior.leave_one_out.variance_error, 2 * accuracy.RELATIVE)
        if with_band:
            x = data.x[: _PLACES + 1]
            found = posterior.predict(x[:-1] + BETWEEN_ROWS * np.diff(x, axis=0))
            known = found.variance_bound <= 2 * accuracy.RELATIVE * found.unscaled_variance
            if known.mean() < _SHARE_WITH_BAND:
                raise NotEnoughPrecision
        return posterior.log_likelihood

    try:
        return gp.exactly(data, check)
    except BeyondLimit:
        return -math.inf


def is_within_reach(gp: GP, data: Data) -> bool:
    """Say whether a model's results and its band can be computed."""
    return _checked_likelihood(gp, data, with_band=True) > -math.inf


def _shortened(gp: GP, factor: float) -> GP | None:
    """Multiply the free length scales by a factor, or return None if none can be any shorter."""

    def shorter(value: Free) -> float:
        within = value.range
        return max(factor * value, within.low * within.unit) if within.role == "length" else value

    values = [shorter(value) for value in gp.free()]
    return gp.with_free(values) if values != gp.free() else None


def within_reach(gp: GP, data: Data) -> Fit:
    """Return this very model if its results can be computed, or else one of shorter length scales.

    Only free length scales move. The value is the log likelihood, or −∞ if none will do.
    """
    factor = _FIRST_STEP
    while shorter := _shortened(gp, factor):
        if (value := _checked_likelihood(gp, data, with_band=True)) > -math.inf:
            return Fit(gp, value)
        gp, factor = shorter, max(factor * _FIRST_STEP, _LAST_STEP)
    return Fit(gp, _checked_likelihood(gp, data, with_band=False))
