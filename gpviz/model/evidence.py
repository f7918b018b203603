"""The leave-one-out errors of a fit, from which most findings are read."""

import math
from dataclasses import dataclass

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.gp import accuracy
from gpviz.gp.posterior import Posterior
from gpviz.gp.process import GP
from gpviz.model.dataset import Dataset
from gpviz.numerics.ladder import require
from gpviz.numerics.tier import Floats


@dataclass(frozen=True)
class Evidence:
    """The errors of a fit, in the output's standard units."""

    errors: Floats  # each row's value less its prediction from the other sites
    sds: Floats  # of those errors
    innovations: Floats  # each site's standardised error, given the sites before it
    noise_share: float  # of the leave-one-out variances
    noise_sd: float  # the root mean square over the sites

    @property
    def z(self) -> Floats:
        """Each row's error, in sds."""
        return self.errors / self.sds

    def outcomes(self, dataset: Dataset) -> Outcomes:
        """Return the same errors in the output's own units."""
        span = dataset.output.span
        return Outcomes.normal(
            dataset.observed, span * self.errors, span * self.sds, dataset.transform
        )


def row_errors(dataset: Dataset, site_errors: Floats) -> Floats:
    """Carry the errors of the sites' means to the rows.

    No prediction is formed on the way, since an error can be below the last digit of one.
    """
    about_site = dataset.standard_y - dataset.sites.y[dataset.site_of]
    return about_site + site_errors[dataset.site_of]


def evidence_of(dataset: Dataset, posterior: Posterior) -> Evidence:
    """Read the errors off a posterior. Raises `NotEnoughPrecision` if its tier falls short."""
    left_out = posterior.leave_one_out
    require(left_out.variance_error, 2 * accuracy.RELATIVE)
    variance = float(posterior.variance)
    variances = left_out.unscaled_variances[dataset.site_of]
    noise_shares = posterior.noise_shares[dataset.site_of]
    if (weights := dataset.weights) is not None:
        beyond_the_site = 1 / weights - 1 / dataset.sites.precisions[dataset.site_of]
        variances = (
            left_out.unscaled_error_variances[dataset.site_of] + noise_shares * beyond_the_site
        )
        noise_shares = noise_shares / weights
    return Evidence(
        errors=row_errors(dataset, left_out.errors),
        sds=np.sqrt(variance * variances),
        innovations=posterior.whitened_residuals / math.sqrt(variance),
        noise_share=float(np.mean((noise_shares / variances)[dataset.first_rows])),
        noise_sd=math.sqrt(variance * posterior.noise_shares.mean()),
    )


def mean_change(dataset: Dataset, gp: GP, x: Floats, shift: Floats) -> Floats:
    """Return how far the fitted mean moves when each row of x moves by its row of `shift`."""

    def change(posterior: Posterior) -> Floats:
        start, end = (posterior.predict(at, with_variance=False).mean for at in (x, x + shift))
        return posterior.tier.rough(end - start)

    return gp.exactly(dataset.sites, change)
