"""gpviz's model and its search, as a scikit-learn estimator."""

import warnings
from collections import deque
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_array, check_is_fitted, column_or_1d, validate_data

from gpviz.checks.scores import band_factor
from gpviz.errors import SettingError
from gpviz.execution.pool import own_workers
from gpviz.execution.replicates import using
from gpviz.gp.transforms import Transform
from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.tier import Floats
from gpviz.studies.diagnose.approximation import settled
from gpviz.studies.diagnose.examined import model_of, notes_on_the_fit
from gpviz.studies.diagnose.from_python import AS_THEY_ARE, table_and_settings
from gpviz.studies.diagnose.handover import Handover
from gpviz.studies.diagnose.improve.describe import model_words
from gpviz.studies.diagnose.improve.running import chosen_settings
from gpviz.studies.diagnose.improve.search import searched
from gpviz.studies.diagnose.odd_outputs import with_root_causes
from gpviz.studies.diagnose.prediction import Forecast
from gpviz.studies.diagnose.sample import sample_of
from gpviz.studies.diagnose.settings import OF_ONE_MODEL, SETTINGS_VERSION, DiagnoseSettings
from gpviz.tables.arrays import TableLike, frame_of, in_pandas
from gpviz.tables.table import Aside, quoted
from gpviz.threads import one_blas_thread

_OF_THE_MODEL = (*OF_ONE_MODEL, "mixture", "adaptive_band", "noise_column", "recalibrate")
_OF_THE_COLUMNS = ("x", "group", "categories")
_ALLOWED = (*_OF_THE_MODEL, "solver", "neighbours", *_OF_THE_COLUMNS, "settings_version")


def _has_text_or_dates(X: TableLike) -> bool:
    return hasattr(X, "columns") and any(kind.kind not in "iufb" for kind in X.dtypes)


def _require_complete(X: TableLike) -> None:
    """Refuse a frame with a gap, as scikit-learn refuses an array with one."""
    gaps = X.isna().to_numpy(copy=True)
    floats = [kind.kind == "f" for kind in X.dtypes]
    gaps[:, floats] |= np.isinf(X.loc[:, floats].to_numpy(float, na_value=np.nan))
    if len(places := np.argwhere(gaps)):
        row, place = places[0]
        raise SettingError(
            f"Input X contains NaN or infinity: row {row + 1} has no value for "
            f"{quoted(X.columns[place])}. Drop such rows, or fill the gaps."
        )


def _stated(handover: Handover) -> dict[str, Any]:
    """Return the settings that give a model again. Columns without names go by their numbers."""
    in_effect = handover.settings.in_effect()
    stated = {name: value for name, value in in_effect.items() if name in _ALLOWED}
    if not handover.has_names:
        names = [column.name for column in handover.outline.columns]
        stated["x"] = tuple(str(names.index(name) + 1) for name in stated["x"])
    return {**stated, "settings_version": SETTINGS_VERSION}


