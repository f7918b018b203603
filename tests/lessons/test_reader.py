import base64
import re
import runpy

import pytest

from gpviz.cli import main
from gpviz.errors import SettingError
from gpviz.shell.lessons.library import VARIABLE, Library

# Version 1, as teachers may have stored it. Never edit this.
LESSON = """---
version: 1
title: "Mine: the first"
summary: A <b>test</b>.
---

## Start

```scene
# a comment
page: explore
nu: 2.5
controls: nu, n
plots: band
```

It costs $5 or $6, and
$\\frac{a}{b}$ is [43%](result:coverage?n=8). <script>alert(1)</script>

### Question

Why?

### Answer

```scene
n: 16
```

$$\\text{<img src=x onerror=alert(1)>}$$

## Then

The scene stays.
"""


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.setenv(VARIABLE, str(tmp_path))

    def library_with(content):
        (tmp_path / "mine.md").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return Library.read()

    return library_with


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_lesson_of_version_1_opens_whole(read, encoding):
    lesson = read(LESSON.replace("\n", "\r\n").encode(encoding)).lesson("own/mine")
    first, second = lesson.steps
    assert (lesson.title, first.title, first.question.html) == (
        "Mine: the first",
        "Start",
        "<p>Why?</p>\n",
    )
    assert (first.stage.settings, first.stage.names("controls")) == ({"nu": "2.5"}, ("nu", "n"))
    assert second.stage.settings == first.revealed_stage.settings == {"nu": "2.5", "n": "16"}
    assert [(c.text, c.key, c.changes) for c in first.text.claims] == [
        ("43%", "coverage", {"n": "8"})
    ]
    assert all(part in first.text.html for part in ("$5 or $6", "<mfrac>", "<b>43%</b>"))
    assert not re.search("<script|<img", first.text.html + first.answer.html)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("---\nversion", "version", 1, "between two ---"),
        ("version: 1", "version: 3", 2, "newer gpviz"),
        ("version: 1\n", "", 1, "needs a line version"),
        ("summary", "sumary", 4, "Did you mean summary"),
        ("## Start", "# Start", 7, "Each step starts"),
        ("```scene\n#", "```\n#", 7, "needs a ```scene"),
        ("page: explore", "page: explor", 11, "Did you mean explore"),
        ("nu: 2.5", "nu: 900", 12, "nu must be"),
        ("nu: 2.5", "nu = 2.5", 12, "name: value"),
        ("nu: 2.5", "page: rates", 12, "twice"),
        ("nu: 2.5", "data: ../outside.csv", 12, "lesson’s folder"),
        ("nu: 2.5", "data: mine.md", 12, "no setting 'data'"),
        ("\\frac{a}{b}", "a &= b \\\\ c", 18, "needs aligned"),
        ("nu, n", "nu, lenght_scale", 13, "Did you mean length_scale"),
        ("nu, n", "degree", 13, "no effect"),
        ("\\frac{a}{b}", "\\frac{a}{b", 18, "cannot be read"),
        ("\\frac", "\\frak_\\fracc", 18, "formula"),
        ("Why?", "![plot](../outside.png)", 22, "lesson’s folder"),
        ("### Question", "### Quiz", 20, "### Question"),
        ("### Answer", "Answer", 20, "no ### Answer"),
        ("### Answer", "###\xa0Question", 24, "already"),
        ("n: 16", "n: many", 27, "whole number"),
    ],
)
def test_a_mistake_names_its_file_and_line_and_spares_the_other_lessons(
    read, old, new, line, words
):
    library = read(LESSON.replace(old, new))
    [mistake] = library.mistakes
    assert re.search(rf"mine\.md:{line}: .*{words}", str(mistake))
    assert "too-smooth" in library.lessons
    with pytest.raises(SettingError, match=rf"^mine\.md:{line}: "):
        library.lesson("own/mine")


def test_an_edit_is_seen_and_an_image_is_embedded(read, tmp_path):
    assert "mine.md:33: This is not UTF-8" in str(
        read(LESSON.replace("Then\n\n", "Then\nÜ").encode("cp1252")).mistakes[0]
    )
    (tmp_path / "a b.png").write_bytes(b"pixels")
    html = read(LESSON + "![plot](<a b.png>)").lesson("own/mine").steps[1].text.html
    assert base64.b64encode(b"pixels").decode() in html


@pytest.mark.slow
def test_a_lesson_brings_its_table_to_the_page_and_to_an_export(read, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # where the script writes its figure
    scene = "page: calibration\nformula: a*t\nmethods: no_discrepancy\nx: t\ndata: runs.csv"
    lesson = f"---\nversion: 1\ntitle: Mine\n---\n## One\n```scene\n{scene}\n```\n"
    for last, slope in ((8, 62 / 30), (10, 70 / 30)):  # an edit to the table alone is seen
        (tmp_path / "runs.csv").write_text(f"z,t,y\n7,1,2\n5,2,5\n9,3,6\n1,4,{last}\n")
        library = read(lesson) if last == 8 else Library.read()
        assert library.mistakes == []
        link = "http://localhost/app?lesson=own/mine&page=calibration&step=1"
        assert main(["export", link, "--format", "py", "-o", str(tmp_path / "out")]) == 0
        result = runpy.run_path(tmp_path / "out" / "gpviz_calibration.py")["result"]
        assert result.fits["no_discrepancy"]["theta"] == pytest.approx([slope], rel=1e-5)


def test_aligned_equations_take_a_row_each(read):
    tex = "$$\\begin{aligned} m &= 1 \\\\ v &= 2 \\end{aligned}$$"
    assert read(LESSON + "\n" + tex).lesson("own/mine").steps[1].text.html.count("<mtr>") == 2


def test_a_lesson_on_example_4_keeps_its_simulated_data(tmp_path, monkeypatch):
    head = "---\nversion: 1\ntitle: Old\nsummary: Old.\n---\n## One\n```scene\npage: calibration\n"
    (tmp_path / "old.md").write_text(f"{head}example: 4\ncontrols: replicate\n```\nText.\n")
    monkeypatch.setenv(VARIABLE, str(tmp_path))
    assert Library.read().lesson("own/old").steps[0].stage.settings["data_source"] == "simulated"
