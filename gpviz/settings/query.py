"""Settings as the query of a URL."""

from collections.abc import Mapping
from urllib.parse import parse_qsl, urlencode

from gpviz.settings.parameters import to_text


def to_query(values: Mapping[str, object]) -> str:
    """Write settings as a query, leaving out those whose text is empty."""
    texts = {name: "[]" if value == () else to_text(value) for name, value in values.items()}
    return urlencode({name: text for name, text in texts.items() if text}, safe=",[]()*/^")


def from_query(query: str) -> dict[str, str]:
    """Read a query, with or without its "?", as the text of each setting."""
    return dict(parse_qsl(query.removeprefix("?"), keep_blank_values=True))
