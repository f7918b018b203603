"""The view Answers, on a table and on a saved model, against the same questions from Python."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gpviz
from gpviz.figures.markup import plain_text
from gpviz.model.variable import Variable
from gpviz.shell.exports import script
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.scene_file import Scene
from gpviz.studies.diagnose.answers.ranges import bounds_of, region_words
from gpviz.tables.own_table import File

pytestmark = pytest.mark.few_draws

QUICK = {"nu": 2.5, "hyperparameters": "fitted", "likelihood": "normal", "holdout": 0}
NUMBERS = Variable("load", False, np.array([0.0, 3.0]), 0.0, 3.0)


def runs(count, seed, shift=0.0):
    random = np.random.default_rng(seed)
    heat, alloy = random.uniform(0, 3, count), random.choice(["steel", "<b>brass"], count)
    wear = np.sin(heat) + (alloy == "steel") / 4 + random.normal(shift, 0.1, count)
    return pd.DataFrame({"heat": heat, "alloy": alloy, "wear": wear})


def as_a_file(frame):
    return File("runs.csv", frame.to_csv(index=False).encode())


@pytest.fixture(scope="module")
def screen():
    settings = {**QUICK, "x": "heat,alloy", "y": "wear", "report_view": "answers"}
    return OffScreen(Scene("diagnose", settings, {"data": as_a_file(runs(30, 0))}))


@pytest.fixture(scope="module")
def saved(screen, tmp_path_factory):
    screen.tiles(question="suggest")
    path = tmp_path_factory.mktemp("saved") / "model.json"
    path.write_bytes(next(screen.page.saved_model().results()))
    return path


@pytest.fixture
def model(saved):
    with warnings.catch_warnings(action="ignore", category=gpviz.AnswerWarning):
        yield gpviz.load(saved)


def ask(screen, **view):
    view = {"ranges": None, "above": None, "below": None, "about": None, **view}
    tiles = {tile.name: tile for tile in screen.tiles(report_view="answers", **view)}
    return screen.page.scheduler.parts["answer"].value, tiles


@pytest.mark.parametrize(
    ("text", "entry"),
    [
        ("1.5", 1.5),
        ("1 to 2", (1, 2)),
        ("1-2", (1, 2)),
        ("−2 – −1", (-2, -1)),
        ("-2--1", (-2, -1)),
        ("1E-3..1e3", (0.001, 1000)),
        ("1, 2", (1, 2)),
    ],
)
def test_a_range_as_people_type_it(text, entry):
    assert bounds_of([NUMBERS], {"load": text}) == {"load": entry}


@pytest.mark.parametrize("text", ["2 ± 0.1", "2+-0.1", "2 +/- 5%"])
def test_a_tolerance_is_said_back(text):
    bounds, words = (read([NUMBERS], {"load": text}) for read in (bounds_of, region_words))
    assert (bounds["load"].mean(), bounds["load"].std()) == pytest.approx((2, 0.1))
    assert words == "load is normal with mean 2 and standard deviation 0.1."


@pytest.mark.parametrize("text", ["1,5", "0,5 to 1,5", "1 2", "2 ± 0", "low", "1 to"])
def test_an_ambiguous_range_is_refused(text):
    with pytest.raises(gpviz.SettingError, match=r"cannot be read for 'load'\. Type one value"):
        bounds_of([NUMBERS], {"load": text})


@pytest.mark.slow
def test_the_probability_is_that_of_python_and_stays_out_of_the_link(screen, model):
    ranges = {"heat": "1 ± 0.2", "alloy": "steel"}
    answer, tiles = ask(screen, question="probability", above="1", ranges=ranges)
    wanted = model.overall_probability({"heat": stats.norm(1, 0.2), "alloy": "steel"}, above=1)
    found = answer.numbers["probability"]
    assert [found.value, found.upper] == pytest.approx([wanted.value, wanted.upper])
    assert f"{100 * wanted.value:.1f}".removesuffix(".0") in tiles["answer"].slots["summary"]
    assert plain_text(tiles["answer"].slots["offer"]) == " ".join(answer.notes)
    assert {*wanted.notes} <= {*answer.notes}
    assert "<b>brass" not in tiles["probabilities"].slots["table"]
    rows = pd.read_csv(io.BytesIO(next(screen.page.whole_table("probabilities").results())))
    exact = 1 - model.predict_distribution(runs(30, 0)[["heat", "alloy"]]).cdf(1)
    np.testing.assert_allclose(rows["probability"], exact, atol=1e-9)
    assert not {"ranges", "above"} & screen.page.in_the_link().keys()


@pytest.mark.slow
def test_the_ranking_and_the_totals_are_those_of_python(screen, model):
    answer, tiles = ask(screen, question="inputs")
    pd.testing.assert_frame_equal(answer.tables["sobol_indices"], model.sobol_indices(), atol=1e-3)
    assert [*tiles][2:] == ["sobol_indices", "ranking", "effect0", "effect1"]
    answer, _ = ask(screen, question="total", ranges={"heat": "0.5 to 2.5"}, about="function")
    wanted = model.total({"heat": (0.5, 2.5)}, noise=False)
    assert answer.numbers["total_over_region"].upper == pytest.approx(wanted.upper)
    assert wanted.lower < 2 * (np.cos(0.5) - np.cos(2.5)) + 2 / 4 < wanted.upper


@pytest.mark.slow
def test_a_slip_names_the_input_and_shows_no_earlier_answer(screen):
    ask(screen, question="suggest")
    with pytest.raises(gpviz.ComputationError, match="For 'alloy': It has no label 'iron'"):
        ask(screen, question="suggest", ranges={"alloy": "iron"})
    assert [tile.name for tile in screen.page.cards.tiles()] == ["verdict", "answer"]
    _, tiles = ask(screen, question="probability")
    assert "Type a limit" in tiles["answer"].slots["summary"]


@pytest.mark.slow
def test_a_saved_model_opens_without_a_fit_and_is_judged_on_new_rows(saved, model, monkeypatch):
    monkeypatch.setattr("gpviz.studies.diagnose.reporting.settled", None)
    screen, fresh = OffScreen(Scene("diagnose")), runs(40, 1, shift=0.5)
    page = screen.page
    page._open(File("model.json", saved.read_bytes()))
    assert f"<b>{model.verdict_}</b>" in screen.finished_tiles()[0].slots["verdict"]
    page._admit("test", as_a_file(fresh.drop(columns="wear")))
    screen.finish_jobs()
    assert "there is no column 'wear'" in page.problems[0]
    for role in ("test", "predict"):
        page._admit(role, as_a_file(fresh))
        screen.finish_jobs()
    assert "<b>overconfident</b>" in screen.finished_tiles()[0].slots["verdict"]
    exported = pd.read_csv(page._predictions())
    np.testing.assert_allclose(exported["mean"], model.predict(fresh[["heat", "alloy"]]))
    answer, tiles = ask(screen, question="suggest", batch=2)
    assert "overconfident" in tiles["answer"].slots["offer"]
    chosen = model.suggest(2, fresh[["heat", "alloy"]])
    assert answer.tables["suggestions"].index.tolist() == (chosen.index + 2).tolist()
    names = {}
    exec(script(page).decode().partition("# The page's plots")[0], names)  # noqa: S102
    assert names["result"].check["scores"] == pytest.approx(model.check(fresh, "wear").scores)


@pytest.mark.slow
def test_a_damaged_model_changes_nothing(saved):
    screen = OffScreen(Scene("diagnose"))
    screen.page._open(
        File("model.json", saved.read_bytes().replace(b'"rows_given": 30', b'"rows_given": 3'))
    )
    screen.page.scheduler.stop()
    screen.finish_jobs()
    assert "changed or damaged" in screen.page.problems[0]
    assert not screen.page.files


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::gpviz.AnswerWarning")
def test_a_map_s_open_coordinates_span_its_sampled_area():
    """The rows fill the triangle east + north < 100, over which east has the mean 100/3."""
    random = np.random.default_rng(0)
    x = random.uniform(0, 100, (400, 2))
    x = pd.DataFrame(x[x.sum(axis=1) < 100], columns=["east", "north"])
    settings = {"nu": 2.5, "hyperparameters": "fitted", "likelihood": "normal"}
    model = gpviz.Regressor(**settings).fit(x, x["east"] + random.normal(0, 1, len(x)))
    mean = model.average()
    assert mean.value == pytest.approx(100 / 3, abs=4)  # the area has a margin
    assert model.total().value / mean.value == pytest.approx(5500, rel=0.15)
    assert model.suggest(3).sum(axis=1).max() < 115
    whole = model.average({"east": (0, 100), "north": (0, 100)})
    assert whole.value == pytest.approx(50, abs=2)
    assert ["is not sampled" in " ".join(one.notes) for one in (mean, whole)] == [False, True]
