"""A rough model of the time that a fit takes."""

from gpviz.checks.verdict import check_points
from gpviz.studies.explore.settings import ExploreSettings


def seconds_a_fit(scene: ExploreSettings | None) -> float:
    """Guess the time of one replicate of a cell, on one core. It reads no clock."""
    if scene is None:
        return 0.0
    n = scene.the_design.size
    points = len(check_points(n, scene.dim))
    is_exact = not (scene.regularization.nugget or scene.estimated_nugget_rule)
    slowness = 6 if is_exact else 1  # for the higher tiers
    factorising = slowness * (1e-4 + 1e-8 * n**2 + 3e-11 * n**3)
    predicting = slowness * (2e-4 + points * (5e-9 * n + 3e-11 * n**2))
    trials = (35 if scene.estimates_length_scale else 1) * (8 if scene.estimated_nugget_rule else 1)
    seconds = predicting + factorising * trials * (22 if scene.estimated_nu_rule else 1)
    members = (250 if scene.estimated_nugget_rule else 15) if scene.averages else 0
    seconds += members * (factorising + predicting) + 0.2 * scene.is_robust
    if scene.kind_of_band == "simultaneous":
        seconds += 2e-7 * points**2 * (1 + members / 6)
    return seconds
