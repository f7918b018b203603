"""One package a question. A study runs in a script, a worker or a page without change."""

from collections import deque
from collections.abc import Mapping
from typing import Any

from gpviz.errors import SettingError
from gpviz.model.parameters import shorten, suggestion
from gpviz.studies.cubature import CUBATURE
from gpviz.studies.explore import EXPLORE
from gpviz.studies.rates import RATES
from gpviz.studies.regularization import REGULARIZATION
from gpviz.studies.reliability import RELIABILITY
from gpviz.studies.study import Result, Study

STUDIES: dict[str, Study] = {
    "explore": EXPLORE,
    "rates": RATES,
    "cubature": CUBATURE,
    "reliability": RELIABILITY,
    "regularization": REGULARIZATION,
}


def study_named(name: str) -> Study:
    if name not in STUDIES:
        raise SettingError(
            f"There is no study {shorten(name)}.{suggestion(name, STUDIES)} "
            f"The studies are {', '.join(STUDIES)}."
        )
    return STUDIES[name]


def run_study(name: str, given: Mapping[str, Any]) -> Result:
    study = study_named(name)
    return deque(study.results(study.settings(given)), maxlen=1)[0]
