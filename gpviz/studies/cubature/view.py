"""What the Cubature page has on view: a curve for each η that is compared."""

from collections.abc import Mapping
from functools import lru_cache

from gpviz.settings.base import Settings
from gpviz.settings.parameters import Numbers
from gpviz.studies.cubature.settings import CubatureSettings

MOST_OTHER_CURVES = 8  # each needs a colour of its own among `styles.STEPS`


class CubatureView(Settings):
    """The settings that change only what the page shows."""

    compare_eta = Numbers(
        (0.5, 0.75, 1.0, 1.25, 1.5),
        bounds=(0.1, 20),
        most=MOST_OTHER_CURVES,
        pairs=False,
        label="Other curves’ η",
        doc="The lower plots have a curve for each of these too.",
    )


@lru_cache(maxsize=32)  # every redraw asks, and settings are slow to copy
def curves_of(settings: CubatureSettings, view: CubatureView) -> Mapping[str, CubatureSettings]:
    """Return the settings of each curve by the name of its part. The slider's comes first."""
    curves = {"growth": settings}
    if own_eta := settings.in_effect().get("eta"):
        others = [eta for eta in dict.fromkeys(view.compare_eta) if eta != own_eta]
        for place, eta in enumerate(others, start=1):
            curves[f"growth{place}"] = settings.replace(eta=eta)
    return curves
