"""The growth of σ_ML and of the worst score over ν and η. One factorisation serves every η."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gpviz.errors import ComputationError, SettingError
from gpviz.gp import accuracy
from gpviz.numerics.ladder import Ladder, OverBudget
from gpviz.numerics.tier import Floats, Tier, to_float
from gpviz.progress import step
from gpviz.studies.caveats import fewer_sizes
from gpviz.studies.rates.settings import RatesSettings
from gpviz.studies.scenes.assessment import points_to_check
from gpviz.studies.scenes.growth import Sizes, spaced_sizes
from gpviz.studies.scenes.length_scale_rule import ON_A_BOUND_NOTE, with_chosen_length_scale
from gpviz.studies.scenes.slopes import FIRST_FITTED_SIZE, counts_in_a_slope, fitted_line
from gpviz.studies.scenes.theory import theory_of
from gpviz.worlds.designs.base import MOST_POINTS
from gpviz.worlds.error_norms import standard_errors
from gpviz.worlds.problem import Problem, Several

_TOO_COSTLY = "Computing them exactly would take too long."


@dataclass(frozen=True)
class PhaseDiagram:
    """The slopes of σ_ML and of the worst score against n, over the smoothnesses ν and η.

    Each table has a row for each ν and a column for each η, and NaN where it has no value.
    """

    nu: Floats
    eta: Floats
    n: Sizes
    slope: Floats
    score_slope: Floats
    theory_slope: Floats
    # Theory's boundaries, each as a and b in ν = a·η + b. There are none where it does not hold.
    boundaries: dict[str, tuple[float, float]]
    over_budget: bool
    notes: tuple[str, ...]
    refusals: dict[int, str]  # by row, the sentence that says why it has no values


def _measure(settings: RatesSettings, problem: Problem, x: Floats, tier: Tier) -> Floats:
    """Return two rows, σ_ML and the worst score over x, with a column for each target."""
    posterior = problem.posterior(tier)
    errors, _ = standard_errors(posterior, problem.target, x, math.inf, accuracy.SCORE_RELATIVE)
    scores = np.max(errors, axis=-1) / settings.rule.sigma(posterior)
    return to_float([posterior.sigma_ml, scores])


def _at_one_size(
    settings: RatesSettings, problems: list[Problem], ladder: Ladder
) -> tuple[Floats, bool]:
    """Return the rows of `_measure` for problems that differ in their targets alone.

    They share one factorisation, unless each has its own estimated length scale. The flag says
    whether any of those is on a bound.
    """
    chosen = [with_chosen_length_scale(settings, one, ladder) for one in problems]
    groups = [[one.problem] for one in chosen] if settings.estimates_length_scale else [problems]
    found = []
    for group in groups:
        problem = replace(group[0], target=Several(tuple(one.target for one in group)))
        x = problem.in_doubt(points_to_check(problem))
        found.append(ladder.climb(partial(_measure, settings, problem, x), problem.work(len(x))))
    return np.hstack(found), any(one.on_bound for one in chosen)


def _boundaries(settings: RatesSettings) -> dict[str, tuple[float, float]]:
    """Return the lines ν = m − d/2 and ν = m, for a target of Sobolev order m.

    Up to the first, σ_ML falls like 1/√n, and on the second it stays level. m is linear in η, so
    two values of η fix both lines.
    """
    if theory_of(settings).slope is None:
        return {}
    order_at_1 = settings.the_target.with_values(eta=1.0).sobolev_order or 0.0
    order_at_2 = settings.the_target.with_values(eta=2.0).sobolev_order or 0.0
    rise = order_at_2 - order_at_1
    start = 2 * order_at_1 - order_at_2
    return {"inside": (rise, start - settings.dim / 2), "level": (rise, start)}


def sweep_phases(settings: RatesSettings) -> Iterator[PhaseDiagram]:
    """Yield the phase diagram again as each ν is finished.

    It raises `SettingError` if n is too small for a slope.
    """
    nus, etas = settings.phase_axis("nu"), settings.phase_axis("eta")
    sizes = spaced_sizes(settings, min(settings.the_design.size, MOST_POINTS[settings.dim]))
    sizes = sizes[sizes >= FIRST_FITTED_SIZE]
    if len(sizes) < 3:
        raise SettingError(
            f"A slope needs at least three sizes of n = {FIRST_FITTED_SIZE} or more. Raise n."
        )
    targets = [settings.the_target.with_values(eta=eta) for eta in etas]
    designs = [settings.problem(int(n)) for n in sizes]
    boundaries = _boundaries(settings)
    ladder = Ladder(settings.sweep_budget)
    slopes = np.full((2, len(nus), len(etas)), np.nan)  # of σ_ML, and of the worst score
    theory_slopes = np.full((len(nus), len(etas)), np.nan)
    if boundaries:
        rise, start = boundaries["inside"]
        excess = np.subtract.outer(nus, rise * np.array(etas) + start)
        theory_slopes = excess.clip(min=0) / settings.dim - 0.5
    over_budget = on_bound = False
    failed: dict[str, list[int]] = {}  # the rows without values, by the reason
    fewest = sizes  # that any cell's slope rests on
    asked = int((spaced_sizes(settings, settings.the_design.size) >= FIRST_FITTED_SIZE).sum())
    for row, nu in enumerate(nus):
        kernel = settings.the_kernel.replace(nu=nu)
        at_nu = settings.replace(nu=nu)
        try:
            with step(f"Fitting ν = {nu:g}", row, len(nus)):
                found = [
                    _at_one_size(
                        at_nu,
                        [replace(design, kernel=kernel, target=target) for target in targets],
                        ladder,
                    )
                    for design in designs
                ]
        except ComputationError as error:
            over_budget |= isinstance(error, OverBudget)
            reason = _TOO_COSTLY if isinstance(error, OverBudget) else str(error)
            failed.setdefault(reason, []).append(row)
        else:
            on_bound |= any(flag for _, flag in found)
            for kind, column in np.ndindex(2, len(etas)):
                curve = np.array([values[kind, column] for values, _ in found])
                if line := fitted_line(sizes, curve):
                    slopes[kind, row, column] = line[0]
                    fewest = min(fewest, sizes[counts_in_a_slope(sizes, curve)], key=len)
        refusals = {
            one: f"There are no slopes for ν = {', '.join(f'{nus[i]:g}' for i in rows)}. {reason}"
            for reason, rows in failed.items()
            for one in rows
        }
        notes = [*dict.fromkeys(refusals.values())]
        if on_bound:
            notes.append(ON_A_BOUND_NOTE)
        subject = "Each slope" if len(fewest) == len(sizes) else "At worst, a cell’s slope"
        notes += fewer_sizes(fewest, asked, subject)
        yield PhaseDiagram(
            nu=np.array(nus),
            eta=np.array(etas),
            n=sizes,
            slope=slopes[0].copy(),
            score_slope=slopes[1].copy(),
            theory_slope=theory_slopes,
            boundaries=boundaries,
            over_budget=over_budget,
            notes=tuple(notes),
            refusals=refusals,
        )
