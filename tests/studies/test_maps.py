"""Tables with coordinates: their geometry, covariates, variogram and maps."""

import json
from pathlib import Path

import gstools
import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

import gpviz
from gpviz.figures.chart import Chart
from gpviz.figures.export.images import figure_of
from gpviz.figures.holoviews import holoviews_of
from gpviz.figures.snapshot import Plot
from gpviz.findings.variogram import variogram_findings
from gpviz.model.dataset import dataset_of
from gpviz.model.drift import slopes_of
from gpviz.model.extent import Extent
from gpviz.model.fitting import our_model
from gpviz.model.spatial import ellipse_of
from gpviz.search.ideas import ideas_for, root_of
from gpviz.settings.table import TableSettings
from gpviz.studies.diagnose.figures import maps
from gpviz.studies.diagnose.reporting import report_on
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.arrays import table_of
from gpviz.validation.use import Use
from gpviz.validation.variogram import MOST_SITES, variogram_of

PLAIN = {"hyperparameters": "fitted", "likelihood": "normal"}
QUICK = {**PLAIN, "nu": 1.5, "trend": "constant"}
SAMPLES = Path(__file__).parents[1] / "reference"


def field(count, seed=0, lengths=(600, 150)):
    """Draw a field that is stretched along the azimuth 45°, with a drift of 2 in `height`."""
    random = np.random.default_rng(seed)
    east, north = random.uniform(0, 1000, (2, count))
    turned = np.column_stack([east + north, east - north]) / np.sqrt(2) / lengths
    z = np.sqrt(3) * squareform(pdist(turned))
    values = np.linalg.cholesky((1 + z) * np.exp(-z) + 0.02 * np.eye(count))
    X = pd.DataFrame({"x": east + 180_000, "y": north + 330_000})
    height = random.normal(size=count)
    return X.assign(height=height), values @ random.normal(size=count) + 2 * height


TABLE, WITH_DRIFT = field(90)
X, Y = TABLE[["x", "y"]], WITH_DRIFT - 2 * TABLE.height.to_numpy()
NEW = field(8, seed=1)[0]


def dataset_for(X, y=None, **settings):
    y = np.sin(np.arange(len(X))) if y is None else y
    return dataset_of(table_of(X=X, y=y), TableSettings(settings).analysis)


def fitted(X, y, **settings):
    return our_model(dataset_for(X, y, **settings), TableSettings(settings).spec)


def final_report(X, y, **settings):
    *_, report = report_on(table_of(X=X, y=y), DiagnoseSettings(settings), {}, for_a_page=False)
    return report


@pytest.mark.parametrize(
    ("names", "settings", "expected"),
    [
        (["x", "y"], {}, (0, 1)),
        (["Yloc", "Xloc"], {}, (1, 0)),
        (["Easting (m)", "depth", "UTM_northing"], {}, (0, 2)),
        (["decimalLatitude", "decimalLongitude"], {}, (1, 0)),
        (["load", "speed"], {}, None),
        (["x1", "y1"], {}, None),
        (["east wind", "north wind"], {}, None),
        (["x", "y", "z"], {}, None),
        (["x", "y"], {"coordinates": "none"}, None),
        (["a", "b", "c"], {"coordinates": "c,1"}, (2, 0)),
        (["lat", "lon"], {"coordinates": "lat,lon"}, (1, 0)),
    ],
)
def test_which_inputs_are_coordinates(names, settings, expected):
    inputs = pd.DataFrame(np.random.default_rng(0).random((9, len(names))), columns=names)
    plane = dataset_for(inputs, **settings).plane
    assert (plane and plane.places) == expected


def test_an_x_and_a_y_of_unlike_sizes_are_no_map_and_large_numbers_are_no_degrees():
    assert dataset_for(X * [1, 100]).plane is None
    projected = dataset_for(X.set_axis(["lon", "lat"], axis=1))
    assert projected.plane.globe is None
    assert "taken as planar" in projected.notes[0]


DEGREES = ((X - X.min()) / 100).set_axis(["lon", "lat"], axis=1)


