"""The controls of the setting `kernel`: a menu with a text field, and the builder between them."""

import json
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import param

from gpviz.assets import asset
from gpviz.kernels import editing
from gpviz.kernels.base import Kernel
from gpviz.kernels.language import known_kernels
from gpviz.shell.compat import Display
from gpviz.shell.history import SliderMove
from gpviz.shell.kernel_outline import ESTIMATED, Workpiece, form_of, outline_of, picture_of


@dataclass(frozen=True)
class Edit:
    """A change made in the builder. `text` gives the new expression or raises a `SettingError`."""

    text: Callable[[], str]
    gesture: Hashable


def _carried_out(request: Mapping[str, Any], piece: Workpiece) -> Kernel:
    kernel, path, count = piece.kernel, tuple(request["path"]), len(piece.input_names)
    match request:
        case {"add": key}:
            return editing.added(kernel, path, editing.new_factor(known_kernels()[key], count))
        case {"multiply": key}:
            return editing.multiplied(kernel, path, editing.new_factor(known_kernels()[key], count))
        case {"kind": key}:
            return editing.with_kind(kernel, path, known_kernels()[key], count)
        case {"inputs": places}:
            return editing.with_inputs(kernel, path, tuple(places), count)
        case {"lists": wanted}:
            return editing.with_lists(kernel, path, wanted, count)
        case {"weight": weight}:
            return editing.weighted(
                kernel, path, None if weight == ESTIMATED else weight, bool(piece.scales)
            )
        case {"name": name, "value": value, "entry": entry}:
            return editing.with_value(
                kernel, path, name, None if value == ESTIMATED else value, entry
            )
    return editing.removed(kernel, path)


def _text_after(request: Mapping[str, Any], piece: Workpiece) -> str:
    kernel = _carried_out(request, piece)
    if piece.scales:
        return editing.with_input_names(kernel, piece.input_names).written(editing.EXACT_DIGITS)
    # A name alone would take up whatever its flat settings were last, so its values are spelt out.
    flat = {name: kernel.value(name) for name, one in kernel.parameters().items() if one.label}
    return kernel.replace(**flat).written(editing.EXACT_DIGITS)


def _gesture_of(request: Mapping[str, Any]) -> Hashable:
    return SliderMove(request["gesture"], request.get("drag")) if "gesture" in request else None


class KernelBuilder(Display):
    """A menu of kernels, a card for each kernel of the expression, and a field to type that in.

    The browser numbers its requests, and `heard` is the last that `outline` takes in. Until that
    has caught up, the browser leaves its controls where the user put them.
    """

    options = param.List(doc="Pairs of a title and its key.")
    key = param.String(doc="The kernel that is chosen in the menu. It is empty for an expression.")
    text = param.String()
    refused = param.Boolean()
    pictures = param.String(doc="JSON, with a picture for each kernel of the menu.")
    outline = param.String(doc="JSON, which costs Bokeh far less to send than nested lists do.")
    heard = param.Integer()

    plain_parameters = frozenset({"key", "text", "refused", "outline", "heard"})
    _esm = asset("kernel_text.js", "kernel_parts.js", "kernel_builder.js")
    _stylesheets: ClassVar[list[str]] = [asset("kernel_field.css", "kernel_builder.css")]

    def __init__(self, on_change: Callable[[str | Edit], None], **params: Any) -> None:
        pictures = {key: picture_of(key, 1) for _, key in params["options"]}
        super().__init__(on_change, pictures=json.dumps(pictures), **params)
        self._on_edit = on_change
        self._piece: Workpiece | None = None
        self._last_request = 0

    def take_up(self, piece: Workpiece) -> dict[str, Any]:
        """Make this the kernel that requests apply to, and return the properties that show it."""
        self._piece = piece
        return {"outline": json.dumps(outline_of(piece)), "heard": self._last_request}

    def _handle_msg(self, action: object) -> None:
        if not isinstance(action, dict):  # from the menu or the field
            super()._handle_msg(action)
            return
        self._last_request = action["number"]
        # The second click of a double click on Remove would otherwise hit the next term.
        if self._piece and action["form"] == form_of(self._piece.kernel):
            self._on_edit(Edit(partial(_text_after, action, self._piece), _gesture_of(action)))
        self.heard = self._last_request
