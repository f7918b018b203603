"""What the Explore page has on view."""

from typing import Any

from gpviz.errors import SettingError
from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice, Flag, Real, Text, steps
from gpviz.settings.query import from_query
from gpviz.studies.explore.settings import ExploreSettings

# The lower plots that give nothing of the truth away.
WITHOUT_THE_TRUTH = ("kernel", "likelihood", "pair", "covariance")


def _place(default: float, label: str) -> Real:
    doc = "One of two points at which f has a joint normal distribution, to the nearest 0.01."
    return Real(default, bounds=(0, 1), stops=steps(0, 1, 0.02), label=label, doc=doc)


class ExploreView(Settings):
    """The settings that change only what the page shows."""

    band_view = Choice(
        default="function",
        objects={"Function": "function", "Error": "error"},
        doc="Whether the band plot shows the function, or its error about the mean.",
    )
    growth_view = Choice(
        default="scale",
        objects={"Scale σ": "scale", "Worst score": "score"},
        doc="Whether the growth plot shows the scale σ or the worst standard score.",
    )
    lower_plots = Choice(
        default="sweeps",
        objects={
            "Growth, and the choice of ℓ": "sweeps",
            "The fit, term by term": "terms",
            "The likelihood and its peaks": "likelihood",
            "The ridge in σ and ℓ": "ridge",
            "Estimated smoothness": "smoothness",
            "Kernel, matrix and spectrum": "kernel",
            "Two points’ joint distribution": "pair",
            "Covariance matrices": "covariance",
        },
        label="Lower plots",
        doc="What the second row of plots shows.",
    )
    first_x = _place(0.4, "First point x₁")
    second_x = _place(0.5, "Second point x₂")
    first_value = Real(
        1.5,
        bounds=(-3, 3),
        stops=steps(-3, 3, 0.25),
        label="Supposed f(x₁), in standard deviations",
        doc="The value on which the model is conditioned, counted from the mean at x₁.",
    )
    move_paths = Flag(
        default=False,
        label="Move the sample paths",
        doc="The paths then glide from one draw to another, and are exact draws at every moment.",
    )
    hide_truth = Flag(
        default=False,
        label="Hide the truth",
        doc="Hides the truth and the verdict until Reveal, so that a class can guess first.",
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

    @property
    def pair(self) -> tuple[float, float, float]:
        """The two points, and the standard score that f is supposed to have at the first."""
        return self.first_x, self.second_x, self.first_value

    @property
    def is_about_covariance(self) -> bool:
        """Whether the lower plots are made from the covariance matrices."""
        return self.lower_plots in ("pair", "covariance")

    def applies(self, name: str) -> bool:
        return self.lower_plots == "pair" or name not in ("first_x", "second_x", "first_value")

    def in_a_link(self) -> dict[str, Any]:
        values = super().in_a_link().items()
        return {k: v for k, v in values if v or k not in ("move_paths", "hide_truth")}

    def check(self) -> None:
        try:
            self.ghost = ExploreSettings(from_query(self.pinned)) if self.pinned else None
        except SettingError as error:
            raise SettingError(f"In pinned: {error}", "pinned") from None
