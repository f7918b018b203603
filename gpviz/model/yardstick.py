"""An integrated model by which to judge a user's plug-in Gaussian process."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.errors import GpvizError
from gpviz.gp.fit import Fit
from gpviz.gp.opening import with_all_values_free
from gpviz.gp.search import refit
from gpviz.model.dataset import Dataset
from gpviz.model.initial import free_nugget
from gpviz.model.integrated import IntegratedForecaster
from gpviz.model.integrating import forecaster_of, integrated, share_to_integrate
from gpviz.model.prediction import GpForecaster
from gpviz.model.selection import Selection
from gpviz.model.spec import ModelSpec


def _candidates(
    theirs: GpForecaster, dataset: Dataset, default: Selection
) -> Iterator[GpForecaster]:
    """Yield gpviz's default model, and the user's kernel with its values and its noise in doubt."""
    if np.array_equal(dataset.lines, theirs.dataset.lines):
        yield forecaster_of(dataset, default, ModelSpec(), lightly=True)
    sites = theirs.dataset.sites
    if np.ptp(sites.x, axis=0).all():
        kernel = theirs.model.kernel
        noisy = refit([replace(theirs.model, noise=free_nugget(kernel, theirs.dataset))], sites).gp
        peak = Fit(replace(noisy, kernel=with_all_values_free(kernel, sites)), 0.0)
        yield integrated(replace(theirs, model=noisy), [peak], 1.0, lightly=True)


def yardstick_for(theirs: GpForecaster, dataset: Dataset, default: Selection) -> Outcomes | None:
    """Leave each row out of whichever integrated model predicts best.

    `default` is the fit of gpviz's own model to the `dataset`. There is no yardstick for a table
    that is too large to need one, or too small to have one.
    """
    found = []
    with suppress(GpvizError):
        if share_to_integrate(dataset, default.chosen.gp, "auto") == 1:
            for model in _candidates(theirs, dataset, default):
                if isinstance(model, IntegratedForecaster):
                    found.append(model.left_out())
    return max(found, key=lambda one: one.predictive.logpdf(one.observed).sum(), default=None)
