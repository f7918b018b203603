"""Version 2 of the lesson format: choices, a hidden truth, asides and prepared values."""

import base64
import io

import pytest
from defusedxml import ElementTree
from PIL import Image

from gpviz.cli import main
from gpviz.execution.replicates import this_thread, using
from gpviz.shell.lessons.choices import choice_slots
from gpviz.shell.lessons.library import Library
from gpviz.shell.lessons.moodle import write_quiz
from gpviz.shell.offscreen import OffScreen
from tests.lessons.test_reader import LESSON as VERSION_1

# Version 2, as teachers may have stored it. Never edit this.
LESSON = """---
version: 2
title: Guess <i>first</i> & see
---

## Hidden

```scene
target: formula
formula: abs(x - 0.5)
nu: 2.5
hide_truth: true
controls: nu, formula, edit_points
prepared.nu: 0.5 | 2.5 | 4.5
prepared.formula: A kink -> abs(x - 0.5) | A wave -> sin(9*x)
plots: band
```

[Drag a point.](only:live) [Pick a design.](only:site) See [the other](?lesson=too-rough&step=2).

### Question

Will it hold?

- [ ] Yes, <b>always</b>
  > It misses at $x = 0.5$.
- [x] No
- [ ] Who knows?
  > We do.
  >
  > Look.

### Answer

Not at the kink.

## Open

```scene
n: 4
show: theory
controls: n
plots: band, scores
```

There is no question here.
"""


def library_with(folder, content):
    (folder / "mine.md").write_text(content, encoding="utf-8")
    return Library.read(str(folder))


def verdict_of(stage):
    return OffScreen(stage.scene, stage.names("plots"), stage.asides).tiles()[0].slots


@pytest.mark.parametrize(
    "spelling",
    [{}, {"- [": "* ["}, {"[x]": "[X]", "[ ]": "[]"}, {"\n- [": "\n\n- ["}, {"\n": "\r\n"}],
)
def test_a_lesson_of_version_2_opens_whole(tmp_path, spelling):
    content = LESSON
    for old, new in spelling.items():
        content = content.replace(old, new)
    lesson = library_with(tmp_path, content).lesson("own/mine")
    step = lesson.steps[0]
    assert step.question.html == "<p>Will it hold?</p>\n"
    assert [(one.text.html, one.is_right) for one in step.choices] == [
        ("Yes, &lt;b&gt;always&lt;/b&gt;", False),
        ("No", True),
        ("Who knows?", False),
    ]
    assert [one.feedback.html.count("<p>") for one in step.choices] == [1, 0, 2]
    assert step.stage.prepared("formula") == {"A kink": "abs(x - 0.5)", "A wave": "sin(9*x)"}
    live, site = (lesson.places[0].slots(medium)["text"] for medium in ("live", "site"))
    assert ("Drag" in live, "Pick" in live, "Drag" in site, "Pick" in site) == (1, 0, 0, 1)


def test_nothing_tells_the_right_choice_or_the_truth_until_reveal(tmp_path):
    before, after, _ = library_with(tmp_path, LESSON).lesson("own/mine").places
    swapped = LESSON.replace("[x] No", "[ ] No").replace("[ ] Who", "[x] Who")
    other = library_with(tmp_path, swapped + " ").lesson("own/mine").places[0]
    assert choice_slots(before, "live", 0) == choice_slots(other, "live", 0)
    assert "A is not right" in choice_slots(after, "live", 0)["feedback"]
    assert "B is right" in choice_slots(after, "live", 1)["feedback"]
    assert "covers" not in "".join(verdict_of(before.stage).values())
    assert "covers" in verdict_of(after.stage)["summary"]


def test_a_verdict_has_only_the_asides_that_its_scene_asks_for(tmp_path):
    _, plain, with_theory = library_with(tmp_path, LESSON).lesson("own/mine").places
    old = library_with(tmp_path, VERSION_1).lesson("own/mine").places[0]
    shown = [verdict_of(place.stage) for place in (plain, with_theory, old)]
    assert [bool(slots["theory"]) for slots in shown] == [False, True, True]
    assert [bool(slots["precision"]) for slots in shown] == [False, False, True]


