"""Each parameter by name: its estimate, its interval, and whether it is on a bound."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpviz.errors import ComputationError
from gpviz.messages import shorten
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats
from gpviz.progress import step
from gpviz.studies.calibration.case import Case, Request
from gpviz.studies.calibration.examples.base import METHODS
from gpviz.studies.calibration.methods.estimators import Estimate
from gpviz.studies.calibration.methods.intervals import HigherPeak, NoInterval, profile_intervals
from gpviz.studies.calibration.settings import WITH_A_LIKELIHOOD

WHY_NONE_UNMIXED = "the chains did not mix"
_MOST_RESTARTS = 10

# A posterior lies against a bound if the room between that and its 95% interval is below this share
# of the interval. A normal law that is cut at its peak has 0.014, and one cut at 2 sds has 0.09.
_AGAINST_A_BOUND = 0.05


@dataclass(frozen=True)
class Intervals:
    """One method's interval for each parameter, or why it has none."""

    kind: str  # "profile likelihood", "posterior" or "none"
    ends: Floats | None  # a row for each parameter
    why_none: str = ""  # a clause

    @classmethod
    def missing(cls, why: str) -> "Intervals":
        """Stand for the intervals of a method that has none, for this reason."""
        return cls("none", None, why)


TWO_STEP = Intervals.missing("a two-step method has no likelihood to take an interval from")


def _intervals_of(case: Case, found: Estimate) -> Intervals:
    """Return the intervals round an estimate, or raise `HigherPeak` if it is not the maximum."""
    settings = case.settings
    random = generator(settings.seed, "starts")
    try:
        ends = profile_intervals(
            found.gp,
            found.state,
            settings.level,
            lambda held: held.best(held.starts(settings.starts, random)),
        )
    except HigherPeak:
        raise
    except NoInterval as reason:
        return Intervals.missing(str(reason))
    except (ComputationError, ArithmeticError, ValueError) as error:
        # The profile goes where the fit never did, such as to a bound at which a user's
        # function takes log 0. That must not cost the fit.
        cause = shorten(str(error))
        return Intervals.missing(f"the likelihood fails along its profile, with {cause}")
    return Intervals("profile likelihood", ends)


def _estimate_and_intervals(case: Case, found: Estimate) -> tuple[Estimate, Intervals]:
    """Find the intervals, and start again from any higher peak that their profiles lead to."""
    restarts = _MOST_RESTARTS if case.is_users_own else 0
    while True:
        try:
            return found, _intervals_of(case, found)
        except HigherPeak as higher:
            if not restarts:
                return found, Intervals.missing(str(higher))
            restarts -= 1
            state = found.gp.climb(found.gp.point_of(higher.state)) or found.state
            found = replace(
                found, theta=state.theta, state=state, on_bound=found.gp.on_bound(state)
            )


def checked_estimate(case: Case, method: str, found: Estimate | None = None) -> Estimate:
    """Return a method's estimate, or improve on the one that was `found` by `Case.estimate`.

    The likelihood of a user's own model often has a higher peak than the first search finds, so
    its profiles are searched as well. The paper's examples keep the paper's search.
    """
    found = found or case.estimate(method)
    if case.is_users_own and method in WITH_A_LIKELIHOOD:
        return _estimate_and_intervals(case, found)[0]
    return found


def find_intervals(given: tuple[Request, str]) -> Iterator[Intervals]:
    """Yield the profile likelihood intervals of a method that has a likelihood."""
    request, method = given
    case = request.case()
    with step(f"Intervals: {METHODS[method]}", 0, 1):
        _, intervals = _estimate_and_intervals(case, case.estimate(method))
    yield intervals


def against_a_bound(names: Sequence[str], bounds: Floats, draws: Floats) -> tuple[str, ...]:
    """Name the free parameters whose posterior, with a row for each draw, lies against a bound."""
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    room = np.minimum(low - bounds[:, 0], bounds[:, 1] - high)
    against = (room < _AGAINST_A_BOUND * (high - low)) & (bounds[:, 0] < bounds[:, 1])
    return tuple(name for name, flag in zip(names, against, strict=True) if flag)


def nearest_bound(value: float, bounds: Floats) -> str:
    """Name the bound that a value is nearer to, as in "lower bound 0"."""
    low, high = bounds
    return f"lower bound {low:g}" if value - low < high - value else f"upper bound {high:g}"


def by_name(
    names: Sequence[str], theta: Floats, on_bound: Sequence[str], intervals: Intervals
) -> dict[str, Any]:
    """Return the keys of a fit in the study's result that give its parameters by name."""
    each = {
        name: {
            "estimate": theta[place],
            "interval": None if intervals.ends is None else intervals.ends[place],
            "on_bound": name in on_bound,
        }
        for place, name in enumerate(names)
    }
    return {"by_name": each, "interval_kind": intervals.kind}


def merged_by_method(notes: Iterable[str]) -> list[str]:
    """Give each note once, after the titles of all the methods that it is about.

    >>> merged_by_method(["GaSP: a is large.", "All is well.", "S-GaSP: a is large."])
    ['GaSP, S-GaSP: a is large.', 'All is well.']
    """
    titles: dict[str, list[str]] = {}
    for note in notes:
        title, _, rest = note.partition(": ")
        if title in METHODS.values():
            titles.setdefault(rest, []).append(title)
        else:
            titles.setdefault(note, [])
    return [f"{', '.join(each)}: {text}" if each else text for text, each in titles.items()]


def no_interval(methods: Sequence[str], why: str) -> str:
    """Say why the methods with these titles have no interval."""
    return f"There is no interval for {' or '.join(methods)}, because {why}."


def notes_on_intervals(
    method: str, names: Sequence[str], bounds: Floats, intervals: Intervals
) -> list[str]:
    """Name the free parameters whose interval by this method is cut short by a bound."""
    if intervals.ends is None:
        return []
    cut = (intervals.ends == bounds).any(axis=1) & (bounds[:, 0] < bounds[:, 1])
    return [
        f"{METHODS[method]}: the interval of {name} ends at a bound, where the data alone would "
        "not end it."
        for name, flag in zip(names, cut, strict=True)
        if flag
    ]
