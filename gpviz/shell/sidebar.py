"""The few controls that matter first, and the rest folded away."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property, partial
from itertools import chain
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param
from panel.viewable import Viewable

from gpviz.shell.controls import Control, Shown

Item = str | Callable[[], Viewable]  # a setting's name, or a maker of something else to show


class Sidebar:
    """A page's controls. Each is built when it first comes on view, to make a visit cheap."""

    def __init__(
        self,
        first: Sequence[Item],
        sections: Mapping[str, Sequence[Item]],
        vocabulary: Mapping[str, param.Parameter],
        shown: Callable[[str], Shown | None],
        on_change: Callable[[str, Any, Hashable], None],
    ) -> None:
        self._vocabulary = vocabulary
        self._shown = shown
        self._on_change = on_change
        self.only: Sequence[str] | None = None  # a lesson's choice of controls
        every = chain(first, *sections.values())
        self.names = [item for item in every if isinstance(item, str)]
        self._controls: dict[str, Control] = {}
        self._first = first
        self._titles = list(sections)
        self._unbuilt = dict(enumerate(sections.values()))
        self._opened: set[int] = set()
        self._folds: pmui.Accordion | None = None

    @cached_property
    def objects(self) -> list[Viewable]:
        """The components to show."""
        first = [*map(self._build, self._first)]
        return [*first, self._build_folds()] if self._titles else first

    def _build_folds(self) -> Viewable:
        # Panel's own column costs a visit a fraction of what Material UI's does.
        self._bodies = [pn.Column(sizing_mode="stretch_width") for _ in self._titles]
        self._folds = pmui.Accordion(
            *zip(self._titles, self._bodies, strict=True),
            active=sorted(self._opened),
            sizing_mode="stretch_width",
            margin=(6, 0, 0, 0),
            disable_gutters=True,
            square=True,
            elevation=0,
            title_variant="subtitle2",
            sx={
                "& .MuiAccordionSummary-root": {"minHeight": 44, "px": "10px"},
                "& .MuiAccordionDetails-root": {"p": "0 0 8px"},
            },
        )
        self._folds.param.watch(self._build_opened, "active")
        self._build_opened()
        return self._folds

    def _build(self, item: Item) -> Viewable:
        if not isinstance(item, str):
            return item()
        control = Control(self._vocabulary[item], partial(self._on_change, item))
        control.show(self._shown(item))
        self._controls[item] = control
        return control.widget

    def _build_opened(self, _: object = None) -> None:
        assert self._folds is not None
        for index in self._folds.active:
            if index in self._unbuilt:
                self._bodies[index].objects = [*map(self._build, self._unbuilt.pop(index))]

    def open(self, title: str) -> None:
        """Unfold the section with this title, if there is one."""
        if title not in self._titles:
            return
        self._opened.add(self._titles.index(title))
        if self._folds is not None:
            self._folds.active = sorted({*self._folds.active, self._titles.index(title)})

    def refresh(self) -> None:
        """Bring every control that has been built up to date."""
        for name, control in self._controls.items():
            control.show(self._shown(name))
