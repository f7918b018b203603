"""What the Regularisation page has on view."""

from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice


class RegularizationView(Settings):
    """The settings that change only what the page shows."""

    against = Choice(
        default="exponent",
        objects={"Against α": "exponent", "Against n": "n"},
        doc="Whether the plots have the exponent α or the number of points on their x axis.",
    )
    band_view = Choice(
        default="error",
        objects={"Function": "function", "Error": "error"},
        doc="Whether the band plot shows the function, or its error about the mean.",
    )
