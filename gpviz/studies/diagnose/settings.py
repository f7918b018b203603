"""The settings of the `diagnose` study."""

from dataclasses import replace
from functools import cached_property

from gpviz.errors import SettingError
from gpviz.model.spec import Analysis
from gpviz.settings.parameters import Choice, Text, Whole
from gpviz.settings.table import TableSettings
from gpviz.studies.diagnose.examples import EXAMPLES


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
