"""What the page for a visitor's table has on view."""

from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice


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
        },
    )
