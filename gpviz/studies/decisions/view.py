"""What the page of decisions has on view."""

from typing import Any

from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice, Flag, Optional, Whole
from gpviz.studies.decisions.settings import MOST_EVALUATIONS, DecisionsSettings


class DecisionsView(Settings):
    """The settings that change only what the page shows."""

    decisions_view = Choice(
        default="one",
        objects={
            "One run": "one",
            "Your turn": "yours",
            "Many runs": "many",
            "Risks": "risks",
            "Cures": "cures",
        },
        doc="The view to show.",
    )
    beside_regret = Choice(
        default="scale",
        objects={"Scale σ": "scale", "Error": "error", "Risk": "risk"},
        doc="What the plot under the regret shows.",
    )
    after = Whole(
        MOST_EVALUATIONS,
        bounds=(1, MOST_EVALUATIONS),
        stops=tuple(range(1, MOST_EVALUATIONS + 1)),
        label="Show the run after",
        doc="The number of evaluations on view. Any from n up shows the end of the run.",
    )
    show_truth = Flag(default=False, doc="End your turn before its last evaluation.")

    first_seed = Optional(
        bounds=(0, 2**32 - 1),
        doc="The seed of the first of many runs, while another of them is on view. auto is seed.",
    )

    # The page sets these, and no link holds them.
    playing = False
    is_practice = False  # whether the user has seen more of the function than their own points

    def in_a_link(self) -> dict[str, Any]:
        values = super().in_a_link()
        return {k: v for k, v in values.items() if (k, v) != ("first_seed", "auto")}

    def for_many_runs(self, settings: DecisionsSettings) -> DecisionsSettings:
        """Return the settings with the seed from which the many runs count up."""
        if self.first_seed == "auto":
            return settings
        return settings.replace(seed=int(self.first_seed))

    def evaluations(self, settings: DecisionsSettings) -> int:
        """Return how many evaluations of the one run are on view."""
        shown: int = min(self.after, settings.n)
        return max(shown, settings.the_design.size)

    def your_turn_is_over(self, settings: DecisionsSettings) -> bool:
        """Say whether the truth may be shown beside the user's own points."""
        used = settings.the_design.size + len(settings.your_points)
        return self.show_truth or used >= settings.n
