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
    from collections.abc import Callable, Mapping, Sequence
    from concurrent.futures import Executor

    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike
    from panel.viewable import Viewable

    from gpviz.answers.answer import AnswerWarning
    from gpviz.estimator import Regressor, load
    from gpviz.kernels.base import Kernel
    from gpviz.kernels.parameters import Parameter
    from gpviz.numerics.tier import Floats
    from gpviz.studies.diagnose.entry_point import diagnose
    from gpviz.studies.result import Result

__version__ = VERSION

__all__ = [
    "AnswerWarning",
    "ComputationError",
    "GpvizError",
    "Kernel",
    "Parameter",
    "Regressor",
    "Result",
    "SettingError",
    "calibrate",
    "diagnose",
    "figure",
    "load",
    "page",
    "run",
]

_HOMES = {
    "AnswerWarning": "gpviz.answers.answer",
    "Kernel": "gpviz.kernels.base",
    "Parameter": "gpviz.kernels.base",
    "Regressor": "gpviz.estimator",
    "Result": "gpviz.studies.result",
    "diagnose": "gpviz.studies.diagnose.entry_point",
    "load": "gpviz.estimator",
}


def __getattr__(name: str) -> object:
    """Load each of these names when it is first used, so that the import stays instant."""
    if name not in _HOMES:
        raise AttributeError(f"module 'gpviz' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def run(study: str, /, *, executor: Executor | None = None, **settings: Any) -> Result:
    """Run a study, and return its values and its plots.

    Parameters
    ----------
    study : str
        The study's name, such as "explore". `gpviz run --help` lists the studies.
    executor : concurrent.futures.Executor, optional
        Where replicates run. By default they go to local worker processes. All other work is
        done in this process.
    **settings
        The study's settings, which `gpviz run STUDY --help` lists. None stands for a default.

    Returns
    -------
    Result

    Raises
    ------
    SettingError
        If a setting is unknown, out of bounds, or at odds with another.
    ComputationError
        If no result can be given to the promised accuracy.

    Examples
    --------
    >>> run("explore", nu=4.5, n=12).verdict
    'overconfident'
    """
    # Here, so that `import gpviz` stays instant.
    from gpviz.execution.pool import own_workers
    from gpviz.execution.replicates import workers_on
    from gpviz.studies.catalogue import run_study

    return run_study(study, settings, workers_on(executor, own_workers))


def calibrate(
    model: Callable[[Floats, Floats], ArrayLike] | str,
    X: ArrayLike,
    y: ArrayLike | str,
    bounds: ArrayLike | Mapping[str, ArrayLike] | str,
    *,
    executor: Executor | None = None,
    **settings: Any,
) -> Result:
    """Calibrate a computer model against observations, with each of the calibration methods.

    Parameters
    ----------
    model : callable or str
        A function `model(x, theta)` that returns one value for each row of `x`, or a formula.
    X : array-like or data frame of shape (n, d)
        The inputs of the observations.
    y : array-like of shape (n,), or str
        The observed outputs, or the name of the column of `X` that holds them.
    bounds : array-like of shape (p, 2), mapping or str
        A low and a high value for each parameter. A mapping also names the parameters.
    executor : concurrent.futures.Executor, optional
        Where the folds of the cross-validation run. By default they run in this process.
    **settings
        Further settings, which `gpviz run calibration --help` lists.

    Returns
    -------
    Result

    Raises
    ------
    SettingError
        If the data, the model, its bounds or a setting cannot be used.

    Examples
    --------
    >>> calibrate(lambda x, theta: theta[0] * x[:, 0], X, y, [(0, 5)])  # doctest: +SKIP
    """
    from gpviz.execution.replicates import this_thread, using, workers_on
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
    with using(workers_on(executor, this_thread)):
        return study.run(chosen)


def figure(
    source: str,
    /,
    *,
    plots: Sequence[str] | str = (),
    width: float | str | None = None,
    font_size: float = 9,
    letters: bool = False,
    **settings: Any,
) -> Figure:
    """Draw a page's plots as one figure for a paper, with a shared legend and without cursors.

    Parameters
    ----------
    source : str
        A page's name, a link to one, or the path of a scene file.
    plots : sequence of str, optional
        The names of the plots to draw, in order. By default, all that the page shows.
    width : float or str, optional
        The figure's width in inches, or with a unit, as in "85mm".
    font_size : float, default 9
        The size of its text, in points.
    letters : bool, default False
        Whether to label the panels (a), (b) and so on.
    **settings
        Whatever a link to that page can hold, and the paths of any tables.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure("explore", plots=["band"], width="85mm").savefig("band.pdf")  # doctest: +SKIP
    """
    from gpviz.execution.pool import own_workers
    from gpviz.execution.replicates import using
    from gpviz.figures.export.images import paper_figure
    from gpviz.figures.export.paper import Paper
    from gpviz.progress_bar import progress_bar
    from gpviz.shell.export_command import plots_of_page
    from gpviz.threads import one_blas_thread

    paper = Paper.of(width, font_size, letters)
    with progress_bar(), one_blas_thread(), using(own_workers):
        drawn = plots_of_page(source, settings, [plots] if isinstance(plots, str) else plots)
    return paper_figure(drawn, paper)


def page(study: str | None = None, /, **settings: Any) -> Viewable:
    """Return a live page, to display in a notebook or to mark `servable()` in a script.

    Parameters
    ----------
    study : str, optional
        The name of the study to show. Without one, the page is the start page.
    **settings
        Whatever a link to that page can hold. On a server, a visitor's own link comes first.

    Raises
    ------
    SettingError
        If the study or a setting is unknown, or a value is out of bounds.

    Examples
    --------
    >>> page("explore", nu=4.5).servable()  # doctest: +SKIP
    """
    from gpviz.shell.dashboard import dashboard

    return dashboard(study, settings)
