"""What `gpviz site` does: compute every lesson on the workers, and write the folder."""

import html
import re
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import quote

from gpviz.all_or_none import require_writable, write_all
from gpviz.errors import SettingError
from gpviz.execution.replicates import Replicates, this_thread, using
from gpviz.figures.markup import prose
from gpviz.shell.gallery import gallery_slots, live_band
from gpviz.shell.lessons.lesson import USUAL_WORDS, Lesson
from gpviz.shell.lessons.library import Library
from gpviz.shell.lessons.pictures import draw_picture, stored_pictures
from gpviz.shell.links import from_query
from gpviz.shell.scene_file import Scene
from gpviz.shell.site.documents import Writer
from gpviz.shell.site.grid import Budget, GridPlan
from gpviz.shell.site.unit import Unit, lesson_unit, scene_unit
from gpviz.studies.explore.opening import OPENING_BANDS

EXPLORE = "explore"
_EXPLORE_CONTROLS = ("nu", "length_scale", "eta", "n")
_EXPLORE_SHARE = 15  # times the budget of one of a lesson's scenes
_MOST_SECONDS = 600
_INTO_THE_APP = re.compile(r'<a href="(?:/?app)?\?([^"]*)"[^>]*>(.*?)</a>', re.DOTALL)


@dataclass(frozen=True)
class _Work:
    """The pages to compute: a lesson with whether it needs a picture, or None for Explore."""

    pages: Sequence[tuple[Lesson, bool] | None]
    budget: Budget


def _compute(work: _Work, index: int) -> tuple[Unit, str]:
    """Compute one page, and perhaps its picture."""
    with using(this_thread):
        if (page := work.pages[index]) is None:
            budget = Budget(work.budget.seconds * _EXPLORE_SHARE, work.budget.size * 6)
            plan = GridPlan(
                [Scene(EXPLORE)], _EXPLORE_CONTROLS, asides=(*USUAL_WORDS, "theory"), budget=budget
            )
            return scene_unit("Explore", plan), ""
        lesson, needs_picture = page
        return lesson_unit(lesson, work.budget), next(draw_picture(lesson)) if needs_picture else ""


def _file_names(names: Sequence[str]) -> dict[str, str]:
    """Give each lesson a file's name that any host takes, and that differs in more than case."""
    stems: dict[str, str] = {}
    for name in names:
        stem = re.sub("[^a-z0-9]+", "-", name.lower()).strip("-")[:80]
        while stem in stems.values():
            stem += "_"
        stems[name] = stem
    return stems


def _relinked(unit: Unit, address_of: Callable[[str], str | None]) -> Unit:
    """Point a lesson's links to other lessons at their pages. Other links into the app go."""

    def link(match: re.Match[str]) -> str:
        query = from_query(html.unescape(match[1]))
        if not (address := address_of(query.get("lesson", ""))):
            return match[2]
        step = f"#step={quote(query['step'])}" if "step" in query else ""
        return f'<a href="{address}{step}">{match[2]}</a>'

    def within(slots: Mapping[str, str]) -> dict[str, str]:
        return {name: _INTO_THE_APP.sub(link, text) for name, text in slots.items()}

    places = [
        {**place, "slots": within(place["slots"]), "choosing": [*map(within, place["choosing"])]}
        for place in unit.places
    ]
    return replace(unit, places=places)


def build_site(
    output: Path, folder: str | None = None, only: Sequence[str] = (), seconds: float | None = None
) -> list[str]:
    """Write the course as a static site, all of it or none. Return the notes for the teacher.

    `only` names the lessons to keep, and Explore. A scene's sliders get the stops that fit into
    these `seconds`.
    """
    budget = Budget() if seconds is None else Budget(seconds)
    if not 0 < budget.seconds <= _MOST_SECONDS:
        raise SettingError(f"--seconds must be above 0 and at most {_MOST_SECONDS}.")
    names = [name for name in only if name != EXPLORE]
    library = Library.read(folder).only(names) if names or not only else Library({}, [])
    require_writable(output / "index.html")
    # The last lessons take longest, and a teacher's are the likeliest to fail, so they go first.
    pages: dict[str, tuple[Lesson, bool] | None] = {
        name: (lesson, library.is_teachers(lesson))
        for name, lesson in reversed(library.lessons.items())
    }
    if EXPLORE in only or not only:
        pages = {EXPLORE: None, **pages}
    work = Replicates(_compute, None, _Work([*pages.values()], budget), len(pages), 1, "pages")
    computed = dict(zip(pages, deque(work.results(), maxlen=1).pop().values(), strict=True))

    stems = _file_names([*reversed(pages)])
    addresses = {name: f"{stem}.html" for name, stem in stems.items()}
    writer = Writer(stand_alone=False)
    for name, (unit, _) in computed.items():
        onward = {"label": "All lessons", "address": "index.html"}
        if name != EXPLORE:
            unit = _relinked(unit, addresses.get)
            if following := library.lessons[name].leads_to:
                label = f"<small>Next lesson</small> {prose(following.title)}"
                onward = {"label": label, "address": addresses[following.name]}
        writer.files[addresses[name]] = writer.page(unit, stems[name], onward=onward)
    pictures = stored_pictures() | {name: one for name, (_, one) in computed.items() if one}
    band = live_band(next(OPENING_BANDS.results()), dark=False)
    doors = {"Explore freely": addresses[EXPLORE]} if EXPLORE in addresses else {}
    slots = gallery_slots(library, addresses.__getitem__, pictures, band, doors)
    writer.files["index.html"] = writer.index(slots)
    write_all({output / name: text.encode() for name, text in writer.files.items()})
    return [note for unit, _ in computed.values() for note in unit.notes]
