"""Kernels on a map: rotated axes, chordal distance and the spherical kernel."""

import gstools
import numpy as np
import pytest
from scipy.integrate import quad
from sklearn.metrics.pairwise import haversine_distances

from gpviz.errors import SettingError
from gpviz.kernels import editing
from gpviz.kernels.language import Inputs, known_kernels, parse
from gpviz.kernels.on_map import EARTH_RADIUS, major_first
from gpviz.kernels.parameters import ANYWHERE, Free
from gpviz.kernels.records import kernel_of as from_record
from gpviz.kernels.records import record_of
from gpviz.numerics.float64 import FLOAT64
from tests.kernels.test_properties import check_gradient, check_properties, kernel_of, points

ON_MAPS = [
    ("matern(nu=1.5, length_scale=[0.9, 0.2], azimuth=35)", 2),
    ("spherical(length_scale=[0.9, 0.4, 2], azimuth=120, on=[3, 1, 2])", 3),
    ("gaussian(length_scale=[60, 0.5], globe=[0.5, 0.5])", 3),
    ("matern(nu=0.5, length_scale=[0.3, 2], azimuth=0)", 3),
]


@pytest.mark.parametrize(("text", "dim"), ON_MAPS)
def test_it_is_a_covariance_in_every_tier_and_can_be_written_and_saved(text, dim):
    kernel, x = kernel_of(text, dim), points(dim)
    check_properties(kernel, dim)
    for again in (kernel_of(kernel.written(17), dim), from_record(record_of(kernel))):
        np.testing.assert_array_equal(again.matrix(x, x), kernel.matrix(x, x))


def test_the_gradient_in_the_azimuth_and_the_length_scales():
    check_gradient(kernel_of(*ON_MAPS[0]), 2)


def test_the_gradient_on_the_globe():
    kernel = kernel_of("gaussian(length_scale=[900, 300], azimuth=20, globe=[10, 10])", 2)
    x, weights = 20 * points(2), np.random.default_rng(0).normal(size=(7, 7))

    def total(values):
        new = iter(values)
        return np.sum(kernel.map(lambda _: next(new)).matrix(x, x) * weights)

    values = np.array([20.0, 900, 300])
    expected = [(total(values + h) - total(values - h)) / 2e-3 for h in 1e-3 * np.eye(3)]
    found = kernel.map(lambda value: Free(value, ANYWHERE)).gradient(x, x, weights)
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_a_rotated_spherical_kernel_is_that_of_gstools():
    theirs = gstools.Spherical(dim=2, len_scale=[0.9, 0.3], angles=np.radians(90 - 35))
    x = points(2, 30)
    expected = theirs.cov_spatial((x - x[0]).T)
    assert 5 < np.count_nonzero(expected) < 25
    for text in ("[0.9, 0.3], azimuth=35", "[0.3, 0.9], azimuth=-55"):
        kernel = kernel_of(f"spherical(length_scale={text})", 2)
        np.testing.assert_allclose(kernel.matrix(x[:1], x)[0], expected, atol=1e-14)
        assert major_first(kernel).written().endswith("[0.9, 0.3], on=[1, 2], azimuth=35)")


@pytest.mark.parametrize("lengths", ["3000", "[3000, 3000], azimuth=40"])
def test_distances_on_the_globe_are_chords(lengths):
    places = np.array([[179.5, 0], [-179.5, 0], [0, 89.5], [180, 89.5], [77, 90], [350, -40]])
    arcs = haversine_distances(np.radians(places[:, ::-1]))
    kernel = kernel_of(f"matern(nu=0.5, length_scale={lengths}, globe=[7, 47])", 2)
    found = -3000 * np.log(kernel.matrix(places, places))
    np.testing.assert_allclose(found, 2 * EARTH_RADIUS * np.sin(arcs / 2), atol=1e-8)


def test_two_names_of_one_place_make_the_matrix_singular():
    kernel = kernel_of("matern(globe=[0, 0])", 2)
    places = np.array([[180.0, 5], [-180, 5], [10, 90], [20, 90], [0, 0]])
    assert np.linalg.matrix_rank(kernel.span(places)) == 3


@pytest.mark.parametrize("length", [0.4, 2.5])
def test_the_integrals_of_the_spherical_kernel(length):
    kernel = kernel_of(f"spherical(length_scale={length})", 1)

    def integral(at):
        return quad(lambda y: kernel.matrix(np.array([[at]]), np.array([[y]]))[0, 0], 0, 1)[0]

    found = kernel.integrals(np.array([[0.1], [0.7]]), FLOAT64)
    assert found == pytest.approx([integral(0.1), integral(0.7)], rel=1e-6)
    whole = quad(lambda at: kernel.integrals(np.array([[at]]), FLOAT64)[0], 0, 1)[0]
    assert kernel.double_integral(FLOAT64)[0] == pytest.approx(whole, rel=1e-6)


@pytest.mark.parametrize(("text", "dim"), [("spherical", 4), ("spherical(globe=[0, 0])", 3)])
def test_the_spherical_kernel_is_refused_beyond_three_dimensions(text, dim):
    with pytest.raises(SettingError, match="up to 3 dimensions, and here it has 4"):
        kernel_of(text, dim).matrix(points(dim), points(dim))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("matern(azimuth=30, on=1)", "needs two inputs"),
        ("matern(globe=7)", "a longitude and a latitude"),
        ("matern(globe=[47, 120])", "a longitude and a latitude"),
        ("matern(angle=30)", "Did you mean azimuth"),
        ("linear(azimuth=30)", "has no argument"),
        ("matern(length_scale=[1, 2, 3], azimuth=30)", "one for each of 2"),
    ],
)
def test_a_wrong_geometry_is_refused(text, message):
    with pytest.raises(SettingError, match=message):
        kernel_of(text, 2)


def test_a_scene_has_no_map():
    with pytest.raises(SettingError, match="has no argument"):
        parse("matern(azimuth=30)", Inputs(2, {}, unit_cube=True))


def test_the_builder_has_a_length_scale_for_each_input_where_two_share_one():
    kernel = kernel_of("matern(length_scale=[5, 2], azimuth=0)", 3)
    assert editing.single_of(kernel, 3)[0].length_scale == (5, 5, 2)
    assert editing.with_value(kernel, (0, 0), "length_scale", 9, entry=2).lengths == (5, 5, 9)


def test_the_builder_keeps_the_geometry_while_the_kernel_sees_both_coordinates():
    kernel = kernel_of("matern(length_scale=[5, 2], azimuth=30, on=[3, 1])", 3)
    changed = editing.with_kind(kernel, (0, 0), known_kernels()["spherical"], 3)
    assert changed.written() == "spherical(length_scale=[5, 2], on=[3, 1], azimuth=30)"
    wider = editing.with_inputs(kernel, (0, 0), (0, 1, 2), 3)
    assert wider.written() == "matern(length_scale=[5, 2, 5], on=[3, 1, 2], azimuth=30)"
    assert editing.with_inputs(kernel, (0, 0), (0,), 3).written() == "matern(length_scale=2, on=1)"
