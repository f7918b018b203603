"""Receiving a file. Material UI's drop zone says only in a tooltip why it refused one."""

import base64
from collections.abc import Callable
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from gpviz.assets import asset
from gpviz.errors import SettingError
from gpviz.tables import limits
from gpviz.tables.own_table import File
from gpviz.tables.table import quoted


class Pieces:
    """Joins the pieces of a file that upload.js sends."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._by_start: dict[int, bytes] = {}

    def add(self, message: dict[str, Any]) -> File | None:
        """Take one piece, and return the file if it is now whole. Raises `SettingError`."""
        name = str(message["name"])[:80]
        size = message["size"]
        start = message["start"]
        pieces = self._by_start if start else {}
        self._by_start = {}
        pieces[start] = base64.b64decode(message["piece"] or "")
        received = sum(map(len, pieces.values()))
        if max(size, received) > self._most_bytes:
            limit = self._most_bytes // 10**6
            raise SettingError(f"{quoted(name)} is larger than {limit} MB, which is the limit.")
        if message["piece"] is None:
            raise SettingError(f"The browser could not read {quoted(name)}.")
        if received == size:
            return File(name, b"".join(pieces[place] for place in sorted(pieces)))
        self._by_start = pieces
        return None


class Receiver(JSComponent):
    """A component to which a visitor can give a file."""

    most_bytes = param.Integer()

    def __init__(
        self, take: Callable[[File], None], refuse: Callable[[str], None], most: int, **params: Any
    ) -> None:
        super().__init__(most_bytes=most, **params)
        self._take = take
        self._refuse = refuse
        self._pieces = Pieces(most)

    def _handle_msg(self, message: dict[str, Any]) -> None:
        try:
            file = self._pieces.add(message)
        except SettingError as error:
            self._refuse(str(error))
        else:
            if file:
                self._take(file)


class FileDrop(Receiver):
    """A place to drop or choose a table."""

    label = param.String()

    _esm = asset("upload.js", "file_drop.js")
    _stylesheets: ClassVar[list[str]] = [asset("file_drop.css")]

    def __init__(
        self, label: str, take: Callable[[File], None], refuse: Callable[[str], None]
    ) -> None:
        look = {"label": label, "sizing_mode": "stretch_width", "margin": (6, 10)}
        super().__init__(take, refuse, limits.most_bytes(), **look)
