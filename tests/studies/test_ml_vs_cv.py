from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import multivariate_normal
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

import gpviz
from gpviz.execution.pool import own_workers
from gpviz.execution.replicates import forget_finished
from gpviz.studies.catalogue import run_study
from gpviz.studies.ml_vs_cv.criteria import Criteria
from gpviz.studies.ml_vs_cv.data_set import map_surfaces
from gpviz.studies.ml_vs_cv.estimation import MaternModel, estimate, spectrum_of
from gpviz.studies.ml_vs_cv.random_truth import RandomTruth
from gpviz.studies.ml_vs_cv.settings import BOX, MlVsCvSettings


def peer(model, points, y):
    kernel = model.variance * Matern(model.length_scale, nu=model.nu)
    return GaussianProcessRegressor(kernel, alpha=model.noise_variance, optimizer=None).fit(
        points, y
    )


@pytest.mark.slow
def test_table_1_on_fewer_replicates():
    table = gpviz.run("ml_vs_cv", replicates=120).table
    rows = {(row["specification"], row["estimator"]): row for row in table}
    assert rows["mis", "cv"]["published"]["kl_divergence"] == 3.563
    for row in table:
        for name, published in row["published"].items():
            error = np.hypot(row["standard_error"][name] * np.sqrt(1 + 120 / 1000), 0.001 / 12**0.5)
            assert row["standard_errors_apart"][name] == pytest.approx(
                (row[name] - published) / error
            )
            assert abs(row[name] - published) < 4 * error
    coverages = [row["coverage"] for row in table]
    assert coverages == pytest.approx([0.94, 0.94, 0.84, 0.54], abs=0.025)


def test_the_table_is_made_of_the_fits_and_one_data_set_is_among_them():
    result = gpviz.run("ml_vs_cv", n=25, replicates=12, replicate=7, assumed_nu=1.5)
    assert result.finished == list(range(12))
    for row, fits in zip(result.table, result.fits, strict=True):
        scaled = np.sqrt(2) * np.array(fits["length_scale"])
        assert row["paper_length_scale_sd"] == pytest.approx(scaled.std(ddof=1))
        assert row["standard_error"]["paper_length_scale_mean"] == pytest.approx(
            scaled.std(ddof=1) / 12**0.5
        )
        assert row["published"] is None
    for name, fits in zip(("ml", "cv"), result.fits[2:], strict=True):
        assert result.data_set[name] == pytest.approx({k: v[7] for k, v in fits.items()}, rel=1e-4)


@settings(max_examples=15)
@given(
    st.fixed_dictionaries(
        {
            "dim": st.sampled_from([1, 2]),
            "design": st.sampled_from(["random", "grid", "perturbed_grid"]),
            "n": st.sampled_from([9, 16, 25]),
            "nu": st.sampled_from([0.5, 2.5, 10]),
            "assumed_nu": st.sampled_from([0.5, 1.3, 10]),
            "assumed_noise_sd": st.floats(0.01, 1),
            "seed": st.integers(0, 99),
        }
    )
)
def test_criteria_against_scikit_learn_and_real_refits(scene):
    setup = MlVsCvSettings(scene)
    data, n = setup.draw(0), setup.n
    (found,) = estimate(data.data, setup.assumed_nu, [setup.assumed_noise_sd**2], BOX)
    likelihood = peer(found["ml"].model, data.points, data.y).log_marginal_likelihood_value_
    assert found["ml"].criterion == pytest.approx(-2 * likelihood / n - np.log(2 * np.pi), abs=1e-6)
    errors = [
        peer(found["cv"].model, np.delete(data.points, i, 0), np.delete(data.y, i)).predict(
            data.points[[i]]
        )[0]
        - data.y[i]
        for i in range(n)
    ]
    assert found["cv"].criterion == pytest.approx(np.mean(np.square(errors)), rel=1e-6)


