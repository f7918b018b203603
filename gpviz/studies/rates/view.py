"""What the Rates page has on view: a measure, and a panel for each value that is compared."""

from dataclasses import dataclass
from functools import lru_cache

from gpviz.errors import SettingError
from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice, Numbers
from gpviz.studies.rates.settings import RatesSettings

MOST_PANELS = 8


class RatesView(Settings):
    """The settings that change only what the page shows."""

    rates_view = Choice(
        default="scale",
        objects={
            "Scale σ": "scale",
            "Error and width": "error",
            "Worst score": "score",
            "Estimated ℓ": "length_scale",
        },
        doc="What the panels show against n.",
    )
    compare_nu = Numbers(
        (1.0, 1.5, 2.0, 2.5, 3.0),
        bounds=(0.5, 20),
        most=MOST_PANELS - 1,
        pairs=False,
        label="Other panels’ ν",
        doc="Each of these values gets a panel, before the panel that follows the slider.",
    )
    compare_degree = Numbers(
        (0.0, 1.0),
        bounds=(0, 20),
        most=MOST_PANELS - 1,
        pairs=False,
        label="Other panels’ degrees",
        doc="Each of these values gets a panel, before the panel that follows the slider.",
    )

    def check(self) -> None:
        if not all(degree.is_integer() for degree in self.compare_degree):
            raise SettingError("compare_degree must hold whole numbers.", "compare_degree")


@dataclass(frozen=True)
class RatesPanel:
    """One of the small multiples."""

    settings: RatesSettings
    part: str  # the name of the part that it shows


def varied_setting(settings: RatesSettings) -> str | None:
    """Return the name of the setting that differs between the panels, if the scene has one."""
    in_effect = settings.in_effect()
    return next((name for name in ("nu", "degree") if name in in_effect), None)


def measure_on_view(settings: RatesSettings, view: RatesView) -> str:
    """Return the view's measure, or the scale if that is an ℓ which is not estimated."""
    if view.rates_view == "length_scale" and not settings.estimates_length_scale:
        return "scale"
    return view.rates_view


def part_on_view(settings: RatesSettings, view: RatesView) -> str:
    """Return the name of the part that holds the measure on view."""
    return "errors" if measure_on_view(settings, view) in ("error", "score") else "scales"


@lru_cache(maxsize=32)  # every redraw asks, and settings are slow to copy
def panels_of(settings: RatesSettings, view: RatesView) -> tuple[RatesPanel, ...]:
    """Return the panels in reading order. The last has the settings themselves."""
    part = part_on_view(settings, view)
    if (name := varied_setting(settings)) is None:
        return (RatesPanel(settings, part),)
    compared = view.compare_nu if name == "nu" else view.compare_degree
    others = (
        RatesPanel(settings.replace(**{name: value}), f"{part}{place}")
        for place, value in enumerate(compared)
    )
    return (*others, RatesPanel(settings, part))
