"""What theory says of an integral's score, beyond what it says of the scene."""

from dataclasses import replace

from gpviz.studies.cubature.settings import CubatureSettings
from gpviz.studies.scenes.brownian_targets import end_of_a_smooth_target
from gpviz.studies.scenes.theory import Theory, theory_of
from gpviz.worlds.designs.grid import Grid
from gpviz.worlds.designs.grid_without_zero import GridWithoutZero

_TRAPEZOID_RULE = (
    "Theory: as n grows, σ_ML shrinks like n^-0.5, and the integral’s standard score falls at "
    "least as fast, so the interval ends up underconfident (Karvonen et al., equation 4.11)."
)


def theory_of_the_integral(settings: CubatureSettings) -> Theory:
    """Return what theory says of σ_ML and of the integral's score.

    For the trapezoid rule on equal steps, equation 4.11 of Karvonen et al. is stronger than their
    theorems. It needs f(0) = 0 and a bounded second derivative.
    """
    theory = theory_of(settings)
    equal_steps = isinstance(settings.the_design, Grid | GridWithoutZero)
    if theory.slope is not None and equal_steps and end_of_a_smooth_target(settings):
        score_slope = -0.5 if settings.variance_rule == "ml" else None
        return replace(theory, statement=_TRAPEZOID_RULE, score_slope=score_slope)
    return theory
