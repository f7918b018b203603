"""What is likely wrong with a model, and what to do about it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from gpviz.checks import residuals
from gpviz.checks.verdict import least_coverage
from gpviz.gp.fit import Fit
from gpviz.gp.opening import LENGTH_SCALE_BOUNDS
from gpviz.gp.process import GP
from gpviz.gp.variance_rules import normal_threshold
from gpviz.kernels.combined import Scaled
from gpviz.numerics.tier import Bools, Floats
from gpviz.studies.diagnose.sample import Sample, in_unit_cube
from gpviz.studies.diagnose.selection import Selection, likeliest
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.table import quoted

_CLEAR_GAIN = 3.0  # in log likelihood: a one-sided chance of about 1 in 140
_SOME_GAIN = 1.0
_LEAST_NOISE_FACTOR = 1.2
_MOSTLY_NOISE = 0.4  # of a leave-one-out variance
_FEW_ROWS = 20
_FEW_ROWS_AN_INPUT = 5
_RARE = 0.005


@dataclass(frozen=True)
class Finding:
    """One likely fault of a model: its kind, a message for the user, and any remedy."""

    kind: str
    message: str
    remedy: dict[str, object] = field(default_factory=dict)  # the settings that would mend it
    action: str = ""  # the same in a few words


@dataclass(frozen=True)
class Evidence:
    """The errors of a fit that the findings are read from."""

    z: Floats  # each row's standardised leave-one-out error
    innovations: Floats  # each site's standardised error, given the sites before it
    noise_share: float  # of the leave-one-out variances


def _gain(rival: Fit | None, over: Fit | None) -> float:
    """Return how much higher the rival's log likelihood is, or −∞ if either fit is missing."""
    return rival.value - over.value if rival and over else -math.inf


def _likelihood_findings(
    settings: DiagnoseSettings, selection: Selection, free_noise_sd: float
) -> Iterator[Finding]:
    """Find understated noise and too smooth a kernel, from the likelihoods of rival fits.

    A rough path and noise look alike, so each is blamed only for what the other cannot be.
    """
    chosen = selection.chosen
    with_free_noise = selection.with_free_noise
    fits = selection.by_nu
    noisier = (
        with_free_noise is not None and free_noise_sd > _LEAST_NOISE_FACTOR * settings.noise_sd
    )
    if noisier and _gain(with_free_noise, likeliest(fits) or chosen) > _CLEAR_GAIN:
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
    if rougher is None or (better_nu := rougher.gp.kernel.smoothness) is None:
        return
    # A kernel that far from a right one is seldom likelier at all, so less evidence will do.
    needed_gain = _SOME_GAIN if better_nu <= nu / 5 else _CLEAR_GAIN
    if _gain(rougher, fits[nu]) > needed_gain:
        yield Finding(
            "too_smooth",
            (
                f"ν = {nu:g} expects a smoother function than the data show: ν = {better_nu:g} "
                "is likelier."
            ),
            {"nu": better_nu},
            f"Use ν = {better_nu:g}",
        )


def _error_findings(
    settings: DiagnoseSettings, sample: Sample, evidence: Evidence
) -> Iterator[Finding]:
    """Find errors whose size varies along an input, and rows far outside the band."""
    z = evidence.z
    noisy = evidence.noise_share > _MOSTLY_NOISE
    sds: Floats | float = residuals.robust_sd(z)
    counted = len(z)
    if uneven := residuals.unevenness(in_unit_cube(sample.sites.x), evidence.innovations):
        along = sample.inputs[uneven.place]
        sds = np.maximum(residuals.local_sds(along.values, z), sds)
        counted = len(z) // 5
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
    listed = ", ".join(map(str, far[:5]))
    if len(far) > 5:
        listed += ", …"
    rows_lie = "rows lie" if len(far) > 1 else "row lies"
    rows = f"{len(far)} {rows_lie} far outside the band ({listed})"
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


