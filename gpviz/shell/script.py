"""A Python script that gives the numbers behind a page, and redraws its figure.

It has no blank line within a statement and needs no `__file__`, so it can be pasted into a console.
"""

import base64
from collections.abc import Mapping
from typing import Any

from gpviz.tables.own_table import PATHS, File
from gpviz.version import VERSION

MOST_HELD_BYTES = 2_000_000  # of a table that is written into the script

_TITLE = f'"""The numbers and the figure of a page of gpviz {VERSION}."""\n'
_FOR_TABLES = """import base64
import tempfile
from pathlib import Path

import gpviz

# The page's tables are written out below, so that this runs from any folder.
folder = Path(tempfile.mkdtemp())"""


def _writing(role: str, file: File) -> list[str]:
    """Return the lines that put a table into the script's folder."""
    encoded = base64.encodebytes(file.content).decode().split()
    return [
        f"{role} = folder / {role!r}  # {file.name!a}",
        f"_ = {role}.write_bytes(base64.b64decode(",
        *(f"    {line!r}" for line in encoded),
        "))",
    ]


def _drawing(study: str, changes: Mapping[str, Any], drawing: Mapping[str, Any]) -> list[str]:
    """Return the lines that draw the page's plots, whose settings are the runs' with `changes`."""
    options = ", ".join(f"{name}={value!r}" for name, value in drawing.items())
    return [
        "",
        "# The page's plots, as a Matplotlib figure. Its width is in inches.",
        "view = dict(",
        *(f"    {name}={value!r}," for name, value in changes.items()),
        ")",
        f"figure = gpviz.figure({study!r}, {options}, **settings | view)",
        f"figure.savefig({f'gpviz_{study}.pdf'!r})",
    ]


def script_of(
    study: str,
    runs: Mapping[str, Mapping[str, Any]],
    held: Mapping[str, File],
    scene: Mapping[str, Any] | None,
    drawing: Mapping[str, Any],
) -> bytes:
    """Write a script that runs a study once for each of `runs`, and prints the results.

    `runs` holds the settings of each call, by the name of its result. Values go through `repr`,
    so that a user's text stays text. The tables that are `held` take the place of their paths.
    It then draws the page of this `scene`, if there is one, with the options in `drawing`.
    """
    shared = {
        name: value
        for name, value in next(iter(runs.values())).items()
        if all(name in run and run[name] == value for run in runs.values())
    }
    lines = [_TITLE, _FOR_TABLES if held else "import gpviz"]
    for role, file in held.items():
        lines += _writing(role, file)
    lines.append("")
    if shared.keys() & (PATHS - held.keys()):
        lines.append("# Run this in the folder of your table, or correct its path.")
    lines += [
        "settings = dict(",
        *(f"    {k}={k if k in held else repr(value)}," for k, value in shared.items()),
        ")",
    ]
    for result, run in runs.items():
        own = "".join(f", {name}={value!r}" for name, value in run.items() if name not in shared)
        lines += [f"{result} = gpviz.run({study!r}, **settings{own})", f"print({result}.to_json())"]
    if scene is not None:
        names = [name for name in {**shared, **scene} if name not in held]
        changes = {name: scene.get(name) for name in names if scene.get(name) != shared.get(name)}
        lines += _drawing(study, changes, drawing)
    return ("\n".join(lines) + "\n").encode()
