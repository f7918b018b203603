"""A table's way through `diagnose`: what is left out, and the predictions."""

import csv
import io
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import gpviz
from gpviz.execution.replicates import Workers, using
from gpviz.studies.diagnose import jobs
from gpviz.studies.diagnose.columns import using_column
from gpviz.studies.diagnose.document import Briefing, document_file
from gpviz.studies.diagnose.reporting import first_report
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.own_table import File
from gpviz.tables.reader import read_table
from gpviz.tables.table import Reading

MODEL = {"nu": 2.5, "length_scale": 4, "noise_sd": 0.1, "trend": "constant", "holdout": 0}
FORECAST = ["mean", "sd", "new_y_sd", "lower", "upper"]
# Line 4 lacks its output, line 9 has a sentinel, and line 14 is a total.
OUTPUTS = {2: "", 7: "-9999"}
RUNS = "run,t,y\n" + "".join(
    f"r{t},{t},{OUTPUTS.get(t, round(np.sin(t / 2), 3))}\n" for t in range(12)
)
RUNS += "Total,66,1.5\n"


@pytest.fixture
def run(tmp_path):
    def with_files(**settings):
        for name in {"data", "predict"} & {*settings}:
            (tmp_path / name).write_text(settings[name])
            settings[name] = tmp_path / name
        return gpviz.run("diagnose", **MODEL, **settings)

    return with_files


def exported(elsewhere=None):
    """Return the rows of the file that the page exports."""
    settings, data = DiagnoseSettings(MODEL), File("runs.csv", RUNS.encode())
    report = first_report(read_table(data.content, Reading()), settings)
    other = elsewhere and File("cases.csv", elsewhere.encode())
    job = jobs.predictions_job(jobs.report_job(data, settings, {}), report, data, other, settings)
    (file,) = job.results()
    return list(csv.DictReader(io.StringIO(file.content.decode("utf-8-sig"))))


@pytest.mark.slow
def test_all_that_is_left_out_is_named_and_a_frame_gives_the_same(run):
    result = run(data=RUNS, exclude=[6])
    assert result.left_out == {"columns": ["run"], "rows": [4, 6, 9, 14]}
    assert {
        "Line 14 is not data, and left out.",
        "Columns left out: 'run' (text).",
        "2 of 12 rows are dropped, as incomplete: rows 4 and 9.",
        "1 of 12 rows is dropped, as asked: row 6.",
    } <= {*result.notes}
    of_frame = gpviz.diagnose(pd.read_csv(io.StringIO(RUNS), nrows=12), "y", exclude=[5], **MODEL)
    assert of_frame.leave_one_out["mean"] == result.leave_one_out["mean"]
    assert of_frame.left_out == {"columns": ["run"], "rows": [3, 5, 8]}


@pytest.mark.slow
def test_calibration_reads_a_frame_by_the_same_rules():
    frame = pd.read_csv(io.StringIO(RUNS), nrows=12)
    result = gpviz.calibrate("sin(a*x)", frame, "y", [(0.1, 1)], methods="least_squares")
    assert "Columns left out: 'run' (text)." in result.notes
    assert "2 of 12 rows are dropped, as incomplete: rows 3 and 8." in result.notes
    assert result.fits["least_squares"]["theta"] == pytest.approx([0.5], abs=1e-3)


@pytest.mark.slow
def test_each_row_gets_its_own_prediction_or_a_reason(run):
    cases = "case,t\nMin,1.5\nblank,\nword,soon\nfar,1e12\nnines,-9999\nMax,9.5\n"
    result = run(data=RUNS, predict=cases)
    found, plain = result.predictions, run(data=RUNS, predict="t\n1.5\n9.5").predictions
    assert [*found] == ["case", "t", *FORECAST, "why_blank", "beyond_data"]
    assert found["case"] == ["Min", "blank", "word", "far", "nines", "Max"]
    assert plain["mean"] == pytest.approx(np.sin([0.75, 4.75]), abs=0.05)
    for name in FORECAST:
        first, last = map(pytest.approx, plain[name])
        assert found[name] == [first, None, None, None, None, last]
    assert found["why_blank"] == [
        "",
        "No value for 't'.",
        "Cannot read 'soon' as a number for 't'.",
        "An input is over a million times its range away from the data.",
        "No value for 't': '-9999' marks a missing one.",
        "",
    ]
    assert any(note.startswith("predict: Lines 3–6 are left blank") for note in result.notes)


