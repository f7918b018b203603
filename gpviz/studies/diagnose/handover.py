"""The fitted model that a result hands over as its `estimator`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from gpviz.findings.registry import OURS
from gpviz.model.predictor import Predictor
from gpviz.settings.table import predictor_of
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.settings import DiagnoseSettings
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


def handover_of(report: Report, first: Table, settings: DiagnoseSettings) -> Callable[[], object]:
    """Return the maker of a result's `estimator`. A user's own model is handed back as it is."""
    forecaster = report.examined.forecaster
    if report.examined.library != OURS or forecaster is None:
        return _LeftBehind(lambda: settings.model)
    predictor = predictor_of(forecaster, first, settings, report.factor, report.search)
    make = partial(_estimator, replace(predictor, verdict=report.verdict))
    return make if isinstance(settings.kernel, str) else _LeftBehind(make)
