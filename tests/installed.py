"""Install gpviz into a clean environment outside the checkout, and use it there.

    python -m tests.installed [wheel | git]

`git` installs the last commit, so it does not see what is uncommitted.
"""

import asyncio
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from tests.browser.harness import ROOT, serving
from tests.student import Student

_SOURCE = (
    "gpviz",
    "pyproject.toml",
    "README.md",
    *(p.name for p in ROOT.glob("requirements*.txt")),
)


def build_wheel(folder):
    """From a copy, so that nothing left from an earlier build gets in."""
    (source := folder / "source").mkdir()
    for name in _SOURCE:
        if (ROOT / name).is_dir():
            shutil.copytree(
                ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        else:
            shutil.copy(ROOT / name, source)
    pip(sys.executable, "wheel", "--no-deps", "--wheel-dir", folder, source)
    shutil.rmtree(source)
    return next(folder.glob("*.whl"))


def pip(python, *arguments):
    done = subprocess.run(
        [sys.executable, "-m", "pip", "--python", python, *arguments],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-3000:]


async def take_a_lesson(server):
    start = await Student().open(server.url("page=start"))
    await start.until(lambda: start.slots("start"))
    assert start.slots("start")["lessons"].count("<a ") == len(
        [*ROOT.glob("gpviz/assets/lessons/*")]
    )
    assert ".gallery a" in str(start.models)
    student = await Student().open(server.url("lesson=too-smooth"))
    await student.until(lambda: "<math" in student.slots("lesson")["text"])
    await student.until(lambda: not student.busy)
    assert "covers <b>98%</b>" in student.slots("banner")["summary"]


def main(way="wheel"):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        venv.create(folder / "clean")
        python = folder / "clean" / ("Scripts" if sys.platform == "win32" else "bin") / "python"
        package = build_wheel(folder) if way == "wheel" else f"git+{ROOT.as_uri()}"
        pip(python, "install", "--no-compile", package)
        with serving("gpviz", "serve", python=python, folder=folder) as server:
            asyncio.run(asyncio.wait_for(take_a_lesson(server), 600))
            assert "Traceback" not in server.log(), server.log()
        export = ["export", "explore", "--format", "pdf,html", "--values", "1.5", "--plot", "band"]
        subprocess.run(
            [python.with_name("gpviz"), *export], cwd=folder, check=True, capture_output=True
        )
    print(f"Installed by {way}, gpviz serves its lessons and exports.")


if __name__ == "__main__":
    main(*sys.argv[1:])
