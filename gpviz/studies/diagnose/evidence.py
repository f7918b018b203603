"""A finding, and the leave-one-out errors that most findings are read from."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.checks.scores import Score
from gpviz.gp import accuracy
from gpviz.gp.posterior import Posterior
from gpviz.gp.process import GP
from gpviz.numerics.ladder import require
from gpviz.numerics.tier import Floats
from gpviz.studies.diagnose.sample import Sample


@dataclass(frozen=True)
class Finding:
    """One likely fault of a model: its kind, a message for the user, and any remedy."""

    kind: str
    message: str
    remedy: Mapping[str, object] = field(default_factory=dict)  # the settings that would mend it
    action: str = ""  # the same in a few words
    advice: str = ""  # what to do, in a sentence
    period: float | None = None  # of a finding that has one, in its input's units
    score: Score | None = None  # of the remedy's model, against the present one
    verdict: str = ""  # that follows from it, whatever the errors are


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

    def outcomes(self, sample: Sample) -> Outcomes:
        """Return the same errors in the output's own units."""
        span = sample.output.span
        return Outcomes(sample.observed, span * self.errors, span * self.sds, sample.transform)


def row_errors(sample: Sample, site_errors: Floats) -> Floats:
    """Carry the errors of the sites' means to the rows.

    No prediction is formed on the way, since an error can be below the last digit of one.
    """
    about_site = sample.standard_y - sample.sites.y[sample.site_of]
    return about_site + site_errors[sample.site_of]


def evidence_of(sample: Sample, posterior: Posterior) -> Evidence:
    """Read the errors off a posterior. Raises `NotEnoughPrecision` if its tier falls short."""
    left_out = posterior.leave_one_out
    require(left_out.variance_error, 2 * accuracy.RELATIVE)
    variance = float(posterior.variance)
    variances = left_out.unscaled_variances[sample.site_of]
    noise_shares = posterior.noise_shares[sample.site_of]
    if (weights := sample.weights) is not None:
        beyond_the_site = 1 / weights - 1 / sample.sites.precisions[sample.site_of]
        variances = (
            left_out.unscaled_error_variances[sample.site_of] + noise_shares * beyond_the_site
        )
        noise_shares = noise_shares / weights
    return Evidence(
        errors=row_errors(sample, left_out.errors),
        sds=np.sqrt(variance * variances),
        innovations=posterior.whitened_residuals / math.sqrt(variance),
        noise_share=float(np.mean((noise_shares / variances)[sample.first_rows])),
        noise_sd=math.sqrt(variance * posterior.noise_shares.mean()),
    )


def mean_change(sample: Sample, gp: GP, x: Floats, shift: Floats) -> Floats:
    """Return how far the fitted mean moves when each row of x moves by its row of `shift`."""

    def change(posterior: Posterior) -> Floats:
        start, end = (posterior.predict(at, with_variance=False).mean for at in (x, x + shift))
        return posterior.tier.rough(end - start)

    return gp.exactly(sample.sites, change)
