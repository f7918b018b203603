"""See when a Gaussian process's error bars can be trusted.

>>> import gpviz
>>> result = gpviz.run("explore", nu=3.5, n=8)
>>> result["verdict"], round(result.max_score, 2)
('overconfident', 12.33)
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gpviz.errors import ComputationError, GpvizError, SettingError
from gpviz.version import VERSION

if TYPE_CHECKING:
    from collections.abc import Callable, Mapping
    from concurrent.futures import Executor

    from numpy.typing import ArrayLike
    from panel.viewable import Viewable

    from gpviz.execution.replicates import Workers
    from gpviz.kernels.base import Kernel
    from gpviz.kernels.parameters import Parameter
    from gpviz.numerics.tier import Floats
    from gpviz.studies.diagnose.estimator import Regressor
    from gpviz.studies.result import Result

__version__ = VERSION

__all__ = [
    "ComputationError",
    "GpvizError",
    "Kernel",
    "Parameter",
    "Regressor",
    "SettingError",
    "calibrate",
    "diagnose",
    "page",
    "run",
]

_HOMES = {
    "Kernel": "gpviz.kernels.base",
    "Parameter": "gpviz.kernels.base",
    "Regressor": "gpviz.studies.diagnose.estimator",
}


def __getattr__(name: str) -> type:
    """Load each class when it is first used, so that the import stays instant."""
    if name not in _HOMES:
        raise AttributeError(f"module 'gpviz' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def run(study: str, /, *, executor: Executor | None = None, **settings: Any) -> Result:
    """Run a study and return its values and plots; docs/reference.md lists them.

    Replicates run on `executor`, or else on local worker processes. All else runs in this process.

    Raises `SettingError` for a bad setting, and `ComputationError` if no result can be given to
    the promised accuracy.
    """
    # Here, so that `import gpviz` stays instant.
    from gpviz.execution.pool import own_workers
    from gpviz.studies import run_study

    return run_study(study, settings, _workers(executor, own_workers))


def diagnose(
    X: ArrayLike | None = None,
    y: ArrayLike | str | None = None,
    /,
    *,
    executor: Executor | None = None,
    **settings: Any,
) -> Result:
    """Run the study `diagnose` on arrays, series or data frames, a row for each observation.

    `y` may also be the name of one of the columns of `X`. Every row is used as it is.
    `model=` checks your own fitted model or function. Folds run on `executor`, or else in this
    process; with `improve=True`, a large table gets local worker processes.
    """
    from gpviz.execution.pool import own_workers
    from gpviz.execution.replicates import this_thread, using
    from gpviz.studies.diagnose.from_python import diagnose_arrays

    # They may be given by name too. After them, `y` is the setting that a result holds.
    X = settings.pop("X", None) if X is None else X
    y = settings.pop("y", None) if y is None else y
    if X is None or y is None:
        raise SettingError("diagnose needs the inputs X and the output y.")
    with using(_workers(executor, own_workers if settings.get("improve") else this_thread)):
        return diagnose_arrays(X, y, settings)


def calibrate(
    model: Callable[[Floats, Floats], ArrayLike] | str,
    X: ArrayLike,
    y: ArrayLike | str,
    bounds: ArrayLike | Mapping[str, ArrayLike] | str,
    *,
    executor: Executor | None = None,
    **settings: Any,
) -> Result:
    """Run the study `calibration` for a function `model(x, theta)` or a formula, on these data.

    `bounds` has a pair of a low and a high value for each parameter, and as a mapping it also
    names them. `X` and `y` are as for `diagnose`.
    The folds run on `executor`, or else in this process.
    """
    from gpviz.execution.replicates import this_thread, using
    from gpviz.studies.calibration.observations import observations_of
    from gpviz.studies.calibration.own_function import model_of
    from gpviz.studies.calibration.settings import CalibrationSettings
    from gpviz.studies.calibration.study import study_of
    from gpviz.tables.arrays import inputs_and_output

    typed = {"formula": model} if isinstance(model, str) else {}
    settings = {**settings, **typed, "example": "formula", "bounds": bounds}
    table, columns = inputs_and_output(X, y, CalibrationSettings(settings).parts["reading"].reading)
    chosen = CalibrationSettings({**columns, **settings})
    observations = observations_of(table, chosen, "X and y")
    study = study_of(observations, None if isinstance(model, str) else model_of(model, chosen))
    with using(_workers(executor, this_thread)):
        return study.run(chosen)


def page(study: str | None = None, /, **settings: Any) -> Viewable:
    """Return a live page, to display in a notebook or to mark `servable()` in a script.

    Without a study it is the start page. On a server, a visitor's link comes first.
    """
    from gpviz.shell.dashboard import dashboard

    return dashboard(study, settings)


def _workers(executor: Executor | None, otherwise: Callable[[], Workers]) -> Callable[[], Workers]:
    from concurrent.futures import Executor

    from gpviz.execution.replicates import Workers

    if executor is None:
        return otherwise
    if not isinstance(executor, Executor):
        raise SettingError("executor must be a concurrent.futures.Executor.", "executor")
    return lambda: Workers(executor)
