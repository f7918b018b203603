"""Receiving a file. Material UI's drop zone says only in a tooltip why it refused one."""

import base64
from collections.abc import Callable
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from gpviz.assets import asset
from gpviz.tables.own_table import File
from gpviz.tables.table import MOST_BYTES, quoted


class Receiver(JSComponent):
    """A component that joins the pieces of a file which upload.js sends."""

    most_bytes = param.Integer()

    def __init__(
        self, take: Callable[[File], None], refuse: Callable[[str], None], most: int, **params: Any
    ) -> None:
        super().__init__(most_bytes=most, **params)
        self._take = take
        self._refuse = refuse
        self._most = most
        self._pieces: dict[int, bytes] = {}

    def _handle_msg(self, message: dict[str, Any]) -> None:
        name = str(message["name"])[:80]
        size = message["size"]
        start = message["start"]
        if start == 0:
            self._pieces = {}
        self._pieces[start] = base64.b64decode(message["piece"] or "")
        received = sum(map(len, self._pieces.values()))
        if max(size, received) > self._most:
            self._pieces = {}
            self._refuse(
                f"{quoted(name)} is larger than {self._most // 10**6} MB, which is the limit."
            )
        elif message["piece"] is None:
            self._refuse(f"The browser could not read {quoted(name)}.")
        elif received == size:
            pieces = self._pieces
            self._pieces = {}
            self._take(File(name, b"".join(pieces[place] for place in sorted(pieces))))


class FileDrop(Receiver):
    """A place to drop or choose a table."""

    label = param.String()

    _esm = asset("upload.js", "file_drop.js")
    _stylesheets: ClassVar[list[str]] = [asset("file_drop.css")]

    def __init__(
        self, label: str, take: Callable[[File], None], refuse: Callable[[str], None]
    ) -> None:
        look = {"label": label, "sizing_mode": "stretch_width", "margin": (6, 10)}
        super().__init__(take, refuse, MOST_BYTES, **look)
