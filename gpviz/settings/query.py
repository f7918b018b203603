"""Settings as the query of a URL."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qsl, urlencode

from gpviz.errors import SettingError
from gpviz.settings.parameters import to_text


def to_query(values: Mapping[str, object]) -> str:
    """Write settings as a query, leaving out those whose text is empty."""
    texts = {name: "[]" if value == () else to_text(value) for name, value in values.items()}
    return urlencode({name: text for name, text in texts.items() if text}, safe=",[]()*/^")


def from_query(query: str) -> dict[str, str]:
    """Read a query, with or without its "?", as the text of each setting."""
    return dict(parse_qsl(query.removeprefix("?"), keep_blank_values=True))


def from_typed_query(query: str, vocabulary: Mapping[str, Any]) -> dict[str, str]:
    """Read a query that a person may have typed, in which a + can be a plus sign.

    In a URL it stands for a space. It is read so if the setting's parameter accepts the result.
    """
    values, as_typed = from_query(query), from_query(query.replace("+", "%2B"))
    for name in values.keys() & as_typed.keys() & vocabulary.keys():
        try:
            vocabulary[name].read(values[name])
        except SettingError:
            values[name] = as_typed[name]
    return {name.strip(): value.strip() for name, value in values.items()}
