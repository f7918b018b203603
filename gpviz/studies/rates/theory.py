"""The slopes that theory expects, and one conjecture."""

import math
from dataclasses import dataclass

from gpviz.kernels.gaussian import Gaussian
from gpviz.studies.scenes.settings import SceneSettings
from gpviz.studies.scenes.theory import theory_of
from gpviz.worlds.targets.monomial import Monomial


@dataclass(frozen=True)
class Expectation:
    statement: str
    slopes: dict[str, float]  # for `max_score`, a bound
    conjectured_factor: float | None = None  # c in σ_ML ≈ c·n^slope


def _conjecture(settings: SceneSettings) -> Expectation | None:
    """Xu and Stein's: σ²_ML ≈ ℓ^(2p)·n^(p − ½) / (√(2π)·(p + ½)) for f = x^p."""
    kernel, target, design = settings.the_kernel, settings.the_target, settings.the_design
    if not (isinstance(kernel, Gaussian) and isinstance(target, Monomial)):
        return None
    disturbed = design.noise_sd or settings.regularization.nugget or settings.estimates_length_scale
    if disturbed or settings.trend != "zero" or settings.dim > 1 or design.nested:
        return None
    p = target.degree
    return Expectation(
        "Xu and Stein conjecture that σ²_ML grows like n^(p − ½) for a monomial of degree p on "
        "the points i/n.",
        {"sigma_ml": (p - 0.5) / 2},
        kernel.length_scale**p / math.sqrt(math.sqrt(2 * math.pi) * (p + 0.5)),
    )


def expectation_of(settings: SceneSettings) -> Expectation:
    if conjecture := _conjecture(settings):
        return conjecture
    theory, nu, slopes = theory_of(settings), settings.the_kernel.smoothness, {}
    if theory.slope is not None:
        slopes["sigma_ml"] = theory.slope
    if theory.slope is not None and settings.variance_rule == "ml":
        if nu is not None and settings.the_design.quasi_uniform:
            slopes["width"] = round(theory.slope - nu / settings.dim, 10)  # P ≍ n^(−ν/d)
        if theory.bounds_scores:
            slopes["max_score"] = 0.5
    return Expectation(theory.statement, slopes)