def test_a_scene_can_hide_the_words_that_would_give_its_answer_away(tmp_path):
    def tiles(hidden):
        content = LESSON.replace("show: theory", f"show: theory\nhide: {hidden}")
        stage = library_with(tmp_path, content).lesson("own/mine").places[-1].stage
        return OffScreen(stage.scene, stage.names("plots"), stage.asides).tiles()

    assert [(tile.name, bool(tile.slots["hint"])) for tile in tiles("headline, hints")] == [
        ("band", False),
        ("scores", False),
    ]
    verdict, band, _ = tiles("notes")
    assert (verdict.slots["theory"], "covers" in verdict.slots["summary"]) == ("", True)
    assert band.slots["hint"]


def test_a_task_list_in_version_1_stays_text(tmp_path):
    content = VERSION_1.replace("Why?", "- [x] One\n- [ ] Two")
    step = library_with(tmp_path, content).lesson("own/mine").steps[0]
    assert (step.choices, "[x] One" in step.question.html) == ((), True)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("[x] No", "[ ] No", 25, "No choice is right"),
        ("[x] No", "No", 27, "Write a choice as"),
        ("[x] No", "[x]", 27, "has no text"),
        ("  > It misses", "> It misses", 27, "Indent each line"),
        ("[x] No", "[x] No" + "\n- [ ] More" * 6, 25, "from 2 to 8"),
        ("| 4.5", "| 450", 14, "nu must be"),
        ("prepared.nu", "prepared.n", 14, "list it under controls"),
        ("show: theory", "show: all", 41, "show takes"),
        ("only:site", "only:web", 19, "only:live or only:site"),
    ],
)
def test_a_mistake_names_its_line(tmp_path, old, new, line, words):
    [mistake] = library_with(tmp_path, LESSON.replace(old, new)).mistakes
    assert (mistake.line, words in str(mistake)) == (line, True), mistake


@pytest.mark.slow
def test_moodle_gets_each_question_with_its_pictures(tmp_path):
    (tmp_path / "old.md").write_text(VERSION_1, encoding="utf-8")
    library_with(tmp_path, LESSON)
    with using(this_thread):
        assert write_quiz(tmp_path / "quiz.xml", str(tmp_path), ["mine", "own/old"]) == 2
    quiz = ElementTree.parse(tmp_path / "quiz.xml").getroot()
    assert [one.get("type") for one in quiz] == ["category", "multichoice", "category", "essay"]
    question = quiz[1]
    assert [one.get("fraction") for one in question.findall("answer")] == ["0", "100", "0"]
    assert "<math" in question.find("answer/feedback/text").text
    asked, told = (question.find(tag) for tag in ("questiontext", "generalfeedback"))
    assert ("covers" in asked[0].text, "covers" in told[0].text) == (False, True)
    assert "Drag" not in asked[0].text
    assert "<script>" not in quiz[3].find("questiontext/text").text
    for text, file in (asked, told):
        assert f'src="@@PLUGINFILE@@/{file.get("name")}"' in text.text
        assert Image.open(io.BytesIO(base64.b64decode(file.text))).width > 1000


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("quiz -o quiz.txt", "ends in .xml"),
        ("quiz -o quiz.xml --only too-smoth", "Did you mean too-smooth"),
        ("site -o out --lessons nowhere", "must be a folder"),
        ("site -o out --seconds 0", "--seconds must be"),
        ("site -o out --lessons .", "mine.md:25: No choice is right"),
        ("site -o mine.md/out --only jitter", "Cannot write"),
    ],
)
def test_a_bad_command_is_refused_before_any_work(tmp_path, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(tmp_path)
    library_with(tmp_path, LESSON.replace("[x]", "[ ]"))
    assert main(arguments.split()) == (1 if words == "Cannot write" else 2)
    assert words in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["mine.md"]
