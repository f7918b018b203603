"""A search on a table as it was given, and the report on the model that it chose."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from gpviz.errors import WorkLost
from gpviz.execution.replicates import this_thread, using
from gpviz.progress import listening_within
from gpviz.studies.diagnose.improve.search import searched
from gpviz.studies.diagnose.improve.standing import Search
from gpviz.studies.diagnose.new_rows import NewRows
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.reporting import Sources, new_rows_of, report_on
from gpviz.studies.diagnose.sample import Sample, sample_of
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.table import Table

_SHARE_OF_THE_SEARCH = 0.7  # of the progress bar


def rows_to_search(
    table: Table, settings: DiagnoseSettings, sources: Sources, lenient: bool
) -> tuple[Sample, NewRows | None]:
    """Return the sample and any rows to predict at. A bad test table is refused here already."""
    sample = sample_of(table, settings)
    return sample, new_rows_of(sources, table, sample, settings, lenient)[0].get("predict")


def chosen_settings(settings: DiagnoseSettings, search: Search | None) -> DiagnoseSettings:
    """Return the settings that give a search's choice, or else the current model, directly."""
    if not settings.searches:
        return settings
    return settings.replace(**search.changes_for(search.chosen) if search else {"improve": None})


def _report(table: Table, settings: DiagnoseSettings, sources: Sources, search: Search) -> Report:
    # Leniently: a test table that the chosen transform cannot take must not undo the choice.
    reports = report_on(table, chosen_settings(settings, search), sources, False, lenient=True)
    return replace(deque(reports, maxlen=1)[0], search=search)


def improved_report(table: Table, settings: DiagnoseSettings, sources: Sources) -> Iterator[Report]:
    """Search, and yield the one report. If that is cut short, it is on the best model so far."""
    sample, to_predict = rows_to_search(table, settings, sources, lenient=False)
    last: deque[Search] = deque(maxlen=1)
    try:
        with listening_within(0, _SHARE_OF_THE_SEARCH):
            last.extend(searched(sample, settings, to_predict))
    except (KeyboardInterrupt, WorkLost):
        if last:
            with using(this_thread):
                report = _report(table, settings, sources, last[0])
            yield report
        raise
    with listening_within(_SHARE_OF_THE_SEARCH, 1):
        report = _report(table, settings, sources, last[0])
    yield report
