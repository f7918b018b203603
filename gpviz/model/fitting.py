"""Fitting the whole model that a specification asks for, with any mixture."""

from dataclasses import replace

from gpviz.errors import SettingError
from gpviz.gp.large.solving import state_space_form
from gpviz.model.approximation import Settled, notes_on, settled
from gpviz.model.dataset import Dataset, dataset_under
from gpviz.model.ensemble import ensemble_of, members_of
from gpviz.model.integrating import forecaster_of, notes_on_integrating
from gpviz.model.latent import LatentForecaster
from gpviz.model.prediction import Forecaster
from gpviz.model.selection import Selection, select
from gpviz.model.spatial import notes_on_distances
from gpviz.model.spec import ModelSpec
from gpviz.progress import step
from gpviz.tables.table import Aside


def _held_back_note(spec: ModelSpec, selection: Selection) -> str:
    """Say that the model is not the likeliest that the search found."""
    what = "This is the likeliest fit that can be computed"
    if selection.by_nu and spec.nu is None:
        what = (
            f"ν = {selection.chosen.gp.kernel.smoothness:g} is the likeliest ν that can be computed"
        )
    further = "a larger ν" if spec.length_scale else "longer length scales"
    return f"{what}: with {further}, even triple-double is not precise enough."


def model_of(found: Settled, spec: ModelSpec, lightly: bool = False) -> Forecaster:
    """Treat a fit's hyperparameters as specified, and join any further models to it."""
    dataset, others = found.dataset, spec.mixture
    members = [forecaster_of(dataset, found.selection, spec, lightly)]
    for done, other in enumerate(others):
        try:
            with step("Fitting the mixture", done, len(others)):
                own = dataset_under(dataset, other)
                alike = replace(other, hyperparameters=spec.hyperparameters)
                members.append(forecaster_of(own, select(own, other), alike, lightly))
        except SettingError as error:
            raise SettingError(f"mixture: {error}", "mixture") from None
    return ensemble_of(members, spec.adaptive_band)


def _notes_on_the_approximation(model: LatentForecaster) -> list[str]:
    note = (
        f"The likelihood is {model.likelihood.title}, so the posterior is an approximation, by "
        "expectation propagation."
    )
    options = model.dataset.sites.vecchia
    if options and not state_space_form(model.model, model.propagated.data):
        note += f" The solver is approximate too: it predicts from {options.to_predict} neighbours."
    return [Aside(note)]


def notes_on_the_fit(found: Settled, model: Forecaster, spec: ModelSpec) -> list[str]:
    """Name any approximation, and say if a likelier fit was passed over."""
    notes = notes_on(found.approximation) if found.approximation else []
    notes += notes_on_distances(found.selection.chosen.gp, found.dataset)
    if isinstance(first := members_of(model)[0], LatentForecaster):
        notes += _notes_on_the_approximation(first)
    if found.selection.held_back:
        notes.append(_held_back_note(spec, found.selection))
    return notes + notes_on_integrating(members_of(model)[0], spec.hyperparameters)


def our_model(dataset: Dataset, spec: ModelSpec, lightly: bool = False) -> Forecaster:
    """Fit the model that the specification asks for, and nothing else."""
    return model_of(settled(dataset, spec), spec, lightly)
