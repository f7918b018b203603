"""Text that follows a slider.

A change to one of Panel's HTML panes lays the whole page out again. These components only swap
the text in their own elements.
"""

import html
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from gpviz.assets import asset
from gpviz.figures.text import with_scripts
from gpviz.settings.base import Settings

_OWN_STYLES = {
    "bar": asset("bar.css"),
    **dict.fromkeys(("start", "lesson", "steps"), asset("lessons.css")),
}
Link = Callable[[Mapping[str, Any]], str]  # from settings to a query that keeps the window's look


def prose(text: str) -> str:
    """Plain text as HTML."""
    return with_scripts(html.escape(text), "<sub>%s</sub>", "<sup>%s</sup>")


def table(
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    marked: Sequence[int] = (),
    quiet: Sequence[int] = (),
) -> str:
    """From plain text."""
    head = "".join(f'<th scope="col">{prose(text)}</th>' for text in header)
    looks = dict.fromkeys(marked, " class=marked") | dict.fromkeys(quiet, " class=quiet")
    body = "".join(
        f"<tr{looks.get(i, '')}>{''.join(f'<td>{prose(c)}</td>' for c in row)}</tr>"
        for i, row in enumerate(rows)
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def sheet(title: str, hint: str, body: str) -> dict[str, str]:
    """The slots of a text in a plot's place. Only the body is HTML."""
    return {"title": f"<h2>{prose(title)}</h2>", "hint": prose(hint), "table": body}


def switch_of(view: Settings, name: str, *instead: tuple[str, str, bool]) -> str:
    """A button for each value of a choice. `instead` is a flag of the study that brings a view of
    its own: its label, its name and its value."""
    off, plain = (
        "".join(f"&{flag}=false" for _, flag, _ in instead),
        not any(on for *_, on in instead),
    )
    options = view.parameter(name).names.items()
    buttons = [
        button(k, f"{name}={v}{off}", plain and v == getattr(view, name)) for k, v in options
    ]
    return "".join([*buttons, *(button(k, f"{flag}=true", on) for k, flag, on in instead)])


def anchor(content: str, query: str, current: bool = False) -> str:
    """To another page. Its content is HTML."""
    return f'<a href="?{html.escape(query)}"{" aria-current=page" * current}>{content}</a>'


def button(label: str, action: str, pressed: bool | None = None) -> str:
    state = "" if pressed is None else f' aria-pressed="{str(pressed).lower()}"'
    return (
        f'<button type="button" data-action="{html.escape(action)}"{state}>{prose(label)}</button>'
    )


class Display(JSComponent):
    """Its values only go out, and clicks come back as actions.

    Panel can take a value that it sends late for one from the browser, and then put it back.
    """

    _linked_properties = ()

    def __init__(self, on_action: Callable[[str], None] | None, **params: Any) -> None:
        super().__init__(**params)
        self._on_action = on_action

    def _handle_msg(self, action: Any) -> None:
        if self._on_action:
            self._on_action(str(action))


class LiveText(Display):
    """Named slots of HTML. Whatever comes from a user must have been through `prose`."""

    kind = param.String(doc="The CSS class that lays the slots out.")
    slots = param.Dict(default={})
    stale = param.Boolean(doc="Dims it, and the plot that follows it.")
    busy = param.Boolean(doc="Whether more is on its way, for assistive technology.")

    _esm = asset("slots.js", "live_text.js")
    _stylesheets: ClassVar[list[str]] = [asset("live_text.css")]

    def __init__(self, on_action: Callable[[str], None] | None = None, **params: Any) -> None:
        super().__init__(on_action, **{"sizing_mode": "stretch_width", "margin": 0, **params})
        if own := _OWN_STYLES.get(self.kind):
            self.stylesheets = [own]

    def _update_model(self, events: Any, changes: Any, root: Any, model: Any, *more: Any) -> None:
        if changes.keys() <= {"slots", "stale", "busy"}:  # Panel would search them for models
            self._set_on_model(changes, root, model.data)
        else:
            super()._update_model(events, changes, root, model, *more)
