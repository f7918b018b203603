"""Errors of uneven size: noise that varies, outliers, and a function that changes its character."""

from collections.abc import Iterator

import numpy as np

from gpviz.checks import residuals
from gpviz.findings.finding import Finding
from gpviz.findings.registry import CHECKS, KINDS, OURS, Check, Kind
from gpviz.model.dataset import Dataset, in_unit_cube
from gpviz.model.evidence import Evidence
from gpviz.model.spec import Analysis
from gpviz.numerics.tier import Floats, Ints
from gpviz.tables.table import quoted

MOSTLY_NOISE = 0.4  # of a leave-one-out variance
_QUIET_SD = 0.6  # a robust sd of z below it means that a few rows account for the model's sds
_SILENT_SD = 0.4  # and below this, that the other rows have little noise
_LEADING_SHARE = 0.33  # of the misfit, in one row
_LEADING_ERROR = 4.3  # sds
_LIKE_SIZE = 0.5  # the least ratio of two errors that count as alike


def _uneven_finding(analysis: Analysis, name: str, factor: float, noisy: bool) -> Finding:
    """Explain errors whose size changes by this factor along the input called `name`."""
    times = f"{factor:.2g}" if factor < 10 else f"{factor:.0f}"
    spread = f"Errors are {times} times as large at some values of {quoted(name)} as at others"
    if not noisy or analysis.model.noise_varies_with == name:
        return Finding("nonstationary", f"{spread}, so the function may not be stationary.")
    if analysis.noise_column:
        return Finding(
            "varying_noise", f"{spread}, beyond what the column of standard deviations explains."
        )
    if analysis.model.noise_varies_with:  # to swap one input for the other would undo a remedy
        message = (
            f"{spread}, but the noise can vary along only one input, which is now "
            f"{quoted(analysis.model.noise_varies_with)}."
        )
        return Finding("varying_noise", message)
    return Finding(
        "varying_noise",
        f"{spread}: the noise varies (it is heteroscedastic), so the band is too narrow in some "
        "places and too wide in others.",
        {"noise_varies_with": name, "noise_sd": "auto"},
        "Let the noise vary",
    )


def _straddles_a_break(dataset: Dataset, z: Floats, far: Ints) -> bool:
    """Say whether one of the far rows lies next to the worst, and errs the other way."""
    x = in_unit_cube(dataset.standard(dataset.x[dataset.first_rows]))
    distances = np.linalg.norm(x - x[dataset.site_of[far[0]]], axis=1)
    neighbours = np.argsort(distances)[1 : 2 * len(dataset.inputs) + 1]
    beside = far[np.isin(dataset.site_of[far], neighbours)]
    return bool((z[beside] * z[far[0]] < 0).any())


def far_rows(lines: list[int]) -> str:
    """Start a sentence that names some outlying rows."""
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


def error_findings(analysis: Analysis, dataset: Dataset, evidence: Evidence) -> Iterator[Finding]:
    """Find errors whose size varies along an input, and rows far from their predictions."""
    z = evidence.z
    noisy = evidence.noise_share > MOSTLY_NOISE
    sds: Floats | float = residuals.robust_sd(z)
    far = residuals.outliers(z, sds, len(z))
    if uneven := residuals.unevenness(
        in_unit_cube(dataset.standard(dataset.x[dataset.first_rows])), evidence.innovations
    ):
        sds = np.maximum(residuals.local_sds(dataset.inputs[uneven.place].values, z), sds)
    if len(far) and _made_by_few_rows(z, sds):
        # A jump or a wrong value passes for noise, and leaves ripples that fade with the distance
        # from it. Those are uneven, but they are neither noise nor faults of their own.
        uneven = None
        far = far[np.abs(z[far]) > _LIKE_SIZE * abs(z[far[0]])]
        if residuals.robust_sd(z) < _SILENT_SD and _straddles_a_break(dataset, z, far):
            noisy = False
    elif uneven:
        far = residuals.outliers(z, sds, len(z) // 5)
    lines = dataset.lines[far].tolist()
    if uneven:
        yield _uneven_finding(analysis, dataset.inputs[uneven.place].name, uneven.factor, noisy)
    if lines and noisy:
        yield Finding(
            "outliers",
            f"{far_rows(lines)}. Check them. Wrong values widen the band everywhere, and correct "
            "ones point to heavy tails or a sharp feature.",
            {"exclude": sorted({*map(int, analysis.exclude), *lines})},
            "Leave them out",
        )
    elif lines and not uneven:
        yield Finding(
            "nonstationary",
            f"{far_rows(lines)}, with little noise: look there for a kink, a jump or a wrong "
            "value.",
        )


CHECKS.append(
    Check(
        lambda case: error_findings(case.analysis, case.dataset, case.evidence),
        50,
        needs_random_errors=True,
    )
)
KINDS["varying_noise"] = Kind(
    {
        "": (
            "Let the standard deviation depend on the inputs.[ If the noise grows with the "
            "output, model its logarithm.]"
        ),
        OURS: (
            "[If the noise grows with the output, take a logarithm. ]Give each row’s true noise "
            "standard deviation as noise_column, or set improve to search for a band that adapts."
        ),
        "scikit-learn": "Pass alpha an array with each row’s noise variance[, or fit log y].",
        "GPyTorch": "Give FixedNoiseGaussianLikelihood each row’s noise variance[, or fit log y].",
        "BoTorch": (
            "Pass each row’s noise variance as train_Yvar[, or use the outcome transform Log]."
        ),
        "SMT": "Set use_het_noise=True, with each row’s noise in noise0[, or fit log y].",
    },
    is_uneven=True,
)
KINDS["outliers"] = Kind(
    {
        "": "Correct or drop the wrong rows, and fit again.",
        "scikit-learn": "Drop the wrong rows, or give them a large alpha, and call fit again.",
        "GPyTorch": "Drop the wrong rows, or use StudentTLikelihood in an ApproximateGP.",
        "BoTorch": "Drop the wrong rows, or use RobustRelevancePursuitSingleTaskGP.",
        "SMT": "Drop the wrong rows from set_training_values, and train again.",
    }
)
KINDS["nonstationary"] = Kind(
    {
        "": "Fit the parts separately[, or transform the output].",
        "scikit-learn": (
            "Fit the parts separately, or add a short, rough term such as Matern(nu=0.5)."
        ),
        "GPyTorch": (
            "Fit the parts separately, or add a short, rough term such as MaternKernel(nu=0.5)."
        ),
        "BoTorch": "Fit the parts separately, or use the input transform Warp.",
        "SMT": "Fit the parts separately, as the mixture of experts MOE does.",
    },
    is_uneven=True,
)
