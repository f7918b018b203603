import asyncio
import json
import re
from pathlib import Path

import numpy as np
import pytest

import gpviz
from gpviz.figures.text import number
from tests.browser.checks import assert_plots_match_link
from tests.browser.harness import Visitor, free_port, in_a_thread, serving
from tests.lessons.test_reader import LESSON
from tests.student import Student


def key(visitor, name):
    visitor.page.keyboard.press(name)
    visitor.settle()


def test_a_lecturer_steps_through_a_lesson_across_pages(visit):
    visitor = visit("page=start")
    visitor.page.get_by_role("link", name="grows").click()
    visitor.page.locator(".lesson math mfrac").wait_for()
    visitor.settle()
    assert (visitor.page.get_by_role("slider").count(), visitor.text(".answer")) == (2, "")
    title = visitor.page.locator(".card h2").first
    small = title.bounding_box()["height"], visitor.axis_type_size("band")
    visitor.press("Present")
    assert title.bounding_box()["height"] > 1.3 * small[0]
    assert visitor.axis_type_size("band") > 1.2 * small[1]
    key(visitor, "ArrowRight")
    assert (visitor.link()["nu"], "1.78" in visitor.text(".answer")) == ("3.5", True)
    visitor.page.locator(".MuiSlider-rail").first.click(force=True)
    visitor.settle()
    before, moved = visitor.data("band.curve")["mean"], visitor.link()
    assert moved["nu"] != "3.5"
    visitor.page.reload()
    visitor.page.locator(".answer b").wait_for()
    visitor.settle()
    assert visitor.link() == moved
    np.testing.assert_array_equal(visitor.data("band.curve")["mean"], before)
    key(visitor, "PageDown")
    assert (visitor.link()["page"], visitor.link()["step"]) == ("rates", "2")
    assert len(visitor.data("panel3.sigma_ml")["x"]) > 10
    key(visitor, "ArrowLeft")
    visitor.press("Leave the lesson, with all controls")
    assert "lesson" not in visitor.link()
    assert_plots_match_link(visitor)


def test_a_lesson_leads_to_the_next_and_a_formula_keeps_its_radical_sign(visit):
    visitor = visit("lesson=too-smooth&step=3&revealed=true")
    visitor.page.get_by_role("link", name="Next lesson A kernel too rough").click()
    visitor.page.get_by_role("heading", name="A smooth truth").wait_for()
    visitor.settle()
    visitor.press("Reveal")
    visitor.press("Next")
    root = visitor.page.locator(".lesson msqrt")
    assert root.bounding_box()["width"] > root.locator("mi").bounding_box()["width"] + 5


def test_the_share_menu_gives_files_that_work(visit, browser, tmp_path):
    visitor = visit("nu=2.5&n=12&sweep_budget=0&band_view=error")
    visitor.context.grant_permissions(["clipboard-read", "clipboard-write"])
    visitor.press("Share")
    visitor.page.get_by_role("button", name="Copy link").click()
    assert visitor.page.evaluate("navigator.clipboard.readText()") == visitor.page.url
    assert Path(visitor.download("Credible band as PDF").path()).read_bytes()[:4] == b"%PDF"
    geometry = visitor.download("Table: How evenly the design fills the space as CSV").path()
    assert float(geometry.read_text("utf-8").splitlines()[1].split(",")[-1]) == pytest.approx(
        1 / 22
    )
    assert "nu=2.5," in Path(visitor.download("Python script").path()).read_text()
    scene = visitor.download("Save a scene file").path()
    visitor.page.get_by_role("combobox", name="HTML file").select_option("level")
    visitor.download("Save HTML").save_as(tmp_path / "course.html")

    other = visit("page=start")
    before = other.link()
    damaged = json.dumps({**json.loads(Path(scene).read_text()), "settings": {"nu": -1}}).encode()
    for file in ({"name": "a.json", "mimeType": "application/json", "buffer": damaged}, scene):
        assert other.link() == before
        other.press("Share")
        other.page.locator("#share input").set_input_files(file)
        other.page.locator(
            ".problem" if file != scene else ".card:has-text('Growth of')"
        ).wait_for()
        other.settle()
    assert other.link() == visitor.link()
    np.testing.assert_array_equal(
        other.data("band.curve")["upper"], visitor.data("band.curve")["upper"]
    )

    offline, requests = Visitor(browser), []
    offline.context.set_offline(True)
    offline.page.on("request", lambda request: requests.append(request.url))
    offline.page.goto((tmp_path / "course.html").as_uri())
    offline.page.locator(".summary", has_text="95%").wait_for()
    offline.page.get_by_role("slider").press("Home")
    offline.page.locator(".summary", has_text="The 50% band").wait_for()
    curve = offline.data("band.curve")
    expected = gpviz.run("explore", nu=2.5, n=12, level=0.5, at=curve["x"])
    np.testing.assert_allclose(
        curve["upper"], expected.threshold * np.array(expected.sd), atol=2e-5
    )
    assert (len(requests), offline.faults) == (1, [])
    offline.context.close()


