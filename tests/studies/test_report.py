"""The report for a reviewer: its files, its content, and names in any script."""

import html
import io
import pickle
import re
import sys
import warnings
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

import gpviz
from gpviz.cli import main
from gpviz.errors import ComputationError, GpvizError, SettingError
from gpviz.figures import styles
from gpviz.figures.export import document
from gpviz.figures.export.document import Grid, Picture, document_as_html, document_as_pdf
from gpviz.figures.export.images import figure_of
from gpviz.figures.frame import Axis, Frame, Layer, Layout
from gpviz.figures.snapshot import Plot
from gpviz.figures.text import number
from gpviz.findings.finding import Finding
from gpviz.model.dataset import dataset_of
from gpviz.model.spec import Analysis
from gpviz.studies import catalogue
from gpviz.studies.diagnose.document import documents_file, ranking
from gpviz.studies.result import Result
from gpviz.tables.arrays import table_of

pytestmark = pytest.mark.few_draws

QUICK = {"nu": 2.5, "hyperparameters": "fitted", "likelihood": "normal"}
NAMES = ["温度", "ひらがな", "압력", "الحمل", "ٹیسٹ", "עומס", "क्षेत्रफल", "น้ำหนัก", "θερμό", "Вид"]


def rows_of(count, seed=0):
    random = np.random.default_rng(seed)
    weak, strong = random.random((2, count))
    y = weak + 3 * strong + random.normal(0, 0.1, count)
    return pd.DataFrame({"weak": weak, "strong": strong, "y": y})


def pages_of(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]


def text_of(content):
    """Return an HTML report's words, with a bar after each cell of a table."""
    body = re.sub(r"</t[dh]>", " |", content.decode().partition("</style>")[2])
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def briefing_of(result):
    (briefing,) = result._write_report.briefings
    return briefing


@pytest.fixture
def undrawn(monkeypatch):
    """Skip the drawing of the plots, which takes most of a report's time."""
    monkeypatch.setattr(Picture, "svg", lambda _: b'<svg xmlns="http://www.w3.org/2000/svg"/>')


@pytest.fixture
def written(undrawn, tmp_path):
    def write(result):
        result.save_report(path := tmp_path / "report.html")
        return text_of(path.read_bytes())

    return write


@pytest.fixture(scope="module")
def surface(tmp_path_factory):
    folder = tmp_path_factory.mktemp("private")
    rows_of(30).assign(who=[f"secret{row}" for row in range(30)]).to_csv(
        folder / "runs.csv", index=False
    )
    rows_of(12, seed=1).to_csv(folder / "fresh.csv", index=False)
    files = {"data": folder / "runs.csv", "test": folder / "fresh.csv"}
    return gpviz.run("diagnose", **files, x="weak,strong", y="y", nu=2.5, likelihood="normal")


@pytest.fixture(scope="module")
def series():
    days = pd.DataFrame({"day": pd.date_range("2024-01-01", periods=30)})
    y = 50 + np.sin(np.arange(30) / 4) + np.random.default_rng(0).normal(0, 0.1, 30)
    return gpviz.diagnose(days, pd.Series(y, name="level"), horizon=3, **QUICK)


