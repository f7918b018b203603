import os

import pytest
from hypothesis import HealthCheck, settings

# Before NumPy loads. On these small matrices a second BLAS thread only slows things down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# These need libraries that only their own make targets install.
collect_ignore_glob = ["adapters/with_*.py", "browser/firefox*.py"]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # before `-m` chooses
def pytest_collection_modifyitems(items):
    for item in items:
        if {"server", "browser"} & set(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.browser)


# These are about reading tables, or about findings, which are read off the plug-in fit.
_NEED_NO_INTEGRATION = {"test_diagnose_tables", "test_findings", "test_remedies", "test_typed"}


@pytest.fixture(autouse=True)
def _plug_in_where_the_band_does_not_matter(request, monkeypatch):
    """Spare such tests the time that sampling the hyperparameters takes."""
    is_of_faults = request.node.name.startswith("test_known_faults_are_named")
    if is_of_faults or request.node.path.stem in _NEED_NO_INTEGRATION:
        monkeypatch.setattr("gpviz.model.integrating._NONE_FROM", (0, 0))
        monkeypatch.setattr("gpviz.model.yardstick.needs_a_yardstick", lambda _: False)
