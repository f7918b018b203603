"""What the page of ML against CV has on view."""

from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice
from gpviz.studies.ml_vs_cv.settings import MlVsCvSettings


class MlVsCvView(Settings):
    """The settings that change only what the page shows."""

    data_sets = Choice(
        default="one",
        objects={"One data set": "one", "Many": "many"},
        doc="Whether to show one data set or many, unless noise_sweep is on.",
    )


def view_name(settings: MlVsCvSettings, view: MlVsCvView) -> str:
    """Return what is on view: "one", "many" or "sweep"."""
    return "sweep" if settings.noise_sweep else view.data_sets
