"""Seeded random settings of Explore: each gives plots and a result, or a message."""

import random

import numpy as np
import pytest

import gpviz
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.scene_file import Scene
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.explore.view import ExploreView
from tests.studies.nulls import checking_nulls

pytestmark = pytest.mark.few_draws

EXPRESSIONS = (
    "periodic(period=0.25) * gaussian(length_scale=2) + linear",
    "1e-12 * (matern(nu=0.5) + constant)",
    "linear + constant",
    "brownian(on=1) + 0.1 * matern(nu=1.5)",
    "1e20 * gaussian(length_scale=[0.2, 2])",
)
VALUES = {
    "dim": [1, 1, 2],
    "n": [0, 1, 2, 4, 9, 16],
    "points": [[], [0.4], [0.3, 0.3, 0.5], [[0.3, 0.4], [0.5, 0.4], [0.3, 0.5], [0.4, 0.45]]],
    "formula": ["0", "3", "1e90*x", "1e-200*sin(9*x)", "abs(x - 0.4)"],
    "design_range": [(0, 0.6), (0.25, 0.55), (0.95, 1), (0, 0.9999)],
    "noise_sd": [0.1, 0.1, 1e-9, 1e30],
    "nugget": [1e-12, 0.01, 1e6],
    "regularization_exponent": [0.5],
    "length_scale": [0.001, 0.1, 100],
    "compare_jitter": [1e-10],
    "pinned": ["n=0", "dim=2&n=4", "design_range=0,0.5&noise_sd=0.1&nugget_rule=ml"],
}
CHOICES = (
    *("kernel", "target", "design", "trend", "length_scale_rule", "nugget_rule", "noise_kind"),
    *("variance_rule", "paths", "band_view"),
)


def random_scene(seed):
    chance = random.Random(seed)
    vocabulary = ExploreSettings.vocabulary() | ExploreView.vocabulary()
    options = {name: [*vocabulary[name].objects] for name in CHOICES} | VALUES
    options["kernel"] += EXPRESSIONS
    scene = {k: chance.choice(v) for k, v in options.items() if k == "n" or chance.random() < 0.45}
    lower = chance.choice(["terms", "likelihood"] * 3 + ["kernel", "sweeps"])
    return {**scene, "seed": seed, "sweep_budget": 0, "lower_plots": lower}


def check(scene):
    """Return whether the scene could be computed."""
    try:
        screen = OffScreen(Scene("explore", scene))
        tiles = screen.tiles()
    except gpviz.GpvizError as error:
        message = str(error)
    else:
        message = None
    if message:
        assert "fault of its own" not in message
        return False
    for plot in filter(None, (tile.plot for tile in tiles)):
        for axis, (low, high) in zip(
            (plot.layout.x, plot.layout.y), (plot.frame.x_range, plot.frame.y_range), strict=True
        ):
            assert (0 if axis.log else -np.inf) < low < high < np.inf
    given = screen.page.settings.given
    flags = {"terms": "terms", "likelihood": "likelihood_map"}
    more = {flag: True for view, flag in flags.items() if view == scene["lower_plots"]}
    with checking_nulls("explore"):
        gpviz.run("explore", **given, **more).to_json()
    return True


@pytest.mark.slow
@pytest.mark.parametrize("first_seed", [0, 25])
def test_random_settings_give_a_page_and_a_result_or_a_message(first_seed):
    computed = [check(random_scene(seed)) for seed in range(first_seed, first_seed + 25)]
    assert sum(computed) > 10
