"""Exported images and HTML files record the version of gpviz."""

import pytest

import gpviz
from gpviz.figures.export.paper import Paper
from gpviz.figures.snapshot import plots_of
from gpviz.shell.exports import plot_file
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.scene_file import Scene
from gpviz.shell.site.one_file import CoursePage, course_page

STAMP = f"gpviz {gpviz.__version__}".encode()


@pytest.mark.slow
def test_images_and_html_files_record_the_version():
    tiles = OffScreen(Scene("explore", {"nu": 0.5}), only=("band",)).tiles()
    for kind in ("svg", "pdf", "png"):
        assert STAMP in next(plot_file((plots_of(tiles), kind, Paper())))
    assert STAMP in next(course_page(CoursePage(Scene("explore", {"n": 0}), "nu", [0.5])))
