"""The HTML of the start page, which is also the index of a static site."""

import html
from collections.abc import Callable, Mapping
from dataclasses import replace

from gpviz.figures.frame import span
from gpviz.figures.markup import Slots, counted, prose
from gpviz.figures.snapshot import Plot
from gpviz.figures.text import number, percent
from gpviz.figures.thumbnail import thumbnail
from gpviz.shell.card import legend_of
from gpviz.shell.lessons.course import COURSE
from gpviz.shell.lessons.lesson import Lesson
from gpviz.shell.lessons.library import Library
from gpviz.studies.explore.band import BandResult
from gpviz.studies.explore.figures.band import BAND, band_frame

_HEADING = (
    "<h1>When can you trust a Gaussian process’s error bars?</h1>"
    "<p>A Gaussian process draws a band that should hold the true function. It does so only if the "
    "model’s assumptions are about right. Move the slider, and watch the band miss.</p>"
)


def live_band(bands: Mapping[float, BandResult], dark: bool) -> str:
    """Show one band for each length scale, of which a slider picks one. They share their axes."""
    frames = [band_frame(result, None, False) for result in bands.values()]
    heights = span(*(frame.y_range for frame in frames))
    pictures: list[str] = []
    for (length_scale, result), frame in zip(bands.items(), frames, strict=True):
        picture = thumbnail(Plot(BAND, replace(frame, y_range=heights)), dark, detail=3)
        words = (
            f"With a length scale of {number(length_scale)}, the {percent(result.level)} band "
            f"covers <b>{percent(result.assessment.coverage)}</b> of the truth."
        )
        pictures.append(f"<div{' hidden' * bool(pictures)}>{picture}<p>{words}</p></div>")
    return (
        f"<div class=legend>{legend_of(frames[0], dark)}</div>"
        f"<div class=frames>{''.join(pictures)}</div><label>Length scale "
        f'<input type="range" max="{len(pictures) - 1}" value="0" autocomplete="off"></label>'
    )


def card(content: str, address: str) -> str:
    """Make a link to a page or a lesson. Its content is HTML."""
    return f'<a href="{html.escape(address)}">{content}</a>'


def section(title: str, cards: list[str]) -> str:
    """Lay out cards under a title, or return nothing if there are none."""
    return f"<h2>{title}</h2><div class=gallery>{''.join(cards)}</div>" if cards else ""


def _lesson_cards(
    lessons: Mapping[str, Lesson], address_of: Callable[[str], str], pictures: Mapping[str, str]
) -> dict[str, str]:
    """Make a numbered card for each lesson, by its name."""
    return {
        name: card(
            f"<div class=picture>{pictures.get(name, '')}</div>"
            f"<i>{place}</i><b>{prose(lesson.title)}</b><span>{prose(lesson.summary)}</span>"
            f"<small>{counted(len(lesson.steps), 'step')}</small>",
            address_of(name),
        )
        for place, (name, lesson) in enumerate(lessons.items(), 1)
    }


def gallery_slots(
    library: Library,
    address_of: Callable[[str], str],
    pictures: Mapping[str, str],
    band: str,
    doors: Mapping[str, str],
) -> Slots:
    """Return the introduction beside its live `band`, and the lessons with their `pictures`.

    `doors` has the address of each button that follows the one to start the course.
    """
    own = {name: one for name, one in library.lessons.items() if library.is_teachers(one)}
    ours = {name: one for name, one in library.lessons.items() if name not in own}
    first = {"Start the course": address_of([*own, *ours][0])} if library.lessons else {}
    buttons = "".join(card(label, address) for label, address in {**first, **doors}.items())
    mistakes = "".join(f"<p>{prose(error.without_folder)}</p>" for error in library.mistakes)
    cards = _lesson_cards(ours, address_of, pictures)
    parts = {
        title: [cards[name] for name in cards if name in part] for title, part in COURSE.items()
    }
    if [*cards] != [name for part in COURSE.values() for name in part if name in cards]:
        parts = {"Lessons": [*cards.values()]}  # a site has put them in an order of its own
    return {
        "introduction": f"{_HEADING}<div class=doors>{buttons}</div>",
        "opening": band,
        "mistakes": f"<h2>Lessons that cannot be opened</h2>{mistakes}" if mistakes else "",
        "own": section("For this course", [*_lesson_cards(own, address_of, pictures).values()]),
        "lessons": "".join(
            f"<section>{section(*part)}</section>" for part in parts.items() if part[1]
        ),
    }