class Regressor(RegressorMixin, BaseEstimator):
    """A Gaussian process that searches for its own form, as `diagnose(improve=True)` does.

    `validation` is the use that it is chosen for, and `level` is that of `predict_interval`.
    `settings` holds any of `diagnose`'s settings of the model: the one to beat or, without
    `improve`, the one to fit. After `fit`, `settings_` gives the chosen model without a search,
    and `description_` puts it into words. `fit` warns of whatever a report would note about the
    rows or the fit, such as copies that were dropped.

    >>> x = np.linspace(0, 1, 30)[:, None]
    >>> model = Regressor(improve=False).fit(x, np.sin(6 * x[:, 0]))
    >>> model.predict([[0.25]]).round(3)
    array([0.997])
    """

    def __init__(
        self,
        improve: bool = True,
        validation: str = "auto",
        level: float = 0.95,
        seed: int = 0,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        self.improve = improve
        self.validation = validation
        self.level = level
        self.seed = seed
        self.settings = settings

    @classmethod
    def around(cls, handover: Handover) -> Self:
        """Wrap a model that has been fitted. A clone fits the same form again, with no search."""
        settings = handover.settings
        made = cls(False, settings.validation, settings.level, settings.seed, _stated(handover))
        made._take(handover)
        made._is_strict = False
        made.n_features_in_ = len(handover.input_names)
        if handover.has_names:
            side = filter(None, (settings.noise_column, settings.group))
            made.feature_names_in_ = np.array([*dict.fromkeys([*settings.x, *side])], dtype=object)
            made.n_features_in_ = len(made.feature_names_in_)
        return made

    def _take(self, handover: Handover) -> None:
        self._handover = handover
        self.settings_ = _stated(handover)
        self.description_ = handover.description or model_words(handover.forecaster)
        self.n_samples_fit_ = handover.rows

    def _training_outputs(self) -> tuple[Transform, Floats]:
        """Return the transform of the output, and the training outputs after it."""
        sample = self._handover.forecaster.sample
        return sample.transform, sample.output.values

    def _given(self, X: TableLike) -> dict[str, Any]:
        """Gather the settings of a run."""
        own = dict(self.settings or {})
        if unknown := own.keys() - {*_ALLOWED}:
            raise SettingError(
                f"settings takes {', '.join(_ALLOWED)}, not {min(unknown)!r}.", "settings"
            )
        reading = {"sentinels": False} if _has_text_or_dates(X) else AS_THEY_ARE
        choice = {name: getattr(self, name) for name in ("improve", "validation", "level", "seed")}
        return {**reading, **choice, **{k: v for k, v in own.items() if v is not None}}

    def _with_stored_names(self, values: Floats) -> TableLike:
        """Give an array the names in `settings`, if those are of a data frame that was as wide."""
        x = (self.settings or {}).get("x")
        names = [*map(str, x)] if isinstance(x, list | tuple) else []
        are_names = not all(name.removeprefix("x").isdecimal() or name == "x" for name in names)
        if are_names and len(names) == values.shape[1]:
            return frame_of("X", values).set_axis(names, axis=1)
        return values

    def _checked(self, X: TableLike) -> TableLike:
        """Check X as scikit-learn would. A frame keeps its names, its dates and its text."""
        X = in_pandas(X)
        values = validate_data(self, X, reset=False, skip_check_array=_has_text_or_dates(X))
        return X if hasattr(self, "feature_names_in_") and hasattr(X, "columns") else values

    def _training_rows(self, X: TableLike, y: TableLike) -> tuple[TableLike, Floats]:
        X, y = in_pandas(X), in_pandas(y)
        if hasattr(X, "columns") and len(X):
            X = frame_of("X", X)
        if _has_text_or_dates(X):
            validate_data(self, X, y, skip_check_array=True)
            _require_complete(X)
            y = check_array(column_or_1d(y, warn=True), ensure_2d=False, input_name="y")
            return X, np.asarray(y, dtype=float)
        values, y = validate_data(self, X, y, y_numeric=True, ensure_min_samples=2)
        is_named = hasattr(X, "columns") and [*X.columns] != [*range(X.shape[1])]
        return X if is_named else self._with_stored_names(values), np.asarray(y, dtype=float)

    @one_blas_thread()
    def fit(self, X: TableLike, y: TableLike) -> Self:
        """Fit to X of shape (n, d) and y of shape (n,). A data frame may hold dates and text."""
        X, y = self._training_rows(X, y)
        table, settings = table_and_settings(X, y, self._given(X), takes_all=True)
        search = None
        if settings.searches:
            with using(own_workers):
                (search,) = deque(searched(sample_of(table, settings), settings, None), maxlen=1)
        settings = chosen_settings(settings, search)
        found = settled(sample := sample_of(table, settings), settings)
        model, factor = model_of(found, settings), 1.0
        if settings.recalibrate and (left_out := model.left_out()):
            factor = band_factor(left_out.z, settings.level)
        self._take(Handover.of(model, table, settings, factor, search))
        self._is_strict = True
        on_outputs = [finding.message for finding in with_root_causes(settings, sample, [])]
        for note in (*sample.notes, *notes_on_the_fit(found, settings), *on_outputs):
            if not isinstance(note, Aside):
                warnings.warn(note, stacklevel=3)
        return self

    def _forecast(self, X: TableLike) -> Forecast:
        check_is_fitted(self)
        return self._handover.forecast(self._checked(X) if self._is_strict else X)

    def predict(self, X: TableLike, return_std: bool = False) -> Floats | tuple[Floats, Floats]:
        """Return each forecast's median and, if asked, the sd of a new y, noise included."""
        found = self._forecast(X)
        transform = self._handover.forecaster.sample.transform
        medians = transform.back(found.mean)
        return (medians, transform.sd(found.mean, found.new_y_sd)) if return_std else medians

    def predict_interval(self, X: TableLike, level: float | None = None) -> tuple[Floats, Floats]:
        """Return the lower and the upper edge of the band for a new y, which may be lopsided."""
        level = DiagnoseSettings.settings()["level"].read(self.level if level is None else level)
        found = self._forecast(X)
        back = self._handover.forecaster.sample.transform.back
        half_widths = normal_threshold(level) * found.new_y_sd
        return back(found.mean - half_widths), back(found.mean + half_widths)
