"""What the Regularisation page has on view."""

from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice


class RegularizationView(Settings):
    """The settings that change only what the page shows."""

    against = Choice(default="exponent", objects={"Against α": "exponent", "Against n": "n"})
    band_view = Choice(default="error", objects={"Function": "function", "Error": "error"})
