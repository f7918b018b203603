"""A window driven without a browser. Its jobs are done in place."""

import csv
import io
import json
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpviz.errors import SettingError
from gpviz.shell import history
from gpviz.shell.connection import Connection
from gpviz.shell.exports import script
from gpviz.shell.history import MOST_STEPS, History, Moment
from gpviz.shell.lessons.library import Library
from gpviz.shell.links import from_query
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.pages import PAGES
from gpviz.shell.scene_file import Scene, read_scene, write_scene
from gpviz.shell.window import Window
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.scenes.adjustments import adjusted, points_of
from gpviz.tables.own_table import File
from gpviz.version import VERSION

pytestmark = pytest.mark.few_draws

ROWS = [(x, round(np.sin(x / 3) + x % 3 / 9, 3)) for x in range(16)]
TABLE = File("runs.csv", "\n".join(["t,y", *(f"{x},{y}" for x, y in ROWS)]).encode())


class Unseen(Connection):
    is_served = False

    def __init__(self):
        self.closed = self.loading = False

    def hold(self):
        return nullcontext()

    def dispatch(self, callback):
        callback()


class Desk:
    """A window, with an `OffScreen` that lends it a queue for jobs."""

    def __init__(self, **query):
        self._queue = OffScreen(Scene("explore"))
        self.window = Window(self._queue, Unseen(), Library.read(), query)

    @property
    def page(self):
        return self.window.page

    def work(self):
        self.window.act("ready")
        self._queue.finish_jobs()


@pytest.mark.slow
@pytest.mark.parametrize("key", PAGES)
def test_undo_brings_back_what_any_preset_replaced_and_redo_the_preset(key):
    desk = Desk(page=key)
    desk.page.change(seed=7, **({"design": "random"} if key in ("explore", "rates") else {}))
    mine = desk.page.scene
    for name in desk.page.presets:
        desk.window.act(f"preset:{name}")
        preset = desk.page.scene
        if desk.page.settings.in_a_link().items() <= mine.settings.items():
            continue  # it replaced nothing
        desk.window.act("undo")
        assert desk.page.scene == mine
        desk.window.act("redo")
        assert desk.page.scene == preset
        desk.window.act("undo")


def test_undo_brings_back_own_points_and_takes_a_drag_as_one_step(monkeypatch):
    monkeypatch.setattr(history, "time", SimpleNamespace(monotonic=lambda: 1.0))
    desk = Desk(page="explore", design="custom", points="0.1,0.15,0.8")
    page, mine = desk.page, desk.page.scene
    page.control_changed("design", "grid")
    for nu in (1.0, 1.5, 2.0):
        page.control_changed("nu", nu)
    page.act("band_view=error")
    page.change(nu=-1)
    desk.window.act("undo")
    assert (page.settings.design, page.scene.settings["nu"]) == ("grid", mine.settings["nu"])
    desk.window.act("undo")
    desk.window.act("undo")
    assert page.scene.settings == {**mine.settings, "band_view": "error"}


def test_undo_and_redo_leave_the_view_alone_unless_their_step_changed_it():
    desk = Desk(page="explore", nu="1.5")
    page = desk.page

    def after(action):
        desk.window.act(action)
        return page.scene.settings["nu"], page.view.band_view, page.view.growth_view

    page.change(nu=2.5)
    page.change(nu=3.5, growth_view="score")
    assert after("band_view=error") == (3.5, "error", "score")
    assert after("undo") == (2.5, "error", "scale")
    assert after("undo") == (1.5, "error", "scale")
    assert after("band_view=function") == (1.5, "function", "scale")
    assert after("redo") == (2.5, "function", "scale")
    assert after("redo") == (3.5, "function", "score")


def test_a_drag_is_one_step_however_long_it_pauses_and_none_if_it_returns(monkeypatch):
    desk = Desk(page="explore", nu="0.5")
    moves = (10, 1.0, 1), (50, 1.5, 1), (50, 2.0, 2), (50, 3.0, 3), (50, 2.0, 3)
    for second, nu, drag in moves:
        monkeypatch.setattr(history, "time", SimpleNamespace(monotonic=lambda now=second: now))
        desk.page.control_changed("nu", nu, drag)
    for expected in (1.5, 0.5):
        desk.window.act("undo")
        assert desk.page.scene.settings["nu"] == expected


def test_refused_text_blocks_no_other_field_and_undo_removes_only_that_text():
    desk = Desk(page="explore", target="formula")
    page = desk.page
    page.control_changed("kernel", "matern + + linear")
    page.control_changed("formula", "x^2")
    assert (page.settings.in_effect()["formula"], page.shown("kernel").draft) == ("x^2", True)
    assert page.problems
    desk.window.act("undo")
    assert (page.settings.in_effect()["formula"], page.shown("kernel").draft) == ("x^2", False)
    assert not page.problems
    desk.window.act("undo")
    assert page.settings.in_effect()["formula"] != "x^2"


