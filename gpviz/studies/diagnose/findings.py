"""What is likely wrong with a model, and what to do about it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpviz.checks import residuals
from gpviz.gp.fit import Fit
from gpviz.gp.process import GP
from gpviz.numerics.tier import Floats, Ints
from gpviz.studies.diagnose.at_bound import bound_findings
from gpviz.studies.diagnose.evidence import Evidence, Finding
from gpviz.studies.diagnose.input_scale import input_scale_findings
from gpviz.studies.diagnose.model import noise_is_on_floor
from gpviz.studies.diagnose.sample import Sample, in_unit_cube, stated_noise_sd
from gpviz.studies.diagnose.seasons import season_findings
from gpviz.studies.diagnose.selection import Selection, likeliest
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.diagnose.skew import skew_findings
from gpviz.studies.diagnose.smooth import is_smooth_without_noise
from gpviz.tables.table import quoted

CLEAR_GAIN = 3.0  # in log likelihood: a one-sided chance of about 1 in 140
_SOME_GAIN = 1.0
LEAST_NOISE_FACTOR = 1.2
_MOSTLY_NOISE = 0.4  # of a leave-one-out variance
_QUIET_SD = 0.6  # a robust sd of z below it means that a few rows account for the model's sds
_SILENT_SD = 0.4  # and below this, that the other rows have little noise
_LEADING_SHARE = 0.33  # of the misfit, in one row
_LEADING_ERROR = 4.3  # sds
_LIKE_SIZE = 0.5  # the least ratio of two errors that count as alike
_FEW_ROWS = 20
_FEW_ROWS_AN_INPUT = 5


def noise_sd_of(gp: GP, sample: Sample) -> float:
    """Return the noise sd of a model that has the same everywhere, on the output's scale."""
    variance = gp.exactly(sample.sites, lambda found: found.variance * found.noise_shares[0])
    return sample.output.span * math.sqrt(variance)


def _gain(rival: Fit | None, over: Fit | None) -> float:
    """Return how much higher the rival's log likelihood is, or −∞ if either fit is missing."""
    return rival.value - over.value if rival and over else -math.inf


def understated_noise(stated: float, suggested: float, on_floor: bool) -> Finding:
    """Make the finding that the data need more noise than the model has."""
    return Finding(
        "noise_understated",
        f"The noise sd is stated as {stated:.3g}, but the data suggest "
        f"{'up to ' if on_floor else ''}{suggested:.3g}. The model takes noise for signal.",
        {"noise_sd": "auto"},
        "Estimate the noise",
        verdict="overconfident",
    )


def too_smooth(nu: float, fits: dict[float, Fit], own_value: float) -> Iterator[Finding]:
    """Find that a fit with a lower ν is clearly likelier than the model's own log likelihood."""
    rougher = likeliest({other: found for other, found in fits.items() if other < nu})
    if rougher is None or (better_nu := rougher.gp.kernel.smoothness) is None:
        return
    # A kernel that far from a right one is seldom likelier at all, so less evidence will do.
    needed_gain = _SOME_GAIN if better_nu <= min(nu, max(fits)) / 5 else CLEAR_GAIN
    if rougher.value - own_value > needed_gain:
        kernel = f"ν = {nu:g}" if math.isfinite(nu) else "The kernel"
        yield Finding(
            "too_smooth",
            f"{kernel} expects a smoother function than the data show: ν = {better_nu:g} is "
            "likelier.",
            {"nu": better_nu},
            f"Use ν = {better_nu:g}",
            verdict="overconfident",
        )


def _likelihood_findings(
    settings: DiagnoseSettings, sample: Sample, selection: Selection
) -> Iterator[Finding]:
    """Find understated noise and too smooth a kernel, from the likelihoods of rival fits.

    A rough path and noise look alike, so each is blamed only for what the other cannot be.
    """
    chosen = selection.chosen
    with_free_noise = selection.with_free_noise
    fits = selection.by_nu
    stated = stated_noise_sd(sample, settings) or 0.0
    if with_free_noise and _gain(with_free_noise, likeliest(fits) or chosen) > CLEAR_GAIN:
        suggested = noise_sd_of(with_free_noise.gp, sample)
        if suggested > LEAST_NOISE_FACTOR * stated:
            fits = selection.free_noise_by_nu
            found = understated_noise(stated, suggested, noise_is_on_floor(with_free_noise.gp))
            yield replace(found, remedy={"noise_column": ""}) if settings.noise_column else found
    # A fit that was held back loses for want of precision, which says nothing of the function.
    if fits and settings.nu != "auto" and not selection.held_back:
        yield from too_smooth(settings.nu, fits, fits[settings.nu].value)


