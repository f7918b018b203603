"""Whether a model's hyperparameters are integrated over, and with how many draws."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpviz.errors import SettingError
from gpviz.gp.fit import Fit
from gpviz.gp.integration.draws import drawn, needs_a_higher_tier
from gpviz.gp.latent.fitting import Peak
from gpviz.gp.likelihoods.base import Latent
from gpviz.gp.opening import SMOOTHNESSES, OpenSmoothness, with_all_values_free
from gpviz.gp.process import GP
from gpviz.kernels.single import with_nu
from gpviz.model.dataset import Dataset
from gpviz.model.integrated import FEWEST_SPARE_SITES, IntegratedForecaster
from gpviz.model.latent import LatentForecaster
from gpviz.model.prediction import GpForecaster
from gpviz.model.selection import Selection
from gpviz.model.spec import ModelSpec
from gpviz.numerics.ladder import BeyondLimit
from gpviz.numerics.tier import NotEnoughPrecision

LARGEST_ERROR = 0.08  # of the band's width, that Monte Carlo may leave without a second run

# Sites, for a model that float64 can compute, and for one that needs a higher precision.
_ALL_UP_TO = (300, 60)  # `auto` integrates in full
_NONE_FROM = (600, 120)  # and from there it hands over to the plug-in prediction
_MOST = (2000, 300)  # for `integrated`
_ROWS_OF_A_LIKELIHOOD = (
    1500,
    3000,
)  # between which `auto` hands over, as each row costs an integral

Integrated = IntegratedForecaster | LatentForecaster


def _refusal(reason: str) -> SettingError:
    error = SettingError(
        f"hyperparameters=integrated cannot be used: {reason}. Use hyperparameters=auto.",
        "hyperparameters",
    )
    error.offers = (("Decide that for me", "hyperparameters=auto"),)
    return error


def share_to_integrate(dataset: Dataset, gp: GP, choice: str) -> float:
    """Return the weight of the integrated prediction, or raise a `SettingError` past a limit."""
    sites = len(dataset.sites)
    if choice == "fitted" or (choice == "auto" and sites >= _NONE_FROM[0]):
        return 0.0
    is_dense = not dataset.sites.vecchia and sites <= _MOST[0]
    is_costly = is_dense and needs_a_higher_tier(gp, dataset.sites)
    reason = ""
    if dataset.sites.vecchia:
        reason = "it needs solver=exact"
    elif sites < gp.trend.size + FEWEST_SPARE_SITES:
        reason = f"it needs {gp.trend.size + FEWEST_SPARE_SITES} distinct rows"
    elif sites > _MOST[is_costly]:
        why = " for so smooth a model" * is_costly
        reason = f"it takes at most {_MOST[is_costly]:,} distinct rows{why}"
    if reason and choice == "integrated":
        raise _refusal(reason)
    if reason or choice != "auto":
        return float(choice == "integrated")
    share = np.interp(sites, (_ALL_UP_TO[is_costly], _NONE_FROM[is_costly]), (1, 0))
    if isinstance(gp.noise, Latent):
        share *= np.interp(len(dataset.lines), _ROWS_OF_A_LIKELIHOOD, (1, 0))
    return float(share)


def if_integrated(model: GpForecaster) -> Integrated | None:
    """Return the model if it averages over draws of its hyperparameters."""
    return model if isinstance(model, Integrated) and model.draws else None


def _peaks(dataset: Dataset, selection: Selection, spec: ModelSpec) -> list[Fit]:
    """List the fits, the chosen one first, with all that is uncertain in them marked."""
    chosen = selection.chosen
    if spec.kernel_is_estimate:
        kernel = with_all_values_free(chosen.gp.kernel, dataset.sites)
        return [replace(chosen, gp=replace(chosen.gp, kernel=kernel))]
    if not selection.by_nu or spec.nu is not None:
        return [chosen]
    others = [
        one for nu, one in selection.by_nu.items() if one is not chosen and nu in SMOOTHNESSES
    ]

    def with_open_smoothness(gp: GP) -> GP:
        nu = gp.kernel.smoothness
        assert nu
        return replace(gp, kernel=with_nu(gp.kernel, OpenSmoothness(nu)))

    return [replace(one, gp=with_open_smoothness(one.gp)) for one in (chosen, *others)]


def integrated(
    plug_in: GpForecaster, peaks: Sequence[Fit], share: float, lightly: bool = False
) -> GpForecaster:
    """Integrate over the free values, or return the plug-in model if precision falls short."""
    dataset = plug_in.dataset
    try:
        found = IntegratedForecaster(
            dataset,
            plug_in.model,
            plug_in.features_of,
            plug_in.prior_mean,
            draws=drawn(peaks, dataset.sites, (dataset.seed,), lightly),
            share=share,
            peaks=(*peaks,),
            is_light=lightly,
        )
        if not lightly and found.monte_carlo_error > LARGEST_ERROR:
            more = drawn(peaks, dataset.sites, (dataset.seed, 0, 1))
            return replace(found, draws=found.draws.joined_by(more))
    except (NotEnoughPrecision, BeyondLimit):
        return plug_in
    return found


def forecaster_of(
    dataset: Dataset, selection: Selection, spec: ModelSpec, lightly: bool = False
) -> GpForecaster:
    """Return the chosen fit, with its hyperparameters treated as the specification says."""
    plug_in = GpForecaster(dataset, selection.chosen.gp)
    if isinstance(peak := selection.chosen, Peak) and peak.found:
        plug_in = LatentForecaster(dataset, peak.gp, start=peak.found.cavities)
    if not (share := share_to_integrate(dataset, plug_in.model, spec.hyperparameters)):
        return plug_in
    peaks = [Fit(one.gp, one.value) for one in _peaks(dataset, selection, spec)]
    if isinstance(plug_in, LatentForecaster):
        found: GpForecaster = plug_in.integrating(peaks, share, lightly)
    else:
        found = integrated(plug_in, peaks, share, lightly)
    if found is plug_in and spec.hyperparameters == "integrated":
        raise _refusal("most of the posterior needs more precision than there is")
    return found


def notes_on_integrating(model: GpForecaster, choice: str) -> list[str]:
    """Say if the hyperparameters are not treated as a user would expect."""
    if averaged := if_integrated(model):
        if (error := averaged.monte_carlo_error) <= LARGEST_ERROR:
            return []
        return [
            f"The band’s width has a Monte Carlo error of about {error:.0%}, since the data say "
            "little about the hyperparameters. Another seed would give a somewhat different band."
        ]
    if share_to_integrate(model.dataset, model.model, choice):
        return [
            "The hyperparameters are plugged in, since most of their posterior needs more "
            "precision than there is."
        ]
    return []
