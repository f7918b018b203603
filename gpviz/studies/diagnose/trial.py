"""Trying a second file, before a page takes it in place of the last."""

from collections.abc import Iterator

from gpviz.execution.job import Job
from gpviz.model.dataset import dataset_of
from gpviz.model.new_rows import read_rows
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.own_table import File
from gpviz.tables.reader import read_table


def _find_the_columns(given: tuple[File, File, DiagnoseSettings, str]) -> Iterator[None]:
    file, fitted, settings, setting = given
    first = read_table(fitted.content, settings.reading)
    sheet = getattr(settings, f"{setting}_sheet")
    read_rows(file, first, dataset_of(first, settings.analysis), settings.analysis, setting, sheet)
    yield None


def trial_as_new_rows(file: File, fitted: File, settings: DiagnoseSettings, setting: str) -> Job:
    """Make the job that fails unless a file can be the `fitted` table's `predict` or `test`."""
    return Job(_find_the_columns, object(), (file, fitted, settings, setting), private=True)
