"""The frame round every page: its header, its menu, its sidebar and its theme."""

import html
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import panel as pn
import panel_material_ui as pmui
from panel.util import edit_readonly

from gpviz.ui.controls import action_button
from gpviz.ui.live import LiveText, asset, prose

_BOARD_STYLE = asset("board.css")
_THEME = {
    "light": {"palette": {"primary": {"main": "#24435c"}}},
    "dark": {"palette": {"primary": {"main": "#8fb8d8"}}},
}
_IN_HEADER = {
    "margin": (0, 3),
    "sx": {
        "color": "inherit",
        "borderColor": "#ffffff66",
        "whiteSpace": "nowrap",
        "py": "2px",
        "textTransform": "none",
    },
}
_COMPACT = {
    "& .MuiToolbar-root": {"minHeight": "52px !important"},
    "& .MuiToolbar-root > .MuiBox-root": {"minWidth": 0},
    "& .title": {"fontSize": "22px"},
    "& .MuiAppBar-root": {"background": "#24435c", "color": "#ffffff", "boxShadow": "none"},
}


class Destination(NamedTuple):
    title: str
    question: str
    query: str


class Shell:
    def __init__(
        self,
        presets: Mapping[str, Callable[[], None]],
        sidebar: list[Any],
        unseen: list[Any],
        on_theme: Callable[[], None],
    ) -> None:
        """`unseen` are the components that take no room of their own."""
        self._menu = LiveText(
            kind="menu",
            sizing_mode="fixed",
            width=172,
            height=30,
            align="center",
            margin=(0, 0, 0, 18),
        )
        self._board = pn.Column(sizing_mode="stretch_both", stylesheets=[_BOARD_STYLE], margin=0)
        buttons = pmui.Row(
            *(action_button(name, on_click, **_IN_HEADER) for name, on_click in presets.items()),
            margin=(0, 0, 0, 12),
            align="center",
            sizing_mode="stretch_width",
            styles={"min-width": "0"},
            sx={"overflowX": "auto", "scrollbarWidth": "thin"},
        )
        self.root = pmui.Page(
            title="gpviz",
            header=[self._menu, buttons, *unseen],
            sidebar=sidebar,
            main=[self._board],
            sidebar_width=290,
            sidebar_resizable=False,
            busy_indicator=None,
            theme_config=_THEME,
            sx=_COMPACT,
        )
        with edit_readonly(self.root):
            self.root.busy = False  # unlinked, or any visitor's callback redraws every page
        self.root.param.watch(lambda _: on_theme(), "dark_theme")

    @property
    def dark(self) -> bool:
        return self.root.dark_theme

    def show(self, cards: list[Any]) -> None:
        if cards != self._board.objects:
            self._board.objects = cards

    def offer(self, here: str, pages: Sequence[Destination]) -> None:
        links = "".join(
            f'<a href="?{html.escape(page.query)}"{" aria-current=page" * (page.title == here)}>'
            f"<b>{page.title}</b>{prose(page.question)}</a>"
            for page in pages
        )
        opener = f'<button type="button" popovertarget="pages" aria-label="Pages">{here}</button>'
        self._menu.slots = {"pages": f'{opener}<nav id="pages" popover>{links}</nav>'}
