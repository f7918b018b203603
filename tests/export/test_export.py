import csv
import io
import json
import re
import runpy
import tempfile
from code import InteractiveConsole
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest
from matplotlib.image import imread

import gpviz
from gpviz.cli import main
from gpviz.execution.replicates import this_thread, using
from gpviz.figures.export.data import csv_of, table_of
from gpviz.figures.export.images import figure_of
from gpviz.figures.frame import GLYPHS
from gpviz.figures.snapshot import plots_of
from gpviz.shell.exports import script, table_file, tables_of
from gpviz.shell.links import from_query, to_query
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.pages import PAGES, scene_of_link
from gpviz.shell.scene_file import Scene, read_scene, write_scene
from gpviz.tables.own_table import File

pytestmark = pytest.mark.few_draws

SMALL = {
    "explore": "n=6&pinned=nu%3D2&sweep_budget=0",
    "rates": "n=32&phase_diagram=true&phase_cells=2&errors=false",
    "cubature": "compare_eta=1",
    "reliability": "n=60&test_points=50",
    "regularization": "n=32&exponents=0,0.5",
    "experiment": "design=random&vary=nu:1,2;n:5,6&replicates=2",
    "ml_vs_cv": "n=16&replicates=2",
    "calibration": "n=12&replicates=1",
    "high_dimensions": "dim=2&n=40&grid_view=grids",
    "decisions": "n=6&candidates=51&rival=nu%3D1.5&compare_jitter=1e-6&seeds=2",
    "mystery": "hide_truth=false",
    "diagnose": "example=sensor&nu=2.5&likelihood=student_t&validation=rows",
}


def drawn(scene):
    screen = OffScreen(scene)
    with using(this_thread):
        return screen.page, plots_of(screen.tiles())


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


@cache
def small_page(key):
    return drawn(Scene(key, from_query(SMALL[key])))


@pytest.fixture(scope="module")
def pages():
    return {key: small_page(key) for key in PAGES}


def test_these_scenes_use_every_glyph(pages):
    plots = [plot for _, shown in pages.values() for plot in shown.values()]
    used = {
        layer.glyph for p in plots for layer in p.layout.layers if p.frame.data.get(layer.source)
    }
    assert used == set(GLYPHS)


