"""The fit with Student t noise, which a scene can show in place of the normal one."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gpviz.errors import ComputationError
from gpviz.gp.components import Components
from gpviz.gp.data import merge_repeats
from gpviz.gp.latent.fitting import refitted
from gpviz.gp.latent.propagation import Propagation, latent_of
from gpviz.gp.likelihoods.base import Latent, Observations
from gpviz.gp.likelihoods.student_t import StudentT
from gpviz.gp.opening import mean_variance
from gpviz.gp.predictive import Predictive
from gpviz.gp.process import GP
from gpviz.kernels.parameters import Free, Range
from gpviz.kernels.single import with_length_scale
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.ladder import Precision
from gpviz.numerics.tier import Floats, NotEnoughPrecision
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.worlds.band import Band, BandFit
from gpviz.worlds.problem import Problem

_FIRST_LENGTH = Free(0.3, Range(1e-3, 100, role="length"))
_FIRST_NOISES = (0.3, 0.03)  # as shares of the observations' spread
_NO_FIT = (
    "The fit with Student t noise does not converge on these data. Use the normal likelihood, or "
    "add points, or move any at which the kernel has no variance."
)


@dataclass(frozen=True)
class RobustFit:
    """A band for f under Student t noise, with what that says of a new y."""

    fit: BandFit  # whose σ_ML, σ_CV and likelihood are still the normal model's
    likelihood: StudentT
    gp: GP
    half_widths: Floats  # of the band for a new y

    @property
    def note(self) -> str:
        """What a reader must know of it."""
        return (
            f"The band is an approximation, for Student t noise with a scale of "
            f"{self.likelihood.scale:.2g} and {self.likelihood.freedom:.2g} degrees of freedom. "
            "The nugget, σ_ML and the lower plots belong to the normal fit."
        )


def _starts(settings: ExploreSettings, problem: Problem, rows: Observations) -> list[GP]:
    kernel = problem.kernel
    if settings.estimates_length_scale:  # the normal fit's may have followed an outlier
        kernel = with_length_scale(kernel, _FIRST_LENGTH)
    level = 0.0 if problem.trend.size else float(np.median(rows.y))
    unit = (rows.spread**2 + level**2) / mean_variance(kernel, rows.sites.x)
    likelihoods = (StudentT.to_estimate(rows, share * rows.spread) for share in _FIRST_NOISES)
    return [GP(kernel, Latent.to_estimate(unit, unit, one), problem.trend) for one in likelihoods]


def fit_robustly(
    settings: ExploreSettings, problem: Problem, normal: BandFit, x: Floats
) -> RobustFit:
    """Fit the observations with the scene's kernel, and judge that at the normal fit's points x."""
    observed = problem.target.values(problem.points, FLOAT64) + problem.noise
    sites, site_of = merge_repeats(problem.points, observed)
    rows = Observations(sites, site_of, observed, np.ones(len(observed)), 0 * observed)
    peaks = (refitted(start, rows) for start in _starts(settings, problem, rows))
    peak = max(peaks, key=lambda one: one.value)
    try:
        if not peak.found:
            raise NotEnoughPrecision
        sweeps = Propagation(peak.gp, rows)
        sweeps.run(peak.found.cavities)
        found, latent = sweeps.posterior.predict(x), latent_of(peak.gp)
        if not found.unscaled_variance.min() > 0:
            raise NotEnoughPrecision
    except NotEnoughPrecision:
        raise ComputationError(_NO_FIT) from None
    assert isinstance(latent.likelihood, StudentT)
    truth, sd = normal.band.truth, np.sqrt(latent.variance * found.unscaled_variance)
    error = truth - found.mean
    band = Band(truth, found.mean, error, sd, np.abs(error) / sd, np.zeros(len(x), dtype=bool))
    new_y = Predictive((latent.likelihood.observing(Components.of(0 * sd, sd), 1.0),))
    sigma, precision = math.sqrt(latent.variance), Precision.of(FLOAT64)
    fit = replace(normal, band=band, sigma=sigma, precision=precision)
    return RobustFit(fit, latent.likelihood, peak.gp, new_y.ppf((1 + settings.level) / 2))
