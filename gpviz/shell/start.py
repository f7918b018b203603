"""The start page: what gpviz is for, its lessons, and its pages."""

from gpviz.figures.markup import Slots, anchor, counted, prose
from gpviz.shell.lessons.course import COURSE
from gpviz.shell.lessons.lesson import Lesson
from gpviz.shell.lessons.library import Library
from gpviz.shell.links import Link
from gpviz.studies.catalogue import STUDIES

_INTRODUCTION = (
    "<h1>When can you trust a Gaussian process’s error bars?</h1>"
    "<p>gpviz draws the credible band beside the truth, exactly and live, so that you see when it "
    "holds and what happens when the model is wrong. Take the course, reproduce a paper, or check "
    "the bands on a table of your own.</p>"
)


def _section(title: str, cards: list[str]) -> str:
    return f"<h2>{title}</h2><div class=gallery>{''.join(cards)}</div>"


def _lesson_cards(lessons: dict[str, Lesson], link: Link) -> dict[str, str]:
    """Make a numbered card for each lesson, by its name."""
    cards = {}
    for number, (name, lesson) in enumerate(lessons.items(), 1):
        page = STUDIES[lesson.steps[0].stage.page].title
        body = (
            f"<i>{number}</i><b>{prose(lesson.title)}</b>"
            f"<span>{prose(lesson.summary)}</span>"
            f"<small>{counted(len(lesson.steps), 'step')} · {page}</small>"
        )
        cards[name] = anchor(body, link({"lesson": name}))
    return cards


def _course(cards: dict[str, str]) -> str:
    """Lay out the package's lessons in their parts. One that cannot be opened has no card."""
    parts = (
        f"<section>{_section(title, [cards[name] for name in names if name in cards])}</section>"
        for title, names in COURSE.items()
    )
    return "".join(parts)


def slots(library: Library, link: Link) -> Slots:
    """Return the HTML of the start page."""
    doors = [
        anchor("Explore freely", link({"page": "explore"})),
        anchor("Check your data", link({"page": "diagnose"})),
    ]
    mistakes = "".join(f"<p>{prose(error.without_folder)}</p>" for error in library.mistakes)
    own = {name: one for name, one in library.lessons.items() if library.is_teachers(one)}
    ours = {name: one for name, one in library.lessons.items() if name not in own}
    pages = [
        anchor(f"<b>{study.title}</b><span>{prose(study.question)}</span>", link({"page": key}))
        for key, study in STUDIES.items()
    ]
    return {
        "introduction": f"<div>{_INTRODUCTION}</div>{''.join(doors)}",
        "mistakes": f"<h2>Lessons that cannot be opened</h2>{mistakes}" if mistakes else "",
        "own": _section("For this course", [*_lesson_cards(own, link).values()]) if own else "",
        "lessons": _course(_lesson_cards(ours, link)),
        "pages": _section("Pages", pages),
    }
