"""The file of a saved model: JSON with a format's version and a checksum."""

import hashlib
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from gpviz.all_or_none import write_all
from gpviz.errors import SettingError
from gpviz.version import VERSION

T = TypeVar("T")
FORMAT = "gpviz model"
FORMAT_VERSION = 2


def _checksum(text: str | bytes) -> str:
    """Hash a file's model, whatever the spacing, the order of its keys or the spelling of 1.0."""
    model = json.loads(text, parse_int=float)["model"]
    return hashlib.sha256(json.dumps(model, sort_keys=True).encode()).hexdigest()


def _as_json(contents: dict[str, Any]) -> str:
    return json.dumps(contents, allow_nan=False, default=lambda array: array.tolist())


def model_file(model: dict[str, Any]) -> bytes:
    """Return the content of the file that holds a model's record."""
    heading = {"format": FORMAT, "version": FORMAT_VERSION, "gpviz_version": VERSION}
    text = _as_json({**heading, "sha256": _checksum(_as_json({"model": model})), "model": model})
    return f"{text}\n".encode()


def write_model(model: dict[str, Any], path: str | os.PathLike[str]) -> None:
    """Write a model's record. A file that is already there stays whole if the writing fails."""
    write_all({Path(path): model_file(model)})


def _from_version_1(model: dict[str, Any]) -> dict[str, Any]:
    """Bring a model up to date. It had no covariates, and took degrees as plain numbers."""
    members = [{**one, "trend": {**one["trend"], "covariates": []}} for one in model["members"]]
    return {
        **model,
        "members": members,
        "rows": {**model["rows"], "coordinates": None},
        "settings": {**model["settings"], "distance": "planar"},
    }


def is_a_saved_model(content: bytes) -> bool:
    """Say whether a file claims to be a saved model, without reading it as one."""
    return content[:100].lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"{") and (
        f'"{FORMAT}"'.encode() in content
    )


def model_in(name: str, content: bytes, build: Callable[[dict[str, Any]], T]) -> T:
    """Apply `build` to a file's model. A foreign, newer or damaged file raises `SettingError`."""
    try:
        contents = json.loads(content)
        is_a_model = contents["format"] == FORMAT
    except (ValueError, TypeError, KeyError, RecursionError):
        is_a_model = False
    if not is_a_model:
        raise SettingError(
            f"{name} is not a model that gpviz has saved, or it is cut short. Only a file from "
            "Regressor.save can be loaded, and never a pickle."
        )
    if isinstance(version := contents.get("version"), int) and version > FORMAT_VERSION:
        raise SettingError(
            f"{name} has version {version} of the model format, and this gpviz reads up to version "
            f"{FORMAT_VERSION}. Upgrade gpviz to load it."
        )
    try:
        if version not in (1, FORMAT_VERSION) or contents["sha256"] != _checksum(content):
            raise ValueError
        return build(_from_version_1(contents["model"]) if version == 1 else contents["model"])
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        raise SettingError(
            f"{name} has been changed or damaged since it was saved. Restore it from a copy, or "
            "fit and save the model again."
        ) from error
