"""The fitted model that a result hands over as its `estimator`, and a page as a file."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from gpviz.findings.registry import OURS
from gpviz.model.file import model_file
from gpviz.model.predictor import Predictor
from gpviz.settings.table import predictor_of
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.own_table import File
from gpviz.tables.reader import read_table
from gpviz.tables.table import Table


def _estimator(predictor: Predictor) -> object:
    """Make the estimator. scikit-learn is slow to load, so a result waits until it is asked."""
    from gpviz.estimator import Regressor

    return Regressor.around(predictor)


@dataclass(frozen=True)
class _LeftBehind:
    """The maker of a model that holds a user's object. That may not pickle, so a copy has none."""

    make: Callable[[], object] | None = None

    def __call__(self) -> object:
        return self.make and self.make()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _LeftBehind, ()


def _predictor(report: Report, first: Table, settings: DiagnoseSettings) -> Predictor:
    assert report.examined.forecaster
    if settings.forecasts:  # the model keeps the use that this implies
        settings = settings.replace(validation="forward")
    found = predictor_of(report.examined.forecaster, first, settings, report.factor, report.search)
    return replace(found, verdict=report.verdict)


def handover_of(report: Report, first: Table, settings: DiagnoseSettings) -> Callable[[], object]:
    """Return the maker of a result's `estimator`. A user's own model is handed back as it is."""
    if report.examined.library != OURS or report.examined.forecaster is None:
        return _LeftBehind(lambda: settings.model)
    return maker_of(_predictor(report, first, settings), isinstance(settings.kernel, str))


def maker_of(predictor: Predictor, can_be_pickled: bool = True) -> Callable[[], object]:
    """Return the maker of an estimator around a model."""
    make = partial(_estimator, predictor)
    return make if can_be_pickled else _LeftBehind(make)


def predictor_on_a_page(report: Report, file: File, settings: DiagnoseSettings) -> Predictor:
    """Return the model of a page's report, as a result would hand it over."""
    chosen = settings.after(report.search).replace(**report.examined.chosen)
    return _predictor(report, read_table(file.content, settings.reading), chosen)


def saved_model(given: tuple[Report, File, DiagnoseSettings]) -> Iterator[bytes]:
    """Yield what `save` would write for a page's model, so that a worker can run it."""
    estimator: Any = _estimator(predictor_on_a_page(*given))
    yield model_file(estimator._record())
