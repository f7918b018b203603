"""`gpviz check`, on a lesson with one fault put in at a time."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpviz
from gpviz.cli import main
from gpviz.shell.lessons.claims import agrees

LESSON = """---
version: 1
title: Kinks
---

## A start

```scene
page: explore
nu: 4.5
n: 12
sweep_budget: 0
controls: nu
plots: band
```

The band is [overconfident](result:verdict),
and covers [{coverage:.0%}](result:coverage).
"""
LONG = "page: calibration\nexample: 3\nn: 1000\ncalibration_view: table\n\n"


@pytest.fixture(scope="module")
def lesson():
    return LESSON.format(coverage=gpviz.run("explore", nu=4.5, n=12).coverage)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "line", "fault"),
    [
        ("nu: 4.5", "nu: -1", 10, "nu must be"),
        ("n: 12", "m: 12", 11, "no setting 'm'"),
        ("controls: nu", "controls: mu", 13, "'mu'"),
        ("plots: band", "plots: bnd", 14, "There is no plot 'bnd', only"),
        ("[overconfident]", "[honest]", 17, "The text says 'honest', but verdict is overconfident"),
        ("covers [", "covers [1", 18, "but coverage is 0."),
        ("covers [", "covers [about ", 18, "is no number"),
        ("result:coverage", "result:coverag", 18, "Did you mean coverage"),
        ("result:coverage", "result:settings", 18, "holds several values"),
        ("result:coverage", "result:coverage?n=-1", 18, "n must be"),
        (LESSON[LESSON.index("page:") : LESSON.index("plots:")], LONG, 8, "wait for a click"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(lesson, tmp_path, capsys, old, new, line, fault):
    (path := tmp_path / "kinks.md").write_text(lesson.replace(old, new))
    assert main(["check", str(path)]) == 1
    (printed,) = capsys.readouterr().out.splitlines()
    assert printed.startswith(f"{path}:{line}: ")
    assert fault in printed


@pytest.mark.slow
def test_a_folder_is_checked_to_its_end(lesson, tmp_path, capsys):
    (tmp_path / "b.md").write_text(lesson)
    (tmp_path / "_draft.md").write_text("Not a lesson yet.")
    assert main(["check", str(tmp_path)]) == 0
    assert capsys.readouterr().out == f"{tmp_path / 'b.md'}: no faults\n"
    (tmp_path / "a.md").write_bytes(b"\xff\x00")
    assert main(["check", str(tmp_path)]) == 1
    out, err = capsys.readouterr()
    assert ("a.md:1: " in out, "b.md: no faults" in out, "1 of 2 lessons" in err) == (True,) * 3


@pytest.mark.parametrize(("name", "words"), [("none.md", "no file or folder"), ("", "no lessons")])
def test_nothing_to_check_is_no_success(tmp_path, capsys, name, words):
    assert main(["check", str(tmp_path / name)]) == 2
    assert words in capsys.readouterr().err


@given(st.floats(1e-3, 1e3), st.sampled_from([".0f", ".3f", ".1%", ".2e"]))
def test_a_rounded_number_agrees_and_one_with_another_last_digit_does_not(value, form):
    text = format(value, form)
    assert agrees(text, value)
    last = len(text.rstrip("%").partition("e")[0]) - 1
    assert not agrees(f"{text[:last]}{(int(text[last]) + 5) % 10}{text[last + 1 :]}", value)
