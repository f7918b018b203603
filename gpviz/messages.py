"""Pieces of the texts that a user reads: messages about their input, and printed summaries."""

import difflib
import textwrap
from collections.abc import Iterable, Sequence

_LONGEST_QUOTE = 40
_WIDTH = 88
_MOST_ITEMS = 5


def shorten(value: object) -> str:
    """Quote a value on one short line, however large it is."""
    try:
        text = " ".join(repr(value).split())
    except (ValueError, RecursionError):
        return "something that large"
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 1] + "…"


def suggestion(word: object, known: Iterable[str]) -> str:
    """Return " Did you mean …?" with the known word that is nearest, or "" if none is near."""
    nearest = difflib.get_close_matches(
        shorten(word).strip("'").lower(), list(known), n=1, cutoff=0.5
    )
    return f" Did you mean {nearest[0]}?" if nearest else ""


def paragraph(text: str, bullet: str = "") -> str:
    """Wrap a text to the width of a terminal."""
    hanging = " " * len(bullet)
    return textwrap.fill(
        text, _WIDTH, initial_indent=bullet, subsequent_indent=hanging, break_on_hyphens=False
    )


def bullet_list(heading: str, items: Sequence[str], key: str) -> str:
    """List the first few items under a heading, and say under which `key` the rest are."""
    shown = [*items[:_MOST_ITEMS]]
    if len(items) > _MOST_ITEMS:
        shown.append(f"The result’s `{key}` has {len(items) - _MOST_ITEMS} more.")
    return "\n".join([f"{heading}:", *(paragraph(one, "  - ") for one in shown)]) if items else ""


def joined(*sections: str) -> str:
    """Put an empty line between the sections that have any text."""
    return "\n\n".join(filter(None, sections))
