"""A widget for each setting, made from its Param parameter when it is first on view."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import panel as pn
import panel_material_ui as pmui
import param
from panel.custom import JSComponent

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
    Whole,
    to_text,
)
from gpviz.shell.compat import EagerRangeSlider, EagerSlider, Menu, TextField
from gpviz.shell.kernel_field import KernelBuilder
from gpviz.shell.kernel_outline import Workpiece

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


class Control:
    """The widget of one setting. It calls `on_change` only for the user's own changes."""

    def __init__(self, parameter: param.Parameter, on_change: Callable[[Any], None]) -> None:
        self._on_change = on_change
        self._showing = False
        self._shown: Shown | None = None
        text = {
            "label": parameter.label,
            "description": parameter.doc,
            "sizing_mode": "stretch_width",
        }
        if isinstance(parameter, KernelChoice):
            options = list(parameter.names.items())
            look = {"sizing_mode": "stretch_width", "margin": (4, 10)}
            self.widget = KernelBuilder(on_change, options=options, **look)
            return
        if isinstance(parameter, Interval):
            low, high = parameter.bounds
            self.widget = EagerRangeSlider(
                start=low, end=high, step=parameter.step, **_SLIDER, **text
            )
        elif slides(parameter):
            self.widget = EagerSlider(options=[0], **_SLIDER, **text)
        elif isinstance(parameter, Choice):
            self.widget = Menu(
                options=dict(parameter.names), margin=(4, 10), stylesheets=[_FIELD_STYLE], **text
            )
        elif isinstance(parameter, Choices):
            self.widget = Checks(label=parameter.label, options=list(parameter.names.items()))
        elif isinstance(parameter, Flag):
            self.widget = pmui.Switch(size="small", margin=(4, 14), **text)
        else:
            self.widget = TextField(
                margin=(4, 10), max_length=LONGEST_TEXT, stylesheets=[_FIELD_STYLE], **text
            )
        self.widget.param.watch(self._changed, "value")

    def _changed(self, event: param.parameterized.Event) -> None:
        if not self._showing:
            self._shown = None  # so that a refused value is put back
            self._on_change(event.new)

    def show(self, shown: Shown | None) -> None:
        """Bring the widget up to date. None hides a control that does not apply."""
        if shown == self._shown and self.widget.visible == bool(shown):
            return
        self._shown = shown
        self._showing = True
        try:
            self.widget.param.update(visible=bool(shown), **self._properties(shown))
        finally:
            self._showing = False

    def _properties(self, shown: Shown | None) -> dict[str, Any]:
        if shown is None:
            return {}
        if isinstance(shown.parameter, Interval):
            return {"value": shown.value}
        if slides(shown.parameter):
            return self._slider_properties(shown)
        if isinstance(shown.parameter, KernelChoice):
            key = shown.value if shown.value in shown.parameter.members else ""
            text = shown.value if shown.draft else shown.expression or shown.value
            cards = self.widget.take_up(shown.workpiece) if shown.workpiece else {}
            return {"key": key, "text": text, "refused": shown.draft, **cards}
        if isinstance(shown.parameter, Choice | Flag):
            return {"value": shown.value}
        if isinstance(shown.parameter, Choices):
            return {"value": list(shown.value)}
        return {"value": to_text(shown.value), "css_classes": ["refused"] if shown.draft else []}

    def _slider_properties(self, shown: Shown) -> dict[str, Any]:
        # A value from a link or a click gets a stop of its own. It stays while the user drags on,
        # because the browser knows the stops by their positions.
        stops = {*(shown.stops or shown.parameter.stops)}
        offered = set(self.widget.values) - {"auto"}
        wanted = {shown.value} - {"auto"}
        fits = stops <= offered and len(offered) <= len(stops) + 1 and wanted <= offered
        values = sorted(offered if fits else stops | wanted)
        automatic = {"auto": "auto"} if isinstance(shown.parameter, Optional) else {}
        properties = {"value": shown.value, "marks": False}
        if not fits:
            properties["options"] = automatic | _labelled(
                values, isinstance(shown.parameter, Whole)
            )
        if shown.mark and values[0] <= shown.mark[0] <= values[-1]:
            place = len(automatic) + bisect_left(values, shown.mark[0] * (1 - 1e-9))
            properties["marks"] = [{"value": place, "label": shown.mark[1]}]
        return properties
