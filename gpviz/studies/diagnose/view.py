"""What the page for a visitor's table has on view."""

from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice, Flag, Whole


class DiagnoseView(Settings):
    """The settings that change only what the page shows."""

    report_view = Choice(
        default="fit",
        objects={
            "Table": "table",
            "Fit": "fit",
            "Use": "use",
            "Checks": "checks",
            "By input": "inputs",
            "Model": "model",
            "Improve": "improve",
        },
    )
    plug_in_band = Flag(
        default=False,
        label="Plug-in band",
        doc="Overlay the band that takes the estimated hyperparameters as known.",
    )
    candidate = Whole(
        0,
        bounds=(0, 99),
        stops=(),
        label="Candidate on view",
        doc="The number of a search’s candidate, or 0 for the one that it chose.",
    )
