"""What a window does in the browser itself: the address bar, keys, and the lost connection."""

from collections.abc import Callable

import param

from gpviz.assets import asset
from gpviz.shell.compat import Display


class Browser(Display):
    """An unseen component that keeps the address and title up to date, and hears keys."""

    query = param.String(doc="Rewritten in place. Panel's `location` adds history for every move.")
    title = param.String()
    served = param.Boolean(doc="In a notebook, the address and the keys are not ours.")
    heard = param.Boolean(doc="Whether the kernel knows that the page is on view.")
    in_lesson = param.Boolean()
    has_upload = param.Boolean(doc="Whether a reload would lose a visitor's file.")
    factor = param.Number(default=1, doc="How much type is enlarged.")

    _esm = asset("browser.js")

    def __init__(self, on_action: Callable[[str], None], served: bool) -> None:
        super().__init__(on_action, served=served, width=0, height=0, margin=0)

    def go_to(self, query: str) -> None:
        """Open another page, and leave this one in the history."""
        self._send_msg(query)
