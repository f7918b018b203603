"""Pieces of the messages that tell a user what is wrong with their input."""

import difflib
from collections.abc import Iterable

_LONGEST_QUOTE = 40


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
