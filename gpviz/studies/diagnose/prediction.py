"""The fitted model's forecasts, in the user's units."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from gpviz.errors import SettingError
from gpviz.gp import accuracy
from gpviz.gp.data import rows_among
from gpviz.gp.posterior import Posterior
from gpviz.gp.process import GP
from gpviz.numerics.ladder import HARDWARE_TIERS
from gpviz.numerics.tier import Floats, NotEnoughPrecision
from gpviz.studies.diagnose.sample import Sample
from gpviz.tables.dates import write_date
from gpviz.tables.own_table import column_named
from gpviz.tables.table import Table, quoted

MOST_PREDICTIONS = 20_000
_LINE_POINTS, _MAP_SIDE, _SLICE_POINTS = 600, 40, 100
_FARTHEST = 1e6  # ranges from the data


@dataclass(frozen=True)
class Forecast:
    """The fit at some rows of inputs. NaN stands for what cannot be given."""

    x: Floats
    mean: Floats
    sd: Floats  # of f
    new_y_sd: Floats


@dataclass(frozen=True)
class Forecaster:
    """The fitted model, with the rows that it is conditioned on."""

    sample: Sample
    model: GP
    factor: float  # on the sd of a new y

    def _standard(self, x: Floats, posterior: Posterior) -> Floats:
        """Return the mean, the sd of f and the sd of a new y, in the output's standard units."""
        found, tier = posterior.predict(x), posterior.tier
        variance = found.unscaled_variance.copy()
        variance[found.variance_bound > 2 * accuracy.RELATIVE * variance] = np.nan
        if not posterior.noise_shares.any():
            variance[rows_among(self.sample.sites.x, x) >= 0] = 0
        could_climb = tier is not HARDWARE_TIERS[-1] and not self.model.kernel.float_only
        if np.isnan(variance).any() and could_climb:
            raise NotEnoughPrecision
        of_new_y = variance + self.model.noise.shares(x)
        sds = np.sqrt(posterior.variance * np.array([variance, of_new_y]))
        return np.array([tier.rough(found.mean), sds[0], self.factor * sds[1]])

    def at(self, x: Floats) -> Forecast:
        """Forecast at rows of inputs. A row with a missing input gets no values."""
        sample, output = self.sample, self.sample.output
        standard = [one.standard(column) for one, column in zip(sample.inputs, x.T, strict=True)]
        usable = (np.abs(standard) < _FARTHEST).all(axis=0)
        found = np.full((3, len(x)), np.nan)
        if usable.any():
            predict = partial(self._standard, sample.for_kernel(x[usable]))
            found[:, usable] = output.span * self.model.exactly(sample.sites, predict)
        return Forecast(x, output.start + found[0], found[1], found[2])

    def to_draw(self) -> tuple[list[Forecast], Forecast | None]:
        """Along each input, with the others at their medians; and in 2-D over a raster."""
        inputs = self.sample.inputs
        count = (
            max(_LINE_POINTS, len(self.sample.sites) // 2) if len(inputs) == 1 else _SLICE_POINTS
        )
        blocks = []
        for place, one in enumerate(inputs):
            blocks.append(np.tile([np.median(other.values) for other in inputs], (count, 1)))
            blocks[-1][:, place] = one.start + one.span * np.linspace(-0.01, 1.01, count)
        if len(inputs) == 2:
            axes = [
                one.start + one.span * (np.arange(_MAP_SIDE) + 0.5) / _MAP_SIDE for one in inputs
            ]
            blocks.append(np.column_stack([axis.ravel() for axis in np.meshgrid(*axes)]))
        whole, cuts = self.at(np.vstack(blocks)), np.cumsum([len(block) for block in blocks])[:-1]
        parts = [
            Forecast(*part)
            for part in zip(*(np.split(v, cuts) for v in vars(whole).values()), strict=True)
        ]
        return parts[: len(inputs)], parts[-1] if len(inputs) == 2 else None

    def table_at(self, table: Table | None, threshold: float) -> dict[str, list[object]]:
        """At the rows of a table that has the inputs' columns, or else at the data's own."""
        inputs = self.sample.inputs
        columns = [one.values for one in inputs]
        if table is not None:
            if len(table.lines) > MOST_PREDICTIONS:
                raise SettingError(f"predict takes at most {MOST_PREDICTIONS:,} rows.")
            found = [column_named(table, one.name, "predict").usable() for one in inputs]
            for one, column in zip(inputs, found, strict=True):
                if one.is_date != (column.kind == "date"):
                    raise SettingError(
                        f"predict: {quoted(one.name)} holds dates in only one of the tables."
                    )
            columns = [column.values for column in found]
        forecast = self.at(np.column_stack(columns))
        half = threshold * forecast.new_y_sd
        values = {"mean": forecast.mean, "sd": forecast.sd, "new_y_sd": forecast.new_y_sd}
        values |= {"lower": forecast.mean - half, "upper": forecast.mean + half}
        written = {
            one.name + " (input)" * (one.name in values): [
                write_date(v) if one.is_date and v == v else v for v in column.tolist()
            ]
            for one, column in zip(inputs, columns, strict=True)
        }
        return {**written, **{name: column.tolist() for name, column in values.items()}}
