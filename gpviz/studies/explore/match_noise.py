"""The settings with which the model assumes the true noise."""

from collections.abc import Iterator

from gpviz.errors import ComputationError
from gpviz.studies.explore.nugget import matching_nugget
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.scenes.estimates import with_estimates

_MOST_ROUNDS = 8


def match_noise(settings: ExploreSettings) -> Iterator[dict[str, float | str]]:
    """Yield the value of the setting `nugget` at which the model assumes the true noise.

    An estimated kernel moves with the nugget, so the two are found in turn.
    """
    design = settings.the_design
    if not design.size:
        raise ComputationError("There are no data yet, so there is no noise to match.")
    growth_with_n = design.size**settings.regularization.regularization_exponent
    nugget = min(design.noise_sd**2, 1.0)
    for _ in range(
        _MOST_ROUNDS if settings.estimates_length_scale or settings.estimated_nu_rule else 1
    ):
        trial = settings.replace(nugget=nugget, nugget_rule="fixed")
        problem = with_estimates(trial, trial.problem()).problem
        matched = matching_nugget(problem, settings.rule, design.noise_sd) / growth_with_n
        previous, nugget = nugget, float(f"{matched:.4g}")
        if nugget == previous:
            break
    yield {"nugget": nugget, "nugget_rule": "fixed"}
