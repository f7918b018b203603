"""Every number that the package's lessons state, against the backend."""

import re
from functools import cache

import pytest

import gpviz
from gpviz.assets import FOLDER
from gpviz.execution.replicates import this_thread, using
from gpviz.shell.lessons.checker import faults_of_claims
from gpviz.shell.lessons.library import Library
from gpviz.shell.lessons.pictures import stored_pictures
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.pages import PAGES
from gpviz.shell.scene_file import Scene

LIBRARY = Library.read()
NUMBER = r"\d+(?:\.\d+)?%?"
QUICK = {"high_dimensions": {"methods": "sparse_grid", "replicates": 1}, "rates": {"errors": False}}


@cache
def result_of(page, settings):
    own = PAGES[page].split(dict(settings))[0]
    return gpviz.run(page, executor=this_thread().executor, **QUICK.get(page, {}), **own)


def test_the_lessons_are_all_there():
    assert LIBRARY.mistakes == []
    files = {one.path for one in LIBRARY.lessons.values()}
    assert files == set((FOLDER / "lessons").iterdir()), "A lesson is in no part of the course."
    steps = [step for one in LIBRARY.lessons.values() for step in one.steps]
    # A step whose answer depends on the student's own seed can have no right choice.
    assert [step.title for step in steps if not step.choices] == ["As many as you like"]
    assert all(choice.feedback.html for step in steps for choice in step.choices)
    assert stored_pictures().keys() == LIBRARY.lessons.keys(), "Run make pictures."


@pytest.mark.slow
@pytest.mark.parametrize("name", LIBRARY.lessons)
def test_the_claims_hold(name):
    def run(page, settings):
        return result_of(page, tuple(settings.items()))

    lesson = LIBRARY.lessons[name]
    for passage, stage in lesson.passages():
        assert [*faults_of_claims(passage.claims, stage, lesson.path, run)] == []
    assert sum(len(passage.claims) for passage, _ in lesson.passages()) >= 3


@pytest.mark.parametrize("name", LIBRARY.lessons)
def test_every_other_number_is_a_setting_of_its_step(name):
    for step in LIBRARY.lessons[name].steps:
        known = set()
        for stage in (step.stage, step.revealed_stage):
            settings, view = PAGES[stage.page].read(stage.settings)
            for value in {**settings.in_effect(), **view.in_effect()}.values():
                for one in value if isinstance(value, tuple) else [value]:
                    is_number = isinstance(one, int | float)
                    known |= {f"{one:g}", f"{100 * one:g}%"} if is_number else {one}
        html = step.text.html + step.question.html + step.answer.html
        html += "".join(choice.text.html + choice.feedback.html for choice in step.choices)
        citations = r"(Figure|Section|Appendix) [A\d.]+|\(20\d\d\)"
        text = re.sub(f"<math.*?</math>|<(b|code)>.*?</\\1>|<.*?>|{citations}", "", html)
        assert set(re.findall(NUMBER, text)) <= known


@pytest.mark.slow
@pytest.mark.parametrize("name", LIBRARY.lessons)
@pytest.mark.plug_in
def test_every_scene_has_its_plots_and_controls(name):
    screens = {}
    for _, stage in LIBRARY.lessons[name].passages():
        screen = screens.setdefault(stage.page, None) or OffScreen(Scene(stage.page))
        screens[stage.page] = screen
        is_diagnosis = stage.page == "diagnose"
        screen.page.open(
            {**({"hyperparameters": "fitted"} if is_diagnosis else {}), **stage.settings}
        )
        if is_diagnosis:  # the others lay out their plots before any result
            with using(this_thread):
                screen.tiles()
        offered = screen.page.cards.offered
        assert set(stage.names("plots")) <= set(offered), offered
        assert all(map(screen.page.shown, stage.names("controls")))
