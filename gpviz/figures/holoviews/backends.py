"""Loading HoloViews' backends on a user's behalf, without changing any choice of theirs."""

import importlib
import sys
from functools import cache

import holoviews as hv
from holoviews.core.dimension import LabelledData


@cache
def load_backends() -> None:
    """Load Bokeh's and Matplotlib's backends, so that an object can take options for both.

    The first backend that is ever loaded becomes the current one. That is Bokeh's, unless the
    user has already chosen one.
    """
    importlib.import_module("holoviews.plotting.bokeh")
    importlib.import_module("holoviews.plotting.mpl")
    # Naming the current backend again makes HoloViews define `hv.opts.Curve` and its like.
    hv.Store.set_current_backend(hv.Store.current_backend)
    ipython = sys.modules.get("IPython")
    if ipython and ipython.get_ipython() and not hv.extension._loaded:
        hv.Store.set_display_hook("html+js", LabelledData, _display_for_the_first_time)


def _display_for_the_first_time(shown: LabelledData) -> object:
    """Show an object in a notebook that has not called `hv.extension`, by calling it now.

    That call puts HoloViews' own display hook in the place of this one.
    """
    from holoviews.ipython.display_hooks import pprint_display

    hv.extension(hv.Store.current_backend, logo=False)
    return pprint_display(shown)
