"""The work of `gpviz check`, which plays a lesson with nobody watching and reports its faults."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from gpviz.errors import GpvizError, SettingError
from gpviz.shell.lessons.claims import require_true
from gpviz.shell.lessons.lesson import Claim, LessonError, Stage, computing
from gpviz.shell.lessons.library import lessons_in, missing_plot, require_valid
from gpviz.shell.lessons.reader import read_lesson
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.pages import page_named
from gpviz.shell.status import roughly

Run = Callable[[str, Mapping[str, Any]], Mapping[str, Any]]  # from a study and settings to a result


def files_to_check(paths: Sequence[Path]) -> list[Path]:
    """Return the named files, and the lessons in the named folders."""
    files = []
    for path in paths:
        if not path.exists():
            raise SettingError(f"There is no file or folder {str(path)!r}.")
        if not (found := lessons_in(path) if path.is_dir() else [path]):
            raise SettingError(f"The folder {str(path)!r} has no lessons, which end in .md.")
        files += found
    return files


def _play(stage: Stage, path: Path) -> None:
    """Compute and draw a scene, and raise a `LessonError` if a class would meet a fault in it."""
    require_valid(stage, path)
    screen = OffScreen(stage.scene)
    screen.page.change()
    if seconds := screen.page.scheduler.held:
        problem = f"This scene takes roughly {roughly(seconds)}, so it would wait for a click."
        raise LessonError(path, stage.line, problem)
    with computing(stage, path):
        screen.tiles()
    if mistake := missing_plot(stage, screen.page.cards.offered, path):
        raise mistake


def faults_of_claims(
    claims: Sequence[Claim], stage: Stage, path: Path, run: Run
) -> Iterator[LessonError]:
    """Yield a fault for each claim that the study does not bear out in this scene."""
    tables = {name: str(path.parent / stage.written[name].value) for name in stage.files}
    results: dict[object, Mapping[str, Any]] = {}
    for claim in claims:
        changes = tuple(claim.changes.items())
        try:
            if changes not in results:
                values = {**stage.settings, **claim.changes}
                page = page_named(stage.page)
                page.read(values)  # which refuses a claim that names a file
                results[changes] = run(stage.page, {**page.split(values)[0], **tables})
            require_true(claim, results[changes])
        except GpvizError as error:
            yield LessonError(path, claim.line, str(error))


def faults_in(path: Path, run: Run) -> Iterator[LessonError]:
    """Yield a lesson's faults, scene by scene. One in its form hides those that follow."""
    try:
        passages = [*read_lesson(path).passages()]
    except LessonError as error:
        yield error
        return
    said = set()  # an answer's scene inherits the mistakes of its step's
    for stage in {stage.line: stage for _, stage in passages}.values():
        try:
            _play(stage, path)
        except LessonError as error:
            if str(error) not in said:
                said.add(str(error))
                yield error
        else:
            claims = [one for text, its in passages if its is stage for one in text.claims]
            yield from faults_of_claims(claims, stage, path, run)
