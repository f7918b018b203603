"""The frame round every page: its header, its menu, its sidebar and its theme."""

from collections.abc import Callable

import panel_material_ui as pmui
from panel.viewable import Viewable

from gpviz.assets import asset
from gpviz.figures.font import FONTS, font_face
from gpviz.figures.markup import anchor, button, prose
from gpviz.shell.board_view import BoardView
from gpviz.shell.compat import template_with, unlink_busy_flag
from gpviz.shell.history import History
from gpviz.shell.links import Link
from gpviz.shell.live import LiveText
from gpviz.shell.page import Page
from gpviz.shell.pages import START
from gpviz.studies.catalogue import STUDIES

_TEMPLATE = template_with(asset("long_links.js"), font_face())
_SIDEBAR_WIDTH = 290  # pixels
_LESSON_WIDTH = 400
_MOST_PRESETS_IN_A_ROW = 7
_MOST_LETTERS_IN_A_ROW = 100
_FIRST_PRESETS = 4
_FOR_A_THUMB = {"styleOverrides": {"root": {"@media (pointer: coarse)": {"minHeight": 44}}}}
_THEME = {
    mode: {
        "palette": {"primary": {"main": colour}},
        "typography": {"fontFamily": FONTS},
        "components": dict.fromkeys(("MuiButton", "MuiFormControlLabel"), _FOR_A_THUMB),
    }
    for mode, colour in (("light", "#24435c"), ("dark", "#8fb8d8"))
}
_FRAME_STYLE = asset("frame.css")
_IN_A_NOTEBOOK = {
    "height": 760,
    "styles": {"position": "relative", "transform": "translate(0)"},
    "css_classes": ["in-notebook"],
}


def _history_buttons(can_undo: bool, can_redo: bool) -> str:
    """Make Undo, and Redo if there is a use for it. Undo is last, so that it never moves."""
    redo = button("Redo", "redo") if can_redo else ""
    return redo + button("Undo", "undo", enabled=can_undo)


def _preset_buttons(buttons: list[str], letters: int) -> str:
    """Put a long row's first few buttons on view, and the rest in a menu."""
    fits = len(buttons) <= _MOST_PRESETS_IN_A_ROW and letters <= _MOST_LETTERS_IN_A_ROW
    if fits or len(buttons) <= _FIRST_PRESETS:
        return "".join(buttons)
    first, rest = buttons[:_FIRST_PRESETS], buttons[_FIRST_PRESETS:]
    opener = '<button popovertarget="more" class="more">More scenes</button>'
    menu = f'<nav id="more" aria-label="More scenes" popover>{"".join(rest)}</nav>'
    return "".join([*first, opener, menu])


class Shell:
    """The Material UI page of one window. Its `root` is what Panel serves."""

    def __init__(
        self,
        on_action: Callable[[str], None],
        share: Viewable,
        unseen: list[Viewable],
        on_theme: Callable[[], None],
        served: bool,
        dark: bool,
    ) -> None:
        """Build the frame. `unseen` are the components that take no room of their own."""
        self.served = served
        self._header_shows: tuple[object, ...] = ()
        self._bar = LiveText(on_action, kind="bar", align="center", styles={"min-width": "0"})
        self.board = BoardView(on_action)
        self.root = pmui.Page(
            title="gpviz",
            site_url="",
            dark_theme=dark,
            header=[self._bar, share, *unseen],
            main=[self.board],
            sidebar_width=_SIDEBAR_WIDTH,
            sidebar_resizable=False,
            sidebar_variant="persistent",  # on a phone too, where it would cover the plots
            busy_indicator=None,
            theme_config=_THEME,
            stylesheets=[_FRAME_STYLE],
            template=_TEMPLATE,
            **({} if served else _IN_A_NOTEBOOK),
        )
        unlink_busy_flag(self.root)
        self.root.param.watch(lambda _: on_theme(), "dark_theme")

    @property
    def dark(self) -> bool:
        """Whether the dark theme is on."""
        return self.root.dark_theme

    def set_sidebar(self, sidebar: list[Viewable]) -> None:
        """Show these components in the sidebar."""
        if sidebar != self.root.sidebar:
            self.root.sidebar = sidebar

    def fit_sidebar(self, in_lesson: bool, factor: float) -> None:
        """Make the sidebar as wide as a lesson and the type size need."""
        width = _LESSON_WIDTH * factor**0.7 if in_lesson else _SIDEBAR_WIDTH * factor**0.5
        self.root.sidebar_width = round(width)

    def set_header(
        self,
        page: Page | None,
        in_lesson: bool,
        in_class: bool,
        presenting: bool,
        link: Link,
        history: History,
    ) -> None:
        """Fill the header with the menu of pages, the presets, Undo and Present."""
        steps = history.can_undo or bool(page and page.has_refused_text), history.can_redo
        shows = page and page.key, in_lesson, in_class, presenting, self.dark, steps
        if shows == self._header_shows:
            return
        self._header_shows = shows
        places = {START: ("Lessons", "The start page, with its gallery of lessons.")}
        places |= {key: (study.title, study.question) for key, study in STUDIES.items()}
        here = page.key if page else START
        links = "".join(
            anchor(f"<b>{title}</b>{prose(about)}", link({"page": key}), key == here)
            for key, (title, about) in places.items()
        )
        title = places[here][0]
        opener = f'<button popovertarget="pages" aria-label="Pages: {title}">{title}</button>'
        if in_lesson:
            buttons = [button("Leave the lesson, with all controls", "lesson:leave")]
            if self.served and not in_class:
                buttons.append(button("Start a class", "class:start"))
        else:
            buttons = [button(name, f"preset:{name}") for name in page.presets] if page else []
        places_to_go = f'<div class="examples">{"".join(buttons)}</div>{links}'
        self._bar.slots = {
            "menu": f'{opener}<nav id="pages" aria-label="Pages" popover>{places_to_go}</nav>',
            "presets": _preset_buttons(buttons, sum(map(len, page.presets)) if page else 0),
            "history": _history_buttons(*steps) if page else "",
            "tools": button("Present", "present", presenting),
        }