@pytest.mark.parametrize(
    ("inputs", "settings", "message"),
    [
        (X, {"coordinates": "x"}, "takes two inputs"),
        (X, {"coordinates": "x,z"}, "'z' is not among the inputs"),
        (X, {"distance": "chordal"}, "beyond ±360 degrees"),
        (X, {"coordinates": "none", "distance": "chordal"}, "needs a longitude and a latitude"),
        (X, {"coordinates": "none", "anisotropy": "rotated"}, "needs two coordinates"),
        (X, {"kernel": "linear", "anisotropy": "none"}, "kernel of a distance"),
        (X, {"anisotropy": "rotated", "length_scale": 9}, "needs two length scales"),
        (X, {"anisotropy": "none", "length_scale": [9, 8]}, "but two are stated"),
        (TABLE, {"covariates": "x"}, "use trend=linear"),
        (TABLE.assign(feet=3 * TABLE.height), {"covariates": "height,feet"}, "linear function"),
        (TABLE, {"coordinates": "none", "covariates": "x,y,height"}, "at least one input"),
        (TABLE, {"covariates": "height", "kernel": "matern(length_scale=[1,2,3])"}, "more values"),
        (DEGREES, {"warp": [1, 0]}, "needs 'lon' in degrees"),
        (DEGREES.assign(h=TABLE.height), {"kernel": "spherical"}, "up to 3 dimensions"),
    ],
)
def test_what_cannot_be_done_is_refused_with_a_way_out(inputs, settings, message):
    with pytest.raises(gpviz.SettingError, match=message):
        fitted(inputs, Y, **PLAIN, **settings)


@pytest.mark.parametrize("drift", ["none", "external", "universal"])
def test_kriging_agrees_with_gstools(drift):
    stated = {
        "kernel": "spherical(length_scale=[700, 250], azimuth=40)",
        "trend": "linear" if drift == "universal" else "constant",
        "covariates": "height" if drift != "none" else "",
    }
    inputs, y = (X, Y) if drift == "none" else (TABLE, WITH_DRIFT)
    model = fitted(inputs, y, **PLAIN, **stated)
    nugget = model.noise_sd**2
    variogram = gstools.Spherical(
        dim=2,
        var=nugget / model.model.noise.share,
        nugget=nugget,
        len_scale=[700, 250],
        angles=np.radians(90 - 40),
    )
    old, new = ((one[["x", "y"]] - X.mean()).to_numpy().T for one in (TABLE, NEW))
    heights = [None, None] if drift == "none" else [TABLE.height, NEW.height]
    in_space = "linear" if drift == "universal" else None
    peer = gstools.krige.Krige(variogram, old, y, in_space, heights[0], exact=True)
    mean, variance = peer(new, ext_drift=heights[1])
    ours = model.at(NEW[inputs.columns].to_numpy())
    np.testing.assert_allclose(ours.prediction, mean, atol=1e-6)
    np.testing.assert_allclose(ours.new_y.std() ** 2, variance, rtol=1e-6)


def test_a_covariates_slope_and_its_error_are_those_of_generalised_least_squares():
    model = fitted(TABLE, WITH_DRIFT, **QUICK, covariates="height")
    x, gp = TABLE.to_numpy(), model.model
    covariance = (gp.kernel.matrix(x, x) / gp.noise.share + np.eye(len(x))) * model.noise_sd**2
    basis = np.column_stack([np.ones(len(x)), TABLE.height])
    weighted = np.linalg.solve(covariance, basis)
    errors = np.linalg.inv(basis.T @ weighted)
    (found,) = slopes_of(model)
    assert found.slope == pytest.approx((errors @ weighted.T @ WITH_DRIFT)[1])
    assert found.standard_error == pytest.approx(errors[1, 1] ** 0.5)
    assert abs(found.slope - 2) < 3 * found.standard_error


def test_a_category_in_the_trend_shifts_the_whole_map_alike():
    soil = np.where(TABLE.height > 0, "clay", "sand")
    model = gpviz.Regressor(**QUICK, covariates=["soil"])
    model.fit(X.assign(soil=soil), Y + 3 * (soil == "clay"))
    clay, sand = (model.predict(NEW[["x", "y"]].assign(soil=one)) for one in ("clay", "sand"))
    assert np.ptp(clay - sand) < 1e-9
    assert clay[0] - sand[0] == pytest.approx(3, abs=0.2)


