"""The likelihood: its map over the length scale and the nugget, its peaks, and its two parts."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from gpviz.errors import ComputationError
from gpviz.gp.every_nugget import Likelihood
from gpviz.kernels.single import length_scale_of, with_length_scale
from gpviz.numerics.ladder import BeyondLimit, Ladder, OverBudget
from gpviz.numerics.tier import Bools, Floats
from gpviz.progress import step
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.scenes.estimates import problem_in_use
from gpviz.studies.scenes.length_scale_search import LENGTH_SCALES, length_scales_beyond
from gpviz.studies.scenes.line_search import ENDS
from gpviz.studies.scenes.nugget_search import NuggetSearch, Peak, search_nuggets
from gpviz.worlds.band import likelihood_of
from gpviz.worlds.problem import Problem

_FURTHEST_PEAK = 10.0  # in log likelihood, below the highest
_LEAST_RISE = 1e-4  # in log likelihood, for a curve to count as still rising


@dataclass(frozen=True)
class Explanation:
    """A peak of the likelihood, as the model that it stands for."""

    name: str  # "signal" and "noise" if there are two, by how much each takes for noise
    length_scale: float | None
    nugget: float
    sigma_ml: float
    noise_sd: float
    log_likelihood: float
    on_bound: bool


@dataclass(frozen=True)
class LikelihoodMap:
    """The log likelihood, with a row for each nugget. It is empty if there is a `reason`."""

    length_scale: Floats  # empty for a kernel without a single one, and then there is one column
    nugget: Floats
    log_likelihood: Floats
    peaks: tuple[Explanation, ...] = ()
    reason: str = ""


@dataclass(frozen=True)
class LikelihoodParts:
    """The parts against the length scale, or against the nugget if there is no single ℓ."""

    against: str  # the name of that setting
    x: Floats
    parts: Likelihood
    gaps: Bools
    over_budget: bool = False
    reason: str = ""  # why there are no values


def _length_scales(problem: Problem) -> Floats:
    """Return the length scales to try. There are fewer if each costs more."""
    n = len(problem.points)
    count = 97 if n <= 100 else 49 if n <= 500 else 25
    spaced = np.geomspace(LENGTH_SCALES[0], LENGTH_SCALES[-1], count)
    return np.array([float(f"{value:.4g}") for value in spaced])


def _explanations(search: NuggetSearch, peaks: list[Peak]) -> Iterator[Explanation]:
    least_nugget = min((peak.nugget for peak in peaks), default=0)
    for place, peak in enumerate(peaks, 1):
        name = f"peak {place}" if len(peaks) > 2 else "peak"
        if len(peaks) == 2:
            name = "signal" if peak.nugget == least_nugget else "noise"
        sigma = float(np.exp(search.at(peak.length_scale).log_sigma_ml(np.array([peak.nugget])))[0])
        inside = search.nuggets[0] * 1.001 < peak.nugget < search.nuggets[-1] / 1.001
        on_bound = not inside or search.is_at_an_end(peak)
        noise_sd = sigma * peak.nugget**0.5
        yield Explanation(
            name, peak.length_scale, peak.nugget, sigma, noise_sd, peak.height, on_bound
        )


def map_likelihood(settings: ExploreSettings) -> Iterator[LikelihoodMap]:
    """Yield the map with its peaks. The length scale and the nugget that are set play no part."""
    problem = problem_in_use(settings) if settings.estimated_nu_rule else settings.problem()
    has_one = length_scale_of(problem.kernel) is not None
    length_scales = _length_scales(problem) if has_one else np.empty(0)
    try:
        search = search_nuggets(problem, "ml", [*length_scales] or [None])
    except ComputationError as error:
        yield LikelihoodMap(np.empty(0), np.empty(0), np.empty((0, 0)), reason=str(error))
        return
    peaks = [] if search.is_level else search.peaks(within=_FURTHEST_PEAK)
    if has_one:
        length_scales = np.array(search.length_scales, dtype=float)
    yield LikelihoodMap(
        length_scales, search.nuggets, search.heights.T, (*_explanations(search, peaks),)
    )


def _exact_parts(problem: Problem, ladder: Ladder) -> Likelihood:
    return ladder.climb(lambda tier: likelihood_of(problem.posterior(tier)), problem.work())


def parts_against_length_scale(problem: Problem, ladder: Ladder) -> LikelihoodParts:
    """Compute the parts over the usual length scales, and beyond an end where their sum peaks."""

    def parts_at(length_scale: float, ladder: Ladder) -> Likelihood:
        trial = problem.with_kernel(with_length_scale(problem.kernel, length_scale))
        return _exact_parts(trial, ladder)

    usual = x = _length_scales(problem)[::2]
    parts = np.full((len(x), 2), np.nan)
    over_budget = False
    for place, length_scale in enumerate(x.tolist()):
        try:
            with step("Trying length scales", place, len(x)):
                parts[place] = parts_at(length_scale, ladder)
        except BeyondLimit as limit:
            over_budget |= isinstance(limit, OverBudget)
    for end in ENDS:
        with suppress(BeyondLimit):  # as in the search for ℓ, going further is not worth Arb
            for length_scale in length_scales_beyond(usual, end):
                totals = np.nan_to_num(parts.sum(axis=1), nan=-np.inf)
                if not totals[end] > np.delete(totals, end).max() + _LEAST_RISE:
                    break
                place = len(x) if end else 0
                parts = np.insert(parts, place, parts_at(length_scale, Ladder(0)), axis=0)
                x = np.insert(x, place, length_scale)
    gaps = np.isnan(parts).all(axis=1)
    return LikelihoodParts("length_scale", x, Likelihood(*parts.T), gaps, over_budget)


def split_likelihood(settings: ExploreSettings) -> Iterator[LikelihoodParts]:
    """Yield the likelihood's two parts along one line through the model in use."""
    problem = problem_in_use(settings)
    if length_scale_of(problem.kernel) is not None:
        yield parts_against_length_scale(problem, Ladder(settings.sweep_budget))
        return
    try:
        search = search_nuggets(problem, "ml", [None])
    except ComputationError as error:
        none = np.empty(0)
        yield LikelihoodParts("nugget", none, Likelihood(none, none), none > 0, reason=str(error))
        return
    parts = search.at(None).likelihood(search.nuggets)
    yield LikelihoodParts("nugget", search.nuggets, parts, np.isnan(parts.total))
