"""The sweeps over n: of σ_ML and σ_CV, and of the worst score."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gpviz.errors import ComputationError, SettingError
from gpviz.gp.jitter import fit_with_jitter
from gpviz.gp.nested import nested_scales
from gpviz.gp.posterior import Posterior
from gpviz.gp.problem import Problem
from gpviz.gp.theory import FIRST_FITTED_SIZE, fitted_line
from gpviz.model.designs.base import Design
from gpviz.numerics.arithmetic import Arithmetic, Floats, to_float
from gpviz.numerics.ladder import BeyondLimit, Ladder, OverBudget
from gpviz.progress import step
from gpviz.studies.explore.band import fit_and_assess
from gpviz.studies.explore.length_scales import with_chosen_length_scale
from gpviz.studies.explore.settings import ExploreSettings

_SIZES_AN_OCTAVE = 5


@dataclass(frozen=True)
class Growth:
    n: NDArray[np.int_]
    values: dict[str, Floats]  # NaN where there is none, or none yet
    gaps: NDArray[np.bool_]
    over_budget: bool
    fitted_from: int
    line: tuple[float, float] | None  # slope and intercept of the first of the values
    notes: tuple[str, ...]


def largest_size(design: Design) -> int:
    """It moves only at powers of two, so that one sweep serves many positions of the n slider."""
    power = 2 ** math.ceil(math.log2(max(design.size, 128 * design.dim)))
    return max(design.nearest_size(power), design.size)


def _spaced_sizes(design: Design) -> NDArray[np.int_]:
    largest = largest_size(design)
    count = max(round(_SIZES_AN_OCTAVE * math.log2(largest / 2)), 0) + 1
    sizes = [design.nearest_size(n) for n in np.geomspace(2, largest, count)]
    return np.unique([n for n in sizes if n > 1] + [largest])


class _Sweep:
    def __init__(self, settings: ExploreSettings, names: tuple[str, ...], every_n: bool) -> None:
        self.settings, self.ladder = settings, Ladder(settings.sweep_budget)
        spaced = _spaced_sizes(settings.the_design)
        self._n = np.arange(spaced[0], spaced[-1] + 1) if every_n else spaced
        self._spaced = np.isin(self._n, spaced)
        self.values = {name: np.full(len(self._n), np.nan) for name in names}
        self._gaps = np.zeros(len(self._n), dtype=bool)
        self._over_budget, self._refusal = False, ""

    def fill(self, measure: Callable[[Problem, dict[str, float]], None]) -> Iterator[Growth]:
        """`measure` completes the values that one size has so far."""
        indices = np.flatnonzero(self._spaced)
        for done, i in enumerate(indices):
            row = {name: curve[i] for name, curve in self.values.items()}
            try:
                with step(f"Fitting n = {self._n[i]}", done, len(indices)):
                    problem = self.settings.problem(int(self._n[i]))
                    chosen, _ = with_chosen_length_scale(self.settings, problem, self.ladder)
                    measure(chosen, row)
            except BeyondLimit as limit:
                self._gaps[i] = True
                self._over_budget |= isinstance(limit, OverBudget)
            except (ComputationError, SettingError) as error:
                self._refusal = self._refusal or f"No value at n = {self._n[i]}: {error}"
            for name, value in row.items():
                self.values[name][i] = value
            yield self._so_far(finished=done == len(indices) - 1)

    def _so_far(self, finished: bool) -> Growth:
        first = next(iter(self.values.values()))
        line = fitted_line(self._n[self._spaced], first[self._spaced]) if finished else None
        notes = [self._refusal] * bool(self._refusal)
        if np.isin(first, [0, np.inf]).any():
            notes.append("Some values are 0 or infinite.")
        if finished and not self._refusal and np.isnan(first[self._spaced & ~self._gaps]).any():
            notes.append("Some values are beyond the range of float64.")
        if finished and line is None:
            notes.append(f"A slope needs three values from n = {FIRST_FITTED_SIZE} on.")
        shown = self._spaced | ~np.isnan(first)
        values = {name: curve[shown] for name, curve in self.values.items()}
        return Growth(
            self._n[shown],
            values,
            self._gaps[shown],
            self._over_budget,
            FIRST_FITTED_SIZE,
            line,
            tuple(notes),
        )


def _scales(problem: Problem, arithmetic: Arithmetic) -> Floats:
    posterior = Posterior(problem, arithmetic)
    several = len(problem.sites.points) > 1
    return to_float([posterior.sigma_ml, posterior.leave_one_out[0] if several else math.nan])


def _one_factorisation_serves(settings: ExploreSettings, largest: Problem) -> bool:
    return (
        settings.the_design.nested
        and not settings.estimates_length_scale
        and settings.regularization.at(1) == largest.nugget
        and len(largest.sites.points) == len(largest.points) > 1
    )


def sweep_scales(settings: ExploreSettings) -> Iterator[Growth]:
    largest = settings.problem(largest_size(settings.the_design))
    nested, jitter = _one_factorisation_serves(settings, largest), settings.compare_jitter
    sweep = _Sweep(
        settings, ("sigma_ml", "sigma_cv", *["jittered_sigma_ml"] * (jitter > 0)), nested
    )
    if nested:
        sweep.values["sigma_ml"], sweep.values["sigma_cv"] = (s[1:] for s in nested_scales(largest))

    def measure(problem: Problem, row: dict[str, float]) -> None:
        if jitter and (
            rough := fit_with_jitter(problem, settings.rule, jitter, problem.points[:1])
        ):
            row["jittered_sigma_ml"] = rough.sigma_ml
        if math.isnan(row["sigma_ml"]):
            found = sweep.ladder.climb(partial(_scales, problem), problem.work())
            row["sigma_ml"], row["sigma_cv"] = found

    yield from sweep.fill(measure)


def sweep_scores(settings: ExploreSettings) -> Iterator[Growth]:
    sweep = _Sweep(settings, ("max_score",), every_n=False)

    def measure(problem: Problem, row: dict[str, float]) -> None:
        nowhere = problem.points[:0]
        row["max_score"] = fit_and_assess(settings, problem, nowhere, sweep.ladder)[2].max_score

    yield from sweep.fill(measure)
