"""A fitted model with all that it needs to forecast at a user's arrays and data frames."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpviz.errors import SettingError
from gpviz.studies.diagnose.advice import OURS
from gpviz.studies.diagnose.new_rows import inputs_in
from gpviz.studies.diagnose.prediction import Forecast, Forecaster
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.arrays import InMemory, TableLike
from gpviz.tables.new_rows import read_new_rows
from gpviz.tables.table import Table, listed, quoted


@dataclass(frozen=True)
class Handover:
    """The model that `settings` give. The `first` table says how later rows are to be read."""

    forecaster: Forecaster
    first: Table
    settings: DiagnoseSettings
    factor: float = 1.0  # on the sd of a new y
    description: str = ""  # if a search chose it

    @property
    def input_names(self) -> list[str]:
        """The names of the inputs that the model uses."""
        return [one.name for one in self.forecaster.sample.inputs]

    def _names_by_place(self, width: int) -> list[str]:
        """Name columns that have no names: the inputs, or else all but the output."""
        output = self.forecaster.sample.output.name
        every = [one.name for one in self.first.columns if one.name != output]
        asked = [column.name for name in self.settings.x if (column := self.first.named(name))]
        for names in (self.input_names, asked, every):
            if len(names) == width:
                return names
        raise SettingError(
            f"X needs the columns {listed(map(quoted, self.input_names))}, and has {width}."
        )

    def forecast(self, X: TableLike) -> Forecast:
        """Forecast at rows, or raise a `SettingError` that names the first that cannot be used."""
        import pandas as pd

        sample, frame = self.forecaster.sample, pd.DataFrame(X)
        if not any(self.first.named(label) for label in frame.columns if isinstance(label, str)):
            frame = frame.set_axis(self._names_by_place(frame.shape[1]), axis=1)
        has_numbers_alone = not (sample.has_categories or any(one.is_date for one in sample.inputs))
        if has_numbers_alone and self._holds_the_numbers(frame):  # which need no reading
            x = frame[self.input_names].to_numpy(float, na_value=np.nan)
        else:
            table = read_new_rows(
                InMemory(frame), self.settings.reading, self.first, self.input_names, "X"
            )
            x = np.column_stack(
                [one.values for one in inputs_in(table, sample, self.settings, "X")]
            )
        if len(gaps := np.argwhere(~np.isfinite(x))):
            row, place = gaps[0]
            raise SettingError(
                f"Row {row + 1} of X has no usable value for {quoted(self.input_names[place])}."
            )
        found = self.forecaster.at(x)
        if self.settings.noise_column in frame:
            slopes = sample.transform.slope(sample.transform.back(found.mean))
            found = found.with_noise(frame[self.settings.noise_column].to_numpy(float) * slopes)
        return found.widened(self.factor)

    def _holds_the_numbers(self, frame: TableLike) -> bool:
        return all(name in frame and frame[name].dtype.kind in "iuf" for name in self.input_names)

    def __call__(self) -> object:
        """Make the estimator. scikit-learn is slow to load, so a result waits until it is asked."""
        from gpviz.studies.diagnose.estimator import Regressor

        return Regressor.around(self)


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
    words = report.search.winner.words if report.search and report.search.winner else ""
    handover = Handover(
        forecaster, first, settings.replace(predict=None, test=None), report.factor, words
    )
    return handover if isinstance(settings.kernel, str) else _LeftBehind(handover)
