"""The finding `heavy_tails`: noise that is now and then far larger than a normal one would be."""

from collections.abc import Iterator

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.checks.outputs import gain_of_heavy_tails
from gpviz.checks.residuals import unevenness
from gpviz.errors import GpvizError
from gpviz.findings.finding import Finding
from gpviz.findings.registry import CHECKS, KINDS, LATENT_CHECKS, Case, Check, Kind, LatentCase
from gpviz.findings.skew import skew_findings, wants_a_transform
from gpviz.findings.uneven_errors import MOSTLY_NOISE, error_findings, far_rows
from gpviz.gp.likelihoods.student_t import HeavyComponents, StudentT
from gpviz.gp.opening import USUAL_NU
from gpviz.model.dataset import Dataset
from gpviz.model.evidence import Evidence
from gpviz.model.fitting import our_model
from gpviz.model.spec import Analysis, ModelSpec
from gpviz.progress import step

_FEWEST_ROWS = 20
_CLEAR_GAIN = 2.0  # in log likelihood, which normal errors reach in about one table of 50
_GAIN_A_ROW = 0.01  # with thousands of rows, a smaller one is real but does no harm
_LARGE_GAIN = 6.0
_HUGE_GAIN_A_ROW = 0.25
_LEAST_ERROR = 0.005  # the median one, in the output's sds
_MOST_SITES = 300
_FAR = 7.0  # in the scale of a Student t forecast


def _under_a_student_t(some: Dataset) -> Outcomes | None:
    """Leave each row out of a quick fit with heavy tails, if one can be made."""
    if some.noise_sds is not None or some.limits or some.stated_noise_sd is not None:
        return None
    spec = ModelSpec(nu=USUAL_NU, likelihood="student_t", hyperparameters="fitted")
    try:
        with step("Trying heavy tails", 0, 1):
            return our_model(some, spec).left_out()
    except GpvizError:
        return None


def _a_student_t_finds_noise(dataset: Dataset, evidence: Evidence) -> bool:
    """Say whether a kernel has bent itself round outliers, which a Student t takes for noise."""
    if not (outcomes := _under_a_student_t(dataset.at_most(_MOST_SITES))):
        return False
    part = outcomes.predictive.first
    assert isinstance(part, HeavyComponents)
    typical = np.median(np.abs(outcomes.errors)) / dataset.output.span
    return bool(
        part.noise_shares.mean() > MOSTLY_NOISE and typical < np.median(np.abs(evidence.errors))
    )


def _a_student_t_evens_the_errors(dataset: Dataset) -> bool:
    """Say whether the noise only seems to vary, because outliers have pulled at the fit."""
    outcomes = _under_a_student_t(some := dataset.at_most(_MOST_SITES))
    return bool(outcomes and not unevenness(some.standard(some.x), outcomes.z))


def has_heavy_tails(analysis: Analysis, dataset: Dataset, evidence: Evidence) -> bool:
    """Say whether noisy errors suit a Student t far better, and not for being uneven or skewed."""
    z = evidence.z
    if len(z) < _FEWEST_ROWS or np.median(np.abs(evidence.errors)) < _LEAST_ERROR:
        return False
    if not (gain := gain_of_heavy_tails(z)) > max(_CLEAR_GAIN, _GAIN_A_ROW * len(z)):
        return False
    causes = {one.kind for one in error_findings(analysis, dataset, evidence)}
    if "varying_noise" in causes:
        return gain > _HUGE_GAIN_A_ROW * len(z) and _a_student_t_evens_the_errors(dataset)
    if wants_a_transform(dataset, z, dataset.standard_y - evidence.errors):
        return False
    if evidence.noise_share > MOSTLY_NOISE and "nonstationary" not in causes:
        return True
    return gain > _LARGE_GAIN and _a_student_t_finds_noise(dataset, evidence)


def heavy_tail_findings(case: Case) -> Iterator[Finding]:
    """Find that normal noise is the wrong likelihood."""
    if has_heavy_tails(case.analysis, case.dataset, case.evidence):
        yield Finding(
            "heavy_tails",
            "The errors have heavy tails: most are small and a few are very large. Under normal "
            "noise those few distort the fit and widen the band everywhere.",
            {"likelihood": "student_t"},
            "Use the Student t",
        )


def discounted_rows(case: LatentCase) -> Iterator[Finding]:
    """Name the rows that a Student t has all but ignored, since they may be wrong."""
    if not isinstance(case.model.likelihood, StudentT):
        return
    part = case.model.left_out().predictive.first
    sizes = np.abs(part.average(part.centres)) / part.average(part.scales)
    far = np.flatnonzero(sizes > _FAR)
    if lines := case.dataset.lines[far[np.argsort(-sizes[far])]].tolist():
        yield Finding(
            "outliers",
            f"{far_rows(lines)}. The Student t keeps them from distorting the fit, and expects "
            "more like them. If they are wrong values, the band is narrower without them.",
            {"exclude": sorted({*map(int, case.analysis.exclude), *lines})},
            "Leave them out",
        )


def lopsided_tails(case: LatentCase) -> Iterator[Finding]:
    """Find errors with one long tail, which the symmetric Student t does not suit either."""
    if isinstance(case.model.likelihood, StudentT):
        outcomes = case.model.left_out()
        yield from skew_findings(case.dataset, outcomes.errors / outcomes.sds)


LATENT_CHECKS.append(Check(lopsided_tails, 30))
CHECKS.append(Check(heavy_tail_findings, 55))
LATENT_CHECKS.append(Check(discounted_rows, 50))
KINDS["heavy_tails"] = Kind({"": "Use a likelihood with heavy tails, such as the Student t."})
