"""The start page: what gpviz is for, its lessons, and its pages."""

from gpviz.figures.markup import anchor, prose
from gpviz.shell.lessons.library import Library
from gpviz.shell.links import Link
from gpviz.studies import STUDIES

_INTRODUCTION = (
    "<h1>When can you trust a Gaussian process’s error bars?</h1>"
    "<p>gpviz draws the credible band beside the truth, exactly and live, so that you see when it "
    "holds and what happens when the model is wrong. Take a lesson, reproduce a paper, or check "
    "the bands on a table of your own.</p>"
)


def slots(library: Library, link: Link) -> dict[str, str]:
    groups: dict[bool, list[str]] = {True: [], False: []}
    for name, lesson in library.lessons.items():
        cards = groups[library.is_teachers(lesson)]
        steps, page = len(lesson.steps), STUDIES[lesson.steps[0].stage.page].title
        body = (
            f"<i>{len(cards) + 1}</i><b>{prose(lesson.title)}</b>"
            f"<span>{prose(lesson.summary)}</span>"
            f"<small>{steps} step{'s' * (steps > 1)} · {page}</small>"
        )
        cards.append(anchor(body, link({"lesson": name})))
    mistakes = "".join(f"<p>{prose(error.without_folder)}</p>" for error in library.mistakes)
    own = f"<h2>For this course</h2><div class=gallery>{''.join(groups[True])}</div>"
    pages = "".join(
        anchor(f"<b>{study.title}</b><span>{prose(study.question)}</span>", link({"page": key}))
        for key, study in STUDIES.items()
    )
    doors = (("Explore freely", "explore"), ("Check your data", "diagnose"))
    return {
        "introduction": f"<div>{_INTRODUCTION}</div>"
        + "".join(anchor(label, link({"page": key})) for label, key in doors),
        "mistakes": mistakes and f"<h2>Lessons that cannot be opened</h2>{mistakes}",
        "own": own * bool(groups[True]),
        "lessons": f"<h2>Lessons</h2><div class=gallery>{''.join(groups[False])}</div>",
        "pages": f"<h2>Pages</h2><div class=gallery>{pages}</div>",
    }
