"""A test gets stored draws only if they are those that it would have drawn itself."""

from dataclasses import replace

import numpy as np
import pytest

from gpviz.gp.data import Data
from gpviz.gp.fit import Fit
from gpviz.gp.integration import draws
from gpviz.gp.noise import Nugget
from gpviz.gp.opening import with_free_parameters
from gpviz.gp.process import GP
from gpviz.kernels.matern import Matern
from tests.shared_draws import shared

X = np.linspace(0, 1, 8)[:, None]
DATA = Data.single(X, np.sin(6 * X[:, 0]))


def peaks_of(kernel):
    return [Fit(GP(with_free_parameters(kernel, DATA), Nugget(0.01)), 0.0)]


def values_of(found):
    return [gp.kernel.length_scale for gp in found.models]


@pytest.fixture
def drawn(tmp_path):
    return shared(draws.drawn, tmp_path)


def test_equal_arguments_share_one_sample(drawn, tmp_path):
    own = values_of(draws.drawn(peaks_of(Matern()), DATA, (0,)))
    for data in (DATA, replace(DATA, y=DATA.y.copy())):
        assert values_of(drawn(peaks_of(Matern()), data, (0,))) == own
    assert len([*tmp_path.iterdir()]) == 1


def test_any_change_gets_a_sample_of_its_own(drawn, tmp_path, monkeypatch):
    peaks = peaks_of(Matern(nu=1.5))
    drawn(peaks, DATA, (0,))
    drawn(peaks, DATA, (1,))
    drawn(peaks, DATA, (0,), lightly=True)
    drawn(peaks, replace(DATA, y=np.nextafter(DATA.y, 9)), (0,))
    drawn(peaks_of(Matern(nu=2.5)), DATA, (0,))
    monkeypatch.setattr(draws, "_EFFORT", (0.5,) * 3)
    drawn(peaks, DATA, (0,))
    assert len([*tmp_path.iterdir()]) == 6


def test_draws_for_a_tests_own_kernel_are_not_stored(drawn, tmp_path):
    class Own(Matern):
        key = ""

    assert drawn(peaks_of(Own()), DATA, (0,))
    assert [*tmp_path.iterdir()] == []
