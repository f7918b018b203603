"""A widget for each setting, made from its Param parameter when it is first on view."""

import json
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import panel as pn
import panel_material_ui as pmui
import param
from panel.custom import Child, JSComponent
from panel.viewable import Viewable

from gpviz.assets import asset
from gpviz.figures.text import number
from gpviz.settings.kernel import KernelChoice
from gpviz.settings.parameters import (
    LONGEST_TEXT,
    Choice,
    Choices,
    Flag,
    Interval,
    Optional,
    OptionalWhole,
    Whole,
    to_text,
)
from gpviz.shell.compat import Display, Menu, TextField
from gpviz.shell.kernel_field import KernelBuilder
from gpviz.shell.kernel_outline import Workpiece

_WHOLE = Whole | OptionalWhole
_FIELD_STYLE = asset("field.css")
_SLIDER_STYLE = {
    "& .MuiFormLabel-root": {
        "fontSize": "calc(14.5px * var(--gpviz-factor, 1))",
        "color": "text.primary",
    },
    "@media (pointer: coarse)": {
        "& .MuiSlider-root": {
            "py": "21px",
            "my": "-10px",
            "mx": "14px",
            "width": "calc(100% - 28px)",
        },
        "& .MuiSlider-thumb": {"width": 20, "height": 20},
        "& .MuiSlider-root.MuiSlider-marked": {"mb": "2px"},
        "& .MuiSlider-root .MuiSlider-markLabel": {"top": "31px"},
    },
    "& .MuiSlider-marked": {"mb": "12px"},
    "& .MuiSlider-mark": {"height": 12, "bgcolor": "text.primary", "opacity": 1},
    "& .MuiSlider-markLabel": {"fontSize": "12px", "top": "22px", "transform": "translateX(-20%)"},
}
_SLIDER = {"size": "small", "tooltips": False, "margin": (5, 10, 0, 10), "sx": _SLIDER_STYLE}


@dataclass(frozen=True)
class Shown:
    """What a control should show now."""

    parameter: param.Parameter
    value: Any
    stops: Sequence[float] = ()  # in place of the parameter's own
    mark: tuple[float, str] | None = None
    draft: bool = False  # typed text that was refused
    expression: str = ""  # a kernel's bare name, written out with its values
    workpiece: Workpiece | None = None  # for the kernel builder


class Checks(JSComponent):
    """Check boxes in two columns, under a label."""

    label = param.String()
    options = param.List(doc="Pairs of a label and its word.")
    value = param.List()

    _esm = asset("checks.js")
    _stylesheets: ClassVar[list[str]] = [asset("checks.css")]

    def __init__(self, **params: Any) -> None:
        super().__init__(sizing_mode="stretch_width", margin=(4, 10), **params)


class Mediator(Display):
    """Wraps a widget, whose own properties are then no longer synchronised with the server.

    With two-way synchronisation, a late message can be taken for the user's, or overwrite what the
    user has done since. Here the browser numbers the user's entries, and applies what is `shown`
    only once the server has `heard` the last of them.
    """

    widget = Child()
    draggable = param.Boolean()
    shown = param.String(
        '{"properties": {}}', doc="JSON with the widget's `properties` and a slider's `stops`."
    )
    heard = param.Integer()

    plain_parameters = frozenset({"shown", "heard"})
    _esm = asset("mediator.js")

    def __init__(self, on_entry: Callable[[Any, int | None], None], **params: Any) -> None:
        """`on_entry` is given each value, and the number of the drag that it is part of, if any."""
        super().__init__(None, sizing_mode="stretch_width", margin=0, **params)
        self._on_entry = on_entry

    @property
    def value(self) -> Any:
        """The value on view. Setting it from Python, as in a notebook, counts as an entry."""
        shown = json.loads(self.shown)
        value = shown["properties"].get("value")
        return shown["stops"][value] if "stops" in shown else value

    @value.setter
    def value(self, value: Any) -> None:
        self._on_entry(value, None)

    def _handle_msg(self, entry: Any) -> None:
        try:
            self._on_entry(entry["value"], entry["drag"])
        finally:  # or the widget would ignore the server from now on
            self.heard = entry["number"]


def slides(parameter: param.Parameter) -> bool:
    """Say whether a setting's control is a slider."""
    return isinstance(parameter, Interval) or bool(getattr(parameter, "stops", ()))


def is_typed(parameter: param.Parameter) -> bool:
    """Say whether a setting's control is a text field."""
    if isinstance(parameter, KernelChoice):
        return True
    return not (slides(parameter) or isinstance(parameter, Choice | Choices | Flag))


def _labelled(values: Sequence[float], whole: bool) -> dict[str, float]:
    """Label each value with six digits, unless it takes more to tell two apart."""
    short = {str(value) if whole else number(value, 6): value for value in values}
    return short if len(short) == len(values) else {repr(value): value for value in values}


def icon(name: str | None) -> str | None:
    """Return an icon's name on a server, and else None: only a server has the icons' font."""
    return name if getattr(pn.state.curdoc, "session_context", None) else None


