"""Text that follows a slider.

A change to one of Panel's HTML panes lays the whole page out again. This component only swaps the
text in its own elements.
"""

from collections.abc import Callable
from typing import Any, ClassVar

import param

from gpviz.assets import asset
from gpviz.shell.compat import Display

_OWN_STYLES = {
    "bar": asset("bar.css"),
    **dict.fromkeys(("lesson", "steps"), asset("lessons.css")),
}


class LiveText(Display):
    """Named slots of HTML. Whatever comes from a user must have been through `prose`."""

    kind = param.String(doc="The CSS class that lays the slots out.")
    slots = param.Dict(default={})
    stale = param.Boolean(doc="Dims it.")
    busy = param.Boolean(doc="Whether more is on its way, for assistive technology.")

    plain_parameters = frozenset({"slots", "stale", "busy"})
    _esm = asset("slots.js", "fit.js", "live_text.js")
    _stylesheets: ClassVar[list[str]] = [asset("live_text.css")]

    def __init__(self, on_action: Callable[[str], None] | None = None, **params: Any) -> None:
        super().__init__(on_action, **{"sizing_mode": "stretch_width", "margin": 0, **params})
        if own := _OWN_STYLES.get(self.kind):
            self.stylesheets = [own]
