"""Text that follows a slider.

A change to one of Panel's HTML panes lays the whole page out again. These components only swap
the text in their own elements.
"""

import html
import re
from collections.abc import Callable, Iterable, Sequence
from importlib.resources import files
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from gpviz.model.settings import Settings


def asset(name: str) -> str:
    return (files("gpviz") / "assets" / name).read_text(encoding="utf-8")


def prose(text: str) -> str:
    """Plain text as HTML, with σ_ML and n^2 set as they are read."""
    escaped = re.sub(r"(σ²?)_(ML|CV)", r"\1<sub>\2</sub>", html.escape(text))
    return re.sub(
        r"(?:(?<=like n)|(?<=log n\))|(?<== B))\^(?:(-?[\d.]*\d)|\((.*?)\))",
        lambda m: f"<sup>{(m[1] or m[2]).replace('-', '−')}</sup>",
        escaped,
    )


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


def switch_of(view: Settings, name: str) -> str:
    """A button for each value of a choice."""
    options = view.parameter(name).names.items()
    return "".join(button(label, f"{name}={v}", v == getattr(view, name)) for label, v in options)


def button(label: str, action: str, pressed: bool | None = None) -> str:
    state = "" if pressed is None else f' aria-pressed="{str(pressed).lower()}"'
    return (
        f'<button type="button" data-action="{html.escape(action)}"{state}>{prose(label)}</button>'
    )


class LiveText(JSComponent):
    """Named slots of HTML. Whatever comes from a user must have been through `prose`."""

    kind = param.String(doc="The CSS class that lays the slots out.")
    slots = param.Dict(default={})
    stale = param.Boolean(doc="Dims it, and the plot that follows it.")
    busy = param.Boolean(doc="Whether more is on its way, for assistive technology.")

    _esm = asset("live_text.js")
    _stylesheets: ClassVar[list[str]] = [asset("live_text.css")]

    def __init__(self, on_action: Callable[[str], None] | None = None, **params: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", "margin": 0, **params})
        self._on_action = on_action

    def _handle_msg(self, action: Any) -> None:
        if self._on_action:
            self._on_action(str(action))


class AddressBar(JSComponent):
    """Rewrites the URL in place. Panel's own `location` adds a history entry for every move."""

    query = param.String()

    _esm = asset("address_bar.js")

    def go_to(self, query: str) -> None:
        """Another page, with this one left in the history."""
        self._send_msg(query)
