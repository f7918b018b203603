"""The list of the studies, and how to run one by its name."""

from collections.abc import Callable, Mapping
from typing import Any

from gpviz.errors import SettingError
from gpviz.execution.pool import own_workers
from gpviz.execution.replicates import Workers, using
from gpviz.messages import shorten, suggestion
from gpviz.studies.calibration.study import CALIBRATION
from gpviz.studies.cubature.study import CUBATURE
from gpviz.studies.decisions.study import DECISIONS
from gpviz.studies.diagnose.study import DIAGNOSE
from gpviz.studies.experiment.study import EXPERIMENT
from gpviz.studies.explore.study import EXPLORE
from gpviz.studies.high_dimensions.study import HIGH_DIMENSIONS
from gpviz.studies.ml_vs_cv.study import ML_VS_CV
from gpviz.studies.mystery.study import MYSTERY
from gpviz.studies.rates.study import RATES
from gpviz.studies.regularization.study import REGULARIZATION
from gpviz.studies.reliability.study import RELIABILITY
from gpviz.studies.result import Result
from gpviz.studies.study import Study

# This list is a study's only registration. Its order is that of the menu.
_IN_ORDER: list[Study] = [
    EXPLORE,
    EXPERIMENT,
    RATES,
    CUBATURE,
    RELIABILITY,
    REGULARIZATION,
    ML_VS_CV,
    CALIBRATION,
    HIGH_DIMENSIONS,
    DECISIONS,
    MYSTERY,
    DIAGNOSE,
]
STUDIES = {study.key: study for study in _IN_ORDER}


def study_named(name: str) -> Study:
    """Return the study with this key, or raise a `SettingError` that lists the studies."""
    if name not in STUDIES:
        raise SettingError(
            f"There is no study {shorten(name)}.{suggestion(name, STUDIES)} "
            f"The studies are {', '.join(STUDIES)}."
        )
    return STUDIES[name]


def run_study(
    name: str, given: Mapping[str, Any], workers: Callable[[], Workers] = own_workers
) -> Result:
    """Run a study with the `given` settings, and send its replicates to `workers()`.

    Raises `Interrupted` if Ctrl-C comes after some replicates have finished.
    """
    study = study_named(name)
    with using(workers):
        return study.run(study.settings(given))
