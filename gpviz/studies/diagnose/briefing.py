"""What the report for a reviewer is written from. Nothing here draws, so a result can hold it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from gpviz.errors import GpvizError
from gpviz.studies.diagnose.examples import EXAMPLES
from gpviz.studies.diagnose.jobs import Preview
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.settings import DiagnoseSettings


@dataclass(frozen=True)
class Briefing:
    """All that a document is written from. The settings give the model with no search."""

    name: str  # of the table, or "" if it came as arrays or as a data frame
    preview: Preview
    report: Report
    settings: DiagnoseSettings

    @classmethod
    def of_a_run(cls, preview: Preview, report: Report, settings: DiagnoseSettings) -> "Briefing":
        """Name the table after the file or the example that the settings give."""
        name = Path(settings.data).name
        if settings.applies("example"):
            name = f"{EXAMPLES[settings.example][0]} (simulated)"
        return cls(name, preview, report, settings)

    @property
    def holds_a_users_object(self) -> bool:
        """Whether the model or its kernel is an object of the user's, which may not pickle."""
        return self.settings.model is not None or not isinstance(self.settings.kernel, str)


@dataclass(frozen=True)
class ReportWriter:
    """The writer of a result's report, with a briefing for each output."""

    briefings: Sequence[Briefing]

    def __call__(self, kind: str) -> bytes:
        """Return the report as "html" or as "pdf"."""
        if not self.briefings:
            raise GpvizError(
                "This result is a copy, and a report on your own model or kernel is not copied. "
                "Call save_report on the result that diagnose returned."
            )
        from gpviz.studies.diagnose.document import documents_file

        return documents_file(self.briefings, kind)

    def __reduce__(self) -> tuple[object, ...]:
        stays_behind = any(one.holds_a_users_object for one in self.briefings)
        return ReportWriter, (() if stays_behind else self.briefings,)
