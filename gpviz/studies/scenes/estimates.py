"""The smoothness, the length scale and the nugget that a scene's rules pick."""

from dataclasses import replace

import numpy as np

from gpviz.errors import ComputationError
from gpviz.kernels.single import with_length_scale
from gpviz.numerics.ladder import Ladder
from gpviz.studies.caveats import at_the_edge
from gpviz.studies.scenes.grid_posterior import grid_posterior
from gpviz.studies.scenes.length_scale_rule import CRITERIA, Chosen, with_chosen_length_scale
from gpviz.studies.scenes.length_scale_search import LENGTH_SCALES
from gpviz.studies.scenes.nugget_search import NuggetSearch, Peak, search_nuggets
from gpviz.studies.scenes.settings import SceneSettings
from gpviz.studies.scenes.smoothness_search import SmoothnessSearch
from gpviz.worlds.problem import Problem

_CLOSE_RIVAL = 2.0  # in log likelihood


def _notes_on(best: Peak, search: NuggetSearch, name: str) -> list[str]:
    notes = []
    if best.nugget <= search.nuggets[0] * 1.001:
        notes.append(
            f"{name} finds no noise, so the nugget is at its lower bound, {best.nugget:g}."
        )
    elif best.nugget >= search.nuggets[-1] / 1.001:
        notes.append(
            f"{name} finds only noise, so the nugget is at its upper bound, {best.nugget:g}."
        )
    elif search.is_beside_a_gap(best):
        notes.append(
            "Nuggets below the best one were not tried, because float64 is not precise enough "
            "for them."
        )
    if best.length_scale and search.is_at_an_end(best):
        notes += at_the_edge(f"The best ℓ for {name}", best.length_scale, LENGTH_SCALES)
    return notes


def _length_scales(rule: str) -> list[float | None]:
    """Return the length scales to try. CV's peaks can be narrow, so it also gets those between."""
    between = np.sqrt(LENGTH_SCALES[1:] * LENGTH_SCALES[:-1]).round(4) if rule == "cv" else []
    return [*np.union1d(LENGTH_SCALES, between)]


def with_estimates(
    settings: SceneSettings, problem: Problem, shared: Ladder | None = None
) -> Chosen:
    """Return the problem with the values that the scene's rules pick, and notes on that choice.

    A sweep passes the ladder that its sizes have `shared`. It raises `ComputationError` if the data
    prefer no value. Under a posterior, the values are the most probable ones.
    """
    if (rule := settings.estimated_nu_rule) is None:
        return _at_one_smoothness(settings, problem, shared)
    return smoothness_search(settings, problem, (rule,), shared).chosen(rule)


def smoothness_search(
    settings: SceneSettings, problem: Problem, names: tuple[str, ...], shared: Ladder | None = None
) -> SmoothnessSearch:
    """Compute those criteria over ν, with the scene's other rules applied anew at each ν."""
    ladder = shared or Ladder(settings.sweep_budget)
    search = SmoothnessSearch(
        problem, names, lambda trial: _at_one_smoothness(settings, trial, ladder), ladder
    )
    for _ in search.scan():
        pass
    return search


def _at_one_smoothness(settings: SceneSettings, problem: Problem, shared: Ladder | None) -> Chosen:
    if settings.has_posterior:
        found = grid_posterior(settings, problem, shared)
        return Chosen(found.most_probable(problem), [*found.notes])
    if (rule := settings.estimated_nugget_rule) is None:
        return with_chosen_length_scale(settings, problem, shared)
    jointly = settings.estimates_length_scale
    search = search_nuggets(problem, rule, _length_scales(rule) if jointly else [None])
    if search.is_level:
        raise ComputationError(
            f"{CRITERIA[rule]} has no best nugget on these data, so set “Nugget rule” to Fixed."
        )
    best, *rivals = search.peaks(within=_CLOSE_RIVAL)
    notes = _notes_on(best, search, CRITERIA[rule])
    if rivals and rule == "ml":
        rival = rivals[0]
        where = f" and ℓ = {rival.length_scale:g}" if rival.length_scale else ""
        notes.append(
            "A second peak of the marginal likelihood is nearly as high, with a nugget of "
            f"{rival.nugget:g}{where}."
        )
    if best.length_scale:
        problem = problem.with_kernel(with_length_scale(problem.kernel, best.length_scale))
    return Chosen(replace(problem, nugget=best.nugget), notes, search.is_at_an_end(best))


def problem_in_use(settings: SceneSettings) -> Problem:
    """Return the scene's problem with the ν and the nugget in use, for a sweep over ℓ."""
    problem = settings.problem()
    is_open = settings.estimated_nugget_rule or settings.estimated_nu_rule
    return with_estimates(settings, problem).problem if is_open else problem
