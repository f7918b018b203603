"""Styles, scripts and lessons that ship with the package."""

from pathlib import Path

FOLDER = Path(__file__).parent


def asset(*names: str) -> str:
    """Return the text of the named files in this folder, joined by newlines."""
    return "\n".join((FOLDER / name).read_text(encoding="utf-8") for name in names)
