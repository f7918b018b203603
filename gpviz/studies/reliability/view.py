"""What the Reliability page has on view: a scene, the same with another nugget, and the worst f."""

from collections.abc import Mapping
from functools import lru_cache

from gpviz.settings.base import Settings
from gpviz.settings.parameters import Real, decades
from gpviz.studies.reliability.settings import PUBLISHED_JITTER, ReliabilitySettings

_FOR_A_BUMP = 4000  # test points; 500 sample so narrow a bump too coarsely


class ReliabilityView(Settings):
    """The settings that change only what the page shows."""

    compare_nugget = Real(
        PUBLISHED_JITTER,
        bounds=(0, 1e6),
        stops=(0.0, *decades(1e-16, 1e-2, 1)),
        label="Nugget to compare with",
        doc="The dashed curves have this nugget, or none if the solid ones have it already.",
    )


@lru_cache(maxsize=32)  # every redraw asks, and settings are slow to copy
def scenes_of(
    settings: ReliabilitySettings, view: ReliabilityView
) -> Mapping[str, ReliabilitySettings]:
    """Return the settings of the three scenes on view, each by the name of its part."""
    has_it_already = view.compare_nugget == settings.regularization.nugget
    other = settings.replace(nugget=0 if has_it_already else view.compare_nugget)
    worst = settings.replace(target="worst_case", nugget=0, noise_sd=0, test_points=_FOR_A_BUMP)
    return {"ratios": settings, "other": other, "worst": worst}
