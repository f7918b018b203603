"""An exported plot has every entry of the page's legend, and its colour bar has a label."""

import holoviews as hv
import pytest

import gpviz
from gpviz.figures.export.images import figure_of
from tests.studies.test_worst_score import TWO_PEAKS

pytestmark = pytest.mark.slow
LABEL = "log likelihood below its maximum"


def test_the_likelihood_map_names_both_peaks_and_its_colours():
    result = gpviz.run("explore", **TWO_PEAKS, likelihood_map=True)
    plot = result.plots.named("likelihood")
    on_the_page = [text for _, text in plot.frame.legend]
    assert [text.split(":")[0] for text in on_the_page] == ["signal", "noise", "in use"]

    (part,) = figure_of([plot]).subfigs
    assert [text.get_text() for text in part.legends[0].texts] == on_the_page
    assert part.axes[0].child_axes[0].get_ylabel() == LABEL

    figure = hv.render(result.plots["likelihood"], backend="bokeh")
    assert [item.label.value for item in figure.legend[0].items] == on_the_page
    assert [bar.title for bar in figure.right] == [LABEL]

    assert set(result.frame("likelihood").query("series == 'map'").label) == {LABEL}
