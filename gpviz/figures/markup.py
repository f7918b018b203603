"""The HTML that stands round the plots: prose, tables, buttons and links."""

import html
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import nh3

from gpviz.figures.text import number, with_scripts
from gpviz.settings.base import Settings

DRAG_TO_ZOOM = "Drag to zoom."  # in a hint. A touch screen leaves it out

_ASIDE = re.compile('<gpviz-aside kind="(.*?)">.*?</gpviz-aside>', re.DOTALL)

Slots = dict[str, str]  # pieces of HTML, by the name of the place that each fills


def prose(text: str) -> str:
    """Turn plain text into HTML. Whatever comes from a user must go through this."""
    return with_scripts(html.escape(text), "<sub>%s</sub>", "<sup>%s</sup>")


def plain_text(markup: str) -> str:
    """Turn HTML into plain text, without its buttons.

    >>> plain_text("σ<sub>ML</sub> is <b>2</b> &amp; grows like n<sup>1/2</sup>.")
    'σ_ML is 2 & grows like n^(1/2).'
    """
    for tag, text in (("<sub>", "_"), ("<sup>", "^("), ("</sup>", ")")):
        markup = markup.replace(tag, text)
    return " ".join(html.unescape(nh3.clean(markup, set(), {"button"})).split())


def aside(kind: str, content: str) -> str:
    """Mark some HTML as an aside, which a lesson shows only if it asks for this kind."""
    return f'<gpviz-aside kind="{kind}">{content}</gpviz-aside>'


def without_asides(slots: Mapping[str, str], kept: Sequence[str]) -> Slots:
    """Take the asides out of these slots, unless their kind is `kept`."""
    return {
        name: _ASIDE.sub(lambda found: found[0] if found[1] in kept else "", text)
        for name, text in slots.items()
    }


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, in the plural if it needs that.

    >>> counted(1, "run"), counted(12, "run")
    ('1 run', '12 runs')
    """
    return f"{count} {noun}s" if count != 1 else f"{count} {noun}"


class Figure(NamedTuple):
    """A cell of a table whose text is rounded, or holds several numbers.

    A CSV file gets its `values` instead. Each key is added to the header, to name that value's
    column; the main value has the key "".
    """

    text: str
    values: Mapping[str, float | str]


class Markup(NamedTuple):
    """A cell of a table that holds HTML, such as buttons."""

    html: str
    look: str = ""  # its class


Cell = str | Figure


def figure(value: float, text: str | None = None) -> Figure:
    """Make the cell of one number, which is shown as `text`, or else with three digits."""
    return Figure(number(value) if text is None else text, {"": value})


def table(
    header: Sequence[str],
    rows: Iterable[Sequence[Cell | Markup]],
    marked: Sequence[int] = (),
    quiet: Sequence[int] = (),
    look: str = "",
) -> str:
    """Make a table from plain text. The `marked` rows stand out, and the `quiet` ones recede."""
    head = "".join(f'<th scope="col">{prose(text)}</th>' for text in header)
    looks = dict.fromkeys(marked, " class=marked") | dict.fromkeys(quiet, " class=quiet")
    body = "".join(f"<tr{looks.get(place, '')}>{cells(row)}</tr>" for place, row in enumerate(rows))
    head = head and f"<thead><tr>{head}</tr></thead>"
    return f"<table{look and f' class={look}'}>{head}<tbody>{body}</tbody></table>"


def _cell(cell: Cell | Markup) -> str:
    if isinstance(cell, Markup):
        return f"<td{cell.look and f' class={cell.look}'}>{cell.html}</td>"
    if isinstance(cell, str):
        return f"<td>{prose(cell)}</td>"
    values = html.escape(json.dumps(cell.values, default=float))
    return f'<td data-values="{values}">{prose(cell.text)}</td>'


def cells(row: Iterable[Cell | Markup]) -> str:
    """Make a table's cells from plain text and figures."""
    return "".join(map(_cell, row))


def has_table(slots: Mapping[str, str]) -> bool:
    """Say whether the slots of a sheet hold a table with rows."""
    return "<td" in slots.get("table", "")


def sheet(title: str, hint: str, body: str) -> Slots:
    """Return the slots of a text that stands in a plot's place. Only the body is HTML."""
    return {"title": f"<h2>{prose(title)}</h2>", "hint": prose(hint), "table": body}


def anchor(content: str, query: str, current: bool = False) -> str:
    """Make a link to another page. Its content is HTML."""
    state = " aria-current=page" if current else ""
    return f'<a href="?{html.escape(query)}"{state}>{content}</a>'


def button(label: str, action: str, pressed: bool | None = None, enabled: bool = True) -> str:
    """Make a button that sends `action` to its page. With `pressed` it is a toggle."""
    state = "" if pressed is None else f' aria-pressed="{str(pressed).lower()}"'
    if not enabled:
        state += " disabled"
    return (
        f'<button type="button" data-action="{html.escape(action)}"{state}>{prose(label)}</button>'
    )


class FlagView(NamedTuple):
    """A view that a page shows whenever one of its study's flags is on."""

    label: str
    flag: str
    is_on: bool


def switch_of(view: Settings, name: str, extra: FlagView | None = None) -> str:
    """Make a button for each value of the view's choice `name`, and one for the `extra` view."""
    turn_off = f"&{extra.flag}=false" if extra else ""
    chosen = None if extra and extra.is_on else getattr(view, name)
    buttons = [
        button(label, f"{name}={value}{turn_off}", value == chosen)
        for label, value in view.parameter(name).names.items()
    ]
    if extra:
        buttons.append(button(extra.label, f"{extra.flag}=true", extra.is_on))
    return "".join(buttons)
