"""The short text that a result prints."""

from collections.abc import Mapping, Sequence
from typing import Any

from gpviz.messages import bullet_list, joined, paragraph

_MOST_VALUES = 12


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