def test_an_image_keeps_the_zoom_and_a_lessons_html_holds_the_lesson(visit, browser, tmp_path):
    visitor = visit("lesson=too-smooth")
    (left, middle), (right, _) = visitor.place("band", 0.41), visitor.place("band", 0.59)
    visitor.drag((left, middle - 40), (right, middle + 40))
    visitor.press("Share")
    image = visitor.download("Credible band as SVG").path().read_text("utf-8")
    x_axis = image.split('id="matplotlib.axis_1"')[1].split('id="matplotlib.axis_2"')[0]
    ticks = [float(text) for text in re.findall(r"<!-- ([\d.]+) -->", x_axis)]
    assert 0.41 < min(ticks) < 0.5 < max(ticks) < 0.59

    question = visitor.text(".question")
    visitor.download("Save HTML").save_as(tmp_path / "lesson.html")
    offline = Visitor(browser)
    offline.page.goto((tmp_path / "lesson.html").as_uri())
    offline.page.locator(".question").wait_for()
    assert (offline.text(".question"), offline.text(".answer")) == (question, "")
    visitor.page.keyboard.press("Escape")
    for button in ("Reveal", "Next"):
        visitor.press(button)
        offline.page.get_by_role("button", name=button).click()
        offline.page.locator(".summary", has_text=visitor.text(".summary")).wait_for()
        for part in (".lesson", ".summary"):
            assert offline.text(part).split() == visitor.text(part).split()
        upper = visitor.data("band.curve")["upper"]
        np.testing.assert_allclose(offline.data("band.curve")["upper"], upper, rtol=1e-5)
    assert offline.faults == []
    offline.context.close()


def test_own_lessons_and_a_restart(browser, tmp_path):
    (tmp_path / "mine.md").write_text(LESSON.replace("plots: band", "plots: band, bnd"))
    (tmp_path / "broken.md").write_text(LESSON.replace("nu: 2.5", "nu: x"))
    command, port = ("gpviz", "serve", "--lessons", str(tmp_path)), free_port()
    visitor = Visitor(browser)
    with serving(*command, port=port) as server:
        visitor.open(server.url("page=start"))
        assert "broken.md:12: nu must be" in visitor.text(".mistakes")
        assert f"{tmp_path / 'broken.md'}:12" in server.log()
        visitor.open(server.url("lesson=own/mine"))
        assert "mine.md:14: There is no plot 'bnd'" in visitor.text(".mistakes")
        visitor.nudge("Kernel smoothness", 2)
        link, summary = visitor.link(), visitor.text(".summary")
        assert (link["nu"], link["revealed"], visitor.faults) == ("2.7", "false", [])
    assert "connection to the server was lost" in visitor.page.locator("#lost").inner_text()
    with serving(*command, port=port):
        visitor.page.locator("#lost").wait_for(state="detached")
        visitor.page.locator(".banner").wait_for()
        visitor.settle()
        assert (visitor.link(), visitor.text(".summary")) == (link, summary)
    visitor.context.close()


def test_students_who_move_at_once_each_get_their_own_numbers(server):
    async def take_part(scale):
        student = await Student().open(server.url(f"length_scale={scale}"))
        for place, nu in ((5, "0.8"), (12, "1.5"), (22, "2.5")):
            student.slide("Kernel smoothness ν", place)
            await student.until(lambda nu=nu: student.link["nu"] == nu and not student.busy)
        student.close()
        return student.slots("banner")["theory"]

    async def lecture():
        return await asyncio.wait_for(asyncio.gather(*map(take_part, scales)), 120)

    scales = (0.11, 0.22, 0.44, 0.88)
    for scale, seen in zip(scales, in_a_thread(lecture), strict=True):
        assert number(gpviz.run("explore", nu=2.5, length_scale=scale).sigma_ml, 4) in seen


@pytest.mark.parametrize("query", ["lesson=nowhere", "lesson=too-smooth&step=9999"])
def test_a_bad_link_to_a_lesson_leads_somewhere(server, query):
    async def arrive():
        student = await Student().open(server.url(query))
        await student.until(lambda: student.slots("bar"))
        student.close()
        return student.link.get("step") or student.slots("status")["message"]

    assert ("There is no lesson" if "nowhere" in query else "1") in in_a_thread(arrive)
