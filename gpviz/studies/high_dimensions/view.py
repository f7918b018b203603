"""What the page on high dimensions has on view."""

from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice, Flag, Whole
from gpviz.studies.high_dimensions.settings import HighDimensionsSettings
from gpviz.worlds.simulators.base import METHODS


class HighDimensionsView(Settings):
    """The settings that change only what the page shows."""

    grid_view = Choice(
        default="fit",
        objects={"Fit": "fit", "Surfaces": "surfaces", "Grids": "grids", "Methods": "methods"},
        doc="The view to show, unless misspecification is on.",
    )
    surface_method = Choice(
        default="sparse_grid",
        objects={label: word for word, label in METHODS.items()},
        doc="The method whose surface is mapped, if it is among those compared.",
    )
    shapes_alone = Flag(
        default=False,
        label="Compare shapes alone",
        doc="Shifts the predicted surface to the truth's level. The other maps stay as they are.",
    )
    points_in_plane = Whole(
        80,
        bounds=(5, 2000),
        stops=(5, 10, 17, 30, 49, 80, 129, 200, 321, 500, 769),
        label="Points in the plane",
        doc="The number of points in each grid of the upper row.",
    )


def view_name(settings: HighDimensionsSettings, view: HighDimensionsView) -> str:
    """Return what is on view: "fit", "surfaces", "grids", "methods" or "rates"."""
    return "rates" if settings.misspecification else view.grid_view


def method_on_view(settings: HighDimensionsSettings, view: HighDimensionsView) -> str:
    """Return the method whose surface is mapped: the chosen one, or else the first of them."""
    methods = settings.the_target.methods
    return view.surface_method if view.surface_method in methods else methods[0]
