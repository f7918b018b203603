"""What theory says of a scene as n grows, and no more than it proves.

The rates are those of Karvonen, Wynne, Tronarp, Oates and Särkkä (2020), and for the Brownian
kernel those of Naslidnyk, Kanagawa, Karvonen and Mahsereci (2025).
"""

import math
from dataclasses import dataclass, replace

from gpviz.kernels.constant import Constant
from gpviz.kernels.linear import Linear
from gpviz.studies.scenes.brownian_targets import End, end_of_a_smooth_target
from gpviz.studies.scenes.settings import SceneSettings
from gpviz.studies.scenes.slopes import growth_rate, regular_score_rate
from gpviz.worlds.targets.kernel_integral import KernelIntegral

_UNEVEN = "it needs evenly spread points, such as a grid or van der Corput's"


@dataclass(frozen=True)
class Theory:
    """A statement for the user of what theory predicts, or of why it predicts nothing."""

    statement: str
    slope: float | None = None  # of σ_ML against n, on log-log axes
    bounds_scores: bool = False  # whether scores grow no faster than √n
    score_slope: float | None = None  # a stronger bound on their slope, under the ML rule
    cv_slope: float | None = None  # of σ_CV


def level_smoothness(settings: SceneSettings) -> float | None:
    """Return the kernel's ν at which σ_ML neither grows nor shrinks.

    It is None if the target's smoothness is unknown, infinite, or too low for the theory.
    """
    target = settings.the_target
    order = target.sobolev_order
    covered = order is not None and (target.random or order > settings.dim / 2)
    return order if covered and order != math.inf else None


def obstacle_in_the_fit(settings: SceneSettings) -> str | None:
    """Name the first way in which the fit is not plain interpolation, as every theorem assumes."""
    design = settings.the_design
    if not design.size:
        return "there are no data yet"
    if settings.unlike_the_theory:
        return settings.unlike_the_theory
    if design.noise_sd:
        return "it assumes data without noise"
    if settings.regularization.nugget:
        return "it assumes no nugget"
    if settings.estimates_length_scale:
        return "it assumes a fixed length scale"
    if settings.trend != "zero":
        return "it assumes a mean of zero"
    return None


def _obstacle(settings: SceneSettings) -> str | None:
    """Name the first of the general rate's conditions that the scene fails, or return None."""
    kernel = settings.the_kernel
    design = settings.the_design
    order = settings.the_target.sobolev_order
    if kernel.smoothness is None and not kernel.key:
        return "it is for a single kernel of known smoothness, on all the inputs"
    if kernel.smoothness is None:
        return "it needs a kernel of finite smoothness"
    if kernel.pins(design.locations(1) * 0).any():
        return "this kernel fixes f(0) = 0, which the target need not obey"
    if order is None:
        return "the smoothness of this target is not known"
    if order != math.inf and level_smoothness(settings) is None:
        return "it needs a continuous target"
    return None if design.quasi_uniform else _UNEVEN


def _no_rate(obstacle: str) -> Theory:
    return Theory(f"Theory gives no rate for σ_ML here: {obstacle}.")


def _of_the_kernels_integral(settings: SceneSettings) -> Theory:
    """State Theorem 4.11 of Karvonen et al., or where it does not hold, their Theorem 3.4."""
    nu = settings.the_kernel.smoothness
    start = "Theory: as n grows, σ_ML shrinks like n^-0.5"
    rate = None if nu is None else regular_score_rate(nu, settings.dim)
    if rate is None:
        needed = f"a single kernel with a finite ν of at least {settings.dim / 2:g}"
        return Theory(
            f"{start}, and the standard scores under maximum likelihood stay within a multiple of "
            "√n times the root mean square of sd/σ (Karvonen et al., Theorem 3.4). A power of n "
            f"needs {needed}.",
            -0.5,
            bounds_scores=True,
        )
    if rate < 0:
        scores = f"fall like n^{rate:g} or faster, so the model ends up underconfident"
    else:
        scores = "stay bounded"
    statement = (
        f"{start} and the standard scores under maximum likelihood {scores} (Karvonen et al., "
        "Theorem 4.11)."
    )
    score_slope = rate if settings.variance_rule == "ml" else None
    return Theory(statement, -0.5, bounds_scores=True, score_slope=score_slope)


def _with_cross_validation(theory: Theory, end: End) -> Theory:
    """Add the rate of σ_CV, for the Brownian kernel and a smooth target.

    Leaving out the last point costs f′(1)/n, and leaving out any other only a multiple of 1/n².
    """
    slope, why = (-1.0, "") if end == "sloped" else (-1.5, " since f′(1) = 0")
    more = (
        f"σ_CV shrinks like n^{slope:g}{why}: it adapts to a smooth f, and σ_ML cannot "
        "(Naslidnyk, Kanagawa, Karvonen and Mahsereci)."
    )
    return replace(theory, statement=f"{theory.statement} {more}", cv_slope=slope)


def _within_the_kernels_space(settings: SceneSettings, end: End | None) -> Theory:
    """State the rates for the kernel's integral, or for a smooth f under the Brownian kernel."""
    if all(isinstance(leaf, Constant | Linear) for leaf in settings.the_kernel.leaves()):
        return _no_rate("it needs a kernel that can fit any number of points")
    if not settings.the_design.quasi_uniform:
        return _no_rate(_UNEVEN)
    if isinstance(settings.the_target, KernelIntegral):
        theory = _of_the_kernels_integral(settings)
    else:
        statement = (
            "Theory: as n grows, σ_ML shrinks like n^-0.5 and standard scores grow no faster "
            "than √n."
        )
        theory = Theory(statement, -0.5, bounds_scores=True)
    return _with_cross_validation(theory, end) if end else theory


def theory_of(settings: SceneSettings) -> Theory:
    """Say how σ_ML should grow with n in this scene, or why theory gives no rate."""
    disturbed = (
        settings.the_design.noise_sd
        or settings.regularization.nugget
        or settings.estimated_nugget_rule
    )
    if settings.the_target.adapts and not disturbed and settings.trend == "zero":
        return Theory(
            "By construction σ_ML is 1/√n, so the standard score at the hidden bump is √n.",
            -0.5,
            True,
        )
    if obstacle := obstacle_in_the_fit(settings):
        if settings.the_target.follows_kernel and settings.estimates_length_scale:
            obstacle += ". The target keeps the ℓ that is set, and the model estimates its own"
        return _no_rate(obstacle)
    end = end_of_a_smooth_target(settings)
    if end or isinstance(settings.the_target, KernelIntegral):
        return _within_the_kernels_space(settings, end)
    if obstacle := _obstacle(settings):
        return _no_rate(obstacle)
    nu = settings.the_kernel.smoothness
    target = settings.the_target
    assert nu is not None
    assert target.sobolev_order is not None
    # Adding 0.0 turns −0.0 into 0.0.
    slope = round(growth_rate(nu, target.sobolev_order, settings.dim), 10) + 0.0
    if slope == 0:
        trend = "stays level"
    elif slope > 0:
        trend = f"grows like n^{slope:g}"
    else:
        trend = f"shrinks like n^{slope:g}"
    if target.random:
        return Theory(f"Theory: as n grows, σ_ML typically {trend}.", slope)
    statement = (
        f"Theory: as n grows, σ_ML {trend} and standard scores grow at most like √n (up to logs)."
    )
    return Theory(statement, slope, bounds_scores=True)
