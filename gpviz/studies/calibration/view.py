"""What the Calibration page has on view."""

from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice
from gpviz.studies.calibration.settings import CalibrationSettings


class CalibrationView(Settings):
    """The settings that change only what the page shows."""

    calibration_view = Choice(
        default="fit",
        objects={"Fit": "fit", "Posterior": "posterior", "Why": "why", "Table": "table"},
        doc="The view to show, unless convergence is on.",
    )


def view_name(settings: CalibrationSettings, view: CalibrationView) -> str:
    """Return what is on view: "fit", "posterior", "why", "table" or "convergence"."""
    return "convergence" if settings.in_effect().get("convergence") else view.calibration_view
