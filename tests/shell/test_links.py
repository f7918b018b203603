import pytest

from gpviz.figures.markup import prose
from gpviz.shell.links import from_query, to_query
from gpviz.shell.pages import scene_of_link
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.scenes.adjustments import adjusted


@pytest.mark.parametrize(
    "scene",
    [
        {},
        {"length_scale": 0.1 + 0.2, "nugget": 1e-10, "seed": 4_000_000_000, "design": "random"},
        {"dim": 2, "design": "custom", "points": [[0.1, 0.2]], "at": [[0, 1], [0.5, 0.5]]},
        {"target": "formula", "formula": "x + 1e-3*x^2 / (2 + x)"},
    ],
    ids=str,
)
def test_a_link_restores_a_scene_exactly(scene):
    values = ExploreSettings(scene).in_effect()
    assert ExploreSettings(from_query(to_query(values))).in_effect() == values


def test_users_text_stays_text():
    assert prose("<img src=x> σ_ML") == "&lt;img src=x&gt; σ<sub>ML</sub>"


@pytest.mark.parametrize(
    "start",
    [
        {"kernel": "brownian", "n": 13},
        {"nu": 0.3, "design": "custom", "points": [0.1], "weights": [1], "centres": [0.5]},
        {"dim": 2, "design": "random", "n": 50, "target": "formula", "formula": "x*y"},
        {"dim": 2, "n": 2500, "nu": 100},
    ],
    ids=str,
)
def test_no_menu_entry_is_a_dead_end(start):
    scene = ExploreSettings(start)
    for name in ("dim", "kernel", "target", "design"):
        for value in scene.parameter(name).objects:
            if not (scene.dim == 2 and "brownian" in str(value)):
                changed = scene.replace(**adjusted(scene, {name: value})[0])
                assert changed.in_effect()[name] == value


def test_a_link_keeps_every_value_that_it_can():
    scene, refused = scene_of_link({"n": "2500", "nu": "x", "dim": "2", "colour": "red"})
    assert scene.settings == {"dim": "2", "n": "2500"}
    assert [text.split()[0] for text in refused] == ["There", "nu", "The"]


def test_values_that_are_only_valid_together_survive_a_bad_neighbour():
    scene, _ = scene_of_link({"weights": "1", "centres": "0.4", "nu": "x", "data": "/etc/passwd"})
    assert scene.settings == {"weights": "1", "centres": "0.4"}
