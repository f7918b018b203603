"""The faults that a mystery can have: how each is planted, how it shows, and how it is cured."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpviz.studies.mystery import simulation


@dataclass(frozen=True)
class Fault:
    """One way in which the model is misspecified."""

    key: str  # which is also the kind of the finding that must report it
    label: str
    plant: Callable[[np.random.Generator], simulation.World]
    meaning: str
    plot: str  # the name of the plot that shows it best
    sign: str  # a sentence on what is seen there
    cure: str
    synonyms: tuple[str, ...] = ()  # further kinds of finding that name the same fault


# Saved links depend on this order, since a seed draws a place in it.
_IN_ORDER = (
    Fault(
        "varying_noise",
        "Varying noise",
        simulation.with_varying_noise,
        "The noise is heteroscedastic: its sd changes along x.",
        "residuals",
        "The residuals show the varying noise: they fan out towards one end, though the function "
        "is no busier there.",
        "Let the noise sd depend on x.",
    ),
    Fault(
        "outliers",
        "Outliers",
        simulation.with_outliers,
        "The noise has heavy tails: a few errors are far larger than the rest.",
        "qq",
        "The QQ plot shows the outliers: a few rows lie far off the line, while the rest are "
        "flatter than it.",
        "Correct or drop those rows, or use a Student t likelihood.",
        synonyms=("heavy_tails",),
    ),
    Fault(
        "noise_understated",
        "Understated noise",
        simulation.with_understated_noise,
        "The noise is larger everywhere than the model was told.",
        "smoothness",
        "The marginal likelihood shows the understated noise: it is far higher with the noise "
        "estimated, and then needs no lower ν.",
        "Estimate the noise sd from the data.",
    ),
    Fault(
        "too_smooth",
        "Too smooth a kernel",
        simulation.with_a_rough_truth,
        "The function is rougher everywhere than the kernel allows.",
        "smoothness",
        "The marginal likelihood shows that the kernel is too smooth: it is clearly higher at a "
        "lower ν, even when the noise is estimated.",
        "Use a Matérn kernel with a lower ν.",
    ),
    Fault(
        "periodic",
        "Missed cycle",
        simulation.with_a_cycle,
        "The function has a periodic part, which the kernel lacks.",
        "periodogram",
        "The periodogram shows the cycle: one peak rises above what chance gives, at the "
        "frequency of the cycle.",
        "Add a periodic term to the kernel, and estimate the noise again.",
    ),
    Fault(
        "nonstationary",
        "Non-stationarity",
        simulation.with_two_length_scales,
        "The function varies faster in one region, so no single length scale suits it.",
        "fit",
        "The fit shows the non-stationarity: the curve is calm on one side and busy on the other, "
        "where the residuals are larger.",
        "Fit the two regions separately, or warp x so that the length scale can change.",
    ),
)
FAULTS = {fault.key: fault for fault in _IN_ORDER}
