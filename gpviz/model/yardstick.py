"""An integrated model by which to judge a plug-in Gaussian process."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.errors import GpvizError
from gpviz.gp.fit import Fit
from gpviz.gp.opening import mean_variance, with_all_values_free
from gpviz.gp.search import refit
from gpviz.model.approximation import Settled
from gpviz.model.dataset import Dataset
from gpviz.model.fitting import model_of, our_model
from gpviz.model.initial import free_nugget
from gpviz.model.integrated import IntegratedForecaster
from gpviz.model.integrating import forecaster_of, integrated
from gpviz.model.prediction import GpForecaster
from gpviz.model.selection import Selection
from gpviz.model.spec import ModelSpec

_NEAR_THE_FLOOR = 1e-9  # of the signal's variance
_MOST_SITES = 300
_MOST_SITES_AN_INPUT = 30  # if that is more. With so many, plugging in costs next to nothing


def needs_a_yardstick(dataset: Dataset) -> bool:
    """Say whether the rows are so few that leave-one-out flatters a plug-in band."""
    return len(dataset.sites) <= max(_MOST_SITES, _MOST_SITES_AN_INPUT * len(dataset.inputs))


def yardstick_for_ours(found: Settled, spec: ModelSpec) -> Outcomes | None:
    """Leave each row out of the same model with its hyperparameters integrated over."""
    if not needs_a_yardstick(found.dataset):
        return None
    wanted = replace(spec, hyperparameters="integrated", adaptive_band=False)
    with suppress(GpvizError):
        if not found.dataset.sites.vecchia:
            return model_of(found, wanted, lightly=True).left_out()
        return our_model(found.dataset.solved_by(None), wanted, lightly=True).left_out()
    return None


def _candidates(
    theirs: GpForecaster, dataset: Dataset, default: Selection
) -> Iterator[GpForecaster]:
    """Yield gpviz's default model, and the user's kernel with its values and its noise in doubt."""
    if np.array_equal(dataset.lines, theirs.dataset.lines):
        yield forecaster_of(dataset, default, ModelSpec(hyperparameters="integrated"), lightly=True)
    sites = theirs.dataset.sites
    if np.ptp(sites.x, axis=0).all():
        kernel = theirs.model.kernel
        noisy = refit([replace(theirs.model, noise=free_nugget(kernel, theirs.dataset))], sites).gp
        peak = Fit(replace(noisy, kernel=with_all_values_free(kernel, sites)), 0.0)
        yield integrated(replace(theirs, model=noisy), [peak], 1.0, lightly=True)


def _is_on_the_floor(model: IntegratedForecaster) -> bool:
    """Say whether the floor on its noise sets its band."""
    x = model.dataset.sites.x
    shares = [gp.noise.shares(x).mean() / mean_variance(gp.kernel, x) for gp in model.draws.models]
    return bool(np.median(shares) < _NEAR_THE_FLOOR)


def yardstick_for(theirs: GpForecaster, dataset: Dataset, default: Selection) -> Outcomes | None:
    """Leave each row out of whichever integrated model predicts best.

    `default` is the fit of gpviz's own model to the `dataset`. There is no yardstick for a table
    that is too large to need one, or too small to have one.
    """
    found = []
    with suppress(GpvizError):
        if needs_a_yardstick(theirs.dataset):
            for model in _candidates(theirs, dataset, default):
                if isinstance(model, IntegratedForecaster) and not _is_on_the_floor(model):
                    found.append(model.left_out())
    return max(found, key=lambda one: one.predictive.logpdf(one.observed).sum(), default=None)
