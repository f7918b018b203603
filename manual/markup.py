"""Markdown that GitHub and MkDocs show alike."""

import re
from collections.abc import Iterable, Sequence


def prose(text: str) -> str:
    """Put plain text on one line, and escape what Markdown would take for markup.

    Whatever stands between backticks is code, and is kept.
    """
    pieces = re.split(r"(`[^`]*`)", " ".join(text.split()))
    for place in range(0, len(pieces), 2):
        escaped = re.sub(r"[*\\]|(?<!\w)_|(?<=\])\(", r"\\\g<0>", pieces[place])
        pieces[place] = escaped.replace("<", "&lt;").replace("|", "&#124;")
    return "".join(pieces)


def code(names: Iterable[str]) -> str:
    """List names as code."""
    return ", ".join(f"`{name}`" for name in names)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Lay out a table, whose cells are Markdown already."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def fenced(text: str, language: str) -> str:
    """Set text as a block of code."""
    return f"```{language}\n{text}\n```"
