"""The lessons' questions as Moodle XML, each with a picture of its scene."""

import base64
import html
import re
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from gpviz.all_or_none import require_writable, write_all
from gpviz.errors import SettingError
from gpviz.execution.replicates import Replicates, this_thread, using
from gpviz.figures.export.paper import Paper
from gpviz.figures.snapshot import plots_of
from gpviz.shell.exports import plot_file
from gpviz.shell.lessons.lesson import Lesson, LessonStep, Passage, Stage, computing
from gpviz.shell.lessons.library import Library
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.site.packs import without_controls

_EMBEDDED = re.compile(r'src="data:image/(\w+)[^;]*;base64,([^"]*)"')
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_WIDTH = 640  # pixels, of a picture on Moodle's page


def _scene(stage: Stage, path: Path) -> str:
    """Show a scene as HTML: its verdict, its plots as one picture, and its tables."""
    with computing(stage, path):
        tiles = OffScreen(stage.scene, stage.names("plots"), stage.asides).tiles()
    pieces = [f"<p>{without_controls(tiles[0].slots.get('summary', ''))}</p>"]
    if plots := plots_of(tiles):
        image = base64.b64encode(next(plot_file((plots, "png", Paper.of("5.5", "9", False)))))
        about = " ".join(f"{plot.frame.title}." for plot in plots.values())
        pieces.append(
            f'<p><img src="data:image/png;base64,{image.decode()}" alt="{html.escape(about)}" '
            f'width="{_WIDTH}" class="img-fluid"></p>'
        )
    pieces += [without_controls(tile.slots["table"]) for tile in tiles if tile.kind == "sheet"]
    return "".join(pieces)


def _text(parent: Element, tag: str, markup: str, **attributes: str) -> Element:
    """Add an element of HTML. Its embedded images become files, as Moodle wants them."""
    element = SubElement(parent, tag, {"format": "html", **attributes})
    text = SubElement(element, "text")

    def attach(image: re.Match[str]) -> str:
        name = f"picture{len(element)}.{image[1]}"
        SubElement(element, "file", name=name, path="/", encoding="base64").text = image[2]
        return f'src="@@PLUGINFILE@@/{name}"'

    text.text = _NOT_IN_XML.sub("", _EMBEDDED.sub(attach, markup))
    return element


def _words(passage: Passage | None) -> str:
    """Return a passage without the words that are only for the live page or only for the site."""
    return re.sub(r"<(only-\w+)>.*?</\1>", "", passage.html if passage else "", flags=re.DOTALL)


def _question(lesson: Lesson, number: int, step: LessonStep) -> Element:
    """Make a question of multiple choice, or an essay if the step offers no choices."""
    question = Element("question", type="multichoice" if step.choices else "essay")
    name = _NOT_IN_XML.sub("", f"{lesson.title} {number}: {step.title}")
    SubElement(SubElement(question, "name"), "text").text = html.escape(name, quote=False)
    before = _scene(step.stage, lesson.path)
    after = "" if step.revealed_stage is step.stage else _scene(step.revealed_stage, lesson.path)
    _text(question, "questiontext", _words(step.text) + before + _words(step.question))
    _text(question, "generalfeedback", _words(step.answer) + after)
    options = {"responseformat": "editor", "responserequired": "1"}
    if step.choices:
        options = {"single": "true", "shuffleanswers": "false", "answernumbering": "ABCD"}
    for tag, value in {"defaultgrade": "1", **options}.items():
        SubElement(question, tag).text = value
    for choice in step.choices:
        fraction = "100" if choice.is_right else "0"
        answer = _text(question, "answer", _words(choice.text), fraction=fraction)
        _text(answer, "feedback", _words(choice.feedback))
    return question


def _questions(lessons: Sequence[Lesson], index: int) -> list[Element]:
    """Make a lesson's questions, after the entry that gives them a category of their own."""
    lesson = lessons[index]
    category = Element("question", type="category")
    path = "$course$/top/gpviz/" + _NOT_IN_XML.sub("", lesson.title).replace("/", "//")
    SubElement(SubElement(category, "category"), "text").text = path
    with using(this_thread):
        steps = enumerate(lesson.steps, 1)
        return [category, *(_question(lesson, *step) for step in steps if step[1].question)]


def write_quiz(output: Path, folder: str | None = None, only: Sequence[str] = ()) -> int:
    """Write the questions of all lessons, or `only` some, and return how many there are."""
    if output.suffix.lower() != ".xml":
        raise SettingError("--output must be a file that ends in .xml, as Moodle expects.")
    lessons = Library.read(folder).only(only).lessons.values()
    asking = [lesson for lesson in lessons if any(step.question for step in lesson.steps)]
    if not asking:
        raise SettingError("These lessons have no questions.")
    require_writable(output)
    work = Replicates(_questions, None, asking, len(asking), 1, "lessons")
    quiz = Element("quiz")
    for questions in deque(work.results(), maxlen=1).pop().values():
        quiz.extend(questions)
    ElementTree.indent(quiz)
    write_all({output: ElementTree.tostring(quiz, encoding="utf-8", xml_declaration=True)})
    return len(quiz) - len(asking)
