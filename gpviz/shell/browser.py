"""What a window does in the browser itself: the address, keys, and keeping a visitor's work."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import param

from gpviz.assets import asset
from gpviz.errors import SettingError
from gpviz.shell.compat import Display
from gpviz.shell.file_drop import Pieces
from gpviz.shell.scene_file import Scene, read_scene, write_scene
from gpviz.tables.own_table import File

_MOST_KEPT_BYTES = 30_000_000  # of a scene's file. A tab seldom has room for a fifth of that


class Browser(Display):
    """An unseen component that keeps the address and title up to date, and hears keys.

    It also has the tab keep a scene that a link cannot hold, as two scene files: one with the
    tables, which is sent when they change, and a small one with the settings and the state. Of a
    scene without tables, the tab keeps only the page's state.
    """

    query = param.String(doc="Rewritten in place. Panel's `location` adds history for every move.")
    title = param.String()
    served = param.Boolean(doc="In a notebook, the address and the keys are not ours.")
    heard = param.Boolean(doc="Whether the kernel knows that the page is on view.")
    in_lesson = param.Boolean()
    kept_settings = param.String(doc="The small scene file, while the page has a visitor's tables.")
    kept_state = param.String(doc="The page's state as JSON, while it has no visitor's tables.")
    most_bytes = param.Integer(_MOST_KEPT_BYTES)
    factor = param.Number(default=1, doc="How much type is enlarged.")

    _esm = asset("upload.js", "cover.js", "tab_memory.js", "browser.js")

    def __init__(
        self,
        on_action: Callable[[str], None],
        take_back: Callable[[Scene], None],
        take_state: Callable[[Mapping[str, Any]], None],
        refuse: Callable[[str], None],
        identify: Callable[[str, str], None],
        served: bool,
    ) -> None:
        """After a reload, what the tab has kept goes to `take_back` or to `take_state`.

        In a lesson, `identify` is given the browser's token for voting, and any key to a class.
        """
        super().__init__(on_action, served=served, width=0, height=0, margin=0)
        self._take_back = take_back
        self._take_state = take_state
        self._refuse = refuse
        self._identify = identify
        self._pieces = Pieces(_MOST_KEPT_BYTES)
        self._tables_in_the_tab: tuple[str, Mapping[str, File]] | None = None
        self._early: list[Any] = []
        self.param.watch(self._handle_early_messages, "heard")

    def go_to(self, query: str) -> None:
        """Open another page, and leave this one in the history."""
        self._send_msg({"go_to": query})

    def keep_class_key(self, key: str) -> None:
        """Have the tab keep the key by which it leads its class, in any lesson."""
        self._send_msg({"class_key": key})

    def ask_if_there(self) -> None:
        """Have the tab answer with the action "here"."""
        self._send_msg({"roll_call": True})

    def keep(self, scene: Scene | None) -> None:
        """Have the tab keep whatever a link cannot hold of this scene."""
        if not (scene and scene.files and self.served):
            state = json.dumps(scene.state) if scene and scene.state and self.served else ""
            self.param.update(kept_settings="", kept_state=state)
            return
        if (scene.page, scene.files) != self._tables_in_the_tab:
            self._tables_in_the_tab = scene.page, scene.files
            fits = sum(len(file.content) for file in scene.files.values()) < _MOST_KEPT_BYTES / 1.4
            tables = write_scene(replace(scene, settings={})).decode() if fits else None
            names = [file.name for file in scene.files.values()]
            self._send_msg({"keep": tables, "page": scene.page, "name": names[0]})
        settings = write_scene(replace(scene, files={})).decode()
        self.param.update(kept_settings=settings, kept_state="")

    def forget_tables(self, query: str) -> None:
        """Have the tab delete every table that it holds, and start a new session at `query`."""
        self._send_msg({"forget": query})

    def ask_for_what_is_kept(self) -> None:
        """Have the tab send the scene that it holds for this page."""
        self._send_msg({"send_back": True})

    def _handle_early_messages(self, _: object) -> None:
        while self._early:
            self._handle_msg(self._early.pop(0))

    def _handle_msg(self, message: Any) -> None:
        if isinstance(message, str):
            super()._handle_msg(message)
            return
        if not self.heard:  # Panel drops changes to the controls until the page has loaded
            self._early.append(message)
            return
        if "voter" in message:
            self._identify(str(message["voter"])[:64], str(message.get("key"))[:64])
            return
        if "state" in message:
            if isinstance(message["state"], dict):
                self._take_state(message["state"])
            return
        try:
            if (tables := self._pieces.add(message)) is None:
                return
            scene = read_scene(File(tables.name, message["settings"].encode()))
            scene = replace(scene, files=read_scene(tables).files)
            self._tables_in_the_tab = scene.page, scene.files
            self._take_back(scene)
        except SettingError as error:
            self._refuse(f"The table that this tab had kept could not be brought back. {error}")
        self._send_msg({"taken_back": True})
