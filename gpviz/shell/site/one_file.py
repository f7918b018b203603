"""One HTML file for a course page: a scene with one slider, or a whole lesson."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from gpviz.errors import SettingError
from gpviz.messages import shorten, suggestion
from gpviz.settings.parameters import to_text
from gpviz.settings.reading import ReadingSettings
from gpviz.shell.controls import Shown
from gpviz.shell.lessons.lesson import LessonPlace
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.page import Page
from gpviz.shell.scene_file import Scene
from gpviz.shell.site.documents import Writer
from gpviz.shell.site.grid import Budget, GridPlan
from gpviz.shell.site.options import label_of, stops_of
from gpviz.shell.site.unit import lesson_unit, plan_of, scene_unit

USUAL_STOPS = 21
MOST_STOPS = 60
_LESSON_BUDGET = Budget(seconds=3, size=500_000)


@dataclass(frozen=True)
class CoursePage:
    """What an HTML file is to hold.

    Without a `slider` it takes the scene's first, and without `values` some of that slider's own
    stops. If the scene is `in_lesson`, it holds the whole lesson with its own controls, and the
    scene takes the place of that step's.
    """

    scene: Scene
    slider: str | None = None
    values: Sequence[float | str] = ()
    in_lesson: LessonPlace | None = None


def _usual_stops(shown: Shown) -> list[float | str]:
    """Pick some of a slider's stops, evenly."""
    stops = stops_of(shown)
    count = min(len(stops), USUAL_STOPS)
    return [stops[round(i * (len(stops) - 1) / max(count - 1, 1))] for i in range(count)]


def sliders_of(page: Page[Any, Any]) -> dict[str, list[float | str]]:
    """Return the sliders that apply, in the sidebar's order, each with some of its stops."""
    found = {}
    for name in page.sidebar.names:
        shown = None if name in ReadingSettings.settings() else page.shown(name)
        if shown and len(stops := _usual_stops(shown)) > 1:
            found[name] = stops
    return found


def _with_slider(plan: GridPlan, wanted: CoursePage, page: Page[Any, Any]) -> GridPlan:
    """Give a plan the one slider that is wanted, in place of its controls."""
    sliders = sliders_of(page)
    slider = wanted.slider or next((k for k in (*plan.controls, *sliders) if k in sliders), None)
    if slider is None:
        return plan
    if slider not in sliders or not (shown := page.shown(slider)):
        advice = suggestion(slider, sliders) or f" It has {', '.join(sliders) or 'none'}."
        raise SettingError(f"This scene has no slider {shorten(slider)}.{advice}")
    if len(wanted.values) > MOST_STOPS:
        raise SettingError(f"A slider may have at most {MOST_STOPS} values.")
    values = [*map(shown.parameter.read, wanted.values)] or [*sliders[slider], shown.value]
    if shown.value not in values:
        page.change(**{slider: values[0]})
        if page.problems:
            raise SettingError(page.problems[0])
        plan = replace(plan, scenes=[page.scene])
    prepared = {slider: {label_of(value): value for value in values}}
    return replace(plan, controls=(slider,), prepared=prepared)


def course_page(wanted: CoursePage) -> Iterator[bytes]:
    """Yield the HTML file. This has the form of a job, so that a worker can run it."""
    page = OffScreen(wanted.scene).page
    writer = Writer(stand_alone=True)
    if here := wanted.in_lesson:
        written = OffScreen(here.stage.scene).page.in_the_link()
        scene = here.stage.scene if page.in_the_link() == written else wanted.scene
        plan = plan_of(here.stage, scene, _LESSON_BUDGET)
        if wanted.slider or wanted.values:
            plan = _with_slider(plan, wanted, page)
        start = here.lesson.places.index(here)
        unit = lesson_unit(here.lesson, _LESSON_BUDGET, {start: plan})
        yield writer.page(unit, "lesson", start).encode()
        return
    if page.takes_tables():  # whose sliders depend on the table
        (screen := OffScreen(wanted.scene)).tiles()
        page = screen.page
    plan = _with_slider(GridPlan([wanted.scene], ()), wanted, page)
    texts = {k: to_text(v) for k, v in page.in_the_link().items() if k not in plan.controls}
    about = "Settings: " + " ".join(f"{name}={text}" for name, text in texts.items() if text)
    yield writer.page(scene_unit(page.title, plan), "scene", about=about).encode()
