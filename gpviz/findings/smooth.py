"""Telling a smooth function without noise from a table whose errors are random.

The tests on errors take them for a random dataset. Those of a smooth function without noise are
not one: they are what the interpolation misses, large at the edges and where the function bends,
and next to nothing elsewhere. The tests would find a pattern in almost every such table.
"""

import math
from functools import partial

import numpy as np

from gpviz.checks.rounding import rounding_steps
from gpviz.findings.finding import Finding
from gpviz.findings.registry import Case, checks
from gpviz.gp.fit import Fit, log_likelihood_of
from gpviz.gp.opening import SMOOTHNESSES
from gpviz.gp.process import GP
from gpviz.gp.reach import within_reach
from gpviz.model.dataset import Dataset, in_unit_cube
from gpviz.model.evidence import Evidence, evidence_of, mean_change
from gpviz.model.initial import noise_is_on_floor
from gpviz.model.selection import Selection, likeliest, matern_fits
from gpviz.model.size import EXACT_BY_DEFAULT
from gpviz.model.spec import ModelSpec
from gpviz.numerics.tier import Floats

_ROUGH_NU = 2.5
_ROUGH_GAIN = 4.0  # in log likelihood, of the likeliest ν over the smoothest
_SOME_NOISE = 0.25  # of a leave-one-out variance
_NEXT_TO_NO_NOISE = 0.1  # likewise
_LONE_ERROR = 5.5  # sds
_LONE_ERROR_IF_SPARSE = 7.0
_CORNER = 0.1  # of each input's range
_ROUNDING_FACTOR = 2.5  # by which an estimate of the noise sd may exceed the rounding's
_MOST_ROUNDING = 0.05  # of the output's sd; coarser values may well be counts
_COARSEST_INPUT = 2e-3  # of its range; coarser values were chosen, not rounded
_BEYOND_ROUNDING = 100  # sds of the rounding, which an interpolation magnifies


def _rounding_sds(dataset: Dataset, gp: GP) -> Floats:
    """Return the sd that the table's rounding gives to rows' outputs, in standard units.

    Of a large table, some rows stand for all.
    """
    output = dataset.output
    some = dataset.at_most(EXACT_BY_DEFAULT) if dataset.sites.vecchia else dataset
    x = some.sites.x[some.site_of]
    slopes = np.nan_to_num(dataset.transform.slope(some.observed), posinf=0.0)
    steps_of_y = rounding_steps(some.observed) * slopes
    squares = (steps_of_y / output.span) ** 2
    for along, one in zip(np.eye(len(dataset.inputs)), some.inputs, strict=True):
        steps = rounding_steps(one.values)
        if not one.levels and np.median(steps) < _COARSEST_INPUT * one.span:
            steps = np.log10(1 + steps / one.values) if one.is_log else steps / one.unit
            squares += mean_change(dataset, gp, x, np.outer(steps, along)) ** 2
    return np.sqrt(squares / 12)  # a uniform error over one step


def _shows_noise(dataset: Dataset, found: Fit, evidence: Evidence) -> bool:
    """Say whether a fit that estimates the noise needs more of it than the table's rounding."""
    gp = found.gp
    if evidence.noise_share < _SOME_NOISE:
        return False
    if evidence.noise_sd > _MOST_ROUNDING:
        return True
    if noise_is_on_floor(gp):
        quieter = GP(gp.kernel, gp.noise.map(lambda share: share / 10), gp.trend)
        if log_likelihood_of(quieter, dataset.sites) > found.value:
            return False
    rounding_sd = math.sqrt(np.mean(_rounding_sds(dataset, gp) ** 2))
    return evidence.noise_sd > _ROUNDING_FACTOR * rounding_sd


def _evidence(dataset: Dataset, found: Fit) -> Evidence:
    return found.gp.exactly(dataset.sites, partial(evidence_of, dataset))


