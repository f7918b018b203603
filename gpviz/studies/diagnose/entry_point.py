"""`gpviz.diagnose`, whose help text lists the study's settings."""

from __future__ import annotations

import inspect
from concurrent.futures import Executor
from typing import Any

from numpy.typing import ArrayLike

from gpviz.errors import SettingError
from gpviz.execution.pool import own_workers
from gpviz.execution.replicates import this_thread, using, workers_on
from gpviz.settings.described import described
from gpviz.studies.diagnose.outputs.result import result_of_each
from gpviz.studies.diagnose.outputs.splitting import runs_on_arrays
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.diagnose.study import run_on
from gpviz.studies.result import Result


def diagnose(
    X: ArrayLike | None = None,
    y: ArrayLike | str | None = None,
    /,
    *,
    executor: Executor | None = None,
    **settings: Any,
) -> Result:
    """Fit a Gaussian process to a table, or take your own model, and check whether its band holds.

    Parameters
    ----------
    X : array-like or data frame of shape (n, d)
        The inputs, with a row for each observation. A data frame may hold dates and text.
    y : array-like of shape (n,) or (n, k), str, or list of str
        The output, or the name of the column of `X` that holds it. Each of several outputs gets
        a model of its own.
    executor : concurrent.futures.Executor, optional
        Where the folds of the cross-validation and the candidates of a search run. By default
        they run in this process, but a search on a large table gets local worker processes.
    **settings
        Any of the other parameters below. None stands for a default.

    Returns
    -------
    Result
        Printing it gives a summary. Its keys include `verdict`, `findings` and `kernel`, and its
        `estimator` is the fitted model. For several outputs, `outputs` has such a result for each.

    Raises
    ------
    SettingError
        If the table or a setting cannot be used. The message names the row, column or setting.
    ComputationError
        If the model cannot be computed to the promised accuracy.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.linspace(0, 6, 80)
    >>> noise = np.random.default_rng(0).normal(0, 0.1, 80)
    >>> diagnose(x, np.sin(x) + noise).verdict
    'honest'
    """
    # They may be given by name too. After them, `y` is the setting that a result holds.
    X = settings.pop("X", None) if X is None else X
    y = settings.pop("y", None) if y is None else y
    if X is None or y is None:
        raise SettingError("diagnose needs the inputs X and the output y.")
    with using(workers_on(executor, own_workers if settings.get("improve") else this_thread)):
        return result_of_each(runs_on_arrays(X, y, settings), run_on)


_SETTINGS = described(DiagnoseSettings, "{name} : default {value!r}", ("data", "example", "y"))
diagnose.__doc__ = inspect.cleandoc(diagnose.__doc__ or "").replace(
    "\nReturns\n", f"\nOther Parameters\n----------------\n{_SETTINGS}\n\nReturns\n"
)
