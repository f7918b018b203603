"""What the Explore page has on view."""

from gpviz.errors import SettingError
from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice, Flag, Text
from gpviz.settings.query import from_query
from gpviz.studies.explore.settings import ExploreSettings


class ExploreView(Settings):
    """The settings that change only what the page shows."""

    band_view = Choice(default="function", objects={"Function": "function", "Error": "error"})
    growth_view = Choice(default="scale", objects={"Scale σ": "scale", "Worst score": "score"})
    lower_plots = Choice(
        default="sweeps",
        objects={
            "Growth, and ML against CV": "sweeps",
            "The fit, term by term": "terms",
            "The likelihood and its peaks": "likelihood",
            "The ridge in σ and ℓ": "ridge",
            "Estimated smoothness": "smoothness",
            "Kernel, matrix and spectrum": "kernel",
        },
        label="Lower plots",
        doc="What the second row of plots shows.",
    )
    edit_points = Flag(
        default=False,
        label="Edit points on the plot",
        doc="Click to add a point, drag to move one, click one to remove it. With the "
        "Student t likelihood, a drag moves a point up or down.",
    )
    pinned = Text(default="", doc="The settings of the ghost, as the query of a link.")

    ghost: ExploreSettings | None = None  # the pinned scene, which is drawn in grey

    @property
    def growth_part(self) -> str:
        """The name of the part that the growth plot shows."""
        return "scales" if self.growth_view == "scale" else "scores"

    def check(self) -> None:
        try:
            self.ghost = ExploreSettings(from_query(self.pinned)) if self.pinned else None
        except SettingError as error:
            raise SettingError(f"In pinned: {error}", "pinned") from None
