"""The length scale that a rule picks."""

from typing import NamedTuple

from gpviz.checks.verdict import check_points
from gpviz.errors import ComputationError
from gpviz.numerics.ladder import Ladder, OverBudget
from gpviz.studies.caveats import at_the_edge
from gpviz.studies.scenes.length_scale_search import LENGTH_SCALES, LengthScaleSearch
from gpviz.studies.scenes.line_search import Minimum
from gpviz.studies.scenes.settings import SceneSettings
from gpviz.worlds.problem import Problem

CRITERIA = {"ml": "ML", "cv": "CV", "error": "true error"}
_SET_BY_HAND = "set “Length scale rule” to Fixed"
ON_A_BOUND_NOTE = "At some sizes the best ℓ is on a bound of its search, or is not unique."


def search_of(
    settings: SceneSettings, problem: Problem, names: tuple[str, ...], ladder: Ladder
) -> LengthScaleSearch:
    """Set up the search for those criteria, with the true error taken over the check points."""
    x = check_points(len(problem.points), settings.dim)
    return LengthScaleSearch(problem, names, x, ladder)


def warnings_of(minima: dict[str, Minimum]) -> list[str]:
    """Warn of the minima on a bound or beside a gap, since a better ℓ may lie beyond them."""
    by_place: dict[str, list[str]] = {}
    for name, minimum in minima.items():
        by_place.setdefault(minimum.place, []).append(name)
    warnings = []
    for place, names in by_place.items():
        subject = f"The best ℓ for {', '.join(CRITERIA[name] for name in names)}"
        if place in ("level below", "level above"):
            further = "shorter" if place == "level below" else "longer"
            warnings.append(f"{subject} is not unique: every {further} ℓ does as well.")
        elif minima[names[0]].on_bound:
            warnings += at_the_edge(subject, minima[names[0]].at, LENGTH_SCALES)
        elif place == "beside a gap":
            warnings.append(
                f"{subject} is next to values that could not be computed, and may lie among them."
            )
    return warnings


class Chosen(NamedTuple):
    """A problem with the length scale that its rule picks, and notes on that choice."""

    problem: Problem
    notes: list[str]
    on_bound: bool = False


def with_chosen_length_scale(
    settings: SceneSettings, problem: Problem, shared: Ladder | None = None
) -> Chosen:
    """Return the problem with the length scale that the rule picks, and notes on that choice.

    Length scales that pass the sweep's budget are left out, unless the minimum lies beside them.
    Within a sweep, whose ladder is `shared`, that goes for all that need Arb. It raises
    `ComputationError` if the data prefer no length scale, or if finding it would cost too much.
    """
    if not settings.estimates_length_scale:
        return Chosen(problem, [])
    if not problem.can_leave_out:
        few = "One point says" if len(problem.data) == 1 else "So few points say"
        raise ComputationError(
            f"{few} nothing about the length scale. Add points, or {_SET_BY_HAND}."
        )
    rule = settings.length_scale_rule
    for ladder in (Ladder(0 if shared else settings.sweep_budget), shared or Ladder()):
        search = search_of(settings, problem, (rule,), ladder)
        for _ in search.scan():
            pass
        minimum = search.minimum(rule)
        unsettled = search.over_budget and (minimum is None or minimum.place == "beside a gap")
        if not unsettled:
            break
    if unsettled:
        raise OverBudget(f"Finding the best length scale would take too long, so {_SET_BY_HAND}.")
    if minimum is None:
        raise ComputationError(
            f"{CRITERIA[rule]} has no best length scale on these data, so {_SET_BY_HAND}."
        )
    notes = warnings_of({rule: minimum})
    if search.gaps.any():
        count = search.gaps.sum()
        first = search.stops[search.gaps].min()
        if count == 1:
            notes.append(f"The length scale {first:g} was too costly to try.")
        else:
            notes.append(f"{count} length scales from {first:g} up were too costly to try.")
    return Chosen(search.problem_at(minimum.at), notes, minimum.on_bound)