def test_carried_text_cannot_run_or_take_the_place_of_a_prediction():
    (row,) = exported('t,mean,mean (input),@note,dose\n3,a,b,"=cmd|x",-1.5\n')
    assert [*row.items()][:5] == [
        ("t", "3.0"),
        ("mean (input)", "a"),
        ("mean (input) (2)", "b"),
        ("'@note", "'=cmd|x"),
        ("dose", "-1.5"),
    ]
    assert float(row["mean"]) == pytest.approx(np.sin(1.5), abs=0.05)


def test_the_table_itself_is_predicted_even_where_it_has_no_output():
    rows = exported()
    assert [row["run"] for row in rows] == [f"r{t}" for t in range(12)]
    assert [float(row["mean"]) for row in rows] == pytest.approx(np.sin(np.arange(12) / 2), abs=0.1)


def test_beyond_the_limit_a_second_file_is_refused(monkeypatch):
    monkeypatch.setenv("GPVIZ_MAX_ROWS", "100")
    assert len(exported("t\n" + "1\n" * 100)) == 100
    with pytest.raises(gpviz.SettingError, match="more than 100 rows"):
        exported("t\n" + "1\n" * 101)


@pytest.mark.parametrize(
    ("role", "place", "x", "y"), [("input", 1, ["t"], ""), ("output", 2, [], "y")]
)
def test_one_click_clears_the_columns_of_another_sheet(role, place, x, y):
    stale = DiagnoseSettings({"x": ["load", "speed"], "y": "strain"})
    changes = using_column(read_table(RUNS.encode(), Reading()), stale, role, place)
    assert (changes["x"], changes["y"]) == (x, y)


class Eavesdropper(ThreadPoolExecutor):
    """Stands in for a cluster, and keeps all that it is sent."""

    sent = b""

    def submit(self, function, *arguments):
        self.sent += pickle.dumps(arguments)
        return super().submit(function, *arguments)


@pytest.mark.slow
def test_neither_a_cluster_nor_a_colleague_gets_an_unused_column():
    rows = "".join(f"secret{t},{t / 3},{np.sin(t / 6) + t % 3 / 20}\n" for t in range(30))
    data, settings = File("runs.csv", f"who,t,y\n{rows}".encode()), DiagnoseSettings()
    with Eavesdropper(1) as cluster, using(lambda: Workers(cluster)):
        *_, search = jobs.search_job(data, settings.replace(improve=True), None).results()
    assert search.finished
    assert (b"Dataset" in cluster.sent, b"secret" in cluster.sent) == (True, False)
    *_, report = jobs.report_job(data, settings, {}).results()
    (preview,) = jobs.preview_job(data, Reading()).results()
    (document,) = document_file(([Briefing(data.name, preview, report, settings)], "html"))
    assert (b"secret" in document, f"gpviz {gpviz.__version__}".encode() in document) == (
        False,
        True,
    )


def test_a_new_column_forgets_the_values_that_were_fitted_to_the_old_ones():
    table = read_table(b"a,b,c,y\n2,1,5,3\n4,3,1,2\n", Reading())
    found = {"kernel": "2 * matern(length_scale=3, on=b)", "warp": [1, 0, 0], "trend": "linear"}
    settings = DiagnoseSettings({**found, "transform": "log", "level": 0.9})
    for role, place in (("input", 1), ("output", 0), ("category", 1), ("group", 1)):
        changed = settings.replace(**using_column(table, settings, role, place))
        assert (changed.kernel, changed.warp, changed.trend, changed.level) == (
            "matern",
            (),
            "auto",
            0.9,
        )
    typed = DiagnoseSettings({"kernel": "periodic + matern(nu=0.5)"})
    assert "kernel" not in using_column(table, typed, "input", 1)
