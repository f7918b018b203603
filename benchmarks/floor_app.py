"""The floor: one slider and four plots of 1,000 points, with no computation at all.

With `?eager=1` the slider skips Panel's 50 ms debounce, as gpviz's sliders do.
"""

import numpy as np
import panel as pn
import panel_material_ui as pmui
from bokeh.models import ColumnDataSource
from bokeh.plotting import figure
from panel.util import edit_readonly

X = np.linspace(0, 1, 1000)


class EagerSlider(pmui.DiscreteSlider):
    _debounce = 0


def columns(value, phase):
    y = np.sin(value * X + phase)
    return {"x": X, "y": y, "other": 0.9 * y, "lower": y - 0.2, "upper": y + 0.2}


def dots(value, phase):
    return {"x": X[::125], "y": np.sin(value * X[::125] + phase)}


kind = EagerSlider if "eager" in pn.state.session_args else pmui.DiscreteSlider
slider = kind(label="Kernel smoothness", options=[k / 10 for k in range(3, 81)], value=3.5)
sources, panes = [], []
for phase, name in enumerate(("band", "scores", "growth", "length_scales")):
    curve, points = ColumnDataSource(columns(3.5, phase)), ColumnDataSource(dots(3.5, phase))
    plot = figure(name=name, width=520, height=300)
    plot.varea("x", "lower", "upper", source=curve, alpha=0.25)
    plot.line("x", "y", source=curve)
    plot.line("x", "other", source=curve)
    plot.scatter("x", "y", source=points)
    sources.append((curve, points))
    panes.append(pn.pane.Bokeh(plot))


def update(event):
    with pn.io.hold():
        for phase, (curve, points) in enumerate(sources):
            curve.data, points.data = columns(event.new, phase), dots(event.new, phase)


slider.param.watch(update, "value")
page = pmui.Page(
    title="floor", busy_indicator=None, sidebar=[slider], main=[pn.GridBox(*panes, ncols=2)]
)
with edit_readonly(page):
    page.busy = False  # as in gpviz: linked, it redraws the page twice for each move
page.servable()
