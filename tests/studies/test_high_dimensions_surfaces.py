"""The surfaces over two inputs, and the paper's two levels of noise."""

import numpy as np
import pytest

import gpviz
from gpviz.execution.replicates import this_thread
from gpviz.gp.solvers.sparse_grid.grid import SparseGrid
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.scene_file import Scene
from gpviz.studies.high_dimensions.presets import PRESETS
from gpviz.studies.high_dimensions.settings import HighDimensionsSettings
from gpviz.studies.high_dimensions.surfaces import POSITIONS, map_surface
from tests.studies.nulls import checking_nulls

SMALL = {"dim": 3, "n": 49, "theta_rule": "fixed", "test_points": 10, "methods": "sparse_grid"}


def run(**settings):
    quick = {"executor": this_thread().executor, "replicates": 1, "surfaces": True, **SMALL}
    return gpviz.run("high_dimensions", **{**quick, **settings})


def plane_of(through, first, second):
    x = np.tile(through, (len(POSITIONS), len(POSITIONS), 1))
    x[:, :, first - 1] = POSITIONS
    x[:, :, second - 1] = POSITIONS[:, None]
    return x


@pytest.mark.slow
def test_the_surfaces_are_those_of_the_closed_form_and_of_a_dense_solve():
    settings = {"target": "griewank", "noise_ratio": 0, "design": "truncated"}
    found = run(**settings, theta_rule="paper", surface_along=3, surface_across=1).surfaces
    assert found["inputs"] == [3, 1]
    assert found["through"][1] != 0.5

    def griewank(u):
        x = 8 * u - 4
        return (x**2).sum(axis=-1) / 4000 - np.cos(x / np.sqrt([1, 2, 3])).prod(axis=-1) + 1

    def laplace(a, b):
        return np.exp(-np.abs(a[..., None, :] - b).sum(axis=-1))

    x, design = plane_of(found["through"], 3, 1), SparseGrid.of(3, 49, None).full()
    weights = laplace(x, design) @ np.linalg.inv(laplace(design, design))
    truth, mean = griewank(x), weights @ griewank(design)
    sd = np.sqrt(1 - (weights * laplace(x, design)).sum(axis=-1))
    ours = found["methods"]["sparse_grid"]
    np.testing.assert_allclose(found["truth"], truth, atol=1e-12)
    np.testing.assert_allclose(ours["mean"], mean, atol=1e-9)
    np.testing.assert_allclose(ours["sd"], sd, atol=1e-9)
    assert ours["rmse"] == pytest.approx(np.sqrt(np.mean((mean - truth) ** 2)))
    assert ours["coverage"] == pytest.approx(np.mean(np.abs(mean - truth) <= 1.959964 * sd))
    assert ours["correlation"] == pytest.approx(np.corrcoef(mean.flat, truth.flat)[0, 1])


@pytest.mark.parametrize(("dim", "distance", "count"), [(2, 1, 49), (3, 0, 17), (3, 1, 0)])
def test_the_dots_are_the_grids_points_in_the_plane(dim, distance, count):
    settings = SMALL | {"dim": dim, "slice_distance": distance, "design": "classical"}
    (found,) = map_surface((HighDimensionsSettings(settings), "sparse_grid"))
    assert sorted(found.data.tolist()) == (
        sorted(SparseGrid.of(2, count, None).full().tolist()) if count else []
    )


@pytest.mark.slow
def test_the_maps_share_a_scale_and_show_the_results_values():
    settings = SMALL | {"methods": "sparse_grid,fourier", "surface_along": 2}
    found = run(**settings)
    assert {"true_surface", "surface_scores", "predicted_surface_fourier"} <= found.plots.keys()
    truth, ours = np.array(found.surfaces["truth"]), found.surfaces["methods"]["fourier"]
    screen = OffScreen(Scene("high_dimensions", settings))
    tiles = screen.tiles(grid_view="surfaces", surface_method="fourier")
    frames = {tile.name: tile.plot.frame for tile in tiles if tile.plot}
    scale = frames["true_surface"].scale
    assert scale == frames["predicted_surface"].scale
    assert (scale.low, scale.high) == (np.min([truth, ours["mean"]]), np.max([truth, ours["mean"]]))
    error = frames["surface_error"]
    np.testing.assert_allclose(error.data["map"]["image"], ours["mean"] - truth)
    assert (error.x_label, error.y_label) == ("input 2", "input 3")
    (shifted,) = (tile for tile in screen.tiles(shapes_alone=True) if "predicted" in tile.name)
    expected = ours["mean"] - np.mean(ours["mean"]) + truth.mean()
    np.testing.assert_allclose(shifted.plot.frame.data["map"]["image"], expected)
    assert "needs two inputs" in screen.tiles(dim=1)[0].slots["summary"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"dim": 1}, "A surface needs two inputs"),
        ({"methods": "fourier", "noise_ratio": 0}, "features” has no surface: it is limited"),
        (
            {"target": "linear_program", "dim": 9, "surface_along": 1, "surface_across": 2},
            "A flat surface",
        ),
    ],
)
def test_what_is_missing_is_explained(settings, words):
    with checking_nulls("high_dimensions"):
        found = run(**settings)
    assert [note for note in found.notes if words in note]
    assert ("surface_error" in found.plots) == (settings != {"dim": 1})


@pytest.mark.parametrize(("place", "words"), [(4, "at most dim=3"), (1.5, "a whole number")])
def test_an_input_that_the_problem_lacks_is_refused(place, words):
    with pytest.raises(gpviz.SettingError, match=f"surface_across must be {words}"):
        run(surface_across=place)


@pytest.mark.parametrize(
    ("target", "inputs"), [("production_line", (18, 19)), ("assortment", (49, 50))]
)
def test_a_problem_opens_on_the_inputs_of_its_figure(target, inputs):
    assert HighDimensionsSettings({"target": target}).plane_inputs == inputs
    assert HighDimensionsSettings({"target": target, "dim": 2}).plane_inputs == (1, 2)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in PRESETS if name.startswith("High noise")])
def test_the_other_level_of_noise_is_one_click_away(name):
    page = OffScreen(Scene("high_dimensions", {"grid_view": "surfaces"})).page
    page.open_preset(name)
    assert (page.settings.the_target.noise_level, page.view.grid_view) == ("high", "surfaces")
    buttons = (item for item in page.sidebar.objects if "paper’s" in getattr(item, "label", ""))
    (offered,) = (button for button in buttons if button.visible)
    offered.clicks += 1
    by_default = HighDimensionsSettings({"target": page.settings.target})
    assert page.settings.in_effect() == by_default.in_effect()


def test_the_slice_and_the_plane_move_while_the_fit_is_kept():
    for distance in (1, 0):
        found = run(slice_distance=distance)
        assert (found.slices["away"] == found.slices["centre"]) == (distance == 0)
        assert (found.surfaces["through"] == [0.5] * 3) == (distance == 0)
