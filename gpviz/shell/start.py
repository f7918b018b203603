"""The start page: what gpviz is for, its lessons, and its pages."""

from gpviz.figures.markup import Slots, anchor, counted, prose
from gpviz.shell.lessons.library import Library
from gpviz.shell.links import Link
from gpviz.studies import STUDIES

_INTRODUCTION = (
    "<h1>When can you trust a Gaussian process’s error bars?</h1>"
    "<p>gpviz draws the credible band beside the truth, exactly and live, so that you see when it "
    "holds and what happens when the model is wrong. Take a lesson, reproduce a paper, or check "
    "the bands on a table of your own.</p>"
)


def _section(title: str, cards: list[str]) -> str:
    return f"<h2>{title}</h2><div class=gallery>{''.join(cards)}</div>"


def _lesson_cards(library: Library, link: Link, teachers: bool) -> list[str]:
    """Make a numbered card for each of the teacher's lessons, or else for each of ours."""
    cards: list[str] = []
    for name, lesson in library.lessons.items():
        if library.is_teachers(lesson) == teachers:
            page = STUDIES[lesson.steps[0].stage.page].title
            body = (
                f"<i>{len(cards) + 1}</i><b>{prose(lesson.title)}</b>"
                f"<span>{prose(lesson.summary)}</span>"
                f"<small>{counted(len(lesson.steps), 'step')} · {page}</small>"
            )
            cards.append(anchor(body, link({"lesson": name})))
    return cards


def slots(library: Library, link: Link) -> Slots:
    """Return the HTML of the start page."""
    doors = [
        anchor("Explore freely", link({"page": "explore"})),
        anchor("Check your data", link({"page": "diagnose"})),
    ]
    mistakes = "".join(f"<p>{prose(error.without_folder)}</p>" for error in library.mistakes)
    own = _lesson_cards(library, link, teachers=True)
    pages = [
        anchor(f"<b>{study.title}</b><span>{prose(study.question)}</span>", link({"page": key}))
        for key, study in STUDIES.items()
    ]
    return {
        "introduction": f"<div>{_INTRODUCTION}</div>{''.join(doors)}",
        "mistakes": f"<h2>Lessons that cannot be opened</h2>{mistakes}" if mistakes else "",
        "own": _section("For this course", own) if own else "",
        "lessons": _section("Lessons", _lesson_cards(library, link, teachers=False)),
        "pages": _section("Pages", pages),
    }