def _worst_is_in_a_corner(dataset: Dataset, evidence: Evidence) -> bool:
    """Say whether the worst row is near an end of every input, where it is extrapolated."""
    x = in_unit_cube(dataset.sites.x)[dataset.site_of[np.argmax(np.abs(evidence.z))]]
    return bool((np.minimum(x, 1 - x) < _CORNER).all())


def _shows_a_break(dataset: Dataset, fits: dict[float, Fit], best: Fit, evidence: Evidence) -> bool:
    """Say whether a kink, a jump or a wrong value holds ν down, or leaves one error far out."""
    nu = max(fits, key=lambda one: fits[one].value)
    # A fit that does not lean on its noise at all has few rows for its function. A narrow peak
    # then looks much like a break, so only the plainest signs count.
    sparse = evidence.noise_share < _NEXT_TO_NO_NOISE
    gain = best.value - fits[SMOOTHNESSES[-1]].value
    if nu <= _ROUGH_NU or (gain > _ROUGH_GAIN and not sparse):
        return True
    is_far = np.abs(evidence.z).max() > (_LONE_ERROR_IF_SPARSE if sparse else _LONE_ERROR)
    return bool(is_far and not _worst_is_in_a_corner(dataset, evidence))


def _shows_a_small_break(dataset: Dataset, without_noise: dict[float, Fit], with_noise: GP) -> bool:
    """Say whether the fits without noise see a break that the floor of an estimated noise hides.

    Rounding holds their ν down too, so the worst error must be far beyond it.
    """
    nu = max(without_noise, key=lambda one: without_noise[one].value)
    if nu >= SMOOTHNESSES[-1]:
        return False
    found = within_reach(without_noise[nu].gp, dataset.sites)
    if found.value == -math.inf:
        return False
    evidence = _evidence(dataset, found)
    if nu > _ROUGH_NU and np.abs(evidence.z).max() < _LONE_ERROR:
        return False
    worst_error = abs(evidence.errors[np.argmax(np.abs(evidence.z))])
    is_far = worst_error > _BEYOND_ROUNDING * _rounding_sds(dataset, with_noise).max()
    return bool(is_far and not _worst_is_in_a_corner(dataset, evidence))


def is_smooth_without_noise(
    spec: ModelSpec, dataset: Dataset, selection: Selection, evidence: Evidence
) -> bool:
    """Say whether the table shows no noise beyond its rounding, no roughness and no lone error.

    That is a question about the table, so it goes by the likeliest Matérn fit with estimated
    noise, whatever the specification states. `evidence` is that of the chosen fit.
    """
    if dataset.noise_sds is not None:
        return False
    fits = selection.free_noise_by_nu or selection.by_nu
    has_default_kernel = spec.is_open_matern and bool(fits)
    if not has_default_kernel:
        own = selection.with_free_noise or selection.chosen
        if own.value == -math.inf or _shows_noise(dataset, own, _evidence(dataset, own)):
            return False  # which spares most tables the further fits
        if dataset.has_categories:  # there are no rivals by ν to look for a break with
            return True
        fits = matern_fits(dataset, own.gp.trend)
    best = likeliest(fits)
    assert best
    of_best = evidence if best is selection.chosen else _evidence(dataset, best)
    if _shows_a_break(dataset, fits, best, of_best) or _shows_noise(dataset, best, of_best):
        return False
    if spec.noise_sd == 0 and has_default_kernel:
        return not _shows_a_small_break(dataset, selection.by_nu, best.gp)
    return True


def findings_of(case: Case) -> list[Finding]:
    """Run every check, but withhold what takes the errors of a smooth function for random."""
    found = [(check, one) for check in checks() for one in check.run(case)]
    are_withheld = any(check.needs_random_errors for check, _ in found) and is_smooth_without_noise(
        case.analysis.model, case.dataset, case.selection, case.evidence
    )
    return [one for check, one in found if not (are_withheld and check.needs_random_errors)]
