"""gpviz's model and its search, as a scikit-learn estimator."""

from collections import deque
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data

from gpviz.checks.scores import band_factor
from gpviz.errors import SettingError
from gpviz.execution.pool import own_workers
from gpviz.execution.replicates import using
from gpviz.gp.variance_rules import normal_threshold
from gpviz.numerics.tier import Floats
from gpviz.studies.diagnose.examined import our_model
from gpviz.studies.diagnose.from_python import AS_THEY_ARE, table_and_settings
from gpviz.studies.diagnose.handover import Handover
from gpviz.studies.diagnose.improve.describe import model_words
from gpviz.studies.diagnose.improve.running import chosen_settings
from gpviz.studies.diagnose.improve.search import searched
from gpviz.studies.diagnose.prediction import Forecast
from gpviz.studies.diagnose.sample import sample_of
from gpviz.studies.diagnose.settings import OF_ONE_MODEL, DiagnoseSettings
from gpviz.tables.arrays import TableLike
from gpviz.threads import one_blas_thread

_OF_THE_MODEL = (*OF_ONE_MODEL, "mixture", "adaptive_band", "noise_column", "recalibrate")
_ALLOWED = (*_OF_THE_MODEL, "solver", "neighbours", "group", "x")


def _has_text_or_dates(X: TableLike) -> bool:
    return hasattr(X, "columns") and any(kind.kind not in "iufb" for kind in X.dtypes)


def _stated(settings: DiagnoseSettings) -> dict[str, Any]:
    return {name: value for name, value in settings.in_effect().items() if name in _ALLOWED}


class Regressor(RegressorMixin, BaseEstimator):
    """A Gaussian process that searches for its own form, as `diagnose(improve=True)` does.

    `validation` is the use that it is chosen for, and `level` is that of `predict_interval`.
    `settings` holds any of `diagnose`'s settings of the model: the one to beat or, without
    `improve`, the one to fit. After `fit`, `settings_` gives the chosen model without a search,
    and `description_` puts it into words.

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
        stated = {name: value for name, value in _stated(settings).items() if name != "x"}
        made = cls(False, settings.validation, settings.level, settings.seed, stated)
        made._take(handover)
        made._is_strict = False
        made.n_features_in_ = len(handover.input_names)
        return made

    def _take(self, handover: Handover) -> None:
        self._handover = handover
        self.settings_ = _stated(handover.settings)
        self.description_ = handover.description or model_words(handover.forecaster)

    def _given(self, X: TableLike) -> dict[str, Any]:
        """Gather the settings of a run. Every column is an input, unless it has another part."""
        own = dict(self.settings or {})
        if unknown := own.keys() - {*_ALLOWED}:
            raise SettingError(
                f"settings takes {', '.join(_ALLOWED)}, not {min(unknown)!r}.", "settings"
            )
        names = [*map(str, getattr(X, "columns", ()))] or [""] * self.n_features_in_
        aside = [
            own[role]
            for role in ("noise_column", "group")
            if isinstance(own.get(role), str) and own[role]
        ]
        x = [place for place, name in enumerate(names, 1) if name not in aside]
        reading = {"sentinels": False} if _has_text_or_dates(X) else AS_THEY_ARE
        choice = {name: getattr(self, name) for name in ("improve", "validation", "level", "seed")}
        return {"x": x, **reading, **choice, **own}

    def _checked(self, X: TableLike) -> TableLike:
        """Check X as scikit-learn would. A frame keeps its names, its dates and its text."""
        values = validate_data(self, X, reset=False, skip_check_array=_has_text_or_dates(X))
        return X if hasattr(self, "feature_names_in_") and hasattr(X, "columns") else values

    @one_blas_thread()
    def fit(self, X: TableLike, y: TableLike) -> Self:
        """Fit to X of shape (n, d) and y of shape (n,). A data frame may hold dates and text."""
        if _has_text_or_dates(X):
            validate_data(self, X, y, skip_check_array=True)
            y = column_or_1d(y, warn=True)
        else:
            values, y = validate_data(self, X, y, y_numeric=True, ensure_min_samples=2)
            X = X if hasattr(self, "feature_names_in_") else values
        table, settings = table_and_settings(X, np.asarray(y, dtype=float), self._given(X))
        search = None
        if settings.searches:
            with using(own_workers):
                (search,) = deque(searched(sample_of(table, settings), settings, None), maxlen=1)
        settings = chosen_settings(settings, search)
        model, factor = our_model(sample_of(table, settings), settings), 1.0
        if settings.recalibrate and (left_out := model.left_out()):
            factor = band_factor(left_out.z, settings.level)
        words = search.winner.words if search and search.winner else ""
        self._take(Handover(model, table.without_values(), settings, factor, words))
        self._is_strict = True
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
