"""What is likely wrong with a model, and what to do about it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from gpviz.checks import residuals
from gpviz.checks.verdict import least_coverage
from gpviz.gp.fit import Fit
from gpviz.gp.opening import LENGTH_SCALE_BOUNDS
from gpviz.gp.process import GP
from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.tier import Floats
from gpviz.studies.diagnose.sample import Sample, in_unit_cube
from gpviz.studies.diagnose.selection import Selection, likeliest
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.table import quoted

_CLEAR_GAIN = 3.0  # in log likelihood: a one-sided chance of about 1 in 140
_SOME_GAIN = 1.0
_LEAST_NOISE_FACTOR = 1.2
_MOSTLY_NOISE = 0.4  # of a leave-one-out variance
_FEW_ROWS, _FEW_ROWS_AN_INPUT = 20, 5
_RARE = 0.005


@dataclass(frozen=True)
class Finding:
    kind: str
    message: str
    remedy: dict[str, Any] = field(default_factory=dict)  # the settings that would mend it
    action: str = ""  # the same in a few words


@dataclass(frozen=True)
class Evidence:
    z: Floats  # each row's standardised leave-one-out error
    innovations: Floats  # each site's
    noise_share: float  # of the leave-one-out variances


def _gain(rival: Fit | None, over: Fit | None) -> float:
    return rival.value - over.value if rival and over else -math.inf


def _of_likelihoods(
    settings: DiagnoseSettings, selection: Selection, free_noise_sd: float
) -> Iterator[Finding]:
    """A rough path and noise look alike, so each is blamed only for what the other cannot be."""
    chosen, free, fits = selection.chosen, selection.with_free_noise, selection.by_nu
    noisier = free is not None and free_noise_sd > _LEAST_NOISE_FACTOR * settings.noise_sd
    if noisier and _gain(free, likeliest(fits) or chosen) > _CLEAR_GAIN:
        fits = selection.free_noise_by_nu
        yield Finding(
            "noise_understated",
            f"The noise sd is stated as {settings.noise_sd:.3g}, but the data suggest "
            f"{free_noise_sd:.3g}. The model takes noise for signal.",
            {"noise_sd": "auto"},
            "Estimate the noise",
        )
    if not fits or (nu := settings.nu) == "auto":
        return
    rougher = likeliest({other: found for other, found in fits.items() if other < nu})
    if rougher is None or (better := rougher.gp.kernel.smoothness) is None:
        return
    # A kernel that far from a right one is seldom likelier at all, so less evidence will do.
    needed = _SOME_GAIN if better <= nu / 5 else _CLEAR_GAIN
    if _gain(rougher, fits[nu]) > needed:
        yield Finding(
            "too_smooth",
            (
                f"ν = {nu:g} expects a smoother function than the data show: ν = {better:g} "
                "is likelier."
            ),
            {"nu": better},
            f"Use ν = {better:g}",
        )


def _of_errors(settings: DiagnoseSettings, sample: Sample, evidence: Evidence) -> Iterator[Finding]:
    z, noisy = evidence.z, evidence.noise_share > _MOSTLY_NOISE
    sds: Floats | float = residuals.robust_sd(z)
    counted = len(z)
    if uneven := residuals.unevenness(in_unit_cube(sample.sites.x), evidence.innovations):
        along = sample.inputs[uneven.place]
        sds, counted = np.maximum(residuals.local_sds(along.values, z), sds), len(z) // 5
        spread = (
            f"Errors are {uneven.factor:.2g} times as large at some {quoted(along.name)} as "
            "at others"
        )
        if noisy and settings.noise_varies_with != along.name:
            yield Finding(
                "varying_noise",
                f"{spread}: the noise varies, so one band is too narrow here and too wide there.",
                {"noise_varies_with": along.name, "noise_sd": "auto"},
                "Let the noise vary",
            )
        else:
            yield Finding(
                "nonstationary",
                (
                    f"{spread}: the function changes its character. Fit the parts apart, or "
                    "transform the data."
                ),
            )
    far = sample.lines[residuals.outliers(z, sds, counted)].tolist()
    rows = (
        f"{len(far)} row{'s lie' if len(far) > 1 else ' lies'} far outside the band "
        f"({', '.join(map(str, far[:5]))}{', …' * (len(far) > 5)})"
    )
    if far and noisy:
        message = (
            f"{rows}. Check them: wrong values widen the band for all, and real ones mean "
            "heavy tails."
        )
        yield Finding(
            "outliers",
            message,
            {"exclude": sorted({*settings.exclude, *far})[:1000]},
            "Leave them out",
        )
    elif far and not uneven:
        yield Finding(
            "nonstationary",
            f"{rows}, with little noise: a kink or a jump is likely. Fit the parts apart.",
        )


def _of_length_scales(sample: Sample, gp: GP) -> Iterator[Finding]:
    """Look at those of a single kernel. In a sum, a very long or short one can be just right."""
    lengths = [one / one.range.unit for one in gp.kernel.free() if one.range.role == "length"]
    if not (gp.kernel.key and lengths):
        return
    shares, (low, high) = np.array(lengths), LENGTH_SCALE_BOUNDS
    names = np.array([quoted(one.name) for one in sample.inputs])
    nearest = [np.diff(np.unique(column)).min() for column in in_unit_cube(sample.sites.x).T]
    if (long := shares > 0.5 * high).any():
        rest = [one.name for one, idle in zip(sample.inputs, long, strict=True) if not idle]
        message = (
            f"{', '.join(names[long])}: the length scale is at its upper bound, so the "
            "effect is slight or linear."
        )
        helps = rest and gp.trend.name != "linear"
        yield Finding("at_bound", message, {"x": rest} if helps else {}, "Drop from the inputs")
    if (short := shares < np.maximum(2 * low, np.divide(nearest, 5))).any():
        message = (
            f"{', '.join(names[short])}: the length scale is at its lower bound or below "
            "any spacing, so neighbours say nothing of each other."
        )
        yield Finding("at_bound", message)


def _of_bounds(sample: Sample, gp: GP) -> Iterator[Finding]:
    yield from _of_length_scales(sample, gp)
    shares = gp.free()[len(gp.kernel.free()) :]
    if shares and all(one / one.range.unit > one.range.high / math.e for one in shares):
        yield Finding(
            "at_bound",
            "The signal's variance is at its lower bound: beyond the mean, all looks like noise.",
        )


def findings_of(
    settings: DiagnoseSettings,
    sample: Sample,
    selection: Selection,
    evidence: Evidence,
    free_noise_sd: float,
) -> list[Finding]:
    found = [
        *_of_likelihoods(settings, selection, free_noise_sd),
        *_of_errors(settings, sample, evidence),
        *_of_bounds(sample, selection.chosen.gp),
    ]
    if len(sample.sites) < max(_FEW_ROWS, _FEW_ROWS_AN_INPUT * len(sample.inputs)):
        message = (
            f"{len(sample.lines)} rows at {len(sample.sites)} places say little, so a fault "
            "could pass unseen. Gather more."
        )
        found.append(Finding("few_rows", message))
    return found


def verdict_of(sample: Sample, z: Floats, level: float, findings: list[Finding]) -> str:
    """By the leave-one-out errors: over all rows and, if uneven, in each fifth of an input."""
    missed, kinds = np.abs(z) > normal_threshold(level), {finding.kind for finding in findings}

    def too_many(misses: np.ndarray, chance: float) -> bool:
        count, allowed = misses.sum(), 1 - (level + least_coverage(level)) / 2
        return bool(
            misses.mean() > allowed and special.bdtrc(count - 1, len(misses), 1 - level) < chance
        )

    somewhere = kinds & {"varying_noise", "nonstationary"} and any(
        too_many(missed[residuals.stretches_of(one.values) == stretch], 0.1)
        for one in sample.inputs
        for stretch in np.unique(residuals.stretches_of(one.values))
    )
    wild = 2 * len(z) * special.ndtr(-np.abs(z).max()) < _RARE / 5
    if too_many(missed, _RARE) or wild or somewhere or kinds & {"noise_understated", "too_smooth"}:
        return "overconfident"
    return "underconfident" if np.sqrt(np.mean(z * z)) < 0.5 else "honest"
