"""A Python script that gives the numbers behind a page."""

from collections.abc import Mapping
from typing import Any

from gpviz.tables.own_table import PATHS

_START = '''"""The numbers behind a page of gpviz."""

import gpviz
'''


def script_of(study: str, runs: Mapping[str, Mapping[str, Any]]) -> bytes:
    """Write a script that runs a study once for each of `runs`, and prints the results.

    `runs` holds the settings of each call, by the name of its result. Values go through `repr`,
    so that a user's text stays text.
    """
    shared = {
        name: value
        for name, value in next(iter(runs.values())).items()
        if all(name in run and run[name] == value for run in runs.values())
    }
    lines = [_START]
    if shared.keys() & PATHS:
        lines.append("# Put your table beside this script, or mend its path.")
    lines += [
        "settings = dict(",
        *(f"    {name}={value!r}," for name, value in shared.items()),
        ")",
    ]
    for result, run in runs.items():
        own = "".join(f", {name}={value!r}" for name, value in run.items() if name not in shared)
        lines += [f"{result} = gpviz.run({study!r}, **settings{own})", f"print({result}.to_json())"]
    return ("\n".join(lines) + "\n").encode()
