"""A static site's frames, read back from its files, against runs of the study itself."""

import base64
import json
import re
import zlib
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import gpviz
from gpviz.execution.replicates import this_thread, using
from gpviz.shell.lessons.lesson import LessonError
from gpviz.shell.site.building import build_site
from gpviz.shell.site.packs import rounded, without_controls
from tests.lessons.test_choices import LESSON

SMALL = LESSON.replace("nu, formula, edit_points", "nu, formula")


def build(folder, content, name="mine"):
    (folder / f"{name}.md").write_text(content, encoding="utf-8")
    with using(this_thread):
        return build_site(folder / "site", str(folder), [name], seconds=0.01)


def course_of(path):
    return json.loads(re.search('application/json">(.*?)</script>', path.read_text("utf-8"))[1])


def frames_of(site, grid):
    """Yield the labels of the controls' positions, and the band's curve there."""
    packs = []
    for address in grid["packs"]:
        text = (site / address.partition("?")[0]).read_text().split('"')[3]
        head, _, planes = zlib.decompress(base64.b64decode(text)).partition(b"\n")
        numbers = np.frombuffer(planes, np.uint8).reshape(8, -1).T.copy().view("<f8")[:, 0]
        packs.append((json.loads(head)["frames"], numbers))
    positions = product(*(control["options"] for control in grid["controls"]))
    for labels, (pack, place) in zip(positions, grid["cells"], strict=True):
        frames, numbers = packs[pack]
        columns = frames[place]["tiles"][1]["values"]["curve"]["data"]
        yield labels, {k: numbers[v["numbers from"] :][: v["shape"][0]] for k, v in columns.items()}


@pytest.mark.slow
def test_every_combination_of_controls_shows_what_the_study_gives(tmp_path):
    assert build(tmp_path, SMALL, "Week 1 & ü") == []
    site = tmp_path / "site"
    course = course_of(site / "own-week-1.html")
    hidden, revealed, free = course["grids"]
    formulas = {"A kink": "abs(x - 0.5)", "A wave": "sin(9*x)"}
    seen = []
    for (nu, formula), curve in frames_of(site, revealed):
        x = curve["x"][::25]
        run = gpviz.run("explore", target="formula", formula=formulas[formula], nu=nu, at=x)
        upper = np.add(run.mean, run.threshold * np.array(run.sd))
        np.testing.assert_allclose(curve["upper"][::25], upper, atol=2e-4)
        seen.append((nu, formula))
    assert seen == [*product(("0.5", "2.5", "4.5"), formulas)]
    assert all(np.isnan(curve["truth"]).all() for _, curve in frames_of(site, hidden))
    assert "4" in free["controls"][0]["options"]
    assert len(free["controls"][0]["options"]) >= 3, "A slider works whatever the budget is."
    text = course["places"][0]["slots"]["text"]
    assert text.split() == ["<p>", "Pick", "a", "design.", "See", "the", "other.</p>"]
    for page in site.glob("*.html"):
        assert "<i>first" not in page.read_text("utf-8")
        for address in re.findall('(?:src|href)="(?!data:)([^"?]*)', page.read_text("utf-8")):
            assert (site / address).is_file(), address


@pytest.mark.slow
def test_a_site_that_cannot_be_finished_leaves_the_old_one(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "index.html").write_text("old")
    with pytest.raises(LessonError, match=r"mine\.md:16: There is no plot 'bnd'"):
        build(tmp_path, LESSON.replace("plots: band\n", "plots: bnd\n"))
    assert [(path.name, path.read_text()) for path in (tmp_path / "site").iterdir()] == [
        ("index.html", "old")
    ]


@given(
    arrays(float, 5, elements=st.floats(-1, 1) | st.sampled_from([np.nan, np.inf])),
    st.sampled_from([0, 1, 1.7e12]),
    st.sampled_from([1e-300, 1e-9, 1, 1e200]),
)
def test_rounding_moves_nothing_by_a_pixel_on_any_axis(values, offset, scale):
    values = offset + scale * values
    finite = np.isfinite(values)
    np.testing.assert_array_equal(rounded(values)[~finite], values[~finite])
    if finite.any():
        errors = np.abs(rounded(values)[finite] - values[finite])
        assert errors.max() <= 1e-4 * np.ptp(values[finite])
        assert (errors <= 1e-5 * np.abs(values[finite]) + 1e-310).all()


def test_a_static_page_mentions_no_gesture_that_it_lacks():
    hint = "It peaks at 0.5. Click to set <b>ℓ</b> to 0.25, say. It is flat. <button>Go</button>"
    assert without_controls(hint) == "It peaks at 0.5. It is flat."
