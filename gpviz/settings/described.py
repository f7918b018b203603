"""Settings in words, for help texts."""

import textwrap
from collections.abc import Collection

from gpviz.settings.base import Settings
from gpviz.settings.parameters import to_text


def described(settings: type[Settings], heading: str, without: Collection[str] = ()) -> str:
    """List settings. Each has a `heading` with its name and its default, over its description."""
    entries = []
    for name, parameter in settings.vocabulary().items():
        if name not in without:
            default = settings.defaults.get(name, parameter.default)
            entries.append(heading.format(name=name, value=default, text=to_text(default)))
            label = (parameter.label or "").partition(" (")[0]  # without a hint for the page
            is_new = label.casefold() not in ("", name.replace("_", " "))
            title = f"{label} " if label.endswith("?") else f"{label}. "
            text = f"{title * is_new}{parameter.doc} Takes {parameter.allowed()}."
            entries.append(textwrap.indent(textwrap.fill(text, 74), "    "))
    return "\n".join(entries)
