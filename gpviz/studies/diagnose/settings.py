"""The settings of the `diagnose` study."""

from gpviz.settings.parameters import Choice, Text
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

    def applies(self, name: str) -> bool:
        return not self.data if name == "example" else super().applies(name)


class SettingsForArrays(DiagnoseSettings):
    """The settings of a run on arrays. They name no example, since none was used."""

    def applies(self, name: str) -> bool:
        return name != "example" and super().applies(name)
