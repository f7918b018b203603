"""Reading a lesson's file. Every mistake names its line."""

import codecs
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from markdown_it.token import Token

from gpviz.errors import SettingError
from gpviz.messages import shorten, suggestion
from gpviz.shell.lessons.choices import take_choices
from gpviz.shell.lessons.lesson import (
    HIDE_TRUTH,
    Lesson,
    LessonError,
    LessonStep,
    Stage,
    WrittenSetting,
)
from gpviz.shell.lessons.markup import MARKDOWN, file_within, first_line, passage_of
from gpviz.tables.own_table import PATHS, File, file_at

# A change to what a file means needs a new version here, and a migration from the old one.
LESSON_VERSION = 2
_MOST_BYTES = 200_000
_HEAD = ("version", "title", "summary")
_PARTS = ("question", "answer")


def _lines(path: Path) -> list[str]:
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
        if len(content) > _MOST_BYTES:
            raise LessonError(path, 1, f"A lesson may have at most {_MOST_BYTES // 1000} kB.")
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except OSError as error:
        raise LessonError(path, 1, f"It cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise LessonError(path, line, "This is not UTF-8. Save the file as that.") from None
    # Where # takes Alt or AltGr, the space after it often comes out as a no-break one.
    return [re.sub("^(#+)\xa0", r"\1 ", line) for line in re.split("\r\n?|\n", text)]


def _pairs(lines: Sequence[str], start_line: int, path: Path) -> dict[str, WrittenSetting]:
    """Read lines of the form `name: value`, leaving out blank lines and comments."""
    found = {}
    for line, text in enumerate(lines, start=start_line):
        if text.strip() and not text.lstrip().startswith("#"):
            name, colon, value = (part.strip() for part in text.partition(":"))
            if not colon:
                raise LessonError(path, line, f"Write name: value, not {shorten(text)}.")
            if name in found:
                raise LessonError(path, line, f"{shorten(name)} is given twice.")
            is_quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "\"'"
            found[name] = WrittenSetting(value[1:-1] if is_quoted else value, line)
    return found


def _head(lines: list[str], path: Path) -> tuple[dict[str, str], int]:
    """Return the values in a lesson's head, and the number of lines that the head takes."""
    rules = [place for place, text in enumerate(lines) if text.strip() == "---"]
    if len(rules) < 2 or any(text.strip() for text in lines[: rules[0]]):
        raise LessonError(path, 1, "A lesson starts with its version and title, between two ---.")
    head = _pairs(lines[rules[0] + 1 : rules[1]], rules[0] + 2, path)
    if (version := head.get("version")) and version.value not in ("1", "2"):
        problem = f"Version {shorten(version.value)} may need a newer gpviz."
        raise LessonError(path, version.line, problem)
    for name, written in head.items():
        if name not in _HEAD:
            advice = suggestion(name, _HEAD) or f" It takes {', '.join(_HEAD)}."
            raise LessonError(path, written.line, f"The head has no {shorten(name)}.{advice}")
    for name, example in (("version", LESSON_VERSION), ("title", "…")):
        if name not in head or not head[name].value:
            raise LessonError(path, rules[0] + 1, f"The head needs a line {name}: {example}")
    return {name: written.value for name, written in head.items()}, rules[1] + 1


def _sections(tokens: list[Token], tag: str) -> Iterator[tuple[str, int, list[Token]]]:
    """Yield the title, line and content under each heading with this tag.

    What comes before the first heading is yielded first, without a title.
    """
    starts = [
        place
        for place, token in enumerate(tokens)
        if (token.type, token.tag, token.level) == ("heading_open", tag, 0)
    ]
    edges = [*starts, len(tokens)]
    yield "", 0, tokens[: edges[0]]
    for start, end in pairwise(edges):
        # A heading is three tokens: its opening, its text and its closing.
        yield tokens[start + 1].content, first_line(tokens[start]), tokens[start + 3 : end]


def _table(name: WrittenSetting, path: Path) -> File:
    try:
        if (found := file_within(path.parent, name.value)) is None:
            raise SettingError(f"The table {shorten(name.value)} must be in the lesson’s folder.")
        return replace(file_at(str(found), "The table"), public=True)
    except SettingError as error:
        raise LessonError(path, name.line, str(error)) from None


def _take_scene(tokens: list[Token], path: Path, version: int) -> Stage | None:
    """Remove the scene block from these tokens and return it, or return None if there is none."""
    fences = [
        token
        for token in tokens
        if token.type == "fence" and token.info.lower().split() == ["scene"]
    ]
    if len(fences) > 1:
        raise LessonError(path, first_line(fences[1]), "This part has a scene already.")
    if not fences:
        return None
    tokens.remove(fence := fences[0])
    line = first_line(fence)
    written = _pairs(fence.content.split("\n"), line + 1, path)
    files = {name: _table(written[name], path) for name in written.keys() & PATHS}
    return Stage(line, written, files, version)


def _step(
    title: str, line: int, tokens: list[Token], before: Stage | None, path: Path, version: int
) -> LessonStep:
    """Read one step. Without a scene of its own, it keeps the one `before` it."""
    (_, _, text), *rest = _sections(tokens, "h3")
    parts: dict[str, list[Token]] = {}
    for name, heading_line, content in rest:
        if name.lower() in parts:
            problem = f"This step has its ### {name} already. Start another with ## Its title."
            raise LessonError(path, heading_line, problem)
        if _PARTS[len(parts) : len(parts) + 1] != (name.lower(),):
            problem = f"A step has ### Question and then ### Answer, not {shorten(name)} here."
            raise LessonError(path, heading_line, problem)
        parts[name.lower()] = content
    if len(parts) == 1:
        raise LessonError(path, rest[0][1], "This question has no ### Answer.")
    if (stage := _take_scene(text, path, version) or before) is None:
        raise LessonError(path, line, "The first step needs a ```scene block.")
    if misplaced := _take_scene(parts.get("question", []), path, version):
        raise LessonError(
            path, misplaced.line, "A scene goes before the question, or in the answer."
        )
    revealed = stage
    if parts and HIDE_TRUTH in stage.written:
        uncovered = {**stage.written, HIDE_TRUTH: WrittenSetting("false", rest[1][1])}
        revealed = replace(stage, line=rest[1][1], written=uncovered)
    if change := _take_scene(parts.get("answer", []), path, version):
        written = {**revealed.written, **change.written}
        revealed = replace(change, written=written, files={**stage.files, **change.files})
    choices = take_choices(parts["question"], path) if parts and version > 1 else ()
    question, answer = (passage_of(parts[name], path) if parts else None for name in _PARTS)
    return LessonStep(title, passage_of(text, path), question, answer, stage, revealed, choices)


def read_lesson(path: Path) -> Lesson:
    """Read a lesson's file, or raise a `LessonError` at its first mistake.

    The scenes' settings are not checked here: the library has their pages do that.
    """
    lines = _lines(path)
    head, skipped = _head(lines, path)
    body = "\n" * skipped + "\n".join(lines[skipped:])  # blank lines keep the line numbers right
    (_, _, stray), *sections = _sections(MARKDOWN.parse(body), "h2")
    if stray or not sections:
        line = first_line(stray[0]) if stray else skipped
        raise LessonError(path, line, "Each step starts with a line like ## Its title.")
    steps: list[LessonStep] = []
    for title, line, tokens in sections:
        before = steps[-1].revealed_stage if steps else None
        steps.append(_step(title, line, tokens, before, path, int(head["version"])))
    return Lesson(path, head["title"], head.get("summary", ""), tuple(steps))
