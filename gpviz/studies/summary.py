"""The short text that a result prints."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

_WIDTH = 88
_MOST_ITEMS = 5
_MOST_VALUES = 12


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


def page_summary(title: str, sentences: Sequence[str], values: Mapping[str, Any]) -> str:
    """Summarise a result by its page's headlines, its first few numbers, and its notes."""
    numbers = [
        f"{name}={value:.4g}" if isinstance(value, float) else f"{name}={value}"
        for name, value in values.items()
        if isinstance(value, int | float) and not isinstance(value, bool)
    ]
    return joined(
        paragraph(title),
        "\n".join(map(paragraph, sentences)),
        paragraph(f"Values: {', '.join(numbers[:_MOST_VALUES])}") if numbers else "",
        bullet_list("Notes", values["notes"], "notes"),
    )
