"""Every study still gives the numbers that a release gave, to their stated precision.

Each file is a sample of the results of the release that it is named for. Never edit one.
"""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import parse_qsl

import pytest

import gpviz

CASES = json.loads((Path(__file__).parent / "reference" / "bd8bcb6.json").read_text("utf-8"))
ESTIMATED = ("ml_vs_cv", "calibration", "high_dimensions", "diagnose")
# Examples 4 and 5 now open on their real measurements, unless a setting asks for a simulation. The
# release's own links all hold such settings, but this query was cut short.
THEN_BY_DEFAULT = {"example=4&folds=3&sampling=false": {"n": "12"}}


def at(result, path):
    for key in path.split("."):
        result = result[int(key) if key.isdigit() else key]
    return result


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["study"])
def test_a_study_gives_what_it_gave(case):
    settings = dict(parse_qsl(case["query"])) | THEN_BY_DEFAULT.get(case["query"], {})
    if case["study"] == "diagnose":  # whose default band has since been corrected
        settings |= {"hyperparameters": "fitted", "likelihood": "normal"}
    with ThreadPoolExecutor(1) as executor:
        result = gpviz.run(case["study"], executor=executor, **settings)
    found = {path: at(result, path) for path in case["values"]}
    # A peak is located to fewer digits than a value is computed to.
    relative = 5e-3 if case["study"] in ESTIMATED else 1e-5
    assert found == {
        path: value if isinstance(value, str) else pytest.approx(value, rel=relative, abs=1e-9)
        for path, value in case["values"].items()
    }
