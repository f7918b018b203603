"""One visitor's place in a lesson."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from gpviz.figures.markup import anchor, button, counted, prose
from gpviz.shell.lessons.choices import choice_slots
from gpviz.shell.lessons.classroom import Attendance
from gpviz.shell.lessons.lesson import Lesson, LessonPlace, Stage
from gpviz.shell.lessons.library import missing_plot
from gpviz.shell.links import Link
from gpviz.shell.live import LiveText
from gpviz.shell.page import Page
from gpviz.shell.pages import PAGES, START, scene_of_link
from gpviz.shell.scene_file import Scene


@lru_cache(maxsize=64)
def _in_effect(page: str, settings: tuple[tuple[str, str], ...]) -> list[dict[str, Any]]:
    """Return the values in effect for a scene's study and for its view."""
    return [one.in_effect() for one in PAGES[page].read(dict(settings))]


class Player:
    """Steps through a lesson, and keeps its `text` and `buttons` for the sidebar.

    It starts at the step that the link's query names, or else at the first.
    """

    def __init__(
        self, lesson: Lesson, query: Mapping[str, Any], on_action: Callable[[str], None]
    ) -> None:
        self.lesson = lesson
        self._name = query["lesson"]
        self._places = lesson.places
        self._stop = 0
        self._chosen: dict[int, int] = {}  # by the number of the step
        self.go_to(query)
        self.text = LiveText(on_action, kind="lesson", css_classes=["lesson-text"])
        self.buttons = LiveText(on_action, kind="steps", css_classes=["sticky"])

    @property
    def place(self) -> LessonPlace:
        """The present step, and whether its answer is revealed."""
        return self._places[self._stop]

    @property
    def stage(self) -> Stage:
        """The present scene as the lesson wrote it."""
        return self.place.stage

    def scene_of_link(self, query: Mapping[str, Any]) -> tuple[Scene, list[str]]:
        """Return the step's scene with the link's changes, and messages on any that are refused."""
        stage = self.stage
        if query.get("page", stage.page) != stage.page:  # the lesson has been edited since
            query = {}
        # A link with its page holds every setting, but for those of a table.
        own = stage.settings if stage.files or "page" not in query else {}
        scene, problems = scene_of_link({"page": stage.page, **own, **query})
        return replace(scene, files=stage.files, table_is_missing=False), problems

    def go_to(self, query: Mapping[str, Any]) -> None:
        """Go to the step that a link names, or else to the first."""
        asked = str(query.get("step", 1)), query.get("revealed") in (True, "true")
        as_in_links = [(str(place.number), place.revealed) for place in self._places]
        self._stop = as_in_links.index(asked) if asked in as_in_links else 0

    def choose(self, step_and_choice: str, attendance: Attendance) -> None:
        """Pick a choice, which in a class is a vote. A click for an earlier step does nothing."""
        place = self.place
        for index in range(len(place.step.choices)):
            if step_and_choice == f"{place.number}:{index}":
                self._chosen[place.number] = index
                if attendance.group and attendance.group.place == self.in_the_link():
                    attendance.vote(index)

    def move(self, way: str, from_stop: str = "") -> None:
        """Go to the "next" stop or "back", within the lesson. Any other word changes nothing.

        A button names the stop that it was drawn for, so that a second click on it does nothing,
        however long the answer to the first takes.
        """
        if from_stop and from_stop != str(self._stop):
            return
        wanted = self._stop + {"next": 1, "back": -1}.get(way, 0)
        self._stop = min(max(wanted, 0), len(self._places) - 1)

    def in_the_link(self) -> dict[str, Any]:
        """Return the values by which a link leads back to this place in the lesson."""
        return {"lesson": self._name, "step": self.place.number, "revealed": self.place.revealed}

    def _missing_plots(self, page: Page[Any, Any], untouched: bool) -> str:
        """Return a message if the step names a plot that its page lacks, and else no text.

        Only a page that has drawn the step's own scene knows its plots.
        """
        if not page.cards.offered:  # the page failed to draw, which is no mistake of the lesson's
            return ""
        mistake = missing_plot(self.stage, page.cards.offered, self.lesson.path)
        drawn = untouched and all(part.current for part in page.scheduler.parts.values())
        return prose(mistake.without_folder) if mistake and drawn else ""

    def _forward(self, link: Link) -> str:
        """Return the button that leads on: to the next stop, the next lesson or the start page."""
        if self._stop < len(self._places) - 1:
            return button(self.place.forward, f"lesson:next:{self._stop}")
        if following := self.lesson.leads_to:
            label = f"<small>Next lesson</small> {prose(following.title)}"
            return anchor(label, link({"lesson": following.name}))
        return anchor("All lessons", link({"page": START}))

    def _about_the_class(self, attendance: Attendance) -> str:
        if not (group := attendance.group):
            return ""
        if attendance.leads:
            votes = f", {counted(len(group.votes), 'vote')}" if self.place.step.choices else ""
            count = f"Class <b>{group.code}</b>: {counted(group.students, 'student')}{votes}"
            return f"<span>{count}</span>{button('End class', 'class:end')}"
        if self.place.revealed or not self.place.step.choices:
            return "<span>You are following the lecturer.</span>"
        if attendance.own_vote is None:
            return "<span>Pick a choice to vote. Nobody sees who voted for what.</span>"
        return "<span>Your vote is counted. You can change it until the answer.</span>"

    def paint(self, page: Page[Any, Any], link: Link, attendance: Attendance) -> None:
        """Fill in the text and the buttons for the present step and the page as it is now."""
        place = self.place
        as_written = _in_effect(self.stage.page, tuple(self.stage.settings.items()))
        untouched = as_written == [page.settings.in_effect(), page.view.in_effect()]
        # The class may be a step ahead of this window for a moment.
        in_step = bool(attendance.group and attendance.group.place == self.in_the_link())
        vote = attendance.own_vote if in_step else None
        if attendance.follows and not place.revealed:
            self._chosen.pop(place.number, None)  # what is marked is what has been counted
        tally = attendance.tally(len(place.step.choices)) if in_step else ()
        self.text.slots = {
            **place.slots("live"),
            **choice_slots(place, "live", self._chosen.get(place.number, vote), tally),
            "mistakes": self._missing_plots(page, untouched),
        }
        steers = not attendance.follows
        self.buttons.slots = {
            "class": self._about_the_class(attendance),
            "back": button("Back", f"lesson:back:{self._stop}") if self._stop and steers else "",
            "reset": "" if untouched else button("Reset scene", "lesson:reset"),
            "forward": self._forward(link) if steers else "",
        }
