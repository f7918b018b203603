"""The Mystery page: its controls."""

from collections.abc import Hashable, Mapping
from typing import Any

from gpviz.shell.live import LiveText
from gpviz.shell.page import Page
from gpviz.shell.sidebar import Sidebar
from gpviz.studies.mystery.settings import MysterySettings
from gpviz.studies.mystery.study import MYSTERY
from gpviz.studies.mystery.view import NO_GUESS, UNSOLVED, MysteryView
from gpviz.studies.mystery.words import glossary_slots


class MysteryPage(Page[MysterySettings, MysteryView]):
    """The page on which a player names the fault of a model."""

    study = MYSTERY

    def build_sidebar(self) -> Sidebar:
        return self.sidebar_of(
            ["seed", lambda: LiveText(kind="readout", slots=glossary_slots())], {}
        )

    def change_by(self, gesture: Hashable, changes: Mapping[str, Any]) -> None:
        """Do as every page does, but let the slider bring a mystery that is still unsolved.

        In a lesson the answer stays revealed, since the lesson's own Reveal decides that.
        """
        if gesture and changes.get("seed", self.settings.seed) != self.settings.seed:
            in_a_lesson = self.sidebar.only is not None
            changes = {**({"guess": NO_GUESS} if in_a_lesson else UNSOLVED), **changes}
        super().change_by(gesture, changes)
