"""ML against CV: both criteria, as every length scale is multiplied by one factor."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.gp.posterior import Posterior
from gpviz.gp.process import GP
from gpviz.model.dataset import Dataset
from gpviz.model.evidence import row_errors
from gpviz.model.fitted import FittedModel, with_lengths_times
from gpviz.numerics.ladder import BeyondLimit
from gpviz.numerics.tier import Floats
from gpviz.progress import step

_MOST_FOR_EVERY_FACTOR = 3000  # sites


@dataclass(frozen=True)
class Scan:
    """The criteria at each factor. All are empty for a model without length scales."""

    factors: Floats
    log_likelihood: Floats
    loo_rmse: Floats


def _criteria(dataset: Dataset, model: GP) -> tuple[float, float]:
    """Return a model's log likelihood and leave-one-out RMSE, or NaNs if they pass a limit."""

    def both(posterior: Posterior) -> tuple[float, float]:
        errors = dataset.output.span * row_errors(dataset, posterior.leave_one_out.errors)
        outcomes = Outcomes.normal(
            dataset.observed, errors, np.ones(len(errors)), dataset.transform
        )
        # Copies of a row without noise count once.
        counted = outcomes if dataset.sites.has_replicates else outcomes[dataset.first_rows]
        return dataset.in_units(posterior.log_likelihood), counted.rmse

    try:
        return model.exactly(dataset.sites, both)
    except BeyondLimit:
        return math.nan, math.nan


def scan_of(dataset: Dataset, model: GP | None) -> Scan:
    """Evaluate both criteria with the length scales from an eighth to eight times their own.

    On thousands of sites, where each factor costs a dense inverse, they go from a quarter to four.
    """
    if not (model and FittedModel(model, dataset).has_length_scales):
        return Scan(np.empty(0), np.empty(0), np.empty(0))
    factors = 2 ** np.linspace(-3, 3, 25 if len(dataset.sites) <= 500 else 7)
    if len(dataset.sites) > _MOST_FOR_EVERY_FACTOR and not dataset.sites.vecchia:
        factors = factors[1:-1]
    found = []
    for done, factor in enumerate(factors.tolist()):
        with step("Comparing ML with CV", done, len(factors)):
            kernel = with_lengths_times(model.kernel, factor)
            found.append(_criteria(dataset, replace(model, kernel=kernel)))
    return Scan(factors, *np.transpose(found))
