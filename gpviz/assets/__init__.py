"""Styles, scripts and lessons that ship with the package."""

from pathlib import Path

FOLDER = Path(__file__).parent


def asset(*names: str) -> str:
    return "\n".join((FOLDER / name).read_text(encoding="utf-8") for name in names)
