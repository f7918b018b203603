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
    sign: str  # what is seen there, as a clause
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
        "the errors fan out towards one end, where the function is no busier than elsewhere",
        "Let the noise sd depend on x.",
    ),
    Fault(
        "outliers",
        "Outliers",
        simulation.with_outliers,
        "The noise has heavy tails: a few errors are far larger than the rest.",
        "qq",
        "a few rows lie far off the line at its ends, while the middle is flatter than the line",
        "Correct or drop those rows, or use a Student t likelihood.",
        synonyms=("heavy_tails",),
    ),
    Fault(
        "noise_understated",
        "Understated noise",
        simulation.with_understated_noise,
        "The noise is larger everywhere than the model was told.",
        "smoothness",
        "estimating the noise makes the data far likelier, and then no rougher kernel is needed",
        "Estimate the noise sd from the data.",
    ),
    Fault(
        "too_smooth",
        "Too smooth a kernel",
        simulation.with_a_rough_truth,
        "The function is rougher everywhere than the kernel allows.",
        "smoothness",
        "a lower ν is clearly likelier, even when the noise is estimated",
        "Use a Matérn kernel with a lower ν.",
    ),
    Fault(
        "periodic",
        "Missed cycle",
        simulation.with_a_cycle,
        "The function has a periodic part, which the kernel lacks.",
        "periodogram",
        "one peak rises above what chance gives, at the frequency of the cycle",
        "Add a periodic term to the kernel, and estimate the noise again.",
    ),
    Fault(
        "nonstationary",
        "Non-stationarity",
        simulation.with_two_length_scales,
        "The function varies faster in one region, so no single length scale suits it.",
        "fit",
        "the rows follow a calm curve on one side and a busy one on the other, where the misses "
        "gather",
        "Fit the two regions separately, or warp x so that the length scale can change.",
    ),
)
FAULTS = {fault.key: fault for fault in _IN_ORDER}