def test_two_texts_that_need_each_other_are_applied_together_past_a_bad_one():
    page = Desk(page="diagnose", noise_sd="1").page
    page.control_changed("length_scale", "long")
    page.control_changed("noise_varies_with", "1")
    assert page.settings.noise_varies_with == ""
    page.control_changed("noise_sd", "auto")
    assert (page.settings.noise_varies_with, page.shown("length_scale").value) == ("1", "long")


def test_a_pause_parts_two_runs_of_key_presses(monkeypatch):
    desk = Desk(page="explore")
    for second, nu in ((10, 1.0), (11, 1.5), (20, 3.0)):
        monkeypatch.setattr(history, "time", SimpleNamespace(monotonic=lambda now=second: now))
        desk.page.control_changed("nu", nu)
    desk.window.act("undo")
    assert desk.page.scene.settings["nu"] == 1.5


def test_undo_comes_back_from_a_scene_file_of_another_page():
    desk = Desk(page="diagnose")
    desk.window.open_alone(Scene("diagnose", {"nu": 1.5}, {"data": TABLE}))
    desk.window.open_alone(Scene("rates"))
    with pytest.raises(SettingError, match="PDF"):
        desk.window.open_alone(Scene("diagnose", {}, {"data": File("a.pdf", b"%PDF-1.7")}))
    with pytest.raises(SettingError, match="no setting 'data'"):
        desk.window.open_alone(Scene("explore", {}, {"data": TABLE}))
    desk.window.act("undo")
    assert (desk.page.key, desk.page.files) == ("diagnose", {"data": TABLE})


def test_the_history_is_bounded_in_steps_and_in_bytes():
    def undos(moments):
        steps = History()
        for moment in moments:
            steps.note(moment)
        return sum(1 for _ in iter(lambda: steps.move(-1), None))

    assert undos(Moment(Scene("explore"), i) for i in range(300)) == MOST_STEPS
    large = bytes(22_000_000)
    assert (
        undos(Moment(Scene("diagnose", {}, {"data": File("a", large)}), i) for i in range(9)) == 4
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "given"),
    [
        ("diagnose", {"nu": 1.5}),
        ("calibration", {"example": "formula", "methods": "no_discrepancy"}),
    ],
)
@pytest.mark.plug_in
def test_a_refused_file_changes_nothing(page, given):
    desk = Desk(page=page)
    desk.window.open_alone(Scene(page, given, {"data": TABLE}))
    before = desk.page.scene
    for content in (b"%PDF-1.7", b"", b"PK\x03\x04 cut", b"Dear all", b'x,y\n1,2\n3,"4\n5,6'):
        desk.page._open(File("slip", content))
        desk.work()
        assert "'slip' was not opened" in desk.page.problems[0]
        assert desk.page.scene == before
    desk.window.act(desk.page.offer[1])
    assert desk.page.files["data"].name == "slip"
    desk.window.act("undo")
    assert desk.page.scene == before


@pytest.mark.slow
@pytest.mark.plug_in
def test_a_second_file_without_the_inputs_leaves_the_last_one():
    desk = Desk(page="diagnose")
    files = {"data": TABLE, "predict": File("new.csv", b"t\n2.5\n7")}
    desk.window.open_alone(Scene("diagnose", {"nu": 1.5}, files))
    desk.work()
    desk.page._admit("predict", File("other.csv", b"u,v\n1,2\n3,4"))
    desk.work()
    assert "'other.csv' was not opened" in desk.page.problems[0]
    assert (desk.page.files, desk.page._export.disabled) == (files, False)
    rows = list(csv.reader(io.StringIO(desk.page._predictions().read().decode("utf-8-sig"))))
    assert [float(row[0]) for row in rows[1:]] == [2.5, 7]


@pytest.mark.slow
@pytest.mark.plug_in
def test_another_sheet_starts_from_its_own_columns():
    book = openpyxl.Workbook()
    for sheet, names in ((book.active, ["t", "y"]), (book.create_sheet("Later"), ["u", "v"])):
        for row in (names, *ROWS):
            sheet.append([*row])
    book.save(content := io.BytesIO())
    desk = Desk(page="diagnose")
    chosen = {"x": "t", "y": "y", "noise_varies_with": "t", "exclude": "3", "nu": 1.5}
    desk.window.open_alone(Scene("diagnose", chosen, {"data": File("a.xlsx", content.getvalue())}))
    desk.page.control_changed("sheet", "Later")
    desk.work()
    dataset = desk.page.scheduler.parts["report"].current_value.dataset
    assert (dataset.output.name, len(dataset.lines), desk.page._export.disabled) == ("v", 16, False)


