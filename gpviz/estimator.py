"""gpviz's model and its search, as a scikit-learn estimator."""

import os
import warnings
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any, Literal, Self, overload

import numpy as np
import pandas as pd
from joblib import effective_n_jobs
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.metrics import r2_score
from sklearn.utils.validation import (
    check_array,
    check_is_fitted,
    check_random_state,
    column_or_1d,
    validate_data,
)

from gpviz.answers.methods import AnswersMixin
from gpviz.errors import SettingError
from gpviz.execution.pool import own_workers
from gpviz.execution.replicates import Workers, this_thread, using
from gpviz.findings.model_check import ModelCheck
from gpviz.findings.odd_outputs import with_root_causes
from gpviz.gp.likelihoods.known import likelihood_name
from gpviz.gp.predictive import Predictive
from gpviz.gp.transforms import TRANSFORMS, Transform
from gpviz.model.approximation import settled
from gpviz.model.dataset import Dataset, dataset_of
from gpviz.model.ensemble import members_of
from gpviz.model.file import model_in, write_model
from gpviz.model.fitted import FittedModel
from gpviz.model.fitting import model_of, notes_on_the_fit
from gpviz.model.prediction import GpForecaster
from gpviz.model.predictor import Predictor
from gpviz.model.records import Record, predictor_from, record_of
from gpviz.numerics.tier import Floats
from gpviz.progress import listening_within
from gpviz.progress_bar import progress_bar
from gpviz.search.describe import model_words
from gpviz.search.for_the_use import chosen_for
from gpviz.search.likelihood_choice import likelihood_choice
from gpviz.search.rounds import searched
from gpviz.settings.checking import check_of_arrays
from gpviz.settings.from_arrays import AS_THEY_ARE, table_and_settings
from gpviz.settings.table import OF_A_STORED_MODEL, SETTINGS_VERSION, TableSettings, predictor_of
from gpviz.tables.arrays import TableLike, frame_of, in_pandas
from gpviz.tables.numbers import is_censored
from gpviz.tables.outputs import value_and_side
from gpviz.tables.table import Aside, quoted
from gpviz.threads import one_blas_thread
from gpviz.validation.use import clumps_in, use_of

_ALLOWED = (*OF_A_STORED_MODEL, "settings_version")
# The parameters that stand for settings. Stating one of the form turns the default search off.
_OF_THE_FORM = {name: name for name in ("kernel", "nu", "trend", "anisotropy")} | {
    "y_transform": "transform"
}
_OF_A_MAP = ("coordinates", "distance", "covariates")
_SETTING_OF = _OF_THE_FORM | {
    name: name
    for name in ("noise_sd", "hyperparameters", "likelihood", "limits", "trials", *_OF_A_MAP)
}


def _has_text_or_dates(X: TableLike) -> bool:
    return hasattr(X, "columns") and any(kind.kind not in "iufb" for kind in X.dtypes)


def _has_censored_cells(y: TableLike) -> bool:
    if y is None or (cells := np.asarray(y)).dtype.kind not in "OU":
        return False
    return any(isinstance(cell, str) and is_censored(cell.strip()) for cell in cells.flat)


def _values_and_sides(y: TableLike) -> Floats | None:
    """Read outputs such as "yes" and "<0.5". Return None unless y is a column of such texts."""
    if y is None or (cells := np.asarray(y)).dtype.kind not in "OU" or cells.size != len(cells):
        return None
    found = [*map(value_and_side, cells.flat)]
    return np.array(found).T if found and None not in found else None


def _under_its_name(y: TableLike, name: object, X: TableLike) -> TableLike:
    """Give the output the name of its series again, by which `gpviz validate` will look for it."""
    if not (isinstance(name, str) and name and hasattr(X, "columns")) or name in X.columns:
        return y
    return frame_of("y", y).set_axis([name], axis=1).set_axis(X.index)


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


def _stated(predictor: Predictor) -> dict[str, Any]:
    """Return the settings that give a model again. Columns without names go by their numbers."""
    stated = {name: value for name, value in predictor.settings.items() if name in _ALLOWED}
    if not predictor.has_names:
        names = [column.name for column in predictor.outline.columns]
        stated["x"] = tuple(str(names.index(name) + 1) for name in stated["x"])
    return {**stated, "settings_version": SETTINGS_VERSION}


