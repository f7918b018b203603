"""See when a Gaussian process's error bars can be trusted.

>>> import gpviz
>>> result = gpviz.run("explore", nu=3.5, n=8)
>>> result["verdict"], round(result.max_score, 2)
('overconfident', 12.33)
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from gpviz.errors import ComputationError, GpvizError, SettingError

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from gpviz.studies.study import Result

__all__ = ["ComputationError", "GpvizError", "SettingError", "diagnose", "run"]


def run(study: str, /, *, executor: Executor | None = None, **settings: Any) -> Result:
    """Run a study and return its values; docs/reference.md lists them.

    Replicates run on `executor`, or else on local worker processes. All else runs in this process.

    Raises `SettingError` for a bad setting, and `ComputationError` if no result can be given to
    the promised accuracy.
    """
    # Here, so that `import gpviz` stays instant.
    from concurrent.futures import Executor

    from gpviz.execution.replicates import Workers
    from gpviz.studies import run_study

    if executor is None:
        return run_study(study, settings)
    if not isinstance(executor, Executor):
        raise SettingError("executor must be a concurrent.futures.Executor.", "executor")
    return run_study(study, settings, lambda: Workers(executor))


def diagnose(X: Any, y: Any, **settings: Any) -> Result:
    """The study `diagnose` on arrays, series or data frames, with a row for each observation.

    `y` may also be the name of one of the columns of `X`.
    """
    from gpviz.studies.diagnose import study_of
    from gpviz.studies.diagnose.settings import DiagnoseSettings
    from gpviz.tables.arrays import table_of

    table = table_of(X=X) if isinstance(y, str) else table_of(X=X, y=y)
    output = table.named(y) if isinstance(y, str) else table.columns[-1]
    if not isinstance(y, str) and len(table_of(y=y).columns) > 1:
        raise SettingError("y must be one column.", "y")
    inputs = [column.name for column in table.columns if column is not output]
    chosen = {"x": inputs, "y": output.name if output else y, **settings}
    return study_of(table).run(DiagnoseSettings(chosen))
