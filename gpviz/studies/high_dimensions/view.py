"""What the page on high dimensions has on view."""

from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice, Whole
from gpviz.studies.high_dimensions.settings import HighDimensionsSettings


class HighDimensionsView(Settings):
    """The settings that change only what the page shows."""

    grid_view = Choice(
        default="fit", objects={"Fit": "fit", "Grids": "grids", "Methods": "methods"}
    )
    points_in_plane = Whole(
        80,
        bounds=(5, 2000),
        stops=(5, 10, 17, 30, 49, 80, 129, 200, 321, 500, 769),
        label="Points in the plane",
        doc="Of the grids in the upper row.",
    )


def view_name(settings: HighDimensionsSettings, view: HighDimensionsView) -> str:
    """Return what is on view: "fit", "grids", "methods" or "rates"."""
    return "rates" if settings.misspecification else view.grid_view
