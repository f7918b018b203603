"""What a link to a page holds."""

from collections.abc import Callable, Mapping
from typing import Any

from gpviz.settings.query import from_query, to_query

__all__ = ["LINK_VERSION", "UPLOAD", "Link", "from_query", "link_to", "to_query"]

# A change to what a link means needs a new version here, and a migration from the old one.
LINK_VERSION = 1
UPLOAD = "upload"  # is true in a link whose scene needs an uploaded table, which no link holds

Link = Callable[[Mapping[str, Any]], str]  # from settings to a query that keeps the window's look


def link_to(page: str, settings: Mapping[str, Any], needs_upload: bool = False) -> dict[str, Any]:
    """Return the values of a link that opens this page with these settings."""
    return {"page": page, "v": LINK_VERSION, **({UPLOAD: True} if needs_upload else {}), **settings}