@pytest.mark.slow
@pytest.mark.parametrize("key", PAGES)
def test_every_page_gives_its_scene_its_data_its_images_and_a_script(
    pages, key, tmp_path, capsys, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    page, plots = pages[key]
    reopened = OffScreen(read_scene(File("a.json", write_scene(page.scene)))).page
    linked = OffScreen(
        scene_of_link(from_query(to_query({"page": key, **page.in_the_link()})))[0]
    ).page
    assert reopened.scene == linked.scene == page.scene
    assert {row["plot"] for row in rows_of(csv_of(plots))} == set(plots)
    figure = figure_of([*plots.values()])
    for part, plot in zip(figure.subfigs, plots.values(), strict=False):
        axes = part.axes[0]
        assert all([axes.get_xlabel(), axes.get_ylabel()])
        assert (axes.get_xlabel(), axes.get_ylabel()) == (plot.x_label, plot.y_label)
        assert sum(len(legend.texts) for legend in part.legends) == len(plot.frame.legend)
    (tmp_path / "script.py").write_bytes(script(page))
    redrawn = runpy.run_path("script.py")["figure"]
    assert [axes.get_xlabel() for axes in redrawn.axes] == [p.x_label for p in plots.values()]
    assert (tmp_path / f"gpviz_{key}.pdf").read_bytes().startswith(b"%PDF")
    printed = [json.loads(line)["settings"] for line in capsys.readouterr().out.splitlines()]
    assert printed == [json.loads(json.dumps(run.in_effect())) for run in page.runs().values()]


@pytest.mark.parametrize("key", PAGES)
def test_a_plots_data_frame_holds_what_its_csv_file_does(pages, key):
    for name, plot in pages[key][1].items():
        table, rows = table_of(plot), rows_of(csv_of({name: plot}))
        assert ["plot", *table] == list(rows[0])
        assert list(table["series"]) == [row["series"] for row in rows]
        for column in table.select_dtypes("number"):
            written = [float(row[column] or "nan") for row in rows]
            np.testing.assert_array_equal(table[column], written)


@pytest.mark.parametrize("key", PAGES)
def test_every_table_on_a_page_is_a_csv_file_whose_numbers_a_spreadsheet_reads(pages, key):
    page = pages[key][0]
    on_view = [tile for tile in page.cards.tiles() if "<td" in "".join(tile.slots.values())]
    tables = tables_of(page)
    assert {tile.name for tile in on_view} <= tables.keys()
    for tile in tables.values():
        rows = rows_of(table_file(tile))
        source = tile.slots.get("csv") or tile.slots["table"]
        assert len(rows) == source.count("<tr") - source.count("<thead")
        cells = [cell for row in rows for cell in row.values()]
        assert [cell for cell in cells if re.match(r"[−']?\d.*[%×±]|[−']-?\d", cell)] == []


@pytest.mark.slow
def test_the_table_of_ml_against_cv_is_written_with_all_its_digits(tmp_path):
    scene = ["n=16", "replicates=2", "data_sets=many", "--plot", "table", "--workers", "1"]
    assert main(["export", "ml_vs_cv", *scene, "-o", str(tmp_path / "table.csv")]) == 0
    written = [
        float(row["Prediction error"]) for row in rows_of((tmp_path / "table.csv").read_bytes())
    ]
    with ThreadPoolExecutor(1) as executor:
        result = gpviz.run("ml_vs_cv", n=16, replicates=2, executor=executor)
    assert written == pytest.approx([row["prediction_error"] for row in result.table], rel=1e-12)


def test_a_data_frame_has_real_dates(pages):
    plot = pages["diagnose"][1]["fit0_by_date"]
    dates = table_of(plot).query("series == 'data'")["x"]
    assert dates.dtype.kind == "M"
    written = [row["x"] for row in rows_of(csv_of({"fit": plot})) if row["series"] == "data"]
    np.testing.assert_array_equal(dates, np.array(written, "datetime64[ms]"))
    assert set(dates.dt.year) == {2023, 2024}


@pytest.mark.slow
@pytest.mark.parametrize("key", ["explore", "ml_vs_cv"])
def test_legends_and_colour_bars_lie_outside_the_data_and_inside_the_sheet(pages, key):
    figure = figure_of([*pages[key][1].values()])
    figure.draw_without_rendering()
    for part in figure.subfigs:
        axes = part.axes[0]
        assert axes.get_legend() is None
        assert part.legends
        for extra in (*part.legends, *axes.child_axes):
            box = extra.get_tightbbox()
            assert not box.overlaps(axes.bbox)
            assert all(part.bbox.padded(1).contains(*corner) for corner in box.corners())


@pytest.mark.slow
def test_a_map_on_log_axes_is_exported_where_the_page_draws_it(pages):
    name, plot = next(item for item in pages["ml_vs_cv"][1].items() if item[1].frame.scale)
    best = min(
        (r for r in rows_of(csv_of({name: plot})) if r["value"]), key=lambda r: float(r["value"])
    )
    fitted = gpviz.run("ml_vs_cv", n=16, replicates=1).data_set["ml"]
    assert float(best["x"]) == pytest.approx(fitted["length_scale"], rel=0.15)
    assert float(best["y"]) == pytest.approx(fitted["variance"], rel=0.25)


@pytest.mark.slow
def test_the_command_writes_what_the_study_computes(tmp_path, capsys):
    assert main(["export", "explore", "nu=4.5", "n=12", "-o", str(tmp_path), "--plot", "band"]) == 0
    assert sorted(capsys.readouterr().out.split()) == sorted(map(str, tmp_path.iterdir()))
    curve = [
        r for r in rows_of((tmp_path / "explore-band.csv").read_bytes()) if r["series"] == "curve"
    ]
    x, mean = ([float(row[name]) for row in curve] for name in ("x", "mean"))
    assert mean == pytest.approx(gpviz.run("explore", nu=4.5, n=12, at=x).mean, rel=2e-6)
    pdf = (tmp_path / "explore-band.pdf").read_bytes()
    assert (pdf[:4], b"/Type3" in pdf) == (b"%PDF", False)
    pixels = imread(tmp_path / "explore-band.png")
    assert pixels.shape[:2] == (1040, 1440)
    assert (
        np.abs(pixels[..., :3] * 255 - (0xD5, 0x5E, 0)).sum(axis=2) < 2
    ).sum() > 1000  # the misses
    for source in (tmp_path / "explore.json", (tmp_path / "explore-link.txt").read_text().strip()):
        assert (
            main(["export", str(source), "-o", str(tmp_path / "again.svg"), "--plot", "band"]) == 0
        )
        assert (tmp_path / "again.svg").read_bytes() == (tmp_path / "explore-band.svg").read_bytes()


@pytest.mark.slow
@pytest.mark.plug_in
def test_a_users_text_stays_text_and_a_scene_file_holds_the_table(tmp_path, monkeypatch, capsys):
    name = "=$\\a_{$'''</script>"
    table = f"{name},y\n" + "".join(f"{i},{np.sin(i / 3) + i % 3 / 9:.3f}\n" for i in range(24))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a'b.csv").write_text(table)
    every = "--format", "csv,svg,py,json,html,txt", "--slider", "level", "--values", "0.5"
    assert main(["export", "diagnose", "data=a'b.csv", f"x={name}", "nu=1.5", *every]) == 0
    assert rows_of((tmp_path / "diagnose-fit0.csv").read_bytes())[0]["x_axis"] == "'" + name
    assert name not in (tmp_path / "diagnose.html").read_text()
    assert "script" not in (tmp_path / "diagnose-link.txt").read_text()
    assert runpy.run_path("gpviz_diagnose.py")["result"].inputs == [name]
    (tmp_path / "a'b.csv").unlink()
    assert main(["export", "diagnose.json", "-o", "again.csv", "--plot", "fit0"]) == 0
    assert (tmp_path / "again.csv").read_bytes() == (tmp_path / "diagnose-fit0.csv").read_bytes()


@pytest.mark.slow
@pytest.mark.plug_in
def test_a_script_with_pasted_rows_runs_line_by_line_in_any_folder(tmp_path, monkeypatch, capsys):
    x = np.arange(20)
    y = (np.sin(x / 3) + x % 3 / 9).round(3)
    table = File("Pasted\nrows", "\n".join(["x,y", *map("{},{}".format, x, y)]).encode())
    page = OffScreen(Scene("diagnose", {"nu": 1.5, "exclude": [4]}, {"data": table})).page
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    console = InteractiveConsole()
    for line in script(page).decode().splitlines():
        console.push(line)
    assert capsys.readouterr().err == ""
    kept = x != 2
    expected = gpviz.diagnose(x[kept], y[kept], nu=1.5).loo_rmse
    assert console.locals["result"].loo_rmse == pytest.approx(expected)


# As users may have stored it. Never edit this.
VERSION_1 = b"""{"format": "gpviz scene", "version": 1, "page": "calibration",
"settings": {"example": "formula", "formula": "a*t", "bounds": [0, 5],
"methods": ["no_discrepancy"], "x": ["t"], "calibration_view": "fit"},
"files": {"data": {"name": "runs.csv", "base64": "dCx5CjEsMgoyLDUKMyw2CjQsOAo="}}}"""


def test_a_scene_file_of_version_1_opens_whole():
    title = drawn(read_scene(File("old.json", VERSION_1)))[1]["no_discrepancy_fit"].frame.title
    assert title.endswith(f"a = {62 / 30:.2f}")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (b"{", b"[" * 100_000, "not JSON"),
        (b'"files"', b"files", "not JSON, at line 4"),
        (b"gpviz scene", b"other", "lacks"),
        (b'"version": 1', b'"version": 2', "newer gpviz"),
        (b'"version": 1', b'"version": true', "newer gpviz"),
        (b'"calibration"', b"7", '"page" is missing'),
        (b'"calibration"', b'"calibrate"', "Did you mean calibration"),
        (b"dCx5", b"!", "is damaged"),
        (b'"x"', b'"data"', "data"),
        (b'"a*t"', b"{}", "formula must be"),
    ],
    ids=range(10),
)
def test_a_damaged_scene_is_refused_in_one_line(tmp_path, capsys, old, new, words):
    (tmp_path / "a.json").write_bytes(VERSION_1.replace(old, new, 1))
    assert main(["export", str(tmp_path / "a.json"), "-o", str(tmp_path / "out")]) == 2
    assert words in capsys.readouterr().err.splitlines()[-1]
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("explore -o a.gif", "end in one of"),
        ("explore --format jpg", "--format takes"),
        ("explore --plot bnd", "Did you mean band"),
        ("explore -o a.html --slider mu", "Did you mean nu"),
        ("explore -o a.html --values 1,900", "nu must be"),
        ("explore data=a.csv", "no setting 'data'"),
        ("missing.json", "cannot read"),
    ],
)
def test_a_bad_export_is_refused(tmp_path, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(tmp_path)
    assert main(["export", *arguments.split()]) == 2
    assert words in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []
