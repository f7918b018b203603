"""A scene as the query of a URL."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qsl, urlencode

from gpviz.settings.parameters import to_text

# A change to what a link means needs a new version here, and a migration from the old one.
LINK_VERSION = 1


def link_to(page: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    return {"page": page, "v": LINK_VERSION, **settings}


def to_query(values: Mapping[str, Any]) -> str:
    texts = {name: "[]" if value == () else to_text(value) for name, value in values.items()}
    return urlencode({name: text for name, text in texts.items() if text}, safe=",[]()*/^")


def from_query(query: str) -> dict[str, str]:
    return dict(parse_qsl(query.removeprefix("?"), keep_blank_values=True))
