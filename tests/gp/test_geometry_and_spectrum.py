import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist

from gpviz.gp.solvers.eigenvalues import eigenvalues
from gpviz.numerics.ladder import Ladder
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.worlds.geometry import geometry_of


@settings(max_examples=60)
@given(
    st.sampled_from([1, 2]), st.lists(st.tuples(*[st.integers(0, 20)] * 2), min_size=1, max_size=12)
)
def test_geometry_against_brute_force(dim, lattice):
    points = np.array(lattice)[:, :dim] / 20
    axis = np.linspace(0, 1, 161)
    everywhere = np.stack(np.meshgrid(*[axis] * dim), axis=-1).reshape(-1, dim)
    found, distinct = geometry_of(points), np.unique(points, axis=0)
    assert -1e-12 < found.fill_distance - cdist(everywhere, points).min(axis=1).max() < 0.005
    assert found.separation == (
        pytest.approx(pdist(distinct).min() / 2) if len(distinct) > 1 else None
    )


def test_a_square_grids_mesh_ratio_is_root_two():
    points = ExploreSettings({"dim": 2, "n": 25}).problem().points
    assert geometry_of(points).mesh_ratio == pytest.approx(2**0.5)


def test_every_eigenvalue_has_six_digits_however_small():
    problem = ExploreSettings({"kernel": "gaussian", "length_scale": 1, "n": 28}).problem()
    *_, found = eigenvalues(problem.kernel, problem.points, Ladder())
    with mpmath.workdps(120):
        x = [mpmath.mpf(value) for value in problem.points[:, 0]]
        matrix = mpmath.matrix([[mpmath.exp(-((a - b) ** 2) / 2) for a in x] for b in x])
        expected = sorted(map(float, mpmath.eigsy(matrix, eigvals_only=True)), reverse=True)
    assert expected[-1] < 1e-55
    np.testing.assert_allclose(found, expected, rtol=1e-6)