@pytest.mark.parametrize(("n", "dim", "nu"), [(4, 1, 0.5), (37, 2, 2.5), (160, 1, 10.0)])
def test_the_grid_and_the_climb_agree_with_an_eigendecomposition(n, dim, nu):
    data, variances = MlVsCvSettings({"n": n, "dim": dim}).draw(0).data, BOX.grid(5, 2)[0]
    criteria = Criteria(data, nu)
    expected = spectrum_of(nu, 1.5, data).criteria(data.y, variances, 1e-3)
    for name, found in criteria.reduced(1.5).criteria(data.y, variances, 1e-3).items():
        np.testing.assert_allclose(found, expected[name], rtol=1e-8)

        def height(logs, name=name):
            return criteria.at(name, *np.exp(logs), 1e-3)

        logs = np.log([1.5, 1e-3 / variances[2]])
        value, *slopes = height(logs)
        depth = np.log(found[2]) if name == "cv" else found[2] + np.log(2 * np.pi)
        assert value == pytest.approx(-n / 2 * depth)
        changes = [height(logs + h).value - height(logs - h).value for h in 1e-4 * np.eye(2)]
        np.testing.assert_allclose(slopes, np.array(changes) / 2e-4, rtol=1e-5, atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("replicate", range(8))
def test_no_point_of_a_fine_grid_beats_the_estimates(replicate):
    data, (variances, length_scales) = MlVsCvSettings().draw(replicate), BOX.grid(121, 90)
    spectra = [spectrum_of(10.0, length_scale, data.data) for length_scale in length_scales]
    noises = [0.25**2, 0.1**2]
    for noise, found in zip(noises, estimate(data.data, 10.0, noises, BOX), strict=True):
        grid = [spectrum.criteria(data.y, variances, noise) for spectrum in spectra]
        for name, best in found.items():
            assert best.criterion <= min(column[name].min() for column in grid) + 1e-9


def test_scores_against_paths_that_are_really_drawn():
    random = np.random.default_rng(5)
    points, x = 20 * random.random((20, 1)), np.linspace(0, 20, 40)[:, None]
    truth, model = MaternModel(2.5, 1.0, 2.0, 0.06), MaternModel(1.5, 0.6, 1.1, 0.01)
    data = RandomTruth(truth, points, random.standard_normal(20), x)
    scores = data.scores(model, 1.96)
    paths = peer(truth, points, data.y).sample_y(x, 20_000).T
    mean, sd = peer(model, points, data.y).predict(x, return_std=True)
    assert scores["prediction_error"] == pytest.approx(np.mean((paths - mean) ** 2), rel=0.01)
    assert scores["coverage"] == pytest.approx(
        np.mean(np.abs(paths - mean) <= 1.96 * sd), abs=0.003
    )
    true, assumed = (
        multivariate_normal(
            cov=m.variance * Matern(m.length_scale, nu=m.nu)(points) + m.noise_variance * np.eye(20)
        )
        for m in (truth, model)
    )
    draws = true.rvs(50_000, random_state=1)
    assert scores["kl_divergence"] == pytest.approx(
        np.mean(true.logpdf(draws) - assumed.logpdf(draws)) / 10, rel=0.02
    )
    own = np.array([data.path(x, random.standard_normal(40)) for _ in range(400)])
    np.testing.assert_allclose(own.std(axis=0), paths.std(axis=0), rtol=0.15)
    np.testing.assert_allclose(own.mean(axis=0), paths.mean(axis=0), atol=0.15)


def test_a_cell_of_each_heat_map_is_that_models_own_value():
    setup = MlVsCvSettings({"n": 30, "assumed_nu": 2.5})
    (surfaces,), data = map_surfaces(setup), setup.draw(0)
    model = MaternModel(2.5, surfaces.variance[25], surfaces.length_scale[30], 0.01)
    for name in ("kl_divergence", "prediction_error"):
        assert surfaces.values[name][25, 30] == pytest.approx(data.scores(model, 2)[name], rel=1e-8)
    likelihood = peer(model, data.points, data.y).log_marginal_likelihood_value_
    assert surfaces.values["ml"][25, 30] == pytest.approx(-likelihood / 15 - np.log(2 * np.pi))


def test_the_designs():
    def points(**scene):
        return MlVsCvSettings({"n": 16, **scene}).draw(0).points

    np.testing.assert_allclose(points(design="grid")[:, 0], np.arange(16) + 0.5)
    moved = np.abs(
        points(design="perturbed_grid", dim=2, perturbation=0.2) - points(design="grid", dim=2)
    )
    assert 0.15 < moved.max() <= 0.2
    assert 0 < points(dim=2).min() < 1 < 3 < points(dim=2).max() < 4
    with pytest.raises(gpviz.SettingError, match="such as 16, not 17"):
        points(design="grid", dim=2, n=17)


def test_the_assumed_smoothness_is_the_true_one_until_it_is_set():
    setup = MlVsCvSettings({"nu": 2.5})
    assert setup.replace(nu=1.5).assumed_nu == 1.5
    assert setup.replace(assumed_nu=10).replace(nu=1.5).replace(n=50).assumed_nu == 10


@pytest.mark.slow
def test_cv_overtakes_ml_as_the_noise_goes_wrong():
    scene = {"noise_sweep": True, "assumed_noise_sds": [0.1, 0.25, 0.7], "sweep_replicates": 40}
    result = gpviz.run("ml_vs_cv", replicates=40, **scene)
    sweep = result.noise_sweep
    low, high = sweep["crossings"]
    assert 0.1 < low < 0.25 < high < 0.7
    assert sweep["cv"]["coverage"][:2] == pytest.approx(
        [result.table[i]["coverage"] for i in (3, 1)]
    )


@pytest.mark.slow
def test_a_seed_gives_the_same_numbers_on_any_workers():
    scene = {"n": 50, "replicates": 25, "seed": 3}
    results = [gpviz.run("ml_vs_cv", **scene)]
    forget_finished()
    results.append(run_study("ml_vs_cv", scene, lambda: own_workers(1)))
    forget_finished()
    with ThreadPoolExecutor(1) as threads:
        results.append(gpviz.run("ml_vs_cv", executor=threads, **scene))
    assert results[0] == results[1] == results[2] != gpviz.run("ml_vs_cv", **{**scene, "seed": 4})
