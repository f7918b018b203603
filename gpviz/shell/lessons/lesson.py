"""What a lesson holds once it has been read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from gpviz.errors import SettingError
from gpviz.tables.own_table import File


class LessonError(SettingError):
    def __init__(self, path: Path, line: int, problem: str) -> None:
        super().__init__(f"{path}:{line}: {problem}")
        self.path = path
        self.without_folder = f"{path.name}:{line}: {problem}"


@dataclass(frozen=True)
class WrittenSetting:
    value: str
    line: int


@dataclass(frozen=True)
class Stage:
    """A scene as it was written, so that a mistake in it can be traced to its line."""

    line: int = 1
    written: Mapping[str, WrittenSetting] = field(default_factory=dict)
    files: Mapping[str, File] = field(default_factory=dict)  # by the setting that names each

    @property
    def page(self) -> str:
        return self.written["page"].value if "page" in self.written else "explore"

    def names(self, key: str) -> tuple[str, ...]:
        """Those listed as `controls` or `plots`."""
        given = self.written.get(key)
        return tuple(given.value.replace(",", " ").split()) if given else ()

    @property
    def settings(self) -> dict[str, str]:
        own = ("page", "controls", "plots", *self.files)
        return {name: one.value for name, one in self.written.items() if name not in own}

    def line_of(self, *names: str) -> int:
        return next((self.written[name].line for name in names if name in self.written), self.line)


@dataclass(frozen=True)
class Claim:
    """A number or a word in the text that the study gives under `key`."""

    text: str
    key: str
    changes: Mapping[str, str]  # to the scene


@dataclass(frozen=True)
class Passage:
    html: str = ""
    claims: tuple[Claim, ...] = ()


@dataclass(frozen=True)
class LessonStep:
    title: str
    text: Passage
    question: Passage | None
    answer: Passage | None
    stage: Stage
    revealed_stage: Stage


@dataclass(frozen=True)
class Lesson:
    path: Path
    title: str
    summary: str
    steps: tuple[LessonStep, ...]
