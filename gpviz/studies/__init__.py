"""One package a question. A study runs in a script, a worker or a page without change."""

from collections.abc import Callable, Mapping
from typing import Any

from gpviz.errors import SettingError
from gpviz.execution.pool import own_workers
from gpviz.execution.replicates import Workers, using
from gpviz.messages import shorten, suggestion
from gpviz.studies.calibration import CALIBRATION
from gpviz.studies.cubature import CUBATURE
from gpviz.studies.diagnose import DIAGNOSE
from gpviz.studies.explore import EXPLORE
from gpviz.studies.high_dimensions import HIGH_DIMENSIONS
from gpviz.studies.ml_vs_cv import ML_VS_CV
from gpviz.studies.rates import RATES
from gpviz.studies.regularization import REGULARIZATION
from gpviz.studies.reliability import RELIABILITY
from gpviz.studies.study import Maker, Result, Study, plain_result

STUDIES: dict[str, Study] = {
    "explore": EXPLORE,
    "rates": RATES,
    "cubature": CUBATURE,
    "reliability": RELIABILITY,
    "regularization": REGULARIZATION,
    "ml_vs_cv": ML_VS_CV,
    "calibration": CALIBRATION,
    "high_dimensions": HIGH_DIMENSIONS,
    "diagnose": DIAGNOSE,
}


def study_named(name: str) -> Study:
    if name not in STUDIES:
        raise SettingError(
            f"There is no study {shorten(name)}.{suggestion(name, STUDIES)} "
            f"The studies are {', '.join(STUDIES)}."
        )
    return STUDIES[name]


def run_study(
    name: str,
    given: Mapping[str, Any],
    workers: Callable[[], Workers] = own_workers,
    make: Maker = plain_result,
) -> Result:
    """If it is interrupted after some replicates have finished, `Interrupted` holds those."""
    study = study_named(name)
    with using(workers):
        return study.run(study.settings(given), make)
