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
            label = (parameter.label or "").rstrip("?")
            is_new = label.casefold() != name.replace("_", " ")
            text = f"{f'{label}. ' * is_new}{parameter.doc} Takes {parameter.allowed()}."
            entries.append(textwrap.indent(textwrap.fill(text, 74), "    "))
    return "\n".join(entries)
