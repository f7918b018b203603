"""Plots as HoloViews objects, which users compose and render with Bokeh or Matplotlib."""

import holoviews as hv
import numpy as np

from gpviz.figures.snapshot import Plot, pixel_edges


def holoviews_of(plot: Plot) -> hv.Overlay:
    """Return a plot as an overlay with one element for each layer that has data."""
    elements = []
    for layer in plot.layout.layers:
        if not (source := plot.frame.data.get(layer.source)):
            continue
        data = tuple(np.asarray(source[column]) for column in layer.fields.values())
        match layer.glyph:
            case "line":
                elements.append(hv.Curve(data))
            case "area":
                elements.append(hv.Area(data, vdims=["y", "y2"]))
            case "dots":
                elements.append(hv.Scatter(data))
            case "image":
                elements.append(hv.QuadMesh((*pixel_edges(plot.layout, source), data[0])))
    return hv.Overlay(elements)
