"""The order of the lessons: on the start page, and from the end of one to the next."""

import html
import re
from types import SimpleNamespace

import pytest

from gpviz.shell.gallery import gallery_slots
from gpviz.shell.lessons.classroom import Attendance
from gpviz.shell.lessons.library import VARIABLE, Library
from gpviz.shell.lessons.player import Player
from gpviz.shell.links import from_query, to_query
from gpviz.shell.pages import PAGES
from tests.lessons.test_reader import LESSON

# Saved links hold these names, each with a step from 1 to 3.
RELEASED = (
    *("credible-band", "too-smooth", "too-rough", "sigma-grows", "jitter", "regularization"),
    *("ml-or-cv", "wrong-parameter", "curse-of-dimension", "your-own-model", "mend-the-band"),
)


@pytest.fixture
def library(tmp_path, monkeypatch):
    monkeypatch.setenv(VARIABLE, str(tmp_path))
    (tmp_path / "a.md").write_text(LESSON)
    (tmp_path / "b.md").write_text("Not a lesson")
    (tmp_path / "c & d.md").write_text(LESSON.replace("Mine: the first", "<i>Last</i>"))
    return Library.read()


def lessons_linked(text):
    queries = re.findall(r'href="\?(.*?)"', text)
    return [from_query(html.unescape(query)).get("lesson") for query in queries]


def at_the_end(library, name, offered=("band",)):
    """The player at a lesson's last stop, on a page that has drawn these plots."""
    lesson = library.lesson(name)
    player = Player(lesson, {"lesson": name}, print)
    for _ in lesson.places:
        player.move("next")
    settings, view = PAGES[player.stage.page].read(player.stage.settings)
    cards, scheduler = SimpleNamespace(offered=offered), SimpleNamespace(parts={})
    page = SimpleNamespace(settings=settings, view=view, cards=cards, scheduler=scheduler)
    player.paint(page, to_query, Attendance(print, print))
    return player


def test_the_released_lessons_keep_their_names_and_steps(library):
    assert {len(library.lesson(name).steps) for name in RELEASED} == {3}


def test_each_lesson_leads_to_the_next_card_of_the_start_page(library):
    slots = gallery_slots(library, lambda name: "?" + to_query({"lesson": name}), {}, "", {})
    ours, own = lessons_linked(slots["lessons"]), lessons_linked(slots["own"])
    assert (ours[0], ours[-1]) == ("sample-paths", "wrong-likelihood")
    assert re.findall(r"<i>(\d+)</i>", slots["lessons"]) == [str(i + 1) for i in range(len(ours))]
    assert own == ["own/a", "own/c & d"]
    for course in (ours, own):
        ends = [at_the_end(library, name).buttons.slots["forward"] for name in course]
        assert lessons_linked("".join(ends)) == [*course[1:], None]
        assert "All lessons" in ends[-1]


def test_the_title_of_the_next_lesson_stays_text(library):
    assert "&lt;i&gt;Last" in at_the_end(library, "own/a").buttons.slots["forward"]


def test_a_page_that_drew_nothing_is_not_blamed_on_the_lesson(library):
    assert "no plot" in at_the_end(library, "own/a", offered=["scores"]).text.slots["mistakes"]
    assert at_the_end(library, "own/a", offered=[]).text.slots["mistakes"] == ""
