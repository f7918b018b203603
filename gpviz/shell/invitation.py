"""What brings a room to the scene on view: its shortest link, and that link as a QR code."""

import html
import ipaddress
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import urlsplit

import segno

from gpviz.errors import SettingError
from gpviz.shell.lessons.player import Player
from gpviz.shell.links import from_query, link_to, to_query
from gpviz.shell.page import Page
from gpviz.shell.pages import page_named, scene_of_link
from gpviz.shell.scene_file import Scene

# In characters. They fill codes of 57 and 117 squares a side.
_LONGEST_FOR_A_ROOM = 271
_LONGEST = 1273
_LOCAL = (
    "This link points at localhost, so it opens only on this computer. For a room, start gpviz "
    "with <code>--address 0.0.0.0 --allow-websocket-origin NAME:PORT</code>, and open it by that "
    "name."
)
_DENSE = "This scene makes a fine code, which only the front rows can scan. A lesson’s is coarse."
_TOO_LONG = "This scene is too long for a QR code. Put it in a lesson, or send its link."

_Opener = Callable[[Mapping[str, Any]], tuple[Scene, list[str]]]


def _meaning(open_link: _Opener, values: Mapping[str, str]) -> object:
    """Return all that is in effect on the page that a link opens, and what it would refuse."""
    scene, problems = open_link(values)
    return problems, [one.in_effect() for one in page_named(scene.page).read(scene.settings)]


def _fewest(settings: dict[str, str], suffice: Callable[[dict[str, str]], bool]) -> dict[str, str]:
    """Leave out each setting in turn, if the others suffice."""
    for name in reversed([*settings]):  # a family's own settings come after its name
        if suffice(fewer := {key: value for key, value in settings.items() if key != name}):
            settings = fewer
    return settings


def _short_scene(page: Page, query: str) -> str:
    """Leave the defaults out of a setting that is itself a scene. An empty one would mean none."""
    settings = from_query(query)
    wanted = page.study.settings(settings).in_effect()

    def suffice(fewer: dict[str, str]) -> bool:
        try:
            return bool(fewer) and page.study.settings(fewer).in_effect() == wanted
        except SettingError:
            return False

    return to_query(_fewest(settings, suffice))


def short_query(page: Page, player: Player | None) -> str:
    """Write a link to the page as it is now, without the settings that go without saying.

    A default may depend on other settings, so each omission is tried by opening the link.
    """
    settings = from_query(to_query(page.in_the_link()))
    open_link = player.scene_of_link if player else scene_of_link
    head = link_to(page.key, {}, page.needs_upload and not player)
    wanted = _meaning(open_link, from_query(to_query(head)) | settings)
    if player:
        place = {name: value for name, value in player.in_the_link().items() if value}
        # Without a page, the settings of a lesson's link are changes to its step's own.
        own = _meaning(open_link, settings) == wanted
        head = place | {"v": head["v"]} if own else head | place
    start = from_query(to_query(head))
    settings = _fewest(settings, lambda fewer: _meaning(open_link, start | fewer) == wanted)
    if settings.get("pinned"):
        settings["pinned"] = _short_scene(page, settings["pinned"])
    return to_query(start | settings)


def is_local(address: str) -> bool:
    """Say whether an address would lead each computer that opens it back to itself.

    >>> [is_local(f"http://{host}:5006/app") for host in ("localhost", "[::1]", "10.0.0.7")]
    [True, True, False]
    """
    host = urlsplit(address).hostname or ""
    try:
        number = ipaddress.ip_address(host)
    except ValueError:
        return host.split(".")[-1] == "localhost"
    return number.is_loopback or number.is_unspecified


def invitation(address: str, query: str, about: str = "") -> str:
    """Return the HTML of a link's code and text, with a warning if a room could not use it."""
    link = f"{address}?{query}"
    if len(link.encode()) > _LONGEST:
        return f"<p>{_TOO_LONG}</p>"
    # A screen has no dirt to correct for, and the least correction gives the largest squares.
    code = segno.make_qr(link, error="L").svg_inline(omitsize=True, light="#fff")
    warnings = [_LOCAL] * is_local(address) + [_DENSE] * (len(link) > _LONGEST_FOR_A_ROOM)
    return (
        f'<button type="button" class="code" aria-label="QR code, full screen">{code}</button>'
        f'<div><p class="link">{html.escape(link)}</p>{about}'
        '<p class="advice">Click the code to fill the screen with it.</p>'
        + "".join(f'<p class="warning">{warning}</p>' for warning in warnings)
        + "</div>"
    )
