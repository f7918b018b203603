"""One visitor's place in a lesson."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from gpviz.figures.markup import anchor, button, prose
from gpviz.messages import shorten
from gpviz.shell.lessons.lesson import Lesson, LessonError, LessonStep, Stage
from gpviz.shell.links import Link
from gpviz.shell.live import LiveText
from gpviz.shell.page import Page
from gpviz.shell.pages import PAGES, START, scene_of_link
from gpviz.shell.scene_file import Scene


@lru_cache(maxsize=64)
def _in_effect(page: str, settings: tuple[tuple[str, str], ...]) -> list[dict[str, Any]]:
    return [one.in_effect() for one in PAGES[page].read(dict(settings))]


class Player:
    def __init__(
        self, lesson: Lesson, query: Mapping[str, Any], on_action: Callable[[str], None]
    ) -> None:
        self.lesson, self._name = lesson, query["lesson"]
        # Each step, and then its answer if it has one.
        self._stops = [
            (place, revealed)
            for place, step in enumerate(lesson.steps)
            for revealed in (False, True)[: 2 if step.answer else 1]
        ]
        asked = str(query.get("step", 1)), query.get("revealed") == "true"
        found = (i for i, (k, shown) in enumerate(self._stops) if (str(k + 1), shown) == asked)
        self._stop = next(found, 0)
        self.text = LiveText(on_action, kind="lesson")
        self.buttons = LiveText(on_action, kind="steps", css_classes=["sticky"])

    @property
    def _now(self) -> tuple[LessonStep, bool]:
        place, revealed = self._stops[self._stop]
        return self.lesson.steps[place], revealed

    @property
    def stage(self) -> Stage:
        step, revealed = self._now
        return step.revealed_stage if revealed else step.stage

    @property
    def scene(self) -> Scene:
        return Scene(self.stage.page, self.stage.settings, self.stage.files)

    def scene_of_link(self, query: Mapping[str, Any]) -> tuple[Scene, list[str]]:
        """The step's, with the link's changes."""
        stage = self.stage
        if query.get("page", stage.page) != stage.page:  # the lesson has been edited since
            query = {}
        # A link with its page holds every setting, but for those of a table.
        own = stage.settings if stage.files or "page" not in query else {}
        scene, problems = scene_of_link({"page": stage.page, **own, **query})
        return replace(scene, files=stage.files), problems

    def move(self, way: str) -> None:
        wanted = self._stop + {"next": 1, "back": -1}.get(way, 0)
        self._stop = min(max(wanted, 0), len(self._stops) - 1)

    def in_the_link(self) -> dict[str, Any]:
        place, revealed = self._stops[self._stop]
        return {"lesson": self._name, "step": place + 1, "revealed": revealed}

    def _missing_plots(self, page: Page[Any, Any], untouched: bool) -> str:
        """Only a page that has drawn knows its plots."""
        missing = [name for name in self.stage.names("plots") if name not in page.cards.offered]
        if not (missing and untouched and all(p.current for p in page.scheduler.parts.values())):
            return ""
        problem = f"There is no plot {shorten(missing[0])}, only {', '.join(page.cards.offered)}."
        return prose(
            LessonError(self.lesson.path, self.stage.line_of("plots"), problem).without_folder
        )

    def paint(self, page: Page[Any, Any], link: Link) -> None:
        (step, revealed), steps = self._now, self.lesson.steps
        now = (page.settings, page.view)
        untouched = _in_effect(self.stage.page, (*self.stage.settings.items(),)) == [
            one.in_effect() for one in now
        ]
        place = f"{prose(self.lesson.title)} · {self._stops[self._stop][0] + 1} of {len(steps)}"
        self.text.slots = {
            "title": f"<small>{place}</small><h2>{prose(step.title)}</h2>",
            "text": "" if revealed else step.text.html,
            "question": step.question.html if step.question else "",
            "answer": step.answer.html if step.answer and revealed else "",
            "mistakes": self._missing_plots(page, untouched),
        }
        forward = button("Reveal" if step.answer and not revealed else "Next", "lesson:next")
        last = self._stop == len(self._stops) - 1
        self.buttons.slots = {
            "back": button("Back", "lesson:back") * (self._stop > 0),
            "reset": button("Reset scene", "lesson:reset") * (not untouched),
            "forward": anchor("All lessons", link({"page": START})) if last else forward,
        }