@pytest.fixture(scope="module")
def rotated():
    settings = {"nu": 1.5, "trend": "constant", "likelihood": "normal", "holdout": 0}
    return gpviz.diagnose(TABLE, WITH_DRIFT, anisotropy="rotated", covariates="height", **settings)


def test_the_azimuth_is_found_and_its_posterior_holds_the_truth(rotated):
    assert rotated.map["azimuth"] == pytest.approx(45, abs=8)
    assert 2.5 < rotated.map["major_length_scale"] / rotated.map["minor_length_scale"] < 7
    found = {one["name"]: one for one in rotated.posterior["hyperparameters"]}["Azimuth (degrees)"]
    assert 30 < found["lower"] < 45 < found["upper"] < 60


def test_it_is_saved_and_can_be_stated_again(rotated, tmp_path):
    rotated.estimator.save(tmp_path / "m.json")
    expected = rotated.estimator.predict_interval(NEW)
    np.testing.assert_allclose(gpviz.load(tmp_path / "m.json").predict_interval(NEW), expected)
    stated = {"kernel": rotated.kernel, "kernel_is_estimate": True, "covariates": "height"}
    again = gpviz.Regressor(False, settings=stated, trend="constant", likelihood="normal")
    found = again.fit(TABLE, WITH_DRIFT).predict_interval(NEW)
    np.testing.assert_allclose(found, expected, atol=0.05)


def test_the_sample_of_format_2_still_gives_its_predictions():
    expected = json.loads((SAMPLES / "model_2_predictions.json").read_text())
    found = gpviz.load(SAMPLES / "model_2.json").predict_interval(pd.DataFrame(expected["rows"]))
    np.testing.assert_allclose(found, expected["lower, upper"], rtol=1e-6)


def test_earlier_formats_keep_degrees_as_plain_numbers():
    assert gpviz.load(SAMPLES / "model_1.json").settings_["distance"] == "planar"
    for version, is_chordal in ((2, False), (3, True)):
        model = gpviz.Regressor(settings={"settings_version": version}, **QUICK).fit(DEGREES, Y)
        assert ("globe" in model.kernel_) == is_chordal


def test_one_length_scale_makes_a_fit_indifferent_to_a_turn_of_the_map():
    turned = pd.DataFrame({"x": 0.6 * X.x - 0.8 * X.y, "y": 0.8 * X.x + 0.6 * X.y})
    first, second = (fitted(one, Y, **QUICK, anisotropy="none") for one in (X, turned))
    lengths = [ellipse_of(one.model, one.dataset).major for one in (first, second)]
    assert lengths[0] == pytest.approx(lengths[1], rel=0.02)


def test_the_date_line_makes_no_difference(tmp_path):
    def at(shift, inputs=DEGREES):
        return inputs.assign(lon=(inputs.lon + shift + 180) % 360 - 180)

    new, settings = DEGREES[:6] + 0.3, {**QUICK, "trend": "linear", "anisotropy": "rotated"}
    here, across = (gpviz.Regressor(**settings).fit(at(shift), Y) for shift in (0, 175))
    across.save(tmp_path / "m.json")
    found = gpviz.load(tmp_path / "m.json").predict_interval(at(175, new))
    np.testing.assert_allclose(found, here.predict_interval(new), atol=5e-3)
    with pytest.raises(gpviz.SettingError, match="latitude must be from −90 to 90"):
        across.predict(new.assign(lat=175.0))


POLAR = pd.DataFrame(
    {
        "lon": np.degrees(np.arctan2(X.x - 180_500, X.y - 330_500)),
        "lat": 90 - np.hypot(X.x - 180_500, X.y - 330_500) / 111.195,
    }
)


def test_round_a_pole_the_fit_is_that_of_a_flat_map_in_km():
    flat, polar = fitted(X, Y, **QUICK, anisotropy="none"), fitted(POLAR, Y, **QUICK)
    lengths = [ellipse_of(one.model, one.dataset).major for one in (flat, polar)]
    assert lengths[1] == pytest.approx(lengths[0], rel=0.02)
    at_the_pole = polar.at(np.array([[0.0, 90], [135, 90]])).prediction
    expected = flat.at(np.array([[180_500.0, 330_500]] * 2)).prediction
    assert at_the_pole == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("inputs", "kernel"),
    [
        (TABLE, "matern(nu=0.5, length_scale=[3000, 60], azimuth=47)"),
        (POLAR.assign(height=TABLE.height), "matern(nu=0.5, length_scale=300)"),
    ],
)
def test_a_few_neighbours_are_enough_since_they_follow_the_kernels_own_distance(inputs, kernel):
    stated = {**PLAIN, "kernel": kernel, "trend": "constant", "covariates": "height"}
    exact = fitted(inputs, WITH_DRIFT, **stated)
    sites = dataset_for(inputs, WITH_DRIFT, **stated, solver="neighbours", neighbours=12).sites
    values = [
        exact.model.exactly(one, lambda posterior: posterior.log_likelihood)
        for one in (exact.dataset.sites, sites)
    ]
    assert 0 < abs(values[0] - values[1]) < 0.5


