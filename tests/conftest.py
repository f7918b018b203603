import ctypes
import gc
import math
import os
import platform

import pytest
from hypothesis import HealthCheck, settings

# Before NumPy loads. On these small matrices a second BLAS thread only slows things down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Idle threads spin, on cores that the other tests need. The timeout is for a large table's threads.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")

# Loading the libraries and the tests makes millions of objects, which each full search would visit.
gc.set_threshold(20_000, 20, 100)
# By default glibc gives the memory of most temporary arrays back, only to fault it in again.
if platform.libc_ver()[0] == "glibc":
    _M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
    ctypes.CDLL(None).mallopt(_M_TRIM_THRESHOLD, 256 << 20)
    ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, 32 << 20)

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


def pytest_collection_finish():
    gc.freeze()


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
    is_marked = request.node.get_closest_marker("plug_in")
    if is_marked or is_of_faults or request.node.path.stem in _NEED_NO_INTEGRATION:
        monkeypatch.setattr("gpviz.model.integrating._NONE_FROM", (0, 0))
        monkeypatch.setattr("gpviz.model.yardstick.needs_a_yardstick", lambda _: False)


@pytest.fixture(autouse=True)
def _few_draws_where_their_number_does_not_matter(request, monkeypatch):
    """Such a test's models do integrate over their hyperparameters, but with a small sample."""
    marker = request.node.get_closest_marker("few_draws")
    if marker and marker.args != (False,):
        for module in ("gpviz.gp.integration.draws", "gpviz.gp.latent.sampling"):
            monkeypatch.setattr(f"{module}._PARTICLES", (24,) * 3)
            monkeypatch.setattr(f"{module}._KEPT", (12,) * 3)
        monkeypatch.setattr("gpviz.model.integrating.LARGEST_ERROR", math.inf)


@pytest.fixture(scope="session")
def folder_of_draws(tmp_path_factory):
    """A folder that is new in each run, and that all the run's processes have in common."""
    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "draws"
    folder.mkdir(exist_ok=True)
    return folder


@pytest.fixture(autouse=True)
def _draw_each_sample_once(request, monkeypatch, folder_of_draws):
    from tests.shared_draws import share_draws  # here, since it loads NumPy

    is_scikit_learns_refit = "check_fit_idempotent" in request.node.name
    if not (is_scikit_learns_refit or request.node.get_closest_marker("own_draws")):
        share_draws(monkeypatch, folder_of_draws)
