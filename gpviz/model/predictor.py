"""A fitted model with all that it needs to forecast at a user's arrays and data frames."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from gpviz.errors import ComputationError, SettingError
from gpviz.model.dataset import Dataset
from gpviz.model.ensemble import ensemble_of, members_of
from gpviz.model.joint import Joint
from gpviz.model.longitudes import is_a_longitude
from gpviz.model.new_rows import inputs_in, trials_in, values_for
from gpviz.model.prediction import Forecast, Forecaster
from gpviz.model.roles import side_columns
from gpviz.model.size import MOST_EXACT
from gpviz.model.spec import SIDE_COLUMNS, Analysis
from gpviz.model.variable import Variable
from gpviz.numerics.tier import Floats
from gpviz.tables.arrays import InMemory, TableLike, frame_of
from gpviz.tables.limits import most_rows
from gpviz.tables.new_rows import read_new_rows
from gpviz.tables.table import Reading, Table, distinct, listed, quoted

MOST_JOINT = 3000  # rows, whose covariance takes 72 MB and whose draws take a few seconds


def _without_the_rest(dataset: Dataset) -> Dataset:
    """Remove the notes, which name other columns, and the labels that only dropped rows had."""

    def labels(one: Variable) -> tuple[str, ...]:
        used = {*one.values} if one.levels else ()
        return tuple(
            label if number in used else f"(unused label {number})"
            for number, label in enumerate(one.levels, 1)
        )

    inputs = tuple(replace(one, levels=labels(one)) for one in dataset.inputs)
    return replace(dataset, inputs=inputs, notes=())


@dataclass(frozen=True)
class Predictor:
    """A fitted model that takes raw rows. It holds nothing of the columns that it does not use."""

    forecaster: Forecaster
    outline: Table  # which says how later rows are to be read
    reading: Reading
    settings: Mapping[str, Any]  # from which it can be fitted again, as its user would give them
    has_names: bool  # whether the table's columns had names of their own
    rows: int  # that the table had
    factor: float = 1.0  # on the sd of a new y
    description: str = ""  # if a search chose it
    verdict: str = ""  # if a report has judged it

    @classmethod
    def of(
        cls,
        forecaster: Forecaster,
        table: Table,
        analysis: Analysis,
        settings: Mapping[str, Any],
        factor: float,
        description: str,
    ) -> Self:
        """Take a model that was fitted to a table. Its `settings` get the columns' full names."""
        dataset = forecaster.dataset
        x = dataset.asked_for
        side = {role: column.name for role, column in side_columns(table, analysis).items()}
        categories = tuple(one.name for one in dataset.inputs if one.levels)
        members = [
            replace(one, dataset=_without_the_rest(one.dataset)) for one in members_of(forecaster)
        ]
        return cls(
            forecaster=ensemble_of(members, analysis.model.adaptive_band),
            outline=table.outline([*x, dataset.output.name, *side.values()]),
            reading=replace(analysis.reading, wanted=()),
            settings={**settings, **side, "x": x, "categories": categories},
            has_names=table.has_names,
            rows=len(table.lines),
            factor=factor,
            description=description,
        )

    @property
    def input_names(self) -> list[str]:
        """The names of the inputs that the model uses."""
        return [one.name for one in self.forecaster.dataset.inputs]

    @property
    def layout(self) -> list[str]:
        """A name for each of the table's columns but the output, in the table's order."""
        output = self.forecaster.dataset.output.name
        return distinct([one.name for one in self.outline.columns if one.name != output])

    def _with_names(self, frame: TableLike) -> TableLike:
        """Name columns that have no names. An array like the fitted one keeps its order."""
        side = [self.settings.get(role) for role in SIDE_COLUMNS]
        as_fitted = [self.layout, [name for name in self.layout if name not in side]]
        inputs = [self.input_names, [*self.settings["x"]]]
        for names in [*inputs, *as_fitted] if self.has_names else [*as_fitted, *inputs]:
            if len(names) == frame.shape[1]:
                return frame.set_axis(names, axis=1)
        needed = listed(map(quoted, self.input_names))
        raise SettingError(f"X needs the columns {needed}, and has {frame.shape[1]}.")

    def named(self, X: TableLike) -> TableLike:
        """Return rows as a data frame whose columns have the names that the model knows."""
        frame = frame_of("X", X)
        is_unnamed = [*frame.columns] == [*range(frame.shape[1])]
        has_other_names = not any(self.outline.named(str(label)) for label in frame.columns)
        if is_unnamed or (has_other_names and (frame.shape[1] == 1 or not self.has_names)):
            frame = self._with_names(frame)
        return frame

    @cached_property
    def _takes_numbers_as_they_are(self) -> bool:
        """Whether its columns are its inputs alone, and reading a number never changes it."""
        dataset = self.forecaster.dataset
        return not (
            self.layout != self.input_names
            or self.reading.missing
            or dataset.on_the_globe
            or any(one.levels or one.is_date or is_a_longitude(one) for one in dataset.inputs)
            or any(one.sentinels or one.is_flag for one in self.outline.columns)
        )

    def forecast_of_floats(self, x: Floats) -> Forecast | None:
        """Forecast at an array of the inputs without reading it as a table, which takes longer.

        It returns None wherever `forecast` could give another answer, or would refuse a row.
        """
        if not (self._takes_numbers_as_they_are and 0 < len(x) <= most_rows()):
            return None
        if x.shape[1] != len(self.forecaster.dataset.inputs) or not np.isfinite(x).all():
            return None
        found = self.forecaster.at(x)
        if np.isnan(found.f.first.centre).any():
            return None
        return found if self.factor == 1 else found.widened(self.factor)

    def forecast(self, X: TableLike) -> Forecast:
        """Forecast at rows, or raise a `SettingError` that names the first that cannot be used."""
        dataset, frame = self.forecaster.dataset, self.named(X)
        # A row that is asked for is never taken for a gap because of its value.
        reading = replace(self.reading, sentinels=False)
        analysis = Analysis(reading=reading)
        table = read_new_rows(InMemory(frame), reading, self.outline, self.input_names, "X")
        inputs = inputs_in(table, dataset, analysis, "X")
        x = values_for(inputs, dataset, analysis)
        if len(gaps := np.argwhere(~np.isfinite(x))):
            row, place = gaps[0]
            raise SettingError(
                f"Row {row + 1} of X has no usable value for {quoted(self.input_names[place])}."
                + " Its logarithm is taken, so it must be above 0." * dataset.inputs[place].is_log
                + " A latitude must be from −90 to 90." * (place in dataset.on_the_globe[1:])
            )
        found = self.forecaster.at(x)
        if (is_far := np.isnan(found.f.first.centre)).any():
            raise SettingError(
                f"Row {is_far.argmax() + 1} of X lies over a million times the range of the data "
                "away from them. Check its units."
            )
        if noise := table.named(self.settings["noise_column"]):
            if (is_negative := noise.values < 0).any():
                raise SettingError(f"Row {is_negative.argmax() + 1} of X has a negative noise sd.")
            slopes = dataset.transform.slope(found.prediction)
            found = found.with_noise(noise.values * slopes)
        if name := self.settings.get("trials"):
            trials = trials_in(table, name, "X")
            if trials is not None and np.isnan(trials).any():
                raise SettingError(
                    f"Row {np.isnan(trials).argmax() + 1} of X has no {quoted(name)}."
                )
            found = found.with_trials(trials)
        return found.widened(self.factor)

    def joint(self, X: TableLike, noise: bool) -> Joint:
        """Return the joint distribution of new outputs at some rows, or that of f."""
        if self.forecaster.dataset.sites.vecchia:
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
        if (unknown := np.isnan(found.f.first.sd)).any():
            raise ComputationError(
                f"The variance at row {unknown.argmax() + 1} of X cannot be computed exactly, "
                "since that row is extremely close to one of the data. Leave it out."
            )
        return Joint(self.forecaster, found, noise, self.factor)
