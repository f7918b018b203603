"""A fitted model with all that it needs to forecast at a user's arrays and data frames."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gpviz.errors import ComputationError, SettingError
from gpviz.numerics.tier import Floats
from gpviz.studies.diagnose.advice import OURS
from gpviz.studies.diagnose.blend import blend_of, members_of
from gpviz.studies.diagnose.improve.standing import Search
from gpviz.studies.diagnose.new_rows import inputs_in, values_for
from gpviz.studies.diagnose.prediction import Forecast, Forecaster
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.roles import side_columns
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.diagnose.size import MOST_EXACT
from gpviz.tables.arrays import InMemory, TableLike, frame_of
from gpviz.tables.new_rows import read_new_rows
from gpviz.tables.table import Table, distinct, listed, quoted

MOST_JOINT = 3000  # rows, whose covariance takes 72 MB and whose draws take a few seconds


@dataclass(frozen=True)
class Handover:
    """The model that `settings` give. It holds nothing of the columns that it does not use."""

    forecaster: Forecaster
    outline: Table  # which says how later rows are to be read
    settings: DiagnoseSettings  # in which `x` holds the inputs' full names
    has_names: bool  # whether the table's columns had names of their own
    rows: int  # that the table had
    factor: float = 1.0  # on the sd of a new y
    description: str = ""  # if a search chose it

    @classmethod
    def of(
        cls,
        forecaster: Forecaster,
        table: Table,
        settings: DiagnoseSettings,
        factor: float,
        search: Search | None,
    ) -> Self:
        """Take a model that was fitted to a table."""
        sample = forecaster.sample
        x = sample.asked_for
        side = {role: column.name for role, column in side_columns(table, settings).items()}
        categories = [one.name for one in sample.inputs if one.levels]
        named = settings.replace(x=x, categories=categories, predict=None, test=None, **side)
        # The notes of a sample name the table's other columns.
        members = [
            replace(one, sample=replace(one.sample, notes=())) for one in members_of(forecaster)
        ]
        return cls(
            forecaster=blend_of(members, settings.adaptive_band),
            outline=table.outline([*x, sample.output.name, *side.values()]),
            settings=named,
            has_names=table.has_names,
            rows=len(table.lines),
            factor=factor,
            description=search.winner.words if search and search.winner else "",
        )

    @property
    def input_names(self) -> list[str]:
        """The names of the inputs that the model uses."""
        return [one.name for one in self.forecaster.sample.inputs]

    def _with_names(self, frame: TableLike) -> TableLike:
        """Name columns that have no names: the inputs, or else all but the output."""
        output = self.forecaster.sample.output.name
        others = (one.name for one in self.outline.columns if one.name != output)
        for names in (self.input_names, [*self.settings.x], distinct([*others])):
            if len(names) == frame.shape[1]:
                return frame.set_axis(names, axis=1)
        needed = listed(map(quoted, self.input_names))
        raise SettingError(f"X needs the columns {needed}, and has {frame.shape[1]}.")

    def forecast(self, X: TableLike) -> Forecast:
        """Forecast at rows, or raise a `SettingError` that names the first that cannot be used."""
        sample, frame = self.forecaster.sample, frame_of("X", X)
        is_unnamed = [*frame.columns] == [*range(frame.shape[1])]
        if is_unnamed or not any(self.outline.named(str(label)) for label in frame.columns):
            frame = self._with_names(frame)
        # A row that is asked for is never taken for a gap because of its value.
        reading = replace(self.settings.reading, sentinels=False)
        table = read_new_rows(InMemory(frame), reading, self.outline, self.input_names, "X")
        inputs = inputs_in(table, sample, self.settings, "X")
        x = values_for(inputs, sample, self.settings)
        if len(gaps := np.argwhere(~np.isfinite(x))):
            row, place = gaps[0]
            raise SettingError(
                f"Row {row + 1} of X has no usable value for {quoted(self.input_names[place])}."
                + " Its logarithm is taken, so it must be above 0." * sample.inputs[place].is_log
            )
        found = self.forecaster.at(x)
        if noise := table.named(self.settings.noise_column):
            slopes = sample.transform.slope(sample.transform.back(found.mean))
            found = found.with_noise(noise.values * slopes)
        return found.widened(self.factor)

    def joint(self, X: TableLike, noise: bool) -> tuple[Floats, Floats]:
        """Return the means and the covariance of new outputs, or of f, on the model's scale."""
        if self.forecaster.sample.sites.plan:
            raise SettingError(
                "A model that is solved as a large table has no covariance between rows. Take "
                "each row by itself with predict_distribution, or fit at most "
                f"{MOST_EXACT:,} distinct rows with solver=exact."
            )
        if (count := len(frame_of("X", X))) > MOST_JOINT:
            raise SettingError(
                f"A covariance or a joint sample takes at most {MOST_JOINT:,} rows, and X has "
                f"{count:,}. Use fewer, or take each row by itself with predict_distribution."
            )
        found = self.forecast(X)
        if (unknown := np.isnan(found.sd)).any():
            raise ComputationError(
                f"The variance at row {unknown.argmax() + 1} of X cannot be computed exactly, "
                "since that row is extremely close to the data or far from them. Leave it out."
            )
        covariance = self.forecaster.covariance(found.x)
        if noise:
            covariance *= self.factor**2
            np.fill_diagonal(covariance, found.new_y_sd**2)
        return found.mean, covariance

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
    handover = Handover.of(forecaster, first, settings, report.factor, report.search)
    return handover if isinstance(settings.kernel, str) else _LeftBehind(handover)
