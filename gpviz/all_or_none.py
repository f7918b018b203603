"""Writing several files so that either all of them change or none does."""

import errno
import os
import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from gpviz.errors import GpvizError


def _make_folder(folder: Path, undo: ExitStack) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent, undo)
        if folder.exists():
            raise OSError(errno.ENOTDIR, f"{folder} is not a folder")
        folder.mkdir()
        undo.callback(folder.rmdir)


def _put_in_place(new: Path, place: Path, undo: ExitStack) -> None:
    """Move a new file to its place, and keep what was there beside the new one's old name."""
    if place.exists():
        if not place.is_file():
            raise OSError(errno.EISDIR, "something that is not a file has that name")
        if not os.access(place, os.W_OK):
            raise OSError(errno.EACCES, "the file there is read-only")
        shutil.copymode(place, new)
        undo.callback(place.rename(new.with_suffix(".old")).replace, place)
    new.rename(place)
    undo.callback(place.unlink)


def require_writable(path: Path) -> None:
    """Raise a `GpvizError` now if a file could not be written, rather than after long work."""
    try:
        with ExitStack() as undo:
            _make_folder(folder := Path(os.path.realpath(path)).parent, undo)
            TemporaryDirectory(prefix=".gpviz", dir=folder).cleanup()
    except OSError as error:
        raise GpvizError(f"Cannot write {path}: {error.strerror or error}.") from None


def write_all(files: Mapping[Path, bytes]) -> None:
    """Write these files, with any folders that they need, or raise a `GpvizError` and write none.

    Each is first written under another name on the same disk, and moved once all are whole.
    """
    # These unwind from last to first: old files come back before the drafts' folders go.
    with ExitStack() as folders, ExitStack() as drafts, ExitStack() as moves:
        written = {}
        try:
            for path, content in files.items():
                place = Path(os.path.realpath(path))  # a link is written through
                _make_folder(place.parent, folders)
                draft = drafts.enter_context(TemporaryDirectory(prefix=".gpviz", dir=place.parent))
                written[path] = Path(draft, "new"), place
                written[path][0].write_bytes(content)
            for path in files:
                _put_in_place(*written[path], moves)
        except OSError as error:
            reason = error.strerror or error
            raise GpvizError(f"Cannot write {path}: {reason}. No file was written.") from None
        moves.pop_all()
        folders.pop_all()