def _suited_to_the_use(settings: TableSettings, dataset: Dataset) -> TableSettings:
    """State the smoothness and the mean, if validation chooses them as it does for a report."""
    try:
        use = use_of(dataset, settings.analysis, [], clumps_in(dataset))
    except SettingError:  # a fit needs no folds
        return settings
    choice = chosen_for(use, dataset, settings.spec)
    return settings.replace(**choice.changes) if choice else settings


class Regressor(AnswersMixin, RegressorMixin, BaseEstimator):
    """Gaussian process regression that can search for its own kernel, trend and transforms.

    The hyperparameters that are not stated are estimated by maximum likelihood, and the
    predictions allow for their uncertainty.

    Parameters
    ----------
    improve : bool or "auto", default "auto"
        Whether to search for a better model, as `diagnose(improve=True)` does. "auto" searches
        unless `kernel`, `nu`, `trend`, `anisotropy` or `y_transform` is given.
    validation : {"auto", "rows", "groups", "blocks", "forward"}, default "auto"
        The use for which the search compares models: predictions between the rows, for a new
        group, for a new region, or for the future.
    level : float, default 0.95
        The probability of the band, in the search and in `predict_interval`.
    seed : int, default 0
        The seed of the folds and of the draws of the hyperparameters.
    settings : mapping, optional
        Any of `diagnose`'s settings of the model, such as the `settings_` of an earlier fit. The
        parameters below take precedence, and any of them drops a stored mixture.
    kernel : str, Kernel or callable, optional
        A name such as "matern", an expression such as "matern + periodic", or your own kernel.
    nu : float, optional
        The smoothness of a kernel that is given by its name. By default the likeliest is taken.
    noise_sd : float, optional
        The standard deviation of the noise, after any transform of the output. It is 0 for a
        deterministic simulator.
    trend : {"constant", "linear"}, optional
        The prior mean. By default it is linear only if the data clearly need that.
    y_transform : {"none", "log", "sqrt", "logit"}, optional
        The scale on which the output is modelled. Predictions stay in the output's own units.
    hyperparameters : {"auto", "integrated", "fitted"}, optional
        Whether predictions are averaged over their posterior, or plug their estimates in. The
        default, "auto", averages on up to 600 distinct rows.
    likelihood : str, optional
        How an observation scatters about the function: "normal", "student_t", "poisson",
        "negative_binomial" or "binomial". The default, "auto", chooses among those that the
        output's values allow.
    limits : pair of float or None, optional
        A floor and a ceiling that the output cannot pass. A row that lies at one is censored.
    trials : str, optional
        The column of `X` with each row's number of trials, of which `y` counts the successes.
    coordinates : pair of str or int, or "none", optional
        The inputs towards the east and the north, by name or by number from 1. By default they
        are known by names such as x and y, easting and northing, or lon and lat.
    distance : {"auto", "planar", "chordal"}, optional
        The distance on a map. By default it is chordal, in km, for a longitude and a latitude.
    anisotropy : {"auto", "none", "axes", "rotated"}, optional
        Whether the coordinates share one length scale, have one each, or have two along and across
        an azimuth that is estimated.
    covariates : sequence of str or int, optional
        The inputs that enter only the trend, as in kriging with external drift.
    n_jobs : int, optional
        The number of processes for the search, where -1 means one for each core. By default a
        large table gets one for each core, unless `fit` is itself part of a parallel task.

    Attributes
    ----------
    kernel_ : str
        The fitted kernel, as an expression. For a mixture it is that of the first model.
    noise_sd_ : float
        The standard deviation of the noise, after any transform of the output.
    likelihood_ : str
        The likelihood that is used.
    settings_ : dict
        The settings that give this model again without a search.
    description_ : str
        The model in words.
    verdict_ : str
        The verdict of the report that the model came from, or else "not judged".
    n_samples_fit_ : int
        The number of rows that `fit` was given.

    Examples
    --------
    >>> x = np.linspace(0, 1, 30)[:, None]
    >>> model = Regressor(nu=2.5).fit(x, np.sin(6 * x[:, 0]))
    >>> model.predict([[0.25]]).round(2)
    array([1.])
    """

    def __init__(
        self,
        improve: bool | Literal["auto"] = "auto",
        validation: str = "auto",
        level: float = 0.95,
        seed: int = 0,
        settings: Mapping[str, Any] | None = None,
        *,
        kernel: object = None,
        nu: float | None = None,
        noise_sd: float | None = None,
        trend: str | None = None,
        y_transform: str | None = None,
        hyperparameters: str | None = None,
        likelihood: str | None = None,
        limits: tuple[float | None, float | None] | None = None,
        trials: str | None = None,
        coordinates: Sequence[str | int] | None = None,
        distance: str | None = None,
        anisotropy: str | None = None,
        covariates: Sequence[str | int] | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.improve = improve
        self.validation = validation
        self.level = level
        self.seed = seed
        self.settings = settings
        self.kernel = kernel
        self.nu = nu
        self.noise_sd = noise_sd
        self.trend = trend
        self.y_transform = y_transform
        self.hyperparameters = hyperparameters
        self.likelihood = likelihood
        self.limits = limits
        self.trials = trials
        self.coordinates = coordinates
        self.distance = distance
        self.anisotropy = anisotropy
        self.covariates = covariates
        self.n_jobs = n_jobs

    @classmethod
    def around(cls, predictor: Predictor) -> Self:
        """Wrap a model that has been fitted. A clone fits the same form again, with no search."""
        settings = TableSettings(predictor.settings)
        made = cls(False, settings.validation, settings.level, settings.seed, _stated(predictor))
        made._take(predictor)
        made._is_strict, made._has_searched = False, bool(predictor.description)
        made.n_features_in_ = len(predictor.input_names)
        if predictor.has_names:
            side = filter(None, (settings.noise_column, settings.group, settings.trials))
            made.feature_names_in_ = np.array([*dict.fromkeys([*settings.x, *side])], dtype=object)
            made.n_features_in_ = len(made.feature_names_in_)
        return made

    def _take(self, predictor: Predictor) -> None:
        self._predictor = predictor
        self.settings_ = _stated(predictor)
        self.description_ = predictor.description or model_words(predictor.forecaster)
        self.n_samples_fit_ = predictor.rows

    def _fitted(self) -> Predictor:
        check_is_fitted(self)
        return self._predictor

    @property
    def _first_model(self) -> GpForecaster:
        check_is_fitted(self)
        return members_of(self._predictor.forecaster)[0]

    @property
    def kernel_(self) -> object:
        """The fitted kernel, in a form that the parameter `kernel` takes."""
        return FittedModel(self._first_model.model, self._first_model.dataset).kernel

    @property
    def noise_sd_(self) -> float:
        """The root mean square of the noise's standard deviation over the rows."""
        return self._first_model.noise_sd

    @property
    def likelihood_(self) -> str:
        """The likelihood, as the parameter `likelihood` names it."""
        return likelihood_name(self._first_model.model)

    def _training_outputs(self) -> tuple[Transform, Floats]:
        """Return the transform of the output, and the training outputs after it."""
        dataset = self._predictor.forecaster.dataset
        return dataset.transform, dataset.output.values

    def _given(self, X: TableLike) -> dict[str, Any]:
        """Gather the settings of a run."""
        own = dict(self.settings or {})
        if unknown := own.keys() - {*_ALLOWED}:
            raise SettingError(
                f"settings takes {', '.join(_ALLOWED)}, not {min(unknown)!r}.", "settings"
            )
        reading = {"sentinels": False} if _has_text_or_dates(X) else AS_THEY_ARE
        choice = {name: getattr(self, name) for name in ("improve", "validation", "level", "seed")}
        stated = {name: getattr(self, name) for name in _SETTING_OF}
        stated = {name: value for name, value in stated.items() if value is not None}
        if isinstance(self.improve, str) and self.improve == "auto":
            choice["improve"] = stated.keys().isdisjoint(_OF_THE_FORM)
        if stated.keys() - {"hyperparameters", "coordinates", "distance"}:
            # The other models of a mixture would contradict what is stated.
            own["mixture"] = None
        if self.kernel is not None:
            own["kernel_is_estimate"] = None
        if self.y_transform is not None and self.y_transform not in TRANSFORMS:
            raise SettingError(f"y_transform must be one of {', '.join(TRANSFORMS)}.")
        own = {name: value for name, value in own.items() if value is not None}
        return {**reading, **choice, **own, **{_SETTING_OF[k]: v for k, v in stated.items()}}

    def _workers(self) -> Callable[[], Workers]:
        if self.n_jobs is None:
            return own_workers
        if not isinstance(self.n_jobs, Integral) or not self.n_jobs:
            raise SettingError("n_jobs must be a whole number other than 0, or None.", "n_jobs")
        count = effective_n_jobs(self.n_jobs)
        return this_thread if count == 1 else partial(own_workers, count)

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
        if (trials := self._predictor.settings.get("trials")) and hasattr(X, "columns"):
            names = [*getattr(self, "feature_names_in_", ())]
            if trials in names and [*X.columns] == [name for name in names if name != trials]:
                X = X.assign(**{trials: 1})[names]
        values = validate_data(self, X, reset=False, skip_check_array=_has_text_or_dates(X))
        if hasattr(self, "feature_names_in_") and hasattr(X, "columns"):
            return X
        return frame_of("X", values).set_axis(self._predictor.layout, axis=1)

    def _training_rows(self, X: TableLike, y: TableLike) -> tuple[TableLike, TableLike]:
        X, y = in_pandas(X), in_pandas(y)
        if _has_censored_cells(y):
            return self._training_rows(X, np.zeros(len(y)))[0], np.asarray(y, dtype=object)
        if (read := _values_and_sides(y)) is not None:
            y = read[0]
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
    @progress_bar()
    def fit(self, X: TableLike, y: TableLike) -> Self:
        """Fit the model, and warn of anything that a report would note about the rows or the fit.

        Parameters
        ----------
        X : array-like or data frame of shape (n, d)
            The inputs. A data frame may hold dates and text.
        y : array-like of shape (n,)
            The output. A text such as "<0.5" is a censored value.

        Raises
        ------
        ValueError
            If the data have a gap, or a parameter cannot be used with them.
        """
        workers = self._workers()
        name = getattr(y, "name", None)
        X, y = self._training_rows(X, y)
        y = _under_its_name(y, name, X)
        table, settings = table_and_settings(TableSettings, X, y, self._given(X), takes_all=True)
        if self.nu is not None and not settings.applies("nu"):
            raise SettingError(
                "nu has no effect with this kernel. Give kernel='matern' too, or write the "
                "smoothness into the expression, as in 'matern(nu=1.5) + periodic'.",
                "nu",
            )
        search, searched_up_to = None, 0.9 * settings.searches  # on the progress bar
        if settings.searches:
            dataset = dataset_of(table, settings.analysis)
            with using(workers), listening_within(0, searched_up_to):
                (search,) = deque(
                    searched(dataset, settings.analysis, None, proves=False), maxlen=1
                )
        settings = settings.after(search)
        with listening_within(searched_up_to, 1):
            dataset = dataset_of(table, settings.analysis)
            if changes := settings.changes_by(likelihood_choice(dataset, settings.analysis)):
                settings = settings.replace(**changes)
                dataset = dataset_of(table, settings.analysis)
            settings = _suited_to_the_use(settings, dataset)
            found = settled(dataset, settings.spec)
            model, factor = model_of(found, settings.spec), 1.0
        if settings.recalibrate and (left_out := model.left_out()):
            factor = left_out.band_factor(settings.level)
        self._take(predictor_of(model, table, settings, factor, search))
        self._is_strict, self._has_searched = True, settings.searches
        on_outputs = [
            finding.message for finding in with_root_causes(settings.analysis, dataset, [])
        ]
        for note in (*dataset.notes, *notes_on_the_fit(found, model, settings.spec), *on_outputs):
            if not isinstance(note, Aside):
                warnings.warn(note, stacklevel=4)
        return self

    def _rows(self, X: TableLike) -> TableLike:
        check_is_fitted(self)
        if self._is_strict:
            return self._checked(X)
        names = getattr(self, "feature_names_in_", ())
        if not hasattr(X, "columns") and (frame := frame_of("X", X)).shape[1] == len(names):
            return frame.set_axis(names, axis=1)
        return X

    def _as_floats(self, X: TableLike) -> Floats | None:
        """Return X's values if they are floats, and are named or unnamed just as in the fit."""
        if not hasattr(self, "_predictor"):
            return None
        if hasattr(self, "feature_names_in_"):
            if type(X) is not pd.DataFrame or X.columns.tolist() != self._predictor.input_names:
                return None
            X = X.to_numpy()
        return X if type(X) is np.ndarray and X.dtype == float and X.ndim == 2 else None

    def predict_distribution(self, X: TableLike, *, noise: bool = True) -> Predictive:
        """Return the predictive distribution at each row, in the output's units.

        Parameters
        ----------
        X : array-like or data frame of shape (m, d)
            The inputs at which to predict.
        noise : bool, default True
            Whether to describe a new observation. Otherwise it is the function without noise.

        Returns
        -------
        Predictive
            It has the methods `mean`, `median`, `std`, `ppf`, `interval`, `cdf` and `logpdf`.
        """
        x = self._as_floats(X)
        found = None if x is None else self._predictor.forecast_of_floats(x)
        if found is None:
            rows = self._rows(X)
            found = self._predictor.forecast(rows)
        return found.new_y if noise else found.f

    @overload
    def predict(
        self,
        X: TableLike,
        return_std: Literal[False] = False,
        return_cov: Literal[False] = False,
        *,
        noise: bool = True,
    ) -> Floats: ...

    @overload
    def predict(
        self, X: TableLike, return_std: Literal[True], *, noise: bool = True
    ) -> tuple[Floats, Floats]: ...

    @overload
    def predict(
        self, X: TableLike, *, return_cov: Literal[True], noise: bool = True
    ) -> tuple[Floats, Floats]: ...

    @overload
    def predict(
        self,
        X: TableLike,
        return_std: bool = False,
        return_cov: bool = False,
        *,
        noise: bool = True,
    ) -> Floats | tuple[Floats, Floats]: ...

    def predict(
        self,
        X: TableLike,
        return_std: bool = False,
        return_cov: bool = False,
        *,
        noise: bool = True,
    ) -> Floats | tuple[Floats, Floats]:
        """Predict the output at some rows.

        Parameters
        ----------
        X : array-like or data frame of shape (m, d)
            The inputs at which to predict.
        return_std, return_cov : bool, default False
            Whether to return the standard deviations too, or else the covariance matrix.
        noise : bool, default True
            Whether those describe new observations. Otherwise they describe the function.

        Returns
        -------
        predictions : ndarray of shape (m,)
            The predictive means or, under a transform of the output, the medians.
        sds or covariance : ndarray of shape (m,) or (m, m)
            In the output's units, and only if asked for.

        Raises
        ------
        SettingError
            If a row cannot be used, or if a covariance is past the limits of `sample_y`.
        """
        if return_std and return_cov:
            raise SettingError("Ask for return_std or for return_cov, and not for both.")
        if return_cov:
            rows = self._rows(X)
            joint = self._predictor.joint(rows, noise)
            found = joint.forecast.new_y if noise else joint.forecast.f
            return found.prediction, joint.covariance()
        found = self.predict_distribution(X, noise=noise)
        return (found.prediction, found.std()) if return_std else found.prediction

    def score(self, X: TableLike, y: TableLike, sample_weight: TableLike = None) -> float:
        """Return R². A censored output counts as its limit, and any prediction beyond as right."""
        predicted = self.predict(X)
        if (read := _values_and_sides(y)) is not None:
            y, sides = read
            predicted = np.where(sides * (predicted - y) > 0, y, predicted)
        return float(r2_score(y, predicted, sample_weight=sample_weight))

    def check(self, X: TableLike, y: TableLike, *, level: float | None = None) -> ModelCheck:
        """Judge the band on new rows, as `diagnose` judges it on a test table. Nothing is fitted.

        Parameters
        ----------
        X : array-like or data frame of shape (m, d)
            The inputs. A frame's columns go by their names, and any others are ignored.
        y : array-like of shape (m,), or str
            The observed outputs, or the name of the column of `X` that holds them.
        level : float, optional
            The probability of the band. By default it is the estimator's own.

        Returns
        -------
        ModelCheck
            It prints as a summary, and has the `verdict`, `verdict_why`, `expected_coverage`
            with its interval, `scores` and `findings`. Rows with a gap are named in its `notes`.

        Raises
        ------
        SettingError
            If a column is missing, or if no row can be scored.
        """
        check_is_fitted(self)
        rows = X if hasattr(X, "columns") else self._rows(X)
        if rows is not X and not isinstance(y, str):
            y = np.asarray(y)  # an array has no index, so the rows are paired in their order
        return check_of_arrays(self._predictor, rows, y, self.level if level is None else level)

    def predict_interval(
        self, X: TableLike, level: float | None = None, *, noise: bool = True
    ) -> tuple[Floats, Floats]:
        """Return the lower and the upper edge of the central band, which may be lopsided.

        Its probability is `level`, or else the estimator's own. The rest is as in `predict`.
        """
        level = TableSettings.settings()["level"].read(self.level if level is None else level)
        return self.predict_distribution(X, noise=noise).interval(level)

    def sample_y(
        self,
        X: TableLike,
        n_samples: int = 1,
        random_state: int | np.random.RandomState | np.random.Generator | None = 0,
        *,
        noise: bool = True,
    ) -> Floats:
        """Draw from the joint predictive distribution of some rows.

        Parameters
        ----------
        X : array-like or data frame of shape (m, d)
            The inputs, of at most 3,000 rows.
        n_samples : int, default 1
            The number of draws.
        random_state : int, RandomState, Generator or None, default 0
            The seed, or the source of the random numbers.
        noise : bool, default True
            Whether to draw new observations. Otherwise the draws are of the function.

        Returns
        -------
        ndarray of shape (m, n_samples)
            A column for each draw, in the output's units.

        Raises
        ------
        SettingError
            If `X` has too many rows, or if the model uses a solver for large tables.
        """
        if not isinstance(n_samples, Integral) or n_samples < 1:
            raise SettingError("n_samples must be a whole number of at least 1.", "n_samples")
        is_a_generator = isinstance(random_state, np.random.Generator)
        random: Any = random_state if is_a_generator else check_random_state(random_state)
        rows = self._rows(X)
        return self._predictor.joint(rows, noise).draws(int(n_samples), random)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model as JSON, which `gpviz.load` reads in this and later versions.

        The file holds the training rows of the columns that the model uses.

        Raises
        ------
        SettingError
            If the model's kernel is a Python object of your own.
        GpvizError
            If the file cannot be written. One that is already there then stays as it was.
        """
        write_model(self._record(), path)

    def _record(self) -> Record:
        check_is_fitted(self)
        names = getattr(self, "feature_names_in_", None)
        interface = {"names": names, "count": self.n_features_in_, "is_strict": self._is_strict}
        return {**record_of(self._predictor), "features": interface}

    @classmethod
    def _from_record(cls, record: Record) -> Self:
        made, features = cls.around(predictor_from(record)), record["features"]
        made._is_strict, made.n_features_in_ = features["is_strict"], features["count"]
        if features["names"] is not None:
            made.feature_names_in_ = np.array(features["names"], dtype=object)
        elif hasattr(made, "feature_names_in_"):
            del made.feature_names_in_
        return made


def load(path: str | os.PathLike[str]) -> Regressor:
    """Read a model that `Regressor.save` has written. Nothing is fitted, and no code is run.

    Parameters
    ----------
    path : str or path-like
        The JSON file.

    Returns
    -------
    Regressor
        It gives the predictions that the saved one gave. A clone of it fits the same form.

    Raises
    ------
    SettingError
        If the file is no saved model, is damaged, or has the format of a later version.

    Examples
    --------
    >>> load("model.json").predict(X)  # doctest: +SKIP
    """
    return model_in(Path(path).name, Path(path).read_bytes(), Regressor._from_record)
