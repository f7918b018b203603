"""Links that users may have saved must show the same scene in every later release.

The numbers are a record of what each link gave, not a check that it is right. Add links here, and
never edit one.
"""

import pytest

import gpviz
from gpviz.shell.links import from_query

VERSION_1 = [
    (
        "dim=1&kernel=matern&length_scale=0.3&nu=3.5&length_scale_rule=fixed&target=sample_path"
        "&eta=1.5&target_length_scale=0.2&seed=7&design=random&noise_sd=0.05&n=20&variance_rule=ml"
        "&level=0.95&paths=none&compare_jitter=0&sweeps=false&sweep_budget=1.5&nugget=0.01"
        "&regularization_exponent=0",
        0.91945273,
        4.7426513,
    ),
    (
        "dim=2&kernel=wendland&nu=2&target=sample_path&seed=2&design=sobol&n=30",
        1.2011275,
        1.7427673,
    ),
    ("kernel=integrated_brownian&target=step&seed=3&design=clustered&n=15", 29.046409, 19.689000),
    (
        "target=formula&formula=abs(x-0.3)^1.5%2Bx&design=custom&points=0.1,0.25,0.8"
        "&variance_rule=student_t",
        0.66908861,
        1.6374188,
    ),
]


@pytest.mark.parametrize(("query", "sigma_ml", "max_score"), VERSION_1, ids=range(len(VERSION_1)))
def test_a_saved_link_gives_what_it_gave(query, sigma_ml, max_score):
    result = gpviz.run("explore", **from_query(query))
    assert result.sigma_ml == pytest.approx(sigma_ml, rel=2e-6)
    assert result.max_score == pytest.approx(max_score, rel=1e-4)


# All that the first release put into a link of Example 4 or 5, but for what chooses the data.
OF_A_CALIBRATION = (
    "&methods=no_discrepancy&length_scale=auto&nugget=auto&sampling=false&folds=2&lambda_z=auto"
    "&starts=5&chains=4&chain_length=12000&proposal=adaptive&sweeps=false&parameter_on_view=1"
    "&compare_length_scale=0.2&level=0.95&seed=0&separator=auto&decimal=auto&encoding=auto"
    "&header=auto&skip_rows=0&date_order=auto&sentinels=true"
)
THETA = "fits.no_discrepancy.theta.0"

VERSION_1_OF_OTHER_PAGES = [
    ("rates", "dim=2&nu=2&n=100", "slope", -0.37068),
    ("rates", "design=random&seed=4&n=40&nu=1.5&seeds=1", "slope", 0.3255),
    ("cubature", "kernel=matern&target=worst_case&design=grid_without_zero&n=9", "score", 0.3552),
    ("reliability", "target=bumps&length_scale=0.3&n=80&test_points=100", "slope", 0.81086),
    ("regularization", "n=64&exponents=[]&seed=2", "table.0.coverage", 0.98854),
    (
        "ml_vs_cv",
        "n=16&dim=2&design=perturbed_grid&replicates=1&replicate=3&seed=5",
        "data_set.ml.kl_divergence",
        0.6197,
    ),
    (
        "calibration",
        "example=3&methods=sgasp&sampling=0&replicates=1&seed=2",
        "table.0.rmse_model",
        0.13399,
    ),
    ("calibration", "example=4&n=12&noise_sd=4&replicate=0" + OF_A_CALIBRATION, THETA, 1.05501),
    ("calibration", "example=5&n=19&noise_sd=0.003&replicate=2" + OF_A_CALIBRATION, THETA, 5.1509),
    ("calibration", "example=4&data_source=simulated" + OF_A_CALIBRATION, THETA, 1.05501),
    ("calibration", "example=4&data_source=measured" + OF_A_CALIBRATION, THETA, 1.074),
    ("calibration", "example=5&data_source=measured" + OF_A_CALIBRATION, THETA, 5.375),
    (
        "high_dimensions",
        "target=production_line&dim=4&n=80&methods=fourier&replicates=1&test_points=20&seed=2",
        "table.0.rmse",
        603613,
    ),
    ("high_dimensions", "target=sample_path&dim=4&n=50&replicates=1&seed=3", "rmse", 0.3781),
    # The default now integrates over the hyperparameters, which is a corrected result.
    ("diagnose", "example=field&seed=1&hyperparameters=fitted", "held_out.mahalanobis", 30.288),
]


@pytest.mark.slow
@pytest.mark.parametrize(("page", "query", "path", "value"), VERSION_1_OF_OTHER_PAGES)
def test_a_saved_link_of_another_page_gives_what_it_gave(page, query, path, value):
    found = gpviz.run(page, **from_query(query))
    for key in path.split("."):
        found = found[int(key) if key.isdigit() else key]
    assert found == pytest.approx(value, rel=5e-3)  # an estimate is located to fewer digits
