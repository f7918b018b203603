import errno
from pathlib import Path

import pytest

from gpviz.all_or_none import write_all
from gpviz.cli import main
from gpviz.errors import GpvizError


def tree(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("method", ["write_bytes", "rename"])
@pytest.mark.parametrize("failing_call", [1, 2, 3])
def test_a_disk_that_fills_at_any_moment_leaves_all_as_it_was(
    tmp_path, monkeypatch, method, failing_call
):
    (tmp_path / "old.csv").write_bytes(b"old")
    before, real, calls = tree(tmp_path), getattr(Path, method), []

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) == failing_call:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(Path, method, failing)
    names = ("old.csv", "deep/er/new.csv", "last.csv")
    with pytest.raises(GpvizError, match=r"Cannot write .*\.csv: No space left on device"):
        write_all({tmp_path / name: b"new" for name in names})
    assert tree(tmp_path) == before


def test_files_replace_old_ones_and_leave_nothing_else(tmp_path):
    (tmp_path / "a").write_bytes(b"old")
    files = {tmp_path / "a": b"1", tmp_path / "b" / "c": b"2"}
    write_all(files)
    assert tree(tmp_path) == {**files, tmp_path / "b": False}


def test_a_folder_in_the_way_of_the_last_file_stops_the_whole_export(tmp_path, capsys):
    (tmp_path / "explore.json").write_bytes(b"old")
    (tmp_path / "explore-link.txt").mkdir()
    before = tree(tmp_path)
    assert main(["export", "explore", "--format", "json,py,txt", "-o", str(tmp_path)]) == 1
    assert "explore-link.txt: something that is not a file" in capsys.readouterr().err
    assert tree(tmp_path) == before
