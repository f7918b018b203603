"""The picture on a lesson's card, which is a plot of its first step once that is revealed.

Those of the package's lessons are stored with it. Running this module draws them again,
or those that it is given the names of.
"""

import sys
from collections.abc import Iterator
from functools import cache

from gpviz.assets import FOLDER
from gpviz.execution.replicates import this_thread, using
from gpviz.figures.snapshot import plots_of
from gpviz.figures.thumbnail import thumbnail
from gpviz.shell.lessons.lesson import Lesson
from gpviz.shell.lessons.library import Library
from gpviz.shell.offscreen import OffScreen

_STORED = FOLDER / "pictures"


def draw_picture(lesson: Lesson) -> Iterator[str]:
    """Yield the SVG of a lesson's first plot, if it has any. A worker can run this as a job."""
    with using(this_thread):
        for step in lesson.steps:
            stage = step.revealed_stage
            for plot in plots_of(OffScreen(stage.scene, stage.names("plots")).tiles()).values():
                yield thumbnail(plot)
                return
    yield ""


@cache
def stored_pictures() -> dict[str, str]:
    """Return the pictures of the package's lessons, by the lessons' names."""
    return {path.stem: path.read_text(encoding="utf-8") for path in _STORED.glob("*.svg")}


if __name__ == "__main__":
    library = Library.read().only(sys.argv[1:])
    for name, lesson in library.lessons.items():
        if not library.is_teachers(lesson):
            (_STORED / f"{name}.svg").write_text(next(draw_picture(lesson)), encoding="utf-8")
