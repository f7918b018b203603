import os

import pytest
from hypothesis import HealthCheck, settings

# Before NumPy loads. On these small matrices a second BLAS thread only slows things down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The browser's tests share one process, and so one server. The others run beside them."""
    for item in items:
        if "browser" in item.fixturenames or "server" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("browser"))
