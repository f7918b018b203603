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
    from gpviz.studies.study import Result

__all__ = ["ComputationError", "GpvizError", "SettingError", "run"]


def run(study: str, /, **settings: Any) -> Result:
    """Run a study in this process and return its values; docs/reference.md lists them.

    Raises `SettingError` for a bad setting, and `ComputationError` if no result can be given to
    the promised accuracy.
    """
    from gpviz.studies import run_study  # here, so that `import gpviz` stays instant

    return run_study(study, settings)