def test_with_every_neighbour_the_solver_for_large_tables_is_exact_on_two_globes():
    kernel = "matern(nu=0.5, length_scale=[900, 200], azimuth=33)"
    kernel += " + 1 * spherical(length_scale=500, globe=[0, 0])"
    exact = fitted(DEGREES[:30], Y[:30], **PLAIN, kernel=f"1 * {kernel}", trend="constant")
    sites = dataset_for(DEGREES[:30], Y[:30], solver="neighbours", neighbours=29).sites
    found, expected = (
        exact.model.exactly(one, lambda posterior: posterior.log_likelihood)
        for one in (sites, exact.dataset.sites)
    )
    assert found == pytest.approx(expected, abs=1e-8)


def test_the_search_tries_the_models_of_geostatistics():
    dataset = dataset_for(TABLE, WITH_DRIFT)
    root = root_of(dataset, use := Use("rows", ""))
    ideas = {one.name: one for one in ideas_for([[root]], use, None)}
    assert "a Matérn kernel with one length scale" in ideas
    assert "a spherical kernel with one length scale and covariates in the trend" in ideas
    best = ideas["a Matérn kernel with rotated anisotropy and covariates in the trend"].change(root)
    assert best.information > root.information + 10
    assert best.trend.covariates == (2,)


@pytest.fixture(scope="module")
def report():
    is_sampled = (X.x - 180_000 < 500) | (X.y - 330_000 < 450)  # an L
    return final_report(X[is_sampled], Y[is_sampled], **QUICK, anisotropy="rotated", holdout=0)


def test_the_empirical_variogram_is_that_of_gstools(report):
    x, found = report.dataset.x, report.variogram.overall
    edges = np.append(0, np.sort(pdist(x))[found.pairs.cumsum() - 1] + 1e-6)
    expected = gstools.vario_estimate(x.T, report.dataset.observed, edges)[1]
    np.testing.assert_allclose(found.empirical, expected, rtol=1e-9)
    assert edges[-1] == pytest.approx(np.linalg.norm(np.ptp(x, axis=0)) / 3, rel=0.02)
    along, across = (report.variogram.by_azimuth[one].empirical[0] for one in (45, 135))
    assert across > 2 * along


def test_the_models_variogram_is_its_formula():
    model = fitted(X, Y, **PLAIN, kernel="spherical(length_scale=300)", trend="constant")
    found, nugget = variogram_of(model.dataset, model.model).overall, model.noise_sd**2
    theirs = gstools.Spherical(var=nugget / model.model.noise.share, len_scale=300, nugget=nugget)
    np.testing.assert_allclose(found.model, theirs.variogram(found.distance), rtol=0.01)
    assert ((found.lower < found.model) & (found.model < found.upper)).all()


def findings_on(X, y, **settings):
    model = fitted(X, y, **QUICK, **settings)
    return [*variogram_findings(TableSettings(settings).spec, model.dataset, model.model)]


def test_a_missed_anisotropy_is_found_and_its_remedy_ends_the_finding():
    (finding,) = findings_on(X, Y)
    assert "less northeast–southwest than southeast–northwest" in finding.message
    assert findings_on(X, Y, **finding.remedy) == []


def test_a_wrong_length_scale_is_found():
    inputs, y = field(90, lengths=(300, 300))
    inputs, y = inputs[["x", "y"]], y - 2 * inputs.height
    (finding,) = findings_on(inputs, y, length_scale=15)
    assert finding.remedy == {"length_scale": []}
    assert findings_on(inputs, y) == []


