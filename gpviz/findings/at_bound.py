"""The findings on estimates that are at a bound of their search."""

import math
from collections.abc import Iterator

import numpy as np

from gpviz.findings.finding import Finding
from gpviz.findings.registry import CHECKS, KINDS, Check, Kind
from gpviz.gp.opening import LENGTH_SCALE_BOUNDS
from gpviz.gp.process import GP
from gpviz.kernels.combined import Scaled
from gpviz.model.dataset import Dataset, in_unit_cube
from gpviz.model.evidence import Evidence, mean_change
from gpviz.model.spec import Analysis
from gpviz.numerics.tier import Bools
from gpviz.tables.table import quoted

_SLIGHT = 1e-3  # of the output's sd
_MOST_SHIFTED = 1000  # sites of a large table


def _has_slight_effect(dataset: Dataset, gp: GP, evidence: Evidence, place: int) -> bool:
    """Say whether holding an input at its median moves the fit by less than its errors.

    A long length scale alone does not show that: with a large σ, it also fits a polynomial.
    """
    x = dataset.sites.x[:_MOST_SHIFTED] if dataset.sites.vecchia else dataset.sites.x
    shift = np.zeros_like(x)
    shift[:, place] = np.median(x[:, place]) - x[:, place]
    effect = np.mean(mean_change(dataset, gp, x, shift) ** 2)
    return bool(effect < max(float(np.mean(evidence.errors**2)), _SLIGHT**2))


def _without_inputs(analysis: Analysis, dataset: Dataset, idle: Bools) -> dict[str, object]:
    """Return the settings that drop the idle inputs, but for one along which the noise varies."""
    rest = [
        one.name
        for one, is_idle in zip(dataset.inputs, idle, strict=True)
        if not is_idle or one.name == analysis.model.noise_varies_with
    ]
    if not 0 < len(rest) < len(dataset.inputs):
        return {}
    # An output that was not named is the last column that is no input, which may be a dropped one.
    return {"x": rest, "y": dataset.output.name} if analysis.x and not analysis.y else {"x": rest}


def _length_scale_findings(
    analysis: Analysis, dataset: Dataset, gp: GP, evidence: Evidence
) -> Iterator[Finding]:
    """Find the length scales of a single kernel that are at a bound or below any spacing.

    In a combination a very long or short length scale can be just right, so none is looked at.
    """
    kernel = gp.kernel.kernel if isinstance(gp.kernel, Scaled) else gp.kernel
    lengths = [one / one.range.unit for one in kernel.free() if one.range.role == "length"]
    if not (kernel.key and lengths):
        return
    shares = np.array(lengths)
    low, high = LENGTH_SCALE_BOUNDS
    names = np.array([quoted(one.name) for one in dataset.inputs])
    least_spacings = [
        np.diff(np.unique(column)).min() for column in in_unit_cube(dataset.sites.x).T
    ]
    long = shares > 0.5 * high
    idle = np.array(
        [one and _has_slight_effect(dataset, gp, evidence, place) for place, one in enumerate(long)]
    )
    at_upper_bound = "the length scale is at its upper bound"
    if idle.any():
        message = f"{', '.join(names[idle])}: {at_upper_bound}, and the effect is slight."
        remedy = {} if gp.trend.name == "linear" else _without_inputs(analysis, dataset, idle)
        yield Finding("at_bound", message, remedy, "Drop from the inputs")
    if (smooth := long & ~idle).any():
        message = (
            f"{', '.join(names[smooth])}: {at_upper_bound}, so the effect is linear or very smooth."
        )
        yield Finding("at_bound", message)
    if (short := shares < np.maximum(2 * low, np.divide(least_spacings, 5))).any():
        message = (
            f"{', '.join(names[short])}: the length scale is at its lower bound or below any "
            "spacing, so neighbouring rows are treated as uncorrelated."
        )
        yield Finding("at_bound", message)


def bound_findings(
    analysis: Analysis, dataset: Dataset, gp: GP, evidence: Evidence
) -> Iterator[Finding]:
    """Find the estimates that are at a bound: length scales, and the signal's variance."""
    yield from _length_scale_findings(analysis, dataset, gp, evidence)
    noise_parameters = gp.free()[len(gp.kernel.free()) :]
    if noise_parameters and all(
        one / one.range.unit > one.range.high / math.e for one in noise_parameters
    ):
        yield Finding(
            "at_bound",
            "The signal's variance is at its lower bound, so the model treats all variation "
            "about the mean as noise.",
        )


CHECKS.append(
    Check(lambda case: bound_findings(case.analysis, case.dataset, case.gp, case.evidence), 60)
)
KINDS["at_bound"] = Kind(
    {
        "": "Check the units and the inputs, and state the value if you know it.",
        "scikit-learn": "Standardise X, set normalize_y=True, or widen that parameter’s bounds.",
    }
)
