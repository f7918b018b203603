"""The package's lessons and a teacher's own, each checked against the pages that it uses."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, pairwise
from pathlib import Path

from gpviz.assets import FOLDER
from gpviz.errors import SettingError
from gpviz.messages import shorten, suggestion
from gpviz.shell.lessons.course import COURSE
from gpviz.shell.lessons.lesson import (
    ASIDES,
    PREPARED,
    USUAL_WORDS,
    Lesson,
    LessonError,
    NextLesson,
    Stage,
)
from gpviz.shell.lessons.reader import read_lesson
from gpviz.shell.pages import page_named
from gpviz.tables.own_table import PATHS

VARIABLE = "GPVIZ_LESSONS"
_BUILT_IN = FOLDER / "lessons"


def _require_prepared(stage: Stage, key: str) -> None:
    """Raise a `SettingError` about this key unless the scene takes each value that it prepares."""
    name = key.removeprefix(PREPARED)
    if name not in stage.names("controls"):
        raise SettingError(f"{shorten(name)} has prepared values, so list it under controls.", key)
    for value in stage.prepared(name).values():
        try:
            page_named(stage.page).read({**stage.settings, name: value})
        except SettingError as error:
            raise SettingError(str(error), key) from None


def require_valid(stage: Stage, path: Path) -> None:
    """Raise a `LessonError` unless the scene's page accepts its settings, tables and controls."""
    try:
        page = page_named(stage.page)
        settings, view = page.read(stage.settings)
        if stage.files:
            page.require_takes(stage.settings, stage.files)
        known = page.vocabulary().keys() - PATHS
        for name in stage.names("controls"):
            if name not in known:
                advice = suggestion(name, known)
                raise SettingError(f"There is no control {shorten(name)}.{advice}", "controls")
            if name not in {**settings.in_effect(), **view.in_effect()}:
                raise SettingError(f"The control {name} has no effect in this scene.", "controls")
        for key, allowed in (("show", ASIDES), ("hide", USUAL_WORDS)):
            if unknown := [name for name in stage.names(key) if name not in allowed]:
                problem = f"{key} takes {', '.join(allowed)}, and not {shorten(unknown[0])}."
                raise SettingError(problem, key)
        for key in filter(lambda key: key.startswith(PREPARED), stage.written):
            _require_prepared(stage, key)
    except SettingError as error:
        raise LessonError(path, stage.line_of(*error.names), str(error)) from None


def missing_plot(stage: Stage, offered: Sequence[str], path: Path) -> LessonError | None:
    """Return the mistake, if a scene names a plot that is not among those that its page offers."""
    for name in stage.names("plots"):
        if name not in offered:
            problem = f"There is no plot {shorten(name)}, only {', '.join(offered)}."
            return LessonError(path, stage.line_of("plots"), problem)
    return None


def _version_of(folder: Path) -> int:
    """Return a number that changes when any file in the folder does.

    A lesson holds its images and tables, so an edit to any file may change it.
    """
    states = []
    for path in sorted(folder.glob("*")):
        status = path.stat() if path.exists() else None
        states.append((path, (status.st_mtime_ns, status.st_size) if status else None))
    return hash(tuple(states))


@lru_cache(maxsize=128)
def _load(path: Path, _version: int) -> Lesson | LessonError:
    """Read and check a lesson. A mistake is returned, not raised, so that it is cached too."""
    try:
        lesson = read_lesson(path)
        for step in lesson.steps:
            require_valid(step.stage, path)
            require_valid(step.revealed_stage, path)
    except LessonError as error:
        return error.with_traceback(None)
    return lesson


def _built_in_files() -> dict[str, Path]:
    """Return the package's lessons by name, in the order of the course."""
    return {name: _BUILT_IN / f"{name}.md" for name in chain(*COURSE.values())}


def lessons_in(folder: Path) -> list[Path]:
    """Return the files in a folder that are taken for lessons."""
    return sorted(folder.glob("[!._]*.[mM][dD]"))


def _teachers_files(folder: Path) -> dict[str, Path]:
    """Return a teacher's lessons by name, in the order of their files.

    The names are apart from ours, so that a lesson of a later release cannot take a link.
    """
    return {f"own/{path.stem}": path for path in lessons_in(folder)}


def _in_a_row(course: dict[str, Lesson]) -> dict[str, Lesson]:
    """Have each of these lessons lead on to the next."""
    following = {one: NextLesson(other, course[other].title) for one, other in pairwise(course)}
    return {name: replace(one, leads_to=following.get(name)) for name, one in course.items()}


@dataclass(frozen=True)
class Library:
    """The lessons that can be played, and the mistake in each of those that cannot."""

    lessons: dict[str, Lesson]  # by their names in a link, in the order of teaching
    mistakes: list[LessonError]

    @classmethod
    def read(cls, folder: str | None = None) -> "Library":
        """Find the built-in lessons, and those in a folder, by default that of `GPVIZ_LESSONS`.

        Changed files are read afresh, so that a teacher sees an edit after a reload.
        """
        folder = folder or os.environ.get(VARIABLE)
        library = cls({}, [])
        if folder and not Path(folder).is_dir():
            library.mistakes.append(LessonError(Path(folder), 1, "This is not a folder."))
        library._add_course(_built_in_files(), _version_of(_BUILT_IN))
        if folder:
            library._add_course(_teachers_files(Path(folder)), _version_of(Path(folder)))
        return library

    def _add_course(self, files: dict[str, Path], version: int) -> None:
        """Add these lessons, each leading on to the next that can be played."""
        course: dict[str, Lesson] = {}
        for name, path in files.items():
            found = _load(path, version)
            if isinstance(found, LessonError):
                self.mistakes.append(found)
            else:
                course[name] = found
        self.lessons.update(_in_a_row(course))

    def is_teachers(self, lesson: Lesson) -> bool:
        """Say whether a lesson is a teacher's own, and not one of the package's."""
        return lesson.path.parent != _BUILT_IN

    def lesson(self, name: str) -> Lesson:
        """Return the lesson with this name in a link, or raise a `SettingError` that says why."""
        if name in self.lessons:
            return self.lessons[name]
        for mistake in self.mistakes:
            if name == f"own/{mistake.path.stem}":
                raise SettingError(mistake.without_folder)
        raise SettingError(f"There is no lesson {shorten(name)}.{suggestion(name, self.lessons)}")

    def only(self, names: Sequence[str]) -> "Library":
        """Keep the lessons with these names in this order, or all if there are no names.

        A teacher's lesson may go without its "own/". A mistake in one that is wanted is raised.
        """
        if not names:
            if self.mistakes:
                raise self.mistakes[0]
            return self
        own = {*self.lessons, *(f"own/{mistake.path.stem}" for mistake in self.mistakes)}
        names = [f"own/{name}" if f"own/{name}" in own else name for name in names]
        return Library(_in_a_row({name: self.lesson(name) for name in names}), [])
