"""The homework's sheets, its key, and the lists of students that teachers really have."""

import csv
import io
from urllib.parse import urlsplit

import numpy as np
import pytest

import gpviz
from gpviz.errors import GpvizError, SettingError
from gpviz.execution.replicates import this_thread, using
from gpviz.progress import listening
from gpviz.shell import homework
from gpviz.shell.links import from_query
from gpviz.shell.pages import scene_of_link
from gpviz.studies.mystery.faults import FAULTS


def write(output, students=None, count=None, seed=7):
    with using(this_thread):
        return homework.write_homework(output, students, count, seed)


def rows_of(path):
    return [*csv.DictReader(io.StringIO(path.read_text("utf-8-sig")))]


def file_with(folder, content):
    (folder / "class.txt").write_bytes(content)
    return folder / "class.txt"


@pytest.fixture
def without_mysteries(monkeypatch):
    """Put the mystery's seed in the place of each paper, which takes seconds to draw."""

    def paper_for(assignments, index):
        one = assignments[index]
        return homework._Paper(b"", b"", {"student": one.student, "seed": str(one.seed)})

    monkeypatch.setattr(homework, "_paper_for", paper_for)


@pytest.mark.slow
def test_each_student_gets_a_sheet_and_data_that_the_keys_link_opens(tmp_path):
    students = file_with(tmp_path, "\ufeff=Zoë <b>O’Neil</b>\r\n\r\n../Doe, Jane\r\n".encode())
    reports = []
    with listening(reports.append):
        handout, key = write(tmp_path / "week1", students)
    assert "1 of 2 sheets" in {one.message for one in reports if one}
    assert handout not in key.parents
    stems = ["001-Zoë-b-O-Neil-b", "002-Doe-Jane"]
    names = [f"{stem}.{kind}" for stem in stems for kind in ("csv", "html")]
    assert sorted(path.name for path in handout.iterdir()) == names
    rows = rows_of(key)
    assert [row["student"] for row in rows] == ["'=Zoë <b>O’Neil</b>", "../Doe, Jane"]
    assert len({(handout / f"{stem}.csv").read_bytes() for stem in stems}) == 2

    scene, problems = scene_of_link(from_query(urlsplit(rows[0]["link"]).query))
    assert (scene.page, scene.settings["hide_truth"], problems) == ("mystery", "false", [])
    result = gpviz.run("mystery", seed=scene.settings["seed"])
    data = np.loadtxt(handout / names[0], delimiter=",", skiprows=1, encoding="utf-8-sig")
    assert data.T.tolist() == [result.x, result.y]
    assert rows[0]["fault"] == FAULTS[result.fault].label
    assert result.evidence in rows[0]["evidence"]

    sheet = (handout / rows[0]["file"]).read_text("utf-8")
    assert "=Zoë &lt;b&gt;O’Neil&lt;/b&gt;" in sheet
    assert sheet.count('src="data:') == sheet.count("src=") == 3
    assert {sheet.count(f"<td>{fault.label}</td>") for fault in FAULTS.values()} == {1}
    secrets = scene.settings["seed"], "<script", "href=", result.evidence, result.cure
    assert [one for one in secrets if one in sheet] == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.usefixtures("without_mysteries")
def test_a_real_list_gives_each_line_its_own_files(tmp_path, encoding):
    text = "José Müller\r\n \r\nAnn  Lee \rann lee\nAnn Lee\nCON\n???\n" + "é" * 200
    handout, key = write(tmp_path / "out", file_with(tmp_path, text.encode(encoding)))
    rows = rows_of(key)
    names = ["José Müller", "Ann Lee", "ann lee", "Ann Lee", "CON", "???", "é" * 200]
    assert [row["student"] for row in rows] == names
    assert len({row["seed"] for row in rows}) == len(names)
    assert len({path.name.casefold() for path in handout.iterdir()}) == 2 * len(names)


@pytest.mark.usefixtures("without_mysteries")
def test_a_recorded_seed_gives_the_class_again_and_a_late_student_changes_nothing(tmp_path):
    def seeds(folder, names, seed):
        rows = rows_of(write(tmp_path / folder, file_with(tmp_path, names), seed=seed)[1])
        return {row["student"]: row["seed"] for row in rows}, int(rows[0]["class_seed"])

    first, class_seed = seeds("a", b"Bo\nCy", None)
    assert first.items() < seeds("b", b"Al\nBo\nCy", class_seed)[0].items()
    assert seeds("c", b"Bo\nCy", None)[0] != first


@pytest.mark.parametrize(
    ("content", "count", "seed", "message"),
    [
        (None, None, 1, "either --students FILE or --count N"),
        (b"Al", 1, 1, "either --students FILE or --count N"),
        (None, 0, 1, "from 1 to 500 students, not 0"),
        (None, 10**12, 1, "from 1 to 500 students"),
        (b"Al\n" * 501, None, 1, "from 1 to 500 students, not 501"),
        (b"Al\n" * 400_000, None, 1, "too large for 500 names"),
        (b"Al," * 100, None, 1, "one name on each line"),
        (b" \r\n\n", None, 1, "one name on each line"),
        (b"PK\x03\x04", None, 1, "a text file"),
        (b"%PDF-1.7", None, 1, "a text file"),
        (None, 2, -1, "seed must be"),
    ],
    ids=range(11),
)
def test_a_bad_request_is_refused_and_writes_nothing(tmp_path, content, count, seed, message):
    with pytest.raises(SettingError, match=message):
        write(tmp_path / "out", content and file_with(tmp_path, content), count, seed)
    assert not (tmp_path / "out").exists()


@pytest.mark.usefixtures("without_mysteries")
def test_an_earlier_key_and_a_file_in_the_way_are_kept(tmp_path):
    key = write(tmp_path, count=2)[1]
    before = key.read_bytes()
    with pytest.raises(SettingError, match="Choose another folder"):
        write(tmp_path, count=2, seed=8)
    with pytest.raises(SettingError, match="not a writable folder"):
        write(key / "below", count=2)
    assert key.read_bytes() == before


def test_a_failure_on_the_last_sheet_leaves_no_files(tmp_path, monkeypatch):
    def paper_for(assignments, index):
        if index == 2:
            raise GpvizError("This sheet fails.")
        return homework._Paper(b"", b"", {})

    monkeypatch.setattr(homework, "_paper_for", paper_for)
    with pytest.raises(GpvizError, match="This sheet fails"):
        write(tmp_path / "out", count=3)
    assert [*tmp_path.iterdir()] == []
