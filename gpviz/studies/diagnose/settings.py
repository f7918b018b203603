"""The settings of the `diagnose` study."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

from gpviz.errors import SettingError
from gpviz.model.spec import Analysis
from gpviz.settings.parameters import Choice, Names, Text, Whole
from gpviz.settings.table import OF_ONE_MODEL, TableSettings
from gpviz.studies.diagnose.examples import EXAMPLES
from gpviz.tables.table import Reading, quoted

MOST_OUTPUTS = 20
# The settings that each of several outputs has for itself. All others are shared.
OF_ONE_OUTPUT = (
    *OF_ONE_MODEL,
    *("mixture", "adaptive_band", "improve", "recalibrate", "limits", "exclude"),
    *("noise_column", "trials", "predicted_mean", "predicted_sd"),
)
_NAMES = Names(most=MOST_OUTPUTS)


class Outputs(Text):
    """The name of one column, or a list of several, which is kept as JSON."""

    __slots__ = ()

    def allowed(self) -> str:
        return f"a column’s name or number, or a list of up to {MOST_OUTPUTS}"

    def convert(self, value: object) -> str:
        if isinstance(value, list | tuple):
            names = _NAMES.convert([*map(super().convert, value)])
            return json.dumps(names, ensure_ascii=False) if len(names) > 1 else "".join(names)
        return super().convert(value)


class MoreOutputs(Text):
    """A mapping from the names of columns to settings, which is kept as JSON."""

    __slots__ = ()

    def allowed(self) -> str:
        return (
            f"up to {MOST_OUTPUTS - 1} outputs with their own settings, as "
            f'{{"wear": {{"transform": "log"}}}}, each with any of {", ".join(OF_ONE_OUTPUT)}'
        )

    def convert(self, value: object) -> str:
        if isinstance(value, str):
            value = json.loads(super().convert(value).strip() or "{}")
        if not isinstance(value, Mapping) or len(value) >= MOST_OUTPUTS:
            raise ValueError
        if not all(isinstance(v, dict) and v.keys() <= {*OF_ONE_OUTPUT} for v in value.values()):
            raise ValueError
        return super().convert(json.dumps({**value}, ensure_ascii=False)) if value else ""


class DiagnoseSettings(TableSettings):
    """The settings of a model on a table, and which table that is."""

    data = Text(
        default="", doc="The path of a text, gzip, xlsx or Parquet file. No link can set it."
    )
    example = Choice(
        default=next(iter(EXAMPLES)),
        objects={title: name for name, (title, _) in EXAMPLES.items()},
        label="Example (simulated)",
        doc="The table to use when no data are given.",
    )
    y = Outputs(
        default="",
        label="Output",
        doc="The output column, by name or number. By default it is the last one with numbers. "
        "Several, as in a,b, each get a model of their own with the same settings.",
    )
    more_outputs = MoreOutputs(
        default="",
        doc="Further outputs, as a mapping from each one’s name to the settings of its own model.",
    )
    horizon = Whole(
        0,
        bounds=(0, 10_000),
        stops=(),
        label="Steps to forecast (0 for none)",
        doc="The forecast continues the table’s own calendar by so many steps, such as months or "
        "business days. The band is then checked for the future.",
    )

    @property
    def forecasts(self) -> bool:
        """Whether the rows to predict are the next steps of the table's calendar."""
        return self.horizon > 0 and self.applies("horizon")

    @property
    def names_in_y(self) -> tuple[str, ...]:
        """What `y` names, unless it is one column whose name has a comma."""
        try:
            return _NAMES.convert(self.y)
        except ValueError:
            return (self.y,)

    @property
    def further_outputs(self) -> dict[str, dict[str, Any]]:
        """The mapping in `more_outputs`."""
        return json.loads(self.more_outputs or "{}")

    @cached_property
    def alone(self) -> Self:
        """The settings without `more_outputs`."""
        return self.replace(more_outputs=None) if self.more_outputs else self

    def for_further_output(self, name: str) -> Self:
        """Return the settings that model one of `more_outputs` alone."""
        own = dict.fromkeys(OF_ONE_OUTPUT) | self.further_outputs[name]
        try:
            return self.replace(**own, y=name, more_outputs=None)
        except SettingError as error:
            raise SettingError(f"For the output {quoted(name)}: {error}", "more_outputs") from None

    @property
    def reading(self) -> Reading:
        """How the file is to be read."""
        found = super().reading
        several = self.names_in_y if len(self.names_in_y) > 1 else ()
        return replace(found, wanted=(*found.wanted, *several))

    @cached_property
    def analysis(self) -> Analysis:
        """All that the modelling library needs. A forecast's use is the future."""
        found = super().analysis
        return replace(found, validation="forward") if self.forecasts else found

    def applies(self, name: str) -> bool:
        if name == "horizon":
            return not self.has_predictions
        return not self.data if name == "example" else super().applies(name)

    def check(self) -> None:
        super().check()
        for name in self.further_outputs:
            self.for_further_output(name)
        if not self.forecasts:
            return
        if self.predict or self.predict_sheet:
            raise SettingError(
                "horizon makes the rows to predict, so leave predict and predict_sheet out, or "
                "set horizon to 0.",
                "horizon",
            )
        if self.validation not in ("auto", "forward") or (self.group and self.applies("group")):
            raise SettingError(
                "horizon asks for a forecast, so validation must be auto or forward, with no "
                "group. For another use, set horizon to 0.",
                "horizon",
            )


class SettingsForArrays(DiagnoseSettings):
    """The settings of a run on arrays. They name no example, since none was used."""

    def applies(self, name: str) -> bool:
        return name != "example" and super().applies(name)