@pytest.fixture(scope="module")
def pages(surface, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "new" / "report.PDF"
    pickle.loads(pickle.dumps(surface)).save_report(path)
    return pages_of(path.read_bytes())


@pytest.mark.slow
def test_the_first_page_can_be_signed_and_the_reading_comes_last(surface, pages):
    for words in (surface.verdict.capitalize(), surface.verdict_for, "Why", "Reviewed by"):
        assert words in pages[0]
    assert f"hold {surface.expected_coverage:.0%} of new rows" in pages[0]
    assert all(f"Page {at} of {len(pages)}" in page for at, page in enumerate(pages, 1))
    titles = (
        "Its parameters and their uncertainty",
        "Predicted against observed",
        "The test errors",
        "Which inputs matter",
        "The map",
        "The scores",
        "The data as read",
        f"made on {date.today()} with gpviz {gpviz.__version__}",
    )
    places = [" ".join(pages[1:]).index(title) for title in titles]
    assert places == sorted(places)


@pytest.mark.slow
def test_the_numbers_are_those_of_the_result(surface, pages):
    text = " ".join(pages)
    noise = next(one for one in surface.posterior["hyperparameters"] if one["name"] == "Noise sd")
    assert f"{number(noise['median'])} {number(noise['lower'])} to {number(noise['upper'])}" in text
    rmses = surface.loo_rmse, surface.held_out["rmse"], surface.test["rmse"]
    assert f"RMSE {' '.join(f'{one:.3g}' for one in rmses)} The root mean square error" in text
    tested = surface.test["forecasts"]
    worst = np.abs(tested["z"]).argmax()
    assert f"Standard score {tested['row'][worst]} " in text
    # The true indices are 0.9 and 0.1.
    ranked = re.search(r"interval strong (\S+) .*? weak (\S+) ", text)
    assert [*map(float, ranked.groups())] == pytest.approx([0.9, 0.1], abs=0.06)
    assert ("The model's verdict is" in text) == (surface.verdict != "honest")
    lowest, highest = (
        [*map(float, re.search(rf"{name} (\S+) (\S+) (\S+)", text.replace("−", "-")).groups())]
        for name in ("Lowest", "Highest")
    )
    means = surface.estimator.predict(np.array([lowest[:2], highest[:2]]))
    assert means == pytest.approx([lowest[2], highest[2]], abs=0.005)
    assert highest[2] - lowest[2] > 3


@pytest.mark.slow
def test_nothing_of_an_unused_column_or_a_folder_is_shown(surface, pages, undrawn, monkeypatch):
    assert any("'who'" in note for note in surface.notes)
    assert not re.search(r"\bwho\b|secret|private", " ".join(pages))
    assert "fresh.csv" in " ".join(pages)

    def fail(*_):
        raise ComputationError("It is too large.")

    monkeypatch.setattr(ranking, "sobol_indices", fail)
    briefing = briefing_of(surface)
    found = [Finding("clustered", "Rows that share 'who' err alike.", advice="Use 'who'.")]
    briefing = replace(briefing, report=replace(briefing.report, first_findings=found))
    text = text_of(documents_file([briefing], "html"))
    assert "Rows that share [a column that is not in use] err alike." in text
    assert "'who'" not in text
    assert "could not be computed. It is too large." in text


@pytest.mark.slow
def test_a_forecast_is_tabulated(series, written):
    text, ahead = written(series), series.predictions
    for row, day in enumerate(("2024-01-31", "2024-02-01", "2024-02-02")):
        cells = re.search(rf"{day} \| (\S+) \| (\S+) \| (\S+) \|", text).groups()
        expected = [ahead[name][row] for name in ("mean", "lower", "upper")]
        assert [*map(float, cells)] == pytest.approx(expected, abs=0.006)
    assert f"Its verdict is “{series.verdict}”" in text
    assert "no ranking, because the model has only one input" in text
    assert "plugged in as if they were known" in text


@pytest.mark.slow
def test_several_outputs_open_with_an_overview(series, undrawn):
    rows = rows_of(30)
    other = gpviz.diagnose(rows[["strong"]], (rows.y > 1.8).rename("passed"), nu=2.5)
    text = text_of(documents_file([briefing_of(series), briefing_of(other)], "html"))
    overview, first, second = re.split(r"Output \d: ", text)
    assert f"level | {series.verdict} | the future |" in overview
    assert f"passed | {other.verdict} |" in overview
    assert "modelled independently" in overview
    assert ["Brier score" in part for part in (first, second)] == [False, True]
    assert text.count("Reviewed by") == 1


@pytest.mark.slow
def test_a_users_model_is_reported_but_stays_out_of_a_copy(written):
    def flat(_, y, new):
        return np.full(len(new), y.mean()), np.full(len(new), y.std())

    result = gpviz.diagnose(rows_of(30), "y", model=flat)
    text = written(result)
    assert "Sobol indices only for its own models" in text
    assert "explains little or none" in text
    assert "Leave-one-out" not in text
    with pytest.raises(GpvizError, match="This result is a copy"):
        pickle.loads(pickle.dumps(result._write_report))("html")


def test_another_tools_predictions_come_with_their_condition(written):
    rows = rows_of(30)
    given = {"predicted_mean": 3 * rows.strong.to_numpy(), "predicted_sd": np.full(30, 0.1)}
    text = written(gpviz.diagnose(rows, "y", **given))
    assert "overconfident The 95% band of y is too narrow" in text
    assert "only if that tool had not seen them" in text


@pytest.mark.parametrize("kind", ["numbers", "a number and a category", "categories"])
def test_related_inputs_are_named(kind):
    rows = rows_of(60).assign(other=np.random.default_rng(1).random(60))

    def note(second):
        X = pd.DataFrame({"a": rows.weak, "b": second, "c": rows.other})
        for name in {"numbers": "", "a number and a category": "b", "categories": "ab"}[kind]:
            X[name] = np.where(X[name] > X[name].median(), "high", "low")
        analysis = Analysis(x=("a", "b", "c"), y="y")
        return ranking._on_independence(dataset_of(table_of(X=X, y=rows.y), analysis))

    assert "a and b are correlated" in note(rows.weak + 0.2 * rows.strong)
    assert "does not bear that out" not in note(rows.strong)


def test_a_path_that_will_not_do_is_refused_and_an_old_file_is_kept(tmp_path):
    def fail(_):
        raise ComputationError("It failed.")

    result = Result({}, write_report=fail)
    (old := tmp_path / "old.pdf").write_text("old")
    (tmp_path / "folder.pdf").mkdir()
    for path, message in (
        (tmp_path / "report.docx", r"must end in \.pdf or \.html"),
        (tmp_path / "folder.pdf", "it is a folder"),
        (old / "report.pdf", "is not a folder"),
        (io.BytesIO(), "needs the path of a file"),
        (old, "It failed"),
    ):
        with pytest.raises(GpvizError, match=message):
            result.save_report(path)
    assert old.read_text() == "old"
    assert {path.name for path in tmp_path.iterdir()} == {"old.pdf", "folder.pdf"}
    with pytest.raises(SettingError, match="Only a result of diagnose has a report"):
        gpviz.run("explore", n=4).save_report(tmp_path / "explore.pdf")


def test_the_command_refuses_a_path_before_it_fits(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(catalogue, "run_study", lambda *_: pytest.fail("It began to fit."))
    monkeypatch.setitem(sys.modules, "typst", None)
    (tmp_path / "runs.html").write_text("x,y\n1,2\n")
    (tmp_path / "link.html").symlink_to("runs.html")
    for arguments, message in (
        ("runs.html -o report.txt", "must end in .pdf or .html"),
        ("runs.html -o link.html", "would overwrite the table"),
        ("other.csv -o runs.html test=runs.html", "would overwrite the table"),
        ("runs.html -o report.pdf", "Save the report as HTML"),
    ):
        assert main(["diagnose", *arguments.split()]) != 0
        assert message in capsys.readouterr().err


@pytest.mark.slow
def test_the_command_prints_the_summary_and_writes_the_report(tmp_path, capsys, undrawn):
    rows_of(25).to_csv(table := tmp_path / "runs.csv", index=False)
    settings = [f"{name}={value}" for name, value in QUICK.items()]
    path = tmp_path / "report.html"
    assert main(["diagnose", str(table), "-o", str(path), "x=strong", "y=y", *settings]) == 0
    assert "Verdict:" in capsys.readouterr().out
    assert "y against strong, on 25 rows of the table “runs.csv”" in text_of(path.read_bytes())


def test_a_pdf_has_a_font_for_each_script_and_takes_no_markup():
    markup = '#panic("no") $x$ *bold* <b> @ref \\ // ]'
    content = document_as_pdf("𓀀", [Grid([["Name"], *([name] for name in NAMES)]), markup])
    (page,) = PdfReader(io.BytesIO(content)).pages
    fonts = " ".join(str(font["/BaseFont"]) for font in page["/Resources"]["/Font"].values())
    assert all(script in fonts for script in ("CJK", "Arabic", "Hebrew", "Devanagari", "Thai"))
    (text,) = pages_of(content)
    for words in ("温度", "압력", "Вид", markup, "A code such as [U+13000]"):
        assert words in text
    assert text.count("[U+") == 2  # the title, and the sentence on it


def test_an_html_file_carries_the_fonts_of_its_names_and_takes_no_markup():
    plain, thai = (document_as_html("A", [text]).decode() for text in ("σ <script>", "น้ำ 𓀀"))
    assert ("@font-face" in plain, "<script>" in plain) == (False, False)
    assert "U+E4D" in thai  # the ring of ำ, which shaping takes apart
    assert "𓀀[U+13000]" in thai


def test_a_right_to_left_name_does_not_reorder_its_neighbours():
    isolated = document.isolating(["עומס", "עומס 2", "load"])
    assert isolated("load, עומס 2: 5") == "load, \u2068עומס 2\u2069: 5"


def test_a_plot_has_a_glyph_for_each_letter_of_its_labels_and_ticks():
    names = (*NAMES, "𓀀")
    ticks = Axis("σ_ML 温度", ticks=tuple(range(len(names))), names=names)
    layout = Layout("names", (Layer("dots", styles.DATA, "data"),), Axis("الحمل (kN) 𓀀"), ticks)
    frame = Frame("น้ำหนัก", "", {"data": {"x": [0.5], "y": [1]}}, y_range=(0, len(names)))
    figure = figure_of([Plot(layout, frame)])
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        figure.savefig(io.BytesIO(), format="svg")
    (axes,) = figure.axes
    assert [one.get_text() for one in axes.get_yticklabels()] == [*NAMES, "[U+13000]"]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("الحمل (kN) [U+13000]", "σ_ML 温度")