def _length_scale_findings(sample: Sample, gp: GP) -> Iterator[Finding]:
    """Find the length scales of a single kernel that are at a bound or below any spacing.

    In a combination a very long or short length scale can be just right, so none is looked at.
    """
    kernel = gp.kernel.kernel if isinstance(gp.kernel, Scaled) else gp.kernel
    lengths = [one / one.range.unit for one in kernel.free() if one.range.role == "length"]
    if not (kernel.key and lengths):
        return
    shares = np.array(lengths)
    low, high = LENGTH_SCALE_BOUNDS
    names = np.array([quoted(one.name) for one in sample.inputs])
    least_spacings = [np.diff(np.unique(column)).min() for column in in_unit_cube(sample.sites.x).T]
    if (long := shares > 0.5 * high).any():
        rest = [one.name for one, idle in zip(sample.inputs, long, strict=True) if not idle]
        message = (
            f"{', '.join(names[long])}: the length scale is at its upper bound, so the "
            "effect is slight or linear."
        )
        helps = rest and gp.trend.name != "linear"
        yield Finding("at_bound", message, {"x": rest} if helps else {}, "Drop from the inputs")
    if (short := shares < np.maximum(2 * low, np.divide(least_spacings, 5))).any():
        message = (
            f"{', '.join(names[short])}: the length scale is at its lower bound or below "
            "any spacing, so neighbours say nothing of each other."
        )
        yield Finding("at_bound", message)


def _bound_findings(sample: Sample, gp: GP) -> Iterator[Finding]:
    """Find the estimates that are at a bound: length scales, and the signal's variance."""
    yield from _length_scale_findings(sample, gp)
    noise_parameters = gp.free()[len(gp.kernel.free()) :]
    if noise_parameters and all(
        one / one.range.unit > one.range.high / math.e for one in noise_parameters
    ):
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
    """List all that is likely wrong with the chosen model.

    `free_noise_sd` is the noise sd of the rival fit that estimates it, or NaN if there is none.
    """
    found = [
        *_likelihood_findings(settings, selection, free_noise_sd),
        *_error_findings(settings, sample, evidence),
        *_bound_findings(sample, selection.chosen.gp),
    ]
    if len(sample.sites) < max(_FEW_ROWS, _FEW_ROWS_AN_INPUT * len(sample.inputs)):
        message = (
            f"{len(sample.lines)} rows at {len(sample.sites)} places say little, so a fault "
            "could pass unseen. Gather more."
        )
        found.append(Finding("few_rows", message))
    return found


def verdict_of(sample: Sample, z: Floats, level: float, findings: list[Finding]) -> str:
    """Call the band "overconfident", "underconfident" or "honest".

    It goes by the standardised leave-one-out errors z: over all rows and, if the findings say that
    they are uneven, in each fifth of an input. A finding of understated noise or of too smooth a
    kernel is enough for "overconfident".
    """
    missed = np.abs(z) > normal_threshold(level)
    kinds = {finding.kind for finding in findings}

    def too_many(misses: Bools, chance: float) -> bool:
        """Say whether the misses are too many, both as a share and by a binomial test."""
        count = misses.sum()
        allowed = 1 - (level + least_coverage(level)) / 2
        return bool(
            misses.mean() > allowed and special.bdtrc(count - 1, len(misses), 1 - level) < chance
        )

    fails_somewhere = kinds & {"varying_noise", "nonstationary"} and any(
        too_many(missed[residuals.stretches_of(one.values) == stretch], 0.1)
        for one in sample.inputs
        for stretch in np.unique(residuals.stretches_of(one.values))
    )
    has_wild_error = 2 * len(z) * special.ndtr(-np.abs(z).max()) < _RARE / 5
    if (
        too_many(missed, _RARE)
        or has_wild_error
        or fails_somewhere
        or kinds & {"noise_understated", "too_smooth"}
    ):
        return "overconfident"
    return "underconfident" if np.sqrt(np.mean(z * z)) < 0.5 else "honest"
