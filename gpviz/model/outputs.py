"""Which values an output can take: counts, successes out of trials, or those within limits."""

import math
from collections.abc import Sequence

import numpy as np

from gpviz.errors import SettingError
from gpviz.gp.likelihoods.known import DISCRETE
from gpviz.numerics.tier import Bools, Floats, Ints
from gpviz.tables.table import in_runs, quoted

Limits = tuple[float, float]  # a floor and a ceiling, either of which may be infinite
LARGEST_COUNT = 1e12


def are_counts(values: Floats) -> Bools:
    """Say which values are whole numbers of 0 or more."""
    return (values >= 0) & (values <= LARGEST_COUNT) & (values == np.floor(values))


def limits_of(written: Sequence[float | None] | None) -> Limits | None:
    """Read limits as a setting or a file has them, with None for an open end."""
    if not written:
        return None
    low, high = written
    return -math.inf if low is None else low, math.inf if high is None else high


def written_limits(limits: Limits) -> list[float | None]:
    """Undo `limits_of`."""
    return [end if math.isfinite(end) else None for end in limits]


def bounds_of(observed: Floats, sides: Floats | None, limits: Limits | None) -> Floats | None:
    """Return each row's floor and ceiling, in two columns. A row that lies on one is censored.

    A row that was measured gets the nearest detection limits that it passed, so that its forecast
    is scored as those of the censored rows are.
    """
    if not (limits or (sides is not None and sides.any())):
        return None
    bounds = np.tile(limits or (-np.inf, np.inf), (len(observed), 1))
    for place, side in enumerate((-1, 1) if sides is not None else ()):
        mirrored, is_censored = -side * observed, sides == side
        known = np.unique(np.append(mirrored[is_censored], -side * bounds[0, place]))
        passed = known[(np.searchsorted(known, mirrored) - 1).clip(min=0)]
        bounds[:, place] = -side * np.where(is_censored, mirrored, passed)
    return bounds


def _refuse(is_bad: Bools, y: Floats, lines: Ints, rule: str, advice: str, setting: str) -> None:
    if is_bad.any():
        are_several = is_bad.sum() > 1
        error = SettingError(
            f"{rule}. It is not in row{'s' * bool(are_several)} {in_runs(lines[is_bad].tolist())}"
            f"{' of the test table' if setting == 'test' else ''}, which "
            f"{'start with' if are_several else 'has'} {y[is_bad][0]:.10g}. {advice}",
            setting,
        )
        if setting == "likelihood":
            error.offers = (("Use the normal likelihood", "likelihood=normal&trials="),)
        raise error


def require_trials(trials: Floats, lines: Ints, setting: str = "trials") -> None:
    """Raise a `SettingError` that names the rows whose number of trials is none."""
    rule = "The number of trials must be a whole number of 1 or more"
    _refuse(~are_counts(trials - 1), trials, lines, rule, "Correct that, or leave it out.", setting)


def require_possible(
    name: str,
    y: Floats,
    lines: Ints,
    likelihood: str,
    trials: Floats | None,
    limits: Limits | None,
    setting: str = "",
) -> None:
    """Raise a `SettingError` that names the rows whose output the model rules out."""
    name = quoted(name)
    if limits:
        ends = zip(("at least", "at most"), limits, strict=True)
        allowed = " and ".join(f"{words} {end:g}" for words, end in ends if np.isfinite(end))
        rule, advice = (
            f"With these limits, {name} must be {allowed}",
            "Correct that, or change limits.",
        )
        _refuse((y < limits[0]) | (y > limits[1]), y, lines, rule, advice, setting or "limits")
    if likelihood not in DISCRETE and trials is None:
        return
    rule = (
        f"With likelihood={likelihood}, {name} must be a whole number from 0 to {LARGEST_COUNT:g}"
    )
    is_bad, advice = ~are_counts(y), "Correct that, or use likelihood=normal."
    if trials is not None:
        require_trials(trials, lines, setting or "trials")
        rule = f"As successes, {name} must be a whole number from 0 to the number of trials"
        is_bad |= y > trials
        advice = "If it is a share, multiply it by the trials."
    elif likelihood == "binomial":
        rule = f"With likelihood=binomial and no trials, {name} must be 0 or 1"
        is_bad |= y > 1
        advice = "Name the column of trials, or use another likelihood."
    _refuse(is_bad, y, lines, rule, advice, setting or "likelihood")