def test_a_large_table_keeps_its_short_distances_in_a_variogram_of_few_rows():
    random = np.random.default_rng(0)
    inputs = pd.DataFrame(random.random((6000, 2)), columns=["x", "y"])
    y = np.sin(9 * inputs.x) + random.normal(0, 0.1, 6000)
    model = fitted(X, Y, **PLAIN, kernel="matern(nu=1.5, length_scale=0.3)", trend="constant")
    found = variogram_of(dataset_for(inputs, y), model.model)
    assert found.sites <= MOST_SITES
    assert found.overall.distance[0] < 0.01
    assert found.overall.empirical[0] == pytest.approx(0.01, rel=0.5)


def test_too_few_rows_have_no_variogram_and_the_result_says_why():
    result = gpviz.diagnose(X[:20], Y[:20], **QUICK, holdout=0)
    assert result.variogram is None
    assert "There is no variogram, because it needs 30 distinct rows." in result.notes


def test_the_mask_follows_the_outline_of_the_rows(report):
    assert report.extent.holds(report.dataset.x).all()
    places = np.array([[250, 250], [250, 700], [900, 900], [-300, 300]]) + X.min().to_numpy()
    assert report.extent.holds(places).tolist() == [True, True, False, False]
    polar = Extent.of(dataset_for(POLAR))
    assert polar.holds(np.array([[0.0, 90], [-180, 88], [0, 70]])).tolist() == [True, True, False]


def test_the_colours_come_from_the_sampled_area(report):
    is_inside = report.extent.holds(report.raster.x)
    values = np.where(is_inside, np.linspace(0, 1, len(is_inside)), 1e6)
    layout = maps.map_layout(report, "chance", ("#000000", "#ffffff"))
    frame = maps.raster_frame(report, [], layout, values, maps.MapLabels("A", "B.", "chance"))
    np.testing.assert_array_equal(np.isfinite(frame.data["map"]["image"]).ravel(), is_inside)
    assert 0.8 < frame.scale.high < 1


def test_a_map_with_a_covariate_says_where_that_is_held():
    report = final_report(TABLE, WITH_DRIFT, **QUICK, covariates="height", holdout=0)
    assert (report.raster.x[:, 2] == TABLE.height.median()).all()
    assert "height = " in maps.map_frame(report, [], "mean").hint


def test_every_renderer_draws_a_degree_of_longitude_half_as_long_at_60_degrees():
    report = final_report(DEGREES[:40] + np.array([0, 55]), Y[:40], **QUICK, holdout=0)
    plot = Plot(maps.map_layout(report, "mean"), maps.map_frame(report, [], "mean"))
    live = Chart(plot.layout).figure
    assert (live.match_aspect, live.aspect_scale) == (True, pytest.approx(0.5, rel=0.02))
    drawn = hv.render(holoviews_of(plot), backend="bokeh")
    across, up = (one.end - one.start for one in (drawn.x_range, drawn.y_range))
    assert drawn.frame_width / across == pytest.approx(drawn.frame_height / up / 2, rel=0.02)
    figure = figure_of([plot])
    figure.draw_without_rendering()
    across, up = np.diff(figure.axes[0].transData.transform([[0, 55], [1, 56]]), axis=0)[0]
    assert across == pytest.approx(up / 2, rel=0.02)


def test_large_coordinates_are_written_in_full(report):
    figure = figure_of([Plot(maps.map_layout(report, "mean"), maps.map_frame(report, [], "mean"))])
    figure.draw_without_rendering()
    assert "180,500" in [text.get_text() for text in figure.axes[0].get_xticklabels()]


def test_length_scales_that_are_stated_in_degrees_keep_their_meaning():
    random = np.random.default_rng(0)
    x = pd.DataFrame(random.uniform(50, 55, (20, 2)), columns=["lon", "lat"])
    y = np.sin(x["lon"]) + random.normal(0, 0.1, 20)
    stated = {"kernel": "matern(nu=1.5, length_scale=2)", "hyperparameters": "fitted"}
    with pytest.warns(UserWarning, match="taken in degrees"):
        named = gpviz.Regressor(**stated).fit(x, y)
    plain = gpviz.Regressor(**stated).fit(x.to_numpy(), y)
    np.testing.assert_allclose(named.predict(x + 0.1), plain.predict(x.to_numpy() + 0.1))
