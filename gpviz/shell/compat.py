"""Every use of the private parts of Panel and Material UI, each with its reason.

Check this module when either library is upgraded. `_esm`, `_stylesheets`, `_send_msg` and
`_handle_msg` are not here: despite their underscores, they are Panel's documented interface for a
custom component.
"""

from collections.abc import Awaitable, Callable, Mapping
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, ClassVar

import panel as pn
import panel_material_ui as pmui
from bokeh.core.has_props import MetaHasProps
from bokeh.core.serialization import Serializer
from bokeh.document import Document
from bokeh.model import Model
from bokeh.settings import settings as bokeh_settings
from bokeh.util import callback_manager
from jinja2 import Template
from markupsafe import Markup
from panel.custom import JSComponent
from panel.io import document as writes
from panel.io.resources import Resources
from panel.io.server import DocHandler
from panel.io.state import set_curdoc, state
from panel.util import edit_readonly
from panel_material_ui.base import BASE_TEMPLATE


def _without_link_detection(changes: dict[str, Any]) -> dict[str, Any]:
    # Panel would look for addresses in a help text, which fails with version 3 of linkify-it-py.
    options = {"renderer_options": {"linkify": False}} if "description" in changes else {}
    return {**changes, **options}


class Menu(pn.widgets.Select):
    """The browser's own menu. Material UI's cannot be opened from the keyboard."""

    def _process_param_change(self, changes: dict[str, Any]) -> dict[str, Any]:
        return super()._process_param_change(_without_link_detection(changes))


class TextField(pn.widgets.TextInput):
    """The browser's own field. Material UI's can send an old value back, as if it were typed."""

    def _process_param_change(self, changes: dict[str, Any]) -> dict[str, Any]:
        return super()._process_param_change(_without_link_detection(changes))


class Display(JSComponent):
    """A component whose values only go out to the browser. Clicks come back as actions."""

    # Panel can take a value that it sends late for one from the browser, and then put it back.
    _linked_properties = ()

    plain_parameters: ClassVar[frozenset[str]] = frozenset()  # those that never hold a component

    def __init__(self, on_action: Callable[[str], None] | None, **params: Any) -> None:
        super().__init__(**params)
        self._on_action = on_action

    def _handle_msg(self, action: object) -> None:
        if self._on_action:
            self._on_action(str(action))

    def _update_model(
        self, events: object, changes: Mapping[str, Any], root: Model, model: Model, *more: object
    ) -> None:
        # Panel would search every value for components, which is too slow for a drag.
        if self.plain_parameters and changes.keys() <= self.plain_parameters:
            self._set_on_model(changes, root, model.data)
        else:
            super()._update_model(events, changes, root, model, *more)


def send_stranded_messages(document: Document) -> bool:
    """Have Panel send what is still queued for a document, and say whether there was any.

    Panel forgets a message that is queued while it writes others, until the next one comes.
    """
    if document not in writes._WRITE_MSGS:
        return False
    if document not in writes._WRITE_BLOCK:
        writes.schedule_write_events(document, [], [])
    return True


def unlink_busy_flag(page: pmui.Page) -> None:
    """Detach a page from the busy flag that all visitors share.

    While it is linked, any visitor's callback redraws every page. The parameter is read-only.
    """
    with edit_readonly(page):
        page.busy = False


def template_with(script: str, style: str) -> Template:
    """Return Material UI's own template of a page, with a script that runs before all others.

    A component's script runs only once the socket is open, and its styles cannot define a font.
    """
    head = "<script>{{ script }}</script><style>{{ style }}</style>"
    return BASE_TEMPLATE.environment.from_string(
        "{% extends material %}{% block preamble %}" + head + "{{ super() }}{% endblock %}",
        {"material": BASE_TEMPLATE, "script": Markup(script), "style": Markup(style)},
    )


def as_current(document: Document) -> AbstractContextManager[None]:
    """Make a document Panel's current one, which it is not in a callback that Bokeh runs."""
    return set_curdoc(document)


@cache
def remember_what_every_visit_shares() -> None:
    """Have Panel and Bokeh work out two things once, which together are a third of a visit's cost.

    Panel searches the disk for the style sheets of every class of component that exists. Bokeh
    describes the properties of every such class. Neither answer depends on the visitor.
    """
    find_resources = Resources.extra_resources
    found: dict[tuple[object, ...], list[str]] = {}

    def extra_resources(self: Resources, resources: list[str], kind: str) -> None:
        classes = len(Model.model_class_reverse_map)  # it grows with each class of component
        key = kind, self.mode, state.rel_path, state.base_url, classes, str(state._extensions)
        if key not in found:
            found[key] = []
            find_resources(self, found[key], kind)
        resources += [one for one in found[key] if one not in resources]

    Resources.extra_resources = extra_resources

    describe = Serializer._encoders[MetaHasProps]
    descriptions: dict[type, Any] = {}

    def describe_once(model: Any, serializer: Serializer) -> Any:
        if model in descriptions:
            serializer.add_ref(model, {"id": model.__qualified_model__})
            return descriptions[model]
        description = describe(model, serializer)
        # One that holds another class's description, or a model, depends on what came before.
        inner = str([value for name, value in description.items() if name != "type"])
        if "'type': 'model'" not in inner and "'type': 'object'" not in inner:
            descriptions[model] = description
        return description

    Serializer._encoders[MetaHasProps] = describe_once


def skip_checks_of_the_code() -> None:
    """Spare each visit two checks that only a developer needs, which are a sixth of its cost.

    Bokeh validates every new document, and inspects the signature of each callback. Panel adds one
    of those for every property of every widget.
    """
    bokeh_settings.perform_document_validation = False
    callback_manager._check_callback = lambda *_, **__: None


Admit = Callable[[DocHandler, Callable[[], Awaitable[None]]], Awaitable[None]]


def guard_requests_for_pages(admit: Admit) -> None:
    """Have `admit` handle each request for a page. It is given Panel's own way of answering.

    `panel serve` has no hook that runs before a session is made, and that can wait.
    """
    answer = DocHandler.get

    async def get(handler: DocHandler, *path: Any, **named: Any) -> None:
        async def as_usual() -> None:
            if pending := answer(handler, *path, **named):  # None, if it has sent them to log in
                await pending

        await admit(handler, as_usual)

    DocHandler.get = get
