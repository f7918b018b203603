"""What the Mystery page has on view: the player's guess, and whether the answer is shown."""

from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice, Flag
from gpviz.studies.mystery.faults import FAULTS

NO_GUESS = "none"
UNSOLVED = {"guess": NO_GUESS, "hide_truth": True}


class MysteryView(Settings):
    """The settings that change only what the page shows."""

    guess = Choice(
        default=NO_GUESS,
        objects={"No guess yet": NO_GUESS} | {fault.label: key for key, fault in FAULTS.items()},
        label="Your guess",
        doc="The fault that you suspect. It is compared with the answer once that is revealed.",
    )
    hide_truth = Flag(
        default=True,
        label="Hide the truth",
        doc="Show only what the data show, without the true function, the verdict or the fault.",
    )
