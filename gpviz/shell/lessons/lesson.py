"""What a lesson holds once it has been read."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from gpviz.errors import GpvizError, SettingError
from gpviz.figures.markup import Slots, prose
from gpviz.shell.scene_file import Scene
from gpviz.tables.own_table import File

ASIDES = ("theory", "precision")  # the lines of a verdict that a scene shows only if it asks
USUAL_WORDS = ("headline", "notes", "hints")  # and what it shows unless it hides them
PREPARED = "prepared."  # in a scene, before the name of a control
HIDE_TRUTH = "hide_truth"
Medium = Literal["live", "site"]


class LessonError(SettingError):
    """A mistake at a line of a lesson's file.

    `without_folder` is the message for visitors, who should not see the server's paths.
    """

    def __init__(self, path: Path, line: int, problem: str) -> None:
        super().__init__(f"{path}:{line}: {problem}")
        self.path = path
        self.line = line
        self.without_folder = f"{path.name}:{line}: {problem}"
        self._problem = problem

    def __reduce__(self) -> tuple[type["LessonError"], tuple[Path, int, str]]:
        """Let a worker send the error back."""
        return LessonError, (self.path, self.line, self._problem)


@dataclass(frozen=True)
class WrittenSetting:
    """The text of a value, and the line of the lesson on which it stands."""

    value: str
    line: int


@dataclass(frozen=True)
class Stage:
    """A scene as it was written, so that a mistake in it can be traced to its line."""

    line: int = 1
    written: Mapping[str, WrittenSetting] = field(default_factory=dict)
    files: Mapping[str, File] = field(default_factory=dict)  # by the setting that names each
    version: int = 2  # of the lesson's format

    @property
    def page(self) -> str:
        """The key of the scene's page, which is Explore unless another is named."""
        return self.written["page"].value if "page" in self.written else "explore"

    def names(self, key: str) -> tuple[str, ...]:
        """Return the names that the scene lists under `controls`, `plots`, `show` or `hide`."""
        given = self.written.get(key)
        return tuple(given.value.replace(",", " ").split()) if given else ()

    @property
    def asides(self) -> tuple[str, ...]:
        """The optional words that are shown. Version 1 showed all the lines of a verdict."""
        usual = (name for name in USUAL_WORDS if name not in self.names("hide"))
        return (*usual, *(ASIDES if self.version == 1 else self.names("show")))

    def prepared(self, control: str) -> dict[str, str]:
        """Return the values that the scene has prepared for a control, by their labels."""
        given = self.written.get(PREPARED + control)
        options = (option.rpartition("->") for option in given.value.split("|")) if given else ()
        return {(label or value).strip(): value.strip() for label, _, value in options}

    def continues(self, other: "Stage") -> bool:
        """Say whether this is the other scene, but for what is hidden of it."""
        hiding = {HIDE_TRUTH: None, "hide": None}
        return {**self.written, **hiding} == {**other.written, **hiding}

    @property
    def settings(self) -> dict[str, str]:
        """The values for the page's settings, without the lesson's own keys and the tables."""
        not_settings = ("page", "controls", "plots", "show", "hide", *self.files)
        values = {
            name: written.value
            for name, written in self.written.items()
            if name not in not_settings and not name.startswith(PREPARED)
        }
        is_measured = self.page == "calibration" and values.get("example") in ("4", "5")
        if self.version == 1 and is_measured and not self.files:
            # What these meant when version 1 was released, so that a lesson keeps its numbers.
            values.setdefault("data_source", "simulated")
        return values

    @property
    def scene(self) -> Scene:
        """The scene in the form that a page opens."""
        return Scene(self.page, self.settings, self.files)

    def line_of(self, *names: str) -> int:
        """Return the line of the first of these names that is written, or else the scene's own."""
        return next((self.written[name].line for name in names if name in self.written), self.line)


@contextmanager
def computing(stage: Stage, path: Path) -> Iterator[None]:
    """Report a failure within the block at this scene's line of the lesson."""
    try:
        yield
    except GpvizError as error:
        raise LessonError(path, stage.line, f"This scene cannot be computed. {error}") from None


@dataclass(frozen=True)
class Claim:
    """A number or a word in the text that the study gives under `key`."""

    text: str
    key: str
    changes: Mapping[str, str]  # to the scene
    line: int


@dataclass(frozen=True)
class Passage:
    """A piece of a lesson's text as safe HTML, with the claims that it makes."""

    html: str = ""
    claims: tuple[Claim, ...] = ()

    def shown(self, medium: Medium) -> str:
        """Return the HTML without the words that are only for the other medium."""
        other = "site" if medium == "live" else "live"
        kept = re.sub(f"<only-{other}>.*?</only-{other}>", "", self.html, flags=re.DOTALL)
        return re.sub(f"</?only-{medium}>", "", kept)


@dataclass(frozen=True)
class Choice:
    """One of the answers that a question offers, and what to tell a student who picks it."""

    text: Passage
    feedback: Passage
    is_right: bool


@dataclass(frozen=True)
class LessonStep:
    """One step: its text and scene, and perhaps a question, whose answer may change the scene."""

    title: str
    text: Passage
    question: Passage | None
    answer: Passage | None
    stage: Stage
    revealed_stage: Stage
    choices: tuple[Choice, ...] = ()


@dataclass(frozen=True)
class NextLesson:
    """The lesson to which another leads on."""

    name: str  # in a link
    title: str


@dataclass(frozen=True)
class Lesson:
    """A lesson's head and steps, and the file that they were read from."""

    path: Path
    title: str
    summary: str
    steps: tuple[LessonStep, ...]
    leads_to: NextLesson | None = None  # the library sets it, since a file knows no other

    def passages(self) -> Iterator[tuple[Passage, Stage]]:
        """Yield each piece of text, with the scene that is on view beside it."""
        for step in self.steps:
            yield step.text, step.stage
            if step.question and step.answer:
                yield step.question, step.stage
                yield step.answer, step.revealed_stage
            for choice in step.choices:
                yield choice.text, step.revealed_stage
                yield choice.feedback, step.revealed_stage

    @property
    def places(self) -> list["LessonPlace"]:
        """Each step, followed by its answer if it has one."""
        return [
            LessonPlace(self, number, revealed)
            for number, step in enumerate(self.steps, 1)
            for revealed in ((False, True) if step.answer else (False,))
        ]


@dataclass(frozen=True)
class LessonPlace:
    """A step of a lesson, counted from 1, before or after its answer is revealed."""

    lesson: Lesson = field(compare=False)
    number: int
    revealed: bool

    @property
    def step(self) -> LessonStep:
        """The step as the lesson wrote it."""
        return self.lesson.steps[self.number - 1]

    @property
    def stage(self) -> Stage:
        """The scene as the lesson wrote it, with the answer's changes once that is revealed."""
        return self.step.revealed_stage if self.revealed else self.step.stage

    @property
    def forward(self) -> str:
        """The label of the button that leads on."""
        return "Reveal" if self.step.answer and not self.revealed else "Next"

    def slots(self, medium: Medium) -> Slots:
        """Return what there is to read here, with empty places for the choices and feedback."""
        step = self.step
        where = f"{prose(self.lesson.title)} · {self.number} of {len(self.lesson.steps)}"
        return {
            "title": f"<small>{where}</small><h2>{prose(step.title)}</h2>",
            "text": "" if self.revealed else step.text.shown(medium),
            "question": step.question.shown(medium) if step.question else "",
            "choices": "",
            "feedback": "",
            "answer": step.answer.shown(medium) if step.answer and self.revealed else "",
        }
