"""Fitting the whole model that a specification asks for, with any mixture."""

from gpviz.errors import SettingError
from gpviz.model.approximation import Settled, notes_on, settled
from gpviz.model.dataset import Dataset, dataset_under
from gpviz.model.ensemble import ensemble_of
from gpviz.model.prediction import Forecaster, GpForecaster
from gpviz.model.selection import Selection, select
from gpviz.model.spec import ModelSpec
from gpviz.progress import step


def _held_back_note(spec: ModelSpec, selection: Selection) -> str:
    """Say that the model is not the likeliest that the search found."""
    what = "This is the likeliest fit that can be computed"
    if selection.by_nu and spec.nu is None:
        what = (
            f"ν = {selection.chosen.gp.kernel.smoothness:g} is the likeliest ν that can be computed"
        )
    further = "a larger ν" if spec.length_scale else "longer length scales"
    return f"{what}: with {further}, even triple-double is not precise enough."


def with_the_rest(first: GpForecaster, spec: ModelSpec) -> Forecaster:
    """Fit the further models of any mixture, and join them to the first as specified."""
    members, dataset, others = [first], first.dataset, spec.mixture
    for done, other in enumerate(others):
        try:
            with step("Fitting the mixture", done, len(others)):
                own = dataset_under(dataset, other)
                members.append(GpForecaster(own, select(own, other).chosen.gp))
        except SettingError as error:
            raise SettingError(f"mixture: {error}", "mixture") from None
    return ensemble_of(members, spec.adaptive_band)


def notes_on_the_fit(found: Settled, spec: ModelSpec) -> list[str]:
    """Name any approximation, and say if a likelier fit was passed over."""
    notes = notes_on(found.approximation) if found.approximation else []
    if found.selection.held_back:
        notes.append(_held_back_note(spec, found.selection))
    return notes


def model_of(found: Settled, spec: ModelSpec) -> Forecaster:
    """Complete a fit with the further models of any mixture."""
    return with_the_rest(GpForecaster(found.dataset, found.selection.chosen.gp), spec)


def our_model(dataset: Dataset, spec: ModelSpec) -> Forecaster:
    """Fit the model that the specification asks for, and nothing else."""
    return model_of(settled(dataset, spec), spec)
