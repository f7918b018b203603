"""The page of an experiment: the choice of what to vary, and what a click on a cell does."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import param

from gpviz.settings.parameters import Choice, Text
from gpviz.shell.card import Card
from gpviz.shell.controls import Shown
from gpviz.shell.scene_file import Scene
from gpviz.shell.sidebar import Item
from gpviz.studies.experiment import figures, words
from gpviz.studies.experiment.notes import label_of
from gpviz.studies.experiment.settings import VARIABLE, ExperimentSettings
from gpviz.studies.experiment.starting import OFFERED, first_values
from gpviz.studies.experiment.study import EXPERIMENT
from gpviz.studies.experiment.variation import Variation, values_as_text, values_in
from gpviz.studies.experiment.view import ExperimentView
from gpviz.studies.explore.page import FullScenePage
from gpviz.worlds.problem import FIRST_NUGGET

_NOTHING = "nothing"
_MENUS, _FIELDS = ("first_setting", "second_setting"), ("first_values", "second_values")


def _menu(label: str) -> Choice:
    names = {label_of(name): name for name in VARIABLE if name in OFFERED}
    objects = {"Nothing": _NOTHING, **{k[0].upper() + k[1:]: names[k] for k in sorted(names)}}
    return Choice(
        default=_NOTHING,
        objects=objects,
        label=label,
        doc=("The setting of the scene that the experiment varies."),
    )


def _field(label: str) -> Text:
    doc = "List the values with commas between them, or give a range such as “0.5 to 3 by 0.5”."
    return Text(default="", label=label, doc=doc)


class _VaryControls(param.Parameterized):
    """The controls that together edit the setting `vary`. No link holds them."""

    first_setting = _menu("First setting to vary")
    first_values = _field("Values of the first")
    second_setting = _menu("Second setting to vary")
    second_values = _field("Values of the second")


class ExperimentPage(FullScenePage[ExperimentSettings, ExperimentView]):
    """The page with a scene's controls, less those that vary."""

    study = EXPERIMENT
    view_of_one_scene = ("cell",)
    first = (
        "first_setting",
        "first_values",
        "second_setting",
        "second_values",
        "replicates",
        "measure",
    )

    @classmethod
    @cache
    def vocabulary(cls) -> dict[str, param.Parameter]:
        controls = {name: _VaryControls.param[name] for name in (*_MENUS, *_FIELDS)}
        return {**super().vocabulary(), **controls}

    def _take_up(self, scene: Scene) -> None:
        first_preset = next(iter(self.presets.values()))  # in place of one cell of one data set
        super()._take_up(scene if scene.settings else replace(scene, settings=first_preset))

    def sections(self) -> dict[str, list[Item]]:
        return {"What is drawn again": ["redraw"], **super().sections()}

    def sizes(self) -> list[int]:
        return [n for n in super().sizes() if n]

    def shown(self, name: str) -> Shown | None:
        if name not in (*_MENUS, *_FIELDS):
            return super().shown(name)
        place, varied = (_MENUS if name in _MENUS else _FIELDS).index(name), [*self.settings.vary]
        parameter = self.vocabulary()[name]
        if name in _MENUS:
            chosen = varied[place] if place < len(varied) else _NOTHING
            return Shown(parameter, chosen) if place <= len(varied) else None
        if place >= len(varied):
            return None
        text = values_as_text(self.settings.vary[varied[place]])
        return Shown(parameter, self._drafts.get(name, text), draft=name in self._drafts)

    def _varied(self, changes: dict[str, Any]) -> dict[str, Any]:
        """Turn entries in the menus and the fields into a change of `vary`."""
        lists: list[tuple[str, Sequence[Any]]] = [*self.settings.vary.items()]
        more: dict[str, Any] = {}
        for place, (menu, field) in enumerate(zip(_MENUS, _FIELDS, strict=True)):
            if field in changes and place < len(lists):
                lists[place] = lists[place][0], values_in(lists[place][0], str(changes[field]))
            if (name := changes.get(menu)) is None:
                continue
            name = self.vocabulary()[menu].read(name)
            if name == _NOTHING:
                del lists[place : place + 1]
            elif name in self.settings.vary:
                lists = lists if [*self.settings.vary].index(name) == place else lists[::-1]
            else:
                lists[place : place + 1] = [(name, first_values(name, self.settings))]
            if name == "regularization_exponent" and not self.settings.regularization.nugget:
                more["nugget"] = FIRST_NUGGET
        return {**more, "vary": Variation({name: tuple(values) for name, values in lists})}

    def adjust(self, changes: dict[str, Any]) -> dict[str, Any]:
        others = {k: v for k, v in changes.items() if k not in (*_MENUS, *_FIELDS)}
        return super().adjust(others) | (self._varied(changes) if others != changes else {})

    def view_changes_for(self, settings: ExperimentSettings) -> dict[str, Any]:
        return {"cell": 0} if settings.vary != self.settings.vary else {}

    def listen_to(self, card: Card) -> None:
        if card.layout != figures.ALONG_X:
            card.on_click(self._choose_cell)

    def _choose_cell(self, x: float, y: float) -> None:
        if found := self.scheduler.parts["cells"].current_value:
            as_map = figures.is_a_map(self.settings.vary, self.view.shape)
            self.change(cell=figures.cell_at(found, self.view.measure, as_map, x, y))

    def act(self, action: str) -> None:
        if not action.startswith(words.OPEN):
            super().act(action)
            return
        cell, _, kind = action.removeprefix(words.OPEN).partition(":")
        found = self.scheduler.parts["cells"].current_value
        is_a_cell = found and cell in map(str, range(len(self.settings.cells)))
        if is_a_cell and (replicate := found.examples(int(cell)).get(kind)) is not None:
            self.host.go_to(Scene("explore", found.scene_of(int(cell), replicate)))
