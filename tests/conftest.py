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
