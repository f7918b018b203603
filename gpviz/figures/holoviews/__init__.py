"""Plots as HoloViews objects, which users compose and render with Bokeh or Matplotlib.

Importing this package loads both of HoloViews' backends, so the server never imports it.

`a * b` makes a new overlay, which loses the options of `a` and `b` but inherits many from their
elements. So what a plot needs in order to be right is set on its elements, and the overlay's own
options add only polish.
"""

import holoviews as hv

from gpviz.figures.holoviews import bokeh_options, matplotlib_options
from gpviz.figures.holoviews.backends import load_backends
from gpviz.figures.holoviews.elements import backdrop_of, labelled_elements
from gpviz.figures.snapshot import Plot

_OPTIONS = {"bokeh": bokeh_options, "matplotlib": matplotlib_options}


def holoviews_of(plot: Plot) -> hv.Overlay:
    """Return a plot as a new overlay that carries its options for both backends.

    Its first element is an unseen pair of `Points`, which sets the axes' ranges. Then comes one
    element for each layer, from back to front, labelled as in the legend.
    """
    load_backends()
    backdrop = backdrop_of(plot)
    drawn = labelled_elements(plot)
    overlay = hv.Overlay([backdrop, *(element for _, element in drawn)])
    for backend, options in _OPTIONS.items():
        shared = options.for_axes(plot)
        overlay.opts(backend=backend, **shared, **options.for_overlay(plot))
        backdrop.opts(backend=backend, visible=False, **options.for_backdrop(plot))
        for layer, element in drawn:
            element.opts(
                backend=backend,
                apply_ranges=False,
                show_legend=bool(element.label),
                **shared,
                **options.for_layer(plot, layer, element),
            )
    return overlay