def action_button(label: str, on_click: Callable[[], None], **options: Any) -> pmui.Button:
    """Make a small button for the sidebar. The options are those of Material UI's button."""
    options = {"variant": "outlined", "size": "small", "margin": (2, 4), **options}
    options["icon"] = icon(options.get("icon"))
    return pmui.Button(label=label, on_click=lambda _: on_click(), **options)


def _widget_for(parameter: param.Parameter) -> Viewable:
    text = {"label": parameter.label, "description": parameter.doc, "sizing_mode": "stretch_width"}
    if isinstance(parameter, Interval):
        low, high = parameter.bounds
        return pmui.RangeSlider(start=low, end=high, step=parameter.step, **_SLIDER, **text)
    if slides(parameter):
        return pmui.DiscreteSlider(options=[0], **_SLIDER, **text)
    if isinstance(parameter, Choice):
        options = {label: to_text(value) for label, value in parameter.names.items()}
        return Menu(options=options, margin=(4, 10), stylesheets=[_FIELD_STYLE], **text)
    if isinstance(parameter, Choices):
        return Checks(label=parameter.label, options=list(parameter.names.items()))
    if isinstance(parameter, Flag):
        return pmui.Switch(size="small", margin=(4, 14), **text)
    return TextField(margin=(4, 10), max_length=LONGEST_TEXT, stylesheets=[_FIELD_STYLE], **text)


class Control:
    """The widget of one setting.

    It calls `on_change` with each value that the user enters. During a drag it adds the keyword
    `drag`, which is equal for all values of that drag.
    """

    def __init__(self, parameter: param.Parameter, on_change: Callable[..., None]) -> None:
        self._parameter = parameter
        self._on_change = on_change
        self._shown: Shown | None = None
        self._stops: list[float] = []  # of a slider, as they were last shown
        if isinstance(parameter, KernelChoice):
            options = list(parameter.names.items())
            look = {"sizing_mode": "stretch_width", "margin": (4, 10)}
            self.widget = KernelBuilder(on_change, options=options, **look)
        else:
            widget = _widget_for(parameter)
            self.widget = Mediator(self._entered, widget=widget, draggable=slides(parameter))

    def _entered(self, value: Any, drag: int | None) -> None:
        parameter = self._parameter
        if isinstance(parameter, Interval):  # a key press adds a step in floating point
            value = tuple(round(end, 10) for end in value)
        elif isinstance(parameter, Choice):
            value = parameter.read(value)
        elif slides(parameter) and not isinstance(parameter, _WHOLE) and value != "auto":
            value = float(value)  # JavaScript writes 2.0 as 2
        self._on_change(value, **({} if drag is None else {"drag": drag}))

    def show(self, shown: Shown | None) -> None:
        """Bring the widget up to date. None hides a control that does not apply."""
        if shown == self._shown and self.widget.visible == bool(shown):
            return
        self._shown = shown
        if shown is None:
            self.widget.visible = False
        elif isinstance(self.widget, KernelBuilder):
            self.widget.param.update(visible=True, **self._kernel_properties(shown))
        else:
            self.widget.param.update(visible=True, shown=json.dumps(self._in_the_browser(shown)))

    def _kernel_properties(self, shown: Shown) -> dict[str, Any]:
        key = shown.value if shown.value in shown.parameter.members else ""
        text = shown.value if shown.draft else shown.expression or shown.value
        cards = self.widget.take_up(shown.workpiece) if shown.workpiece else {}
        return {"key": key, "text": text, "refused": shown.draft, **cards}

    def _in_the_browser(self, shown: Shown) -> dict[str, Any]:
        if isinstance(shown.parameter, Interval | Choices | Flag):
            return {"properties": {"value": shown.value}}
        if slides(shown.parameter):
            return self._slider_in_the_browser(shown)
        looks = {"css_classes": ["refused"] if shown.draft else []}
        return {"properties": {"value": to_text(shown.value), **looks}}

    def _slider_in_the_browser(self, shown: Shown) -> dict[str, Any]:
        # A value from a link or a click gets a stop of its own. It stays while the user moves on,
        # so that the other stops do not shift under the pointer.
        usual, offered = {*(shown.stops or shown.parameter.stops)}, {*self._stops}
        wanted = usual | ({shown.value} - {"auto"})
        if not (wanted <= offered and len(offered) <= len(usual) + 1):
            self._stops = sorted(wanted)
        values = self._stops
        automatic = {"auto": "auto"} if isinstance(shown.parameter, Optional) else {}
        options = automatic | _labelled(values, isinstance(shown.parameter, _WHOLE))
        stops = [*options.values()]
        properties = {"options": [*options], "value": stops.index(shown.value), "marks": False}
        if shown.mark and values[0] <= shown.mark[0] <= values[-1]:
            place = len(automatic) + bisect_left(values, shown.mark[0] * (1 - 1e-9))
            properties["marks"] = [{"value": place, "label": shown.mark[1]}]
        if not offered:
            self._start_slider(options=options, value=shown.value, marks=properties["marks"])
        return {"properties": properties, "stops": stops}

    def _start_slider(self, **properties: Any) -> None:
        """Let a client that runs no script, as in the load tests, move the slider itself."""
        slider = self.widget.widget
        slider.param.update(**properties)
        slider.param.watch(lambda event: self._on_change(event.new), "value")
