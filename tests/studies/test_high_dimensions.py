import tracemalloc

import numpy as np
import pytest
from scipy.optimize import linprog

import gpviz
from gpviz.execution.replicates import this_thread
from gpviz.gp.solvers.sparse_grid.grid import SparseGrid
from gpviz.gp.solvers.sparse_grid.points import Coordinates
from gpviz.studies.high_dimensions.settings import HighDimensionsSettings
from gpviz.worlds.simulators.base import METHODS


def run(**settings):
    quick = {"executor": this_thread().executor, "replicates": 1, "methods": "sparse_grid"}
    return gpviz.run("high_dimensions", **{**quick, **settings})


def values(x, **settings):
    target = HighDimensionsSettings(settings).the_target
    x = x if isinstance(x, Coordinates) else Coordinates.of(np.atleast_2d(x))
    return target.values(x, np.random.default_rng(0))


def test_the_problems_have_their_known_values():
    assert values(np.full(50, 0.5), target="assortment") == pytest.approx(0.46019, abs=5e-6)
    assert values(np.full(16675, 0.5), target="linear_program") == pytest.approx(
        312668.75, abs=0.01
    )
    assert values([0.75, 0.0], target="schwefel") == pytest.approx(2)
    assert values([0.625, 0.75], target="griewank") == pytest.approx(0.916993, abs=1e-6)
    for rate, output in ((0.5, 75900), (2, 99300)):
        found = values(np.full((8, 20), 0.5), target="production_line", arrival_rate=rate)
        assert found.mean() == pytest.approx(output, rel=0.015)


@pytest.mark.parametrize(
    "target", ["schwefel", "griewank", "assortment", "linear_program", "smooth_path"]
)
@pytest.mark.parametrize("dim", [2, 9])
def test_active_coordinates_give_what_full_ones_do(target, dim):
    grid = SparseGrid.of(dim, 1500, np.random.default_rng(0))
    found, expected = (values(x, target=target, dim=dim) for x in (grid.coordinates(), grid.full()))
    np.testing.assert_allclose(found, expected, rtol=1e-11, atol=1e-13)


def test_the_linear_program_against_a_solver():
    x = np.random.default_rng(0).random(30)
    best = linprog(
        -100 * np.arange(1, 31) / 30, np.ones((1, 30)), [7.5], bounds=[(0, u) for u in x]
    )
    assert values(x, target="linear_program", dim=30) == pytest.approx(-best.fun)


@pytest.mark.slow
@pytest.mark.parametrize(
    "scene",
    [
        {},
        {"kernel": "bridge", "dim": 3, "noise_sd": 0},
        {"kernel": "gibf", "dim": 50, "replications": 30},
    ],
)
def test_the_band_holds_on_draws_from_the_model(scene):
    quick = {"executor": this_thread().executor, "n": 400, "test_points": 200, "replicates": 25}
    found = gpviz.run("high_dimensions", target="sample_path", **quick, **scene)
    assert 0.92 <= found.table[0]["coverage"] <= 0.98


@pytest.mark.slow
def test_the_rule_for_theta_and_the_test_region_decide_who_wins():
    papers, near, ours = run(theta_rule="paper"), run(theta_rule="paper", test_width=0.15), run()
    assert papers.rmse == pytest.approx(2.09, rel=0.05)
    assert papers.constant_rmse == pytest.approx(0.63, rel=0.05)
    assert papers.coverage == pytest.approx(0.31, abs=0.1)
    assert near.rmse < near.constant_rmse
    assert ours.rmse < 0.15
    assert (ours.grid_points, papers.grid_points) == (1970, 2000)
    assert ours.theta == ours.trials["theta"][np.argmin(ours.trials["validation_rmse"])]
    assert [row["rmse"] for row in ours.table] == [ours.rmse, ours.constant_rmse]


@pytest.mark.slow
def test_16675_inputs_need_no_dense_array_and_underflow_is_said():
    scene = {"target": "linear_program", "n": 30000, "test_points": 100}
    tracemalloc.start()
    found = run(**scene)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6  # n × d floats are 4 GB
    assert found.rmse == pytest.approx(123, rel=0.25)
    assert "generated substitute" in " ".join(found.notes)
    assert "underflows" not in " ".join(found.notes)
    assert "exp(−208" in " ".join(run(**{**scene, "n": 300}, theta_rule="paper").notes)


@pytest.mark.slow
def test_every_method_runs_and_one_past_its_limit_says_so():
    every = ",".join(METHODS)
    found = run(dim=2, n=150, noise_ratio=0.001, methods=every, sweeps=True, features=30)
    assert sorted({row["n"] for row in found.table}) == [52, 90, 150]
    last = [row for row in found.table if row["n"] == 150]
    assert [row["method"] for row in last] == [*every.split(","), "constant"]
    assert all(row["rmse"] < last[-1]["rmse"] / 2 and row["seconds"] > 0 for row in last[:-1])
    large = run(n=3000, theta=0.1, methods="matern_hypercube")
    assert large.table[0]["rmse"] is None
    assert "limited to 2,500 points" in " ".join(large.notes)


@pytest.mark.slow
def test_the_rates_in_one_dimension():
    found = run(n=40, misspecification=True, rates_dim=1, rates_replicates=3, budget=1000)
    rough, smooth = (
        found.misspecification[k]["without_noise"] for k in ("sample_path", "smooth_path")
    )
    assert rough["slope"] == pytest.approx(-1, abs=0.1)
    assert rough["mse"][-1] == pytest.approx(2 / 4096 / 6, rel=0.15)  # of a Brownian bridge
    assert smooth["slope"] < -2


def test_values_at_points():
    found = run(dim=2, n=17, noise_ratio=0, theta=1, at=[[0.25, 0.75], [0.3, 0.6]])
    assert found.truth == pytest.approx([1.25, 0.68])
    assert (found.mean[0], found.sd[0], found.score[0]) == (pytest.approx(1.25), 0, 0)
    assert found.sd[1] > 0


@pytest.mark.parametrize(
    ("scene", "words"),
    [
        ({"n": 30001}, "n must be"),
        ({"n": 20}, "at least 33"),
        ({"dim": 101, "kernel": "bridge"}, "underflow"),
        ({"kernel": "gibf", "theta": 2}, "below 2"),
        ({"target": "production_line", "replications": 1}, "from 2"),
        ({"target": "linear_program", "n": 3, "design": "truncated", "noise_sd": 0}, "no scale"),
        ({"at": "0.5,0.5"}, "10 numbers"),
        ({"dim": 6, "n": 20000}, r"would fill in to .* limit is 100 MB"),
    ],
)
def test_refusals(scene, words):
    with pytest.raises(gpviz.GpvizError, match=words):
        run(**scene)
