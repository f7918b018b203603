"""One visitor's place in a lesson."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from gpviz.figures.markup import anchor, button, prose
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
        asked = str(query.get("step", 1)), query.get("revealed") == "true"
        as_in_links = [(str(place.number), place.revealed) for place in self._places]
        self._stop = as_in_links.index(asked) if asked in as_in_links else 0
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

    def paint(self, page: Page[Any, Any], link: Link) -> None:
        """Fill in the text and the buttons for the present step and the page as it is now."""
        as_written = _in_effect(self.stage.page, tuple(self.stage.settings.items()))
        untouched = as_written == [page.settings.in_effect(), page.view.in_effect()]
        self.text.slots = {**self.place.slots, "mistakes": self._missing_plots(page, untouched)}
        self.buttons.slots = {
            "back": button("Back", f"lesson:back:{self._stop}") if self._stop > 0 else "",
            "reset": "" if untouched else button("Reset scene", "lesson:reset"),
            "forward": self._forward(link),
        }
