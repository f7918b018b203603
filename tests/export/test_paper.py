"""Figures for a paper, and the script that redraws them."""

import runpy

import pytest
from matplotlib.text import Text
from PIL import Image

import gpviz
from gpviz.cli import main
from gpviz.figures.export.paper import Paper

pytestmark = pytest.mark.few_draws

SCENE = {"n": 6, "sweep_budget": 0}


@pytest.mark.slow
def test_a_figure_has_its_width_its_type_its_letters_and_one_legend_without_cursors():
    figure = gpviz.figure("explore", **SCENE, width="170mm", font_size=7, letters=True)
    figure.draw_without_rendering()
    assert figure.get_figwidth() == pytest.approx(170 / 25.4)
    assert [axes.get_title()[:3] for axes in figure.axes] == ["(a)", "(b)", "(c)", "(d)"]
    shown = [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]
    assert {text.get_fontsize() for text in shown} == {7}
    (legend,) = figure.legends
    labels = [text.get_text() for text in legend.texts]
    assert "truth" in labels
    assert [label for label in labels if label.startswith(("now", "n = "))] == []
    assert [label[-6:] for label in labels if "ML" in label] == ["in (c)", "in (d)"]  # both green
    for axes in figure.axes:
        assert axes.get_legend() is None
        assert not legend.get_tightbbox().overlaps(axes.get_tightbbox())
        assert axes.bbox.height > 0.2 * figure.bbox.height
    assert all(figure.bbox.contains(*corner) for corner in legend.get_tightbbox().corners())


def test_an_entry_that_several_panels_share_stands_once():
    figure = gpviz.run("explore", **SCENE).figure("band", "band_error")
    assert [text.get_text() for text in figure.legends[0].texts].count("data") == 1


@pytest.mark.slow
def test_the_script_redraws_the_exported_figure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = ["export", "explore", "n=6", "band_view=error", "pinned=nu=1", "lower_plots=kernel"]
    words += ["--plot", "scores,band", "--width", "3.2", "--font-size", "7", "--letters", "-o"]
    assert main([*words, "a.png"]) == main([*words, "a.py"]) == 0
    figure = runpy.run_path("a.py")["figure"]
    figure.savefig("b.png")
    with Image.open("a.png") as exported, Image.open("b.png") as redrawn:
        assert exported.width == 960
        assert exported.size == redrawn.size
    assert [axes.get_ylabel() for axes in figure.axes] == [
        "error, in standard deviations",
        "truth − mean",
    ]
    assert "pinned" in " ".join(text.get_text() for text in figure.legends[0].texts)
    assert b"Type3" not in (tmp_path / "gpviz_explore.pdf").read_bytes()


@pytest.mark.parametrize("width", [3.346, "3.346 in", "8,5 cm", "85MM", "241.8pt"])
def test_a_width_may_have_any_usual_unit(width):
    assert Paper.of(width).width == pytest.approx(85 / 25.4, abs=1e-3)


@pytest.mark.parametrize("given", [{"width": 85}, {"width": "wide"}, {"font_size": 0}])
def test_an_impossible_size_is_refused(given):
    with pytest.raises(gpviz.SettingError, match="must be from"):
        gpviz.figure("explore", **given)