@pytest.mark.parametrize(
    ("page", "given"),
    [("diagnose", {"nu": 1.5}), ("calibration", {"example": "formula", "starts": 2})],
)
def test_the_link_of_an_upload_computes_nothing_until_its_table_is_given(page, given):
    sender = Desk(page=page)
    sender.window.open_alone(Scene(page, given, {"data": TABLE}))
    sender.window.act("ready")
    link = sender.window._browser.query

    desk = Desk(**from_query(link))
    desk.window.act("ready")
    [tile] = desk.page.cards.tiles()
    assert "missing" in tile.slots["summary"]
    assert (desk.page.scheduler.busy, desk.window._browser.query) == (False, link)
    desk.page._take_data(TABLE)
    assert desk.page.scene == sender.page.scene
    desk.window.act("undo")
    desk.window.act("show an example")
    assert desk.page.scene == Desk(page=page).page.scene


@pytest.mark.plug_in
def test_an_upload_keeps_the_chosen_use_and_nothing_of_the_last_table():
    desk = Desk(page="diagnose", validation="forward", noise_sd="3")
    desk.page._take_data(TABLE)
    assert (desk.page.settings.validation, desk.page.settings.noise_sd) == ("forward", "auto")


@pytest.mark.slow
@pytest.mark.plug_in
def test_the_comparison_with_a_remedy_survives_undo_redo_and_a_scene_file():
    def scores(desk):
        desk.work()
        return next(t.slots["table"] for t in desk.page.cards.tiles() if t.name == "scores")

    desk = Desk(page="diagnose", nu="2.5")
    without = scores(desk)
    desk.window.act("remedy:0")
    compared = scores(desk)
    assert "Before" in compared
    desk.page.change(nu=-1)  # a refused change ends nothing
    assert scores(desk) == compared
    desk.window.act("undo")
    assert scores(desk) == without
    desk.window.act("redo")
    assert scores(desk) == compared

    other = Desk(page="diagnose")
    other.window.open_alone(read_scene(File("scene.json", write_scene(desk.page.scene))))
    assert scores(other) == compared
    other.page.change(nu=1.5)
    assert "Before" not in scores(other)
    other.window.act("undo")
    assert scores(other) == compared
    other.page.keep_state({"remedy": "Edited", "settings_before": {"data": "pyproject.toml"}})
    assert "Before" not in scores(other)


def test_a_scene_file_and_a_script_record_the_version_and_older_files_open():
    page = Desk(page="explore", nu="1.5").page
    written = json.loads(write_scene(page.scene))
    assert written.pop("gpviz_version") == VERSION
    assert read_scene(File("old.json", json.dumps(written).encode())).settings["nu"] == 1.5
    assert f"gpviz {VERSION}" in script(page).decode().splitlines()[0]


def noise_by_point(scene):
    return dict(zip(map(str, points_of(scene)), scene.problem().noise, strict=True))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.sampled_from([1, 2]),
    st.lists(st.tuples(st.sampled_from(["add", "move", "remove"]), st.integers(0, 99)), max_size=8),
)
def test_an_edit_changes_the_noise_of_no_other_point(dim, edits):
    scene = ExploreSettings({"dim": dim, "design": "random", "n": 9, "noise_sd": 0.1})
    for turn, (edit, where) in enumerate(edits):
        before, points = noise_by_point(scene), points_of(scene)
        place, new = where % len(points), turn / 10 if dim == 1 else [turn / 10, 0.5]
        old = points[place]
        points[place : place + (edit != "add")] = [] if edit == "remove" else [new]
        scene = scene.replace(**adjusted(scene, {"design": "custom", "points": points})[0])
        after = noise_by_point(ExploreSettings(scene.in_a_link()))
        assert all(after[point] == before[point] for point in after.keys() & before.keys())
        assert len({*after.values()}) == len(points)
        if edit == "move":
            assert after[str(new)] == before[str(old)]


def test_points_without_draws_get_the_noise_in_turn_and_bad_draws_are_refused():
    own = {"design": "custom", "points": [0.2, 0.4, 0.9], "noise_sd": 0.5, "seed": 3}
    stream = 0.5 * np.random.default_rng([3, 2]).standard_normal(4)
    np.testing.assert_array_equal(ExploreSettings(own).problem().noise, stream[:3])
    chosen = ExploreSettings({**own, "noise_order": "4,1,3"})
    np.testing.assert_array_equal(chosen.problem().noise, stream[[3, 0, 2]])
    for draws in ("1,2", "1,2,2", "1,2,3.5"):
        with pytest.raises(SettingError, match="a different whole number for each of the 3"):
            ExploreSettings({**own, "noise_order": draws})
