"""A search on a table as it was given, and the report on the model that it chose."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from gpviz.errors import WorkLost
from gpviz.execution.replicates import this_thread, using
from gpviz.model.dataset import Dataset, dataset_of
from gpviz.model.new_rows import NewRows
from gpviz.progress import listening_within
from gpviz.search.rounds import searched
from gpviz.search.standing import Search
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.reporting import Sources, new_rows_of, report_on
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.table import Table

_SHARE_OF_THE_SEARCH = 0.7  # of the progress bar


def rows_to_search(
    table: Table, settings: DiagnoseSettings, sources: Sources, lenient: bool
) -> tuple[Dataset, NewRows | None]:
    """Return the dataset and any rows to predict at. A bad test table is refused here already."""
    dataset = dataset_of(table, settings.analysis)
    return dataset, new_rows_of(sources, table, dataset, settings, lenient)[0].get("predict")


def _report(table: Table, settings: DiagnoseSettings, sources: Sources, search: Search) -> Report:
    # Leniently: a test table that the chosen transform cannot take must not undo the choice.
    reports = report_on(table, settings.after(search), sources, False, lenient=True)
    return replace(deque(reports, maxlen=1)[0], search=search)


def improved_report(table: Table, settings: DiagnoseSettings, sources: Sources) -> Iterator[Report]:
    """Search, and yield the one report. If that is cut short, it is on the best model so far."""
    dataset, to_predict = rows_to_search(table, settings, sources, lenient=False)
    last: deque[Search] = deque(maxlen=1)
    try:
        with listening_within(0, _SHARE_OF_THE_SEARCH):
            last.extend(searched(dataset, settings.analysis, to_predict))
    except (KeyboardInterrupt, WorkLost):
        if last:
            with using(this_thread):
                report = _report(table, settings, sources, last[0])
            yield report
        raise
    with listening_within(_SHARE_OF_THE_SEARCH, 1):
        report = _report(table, settings, sources, last[0])
    yield report