def _uneven_finding(settings: DiagnoseSettings, name: str, factor: float, noisy: bool) -> Finding:
    """Explain errors whose size changes by this factor along the input called `name`."""
    times = f"{factor:.2g}" if factor < 10 else f"{factor:.0f}"
    spread = f"Errors are {times} times as large at some {quoted(name)} as at others"
    if not noisy or settings.noise_varies_with == name:
        return Finding("nonstationary", f"{spread}: the function may change its character.")
    if settings.noise_column:
        return Finding("varying_noise", f"{spread}, beyond what the column of sds explains.")
    if settings.noise_varies_with:  # to swap one input for the other would undo a remedy
        message = (
            f"{spread}, but the noise can vary along only one input, which is now "
            f"{quoted(settings.noise_varies_with)}."
        )
        return Finding("varying_noise", message)
    return Finding(
        "varying_noise",
        f"{spread}: the noise varies, so one band is too narrow here and too wide there.",
        {"noise_varies_with": name, "noise_sd": "auto"},
        "Let the noise vary",
    )


def _straddles_a_break(sample: Sample, z: Floats, far: Ints) -> bool:
    """Say whether one of the far rows lies next to the worst, and errs the other way."""
    x = in_unit_cube(sample.standard(sample.x[sample.first_rows]))
    distances = np.linalg.norm(x - x[sample.site_of[far[0]]], axis=1)
    neighbours = np.argsort(distances)[1 : 2 * len(sample.inputs) + 1]
    beside = far[np.isin(sample.site_of[far], neighbours)]
    return bool((z[beside] * z[far[0]] < 0).any())


def _far_rows(lines: list[int]) -> str:
    listed = ", ".join(map(str, lines[:5]))
    if len(lines) > 5:
        listed += ", …"
    rows_lie = "rows lie" if len(lines) > 1 else "row lies"
    return f"{len(lines)} {rows_lie} far from what the others predict ({listed})"


def _made_by_few_rows(z: Floats, sds: Floats | float) -> bool:
    """Say whether a few large errors account for the model's sds, while the rest are far smaller.

    `sds` are the errors' robust sds. Where σ is estimated, the misfit of all n rows is n, and to
    leave out one row takes its z² from that.
    """
    worst = np.abs(z).max()
    one_leads = worst > _LEADING_ERROR and worst**2 > _LEADING_SHARE * len(z)
    return bool(np.max(sds) < _QUIET_SD or (one_leads and residuals.robust_sd(z) < _QUIET_SD))


def error_findings(
    settings: DiagnoseSettings, sample: Sample, evidence: Evidence
) -> Iterator[Finding]:
    """Find errors whose size varies along an input, and rows far from their predictions."""
    z = evidence.z
    noisy = evidence.noise_share > _MOSTLY_NOISE
    sds: Floats | float = residuals.robust_sd(z)
    far = residuals.outliers(z, sds, len(z))
    if uneven := residuals.unevenness(
        in_unit_cube(sample.standard(sample.x[sample.first_rows])), evidence.innovations
    ):
        sds = np.maximum(residuals.local_sds(sample.inputs[uneven.place].values, z), sds)
    if len(far) and _made_by_few_rows(z, sds):
        # A jump or a wrong value passes for noise, and leaves ripples that fade with the distance
        # from it. Those are uneven, but they are neither noise nor faults of their own.
        uneven = None
        far = far[np.abs(z[far]) > _LIKE_SIZE * abs(z[far[0]])]
        if residuals.robust_sd(z) < _SILENT_SD and _straddles_a_break(sample, z, far):
            noisy = False
    elif uneven:
        far = residuals.outliers(z, sds, len(z) // 5)
    lines = sample.lines[far].tolist()
    if uneven:
        yield _uneven_finding(settings, sample.inputs[uneven.place].name, uneven.factor, noisy)
    if lines and noisy:
        yield Finding(
            "outliers",
            f"{_far_rows(lines)}. Check them: wrong values widen the band for all, and real ones "
            "mean heavy tails or a sharp feature.",
            {"exclude": sorted({*settings.exclude, *lines})},
            "Leave them out",
        )
    elif lines and not uneven:
        yield Finding(
            "nonstationary",
            f"{_far_rows(lines)}, with little noise: look there for a kink, a jump or a wrong "
            "value.",
        )


def few_rows(sample: Sample) -> Iterator[Finding]:
    """Find that there are too few rows to tell much."""
    if len(sample.sites) < max(_FEW_ROWS, _FEW_ROWS_AN_INPUT * len(sample.inputs)):
        yield Finding(
            "few_rows",
            f"{len(sample.lines)} rows at {len(sample.sites)} places say little, so a fault "
            "could pass unseen.",
        )


def findings_of(
    settings: DiagnoseSettings, sample: Sample, selection: Selection, evidence: Evidence
) -> list[Finding]:
    """List all that is likely wrong with the chosen model. A wrong form comes first."""
    gp = selection.chosen.gp
    in_errors = [
        *skew_findings(sample, evidence.z, gp),
        *season_findings(settings, sample, gp),
        *error_findings(settings, sample, evidence),
    ]
    if in_errors and is_smooth_without_noise(settings, sample, selection, evidence):
        in_errors = []
    return [
        *_likelihood_findings(settings, sample, selection),
        *input_scale_findings(settings, sample),
        *in_errors,
        *bound_findings(settings, sample, gp, evidence),
        *few_rows(sample),
    ]
