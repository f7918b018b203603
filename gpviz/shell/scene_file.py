"""A scene as a JSON file: a page, all its settings, and the tables that a link cannot hold."""

import base64
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from gpviz.errors import SettingError
from gpviz.messages import shorten
from gpviz.tables.limits import most_bytes
from gpviz.tables.own_table import PATHS, File
from gpviz.tables.table import quoted
from gpviz.version import VERSION

# A change to what a file means needs a new version here, and a migration from the old one.
SCENE_VERSION = 1
_FORMAT = "gpviz scene"
_FIELDS = {"format", "version", "gpviz_version", "page", "settings", "files", "state"}


@dataclass(frozen=True)
class Scene:
    """A page's key, its settings and view, and a visitor's files."""

    page: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, File] = field(default_factory=dict)  # by the setting that would name each
    state: Mapping[str, Any] = field(default_factory=dict)  # see `Page.state`
    table_is_missing: bool = False  # it came from a link that was made with an uploaded table


def most_scene_bytes() -> int:
    """Return the limit on a scene's file, which may hold two tables in base 64."""
    return 3 * most_bytes()


def write_scene(scene: Scene) -> bytes:
    """Return the content of a scene's file."""
    files = {
        role: {"name": file.name, "base64": base64.b64encode(file.content).decode()}
        for role, file in scene.files.items()
    }
    head = {"format": _FORMAT, "version": SCENE_VERSION, "gpviz_version": VERSION}
    whole = {**head, "page": scene.page, "settings": dict(scene.settings), "files": files}
    if scene.state:
        whole["state"] = dict(scene.state)
    return (json.dumps(whole, indent=2, ensure_ascii=False) + "\n").encode(errors="replace")


def _fields(file: File) -> dict[str, Any]:
    if len(file.content) > most_scene_bytes():
        raise ValueError(f"it is larger than {most_scene_bytes() // 10**6} MB, which is the limit")
    try:
        whole = json.loads(file.content)
    except json.JSONDecodeError as error:
        raise ValueError(f"it is not JSON, at line {error.lineno}") from None
    except (ValueError, RecursionError):
        raise ValueError("it is not JSON") from None
    if not isinstance(whole, dict) or whole.get("format") != _FORMAT:
        raise ValueError(f'it lacks "format": "{_FORMAT}"')
    if shorten(version := whole.get("version")) != str(SCENE_VERSION):
        raise ValueError(f"its version is {shorten(version)}, which may need a newer gpviz")
    whole.setdefault("files", {})
    whole.setdefault("state", {})
    for name, kind in (("page", str), ("settings", dict), ("files", dict), ("state", dict)):
        if not isinstance(whole.get(name), kind):
            raise ValueError(f'its "{name}" is missing or damaged')
    if unknown := whole.keys() - _FIELDS:
        raise ValueError(f"it has an unknown field {shorten(min(unknown))}")
    return whole


def _table(role: str, stored: Any) -> File:
    try:
        if role in PATHS and isinstance(stored["name"], str):
            return File(stored["name"][:80], base64.b64decode(stored["base64"], validate=True))
    except (ValueError, TypeError, KeyError):
        pass
    raise ValueError(f"its table {shorten(role)} is damaged")


def read_scene(file: File) -> Scene:
    """Read a scene's file, or raise a `SettingError`. Its page has still to check the settings."""
    try:
        whole = _fields(file)
        tables = {role: _table(role, stored) for role, stored in whole["files"].items()}
    except ValueError as error:
        raise SettingError(f"{quoted(file.name)} cannot be opened as a scene: {error}.") from None
    return Scene(whole["page"], whole["settings"], tables, whole["state"])
