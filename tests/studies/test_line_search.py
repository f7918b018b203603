"""A sweep over ℓ that uses a second core gives what one core gives, and can be stopped."""

import threading

import numpy as np
import pytest

from gpviz.progress import listening
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.explore.study import job
from gpviz.studies.scenes import line_search


def sweeps(**scene):
    return job("length_scales", ExploreSettings({"n": 20, "design": "random", **scene})).results()


@pytest.fixture(autouse=True)
def _threads_for_few_points(monkeypatch):
    monkeypatch.setattr(line_search, "_IN_THREADS", range(100))


@pytest.mark.slow
@pytest.mark.parametrize("scene", [{"nu": 4.3}, {"kernel": "gaussian", "sweep_budget": 0.05}])
def test_two_threads_give_the_curves_and_the_minima_of_one(scene, monkeypatch):
    *_, found = sweeps(**scene)
    monkeypatch.setattr(line_search, "_IN_THREADS", range(0))
    *_, wanted = sweeps(**scene)
    np.testing.assert_array_equal(found.gaps, wanted.gaps)
    assert found.over_budget == ("kernel" in scene)
    for name, curve in wanted.values.items():
        np.testing.assert_allclose(found.values[name], curve, rtol=2e-6)
        assert found.minima[name].at == pytest.approx(wanted.minima[name].at, rel=2e-3)


def test_a_stop_leaves_no_thread_behind():
    def stop_at_the_third(progress):
        if progress and progress.fraction > 0.1:
            raise KeyboardInterrupt

    before = {*threading.enumerate()}
    with listening(stop_at_the_third), pytest.raises(KeyboardInterrupt):
        list(sweeps())
    assert {*threading.enumerate()} <= before
