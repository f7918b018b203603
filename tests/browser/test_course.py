"""The course as a class meets it: first views, voting, and the static site."""

import asyncio
import functools
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

import gpviz
from tests.browser.accessibility import serious_faults
from tests.browser.harness import Visitor, in_a_thread
from tests.browser.test_lectern import scan
from tests.browser.test_phones import seen
from tests.lessons.test_choices import LESSON
from tests.lessons.test_site import build
from tests.student import Student

PHONE = {"width": 360, "height": 740, "touch": True}


def test_the_start_page_has_a_live_band_and_leads_to_moving_paths(visit):
    visitor = visit("page=start")
    page = visitor.page
    assert visitor.count(".lessons a .picture svg") == visitor.count(".lessons a") > 20
    page.get_by_role("slider").press("Home")
    assert "covers 100%" in page.locator(".frames p:visible").inner_text()
    page.get_by_role("slider").press("End")
    assert "covers 100%" not in page.locator(".frames p:visible").inner_text()
    page.get_by_role("link", name="Start the course").click()
    page.locator(".choices button").first.wait_for()
    visitor.settle()
    assert "honest" not in visitor.text(".banner")
    before = visitor.data("band.paths")["y"]
    visitor.settle()
    assert np.nanmax(np.abs(visitor.data("band.paths")["y"] - before)) > 1e-3
    page.get_by_text("Move the sample paths").click()
    visitor.settle()
    assert "partner" not in visitor.data("band.paths")


def test_a_papers_page_opens_with_its_answer_and_two_plots(visit):
    visitor = visit("page=cubature")
    visitor.nudge("Number of points", 1)
    visitor.reload()
    assert (visitor.count(".plot"), "interval misses" in visitor.text(".lead")) == (2, True)
    visitor.press("Show all plots")
    assert (visitor.count(".plot"), visitor.count(".lead"), visitor.link().get("brief")) == (
        5,
        0,
        None,
    )


def test_an_answer_and_its_plots_fit_a_phone_and_a_small_projector(visit):
    phone = visit("lesson=missing-season&step=4", **PHONE)
    phone.press("Reveal")
    assert seen(phone, ".answer") == [1]
    for place, tab in enumerate(phone.page.locator(".tabs button").all()):
        tab.click()
        assert seen(phone, ".plot:visible") == [1]
        assert phone.page.locator(".plot").nth(place).is_visible()
    assert place == 2

    projector = visit("lesson=extrapolation&step=2&presenter=true", width=1280, height=720)
    for _ in range(2):
        assert min(seen(projector, ".lesson > :not(:empty), .sidebar select, .plot")) > 0.9
        projector.page.keyboard.press("ArrowRight")
        projector.settle()


def test_a_class_follows_its_lecturer_and_votes(server, browser, visit):
    lecturer = visit("lesson=too-rough&step=3")
    lecturer.press("Start a class")
    link = scan(lecturer).partition("?")[2]
    lecturer.page.keyboard.press("Escape")
    student = visit(link + "&revealed=true", **PHONE)
    assert (student.text(".answer"), student.count(".forward > *")) == ("", 0)
    student.page.locator(".choices button").nth(1).click()
    student.settle()
    second_tab = student.context.new_page()
    second_tab.goto(server.url(link))
    second_tab.locator(".choices [aria-pressed=true]").wait_for()
    second_tab.locator(".choices button").first.click()
    second_tab.keyboard.press("ArrowRight")
    student.page.locator(".choices button:first-child[aria-pressed=true]").wait_for()
    second_tab.close()

    lecturer.reload()
    assert (lecturer.text(".choices output"), lecturer.text(".answer")) == ("1 0 0", "")
    assert "1 student, 1 vote" in lecturer.text(".class")
    assert student.count(".choices output") == 0
    lecturer.press("Reveal")
    student.page.locator(".feedback", has_text="A is not right").wait_for()
    assert student.text(".choices output") == "1 0 0"
    lecturer.page.get_by_role("link", name="Next lesson").click()
    student.page.locator(".lesson", has_text="A missing season").wait_for()
    lecturer.press("End class")
    student.page.get_by_role("button", name="Reveal").wait_for()
    assert "There is no class" in visit(link).text(".problem")


def test_sixty_students_vote_once_each_and_none_can_steer(server):
    async def attend(code, number):
        student = await Student().open(server.url(f"class={code}"))
        student.tell("Browser", {"voter": f"browser {number}", "key": "a guess"})
        await student.until(lambda: student.slots("steps"))
        for action in ("lesson:next", "class:end", "class:start", "lesson:choose:1:2"):
            student.tell("BoardView", action)
        student.tell("BoardView", f"lesson:choose:1:{number % 2}")
        return student

    async def lecture():
        lecturer = await Student().open(server.url("lesson=too-smooth"))
        await lecturer.until(lambda: lecturer.slots("steps"))
        lecturer.tell("BoardView", "class:start")
        await lecturer.until(lambda: "class" in lecturer.link)
        students = await asyncio.gather(*(attend(lecturer.link["class"], n) for n in range(60)))
        await lecturer.until(lambda: lecturer.slots("lesson")["choices"].count(">30</output>") == 2)
        assert "60 students, 60 votes" in lecturer.slots("steps")["class"]
        assert {one.link["revealed"] for one in (lecturer, *students)} == {"false"}
        lecturer.tell("BoardView", "lesson:next")
        for one in students:
            await one.until(lambda one=one: one.link["revealed"] == "true")
        students[0].tell("BoardView", "lesson:choose:1:2")  # too late to count
        await students[0].until(lambda: "C is right" in students[0].slots("lesson")["feedback"])
        assert students[0].slots("lesson")["choices"].count(">30</output>") == 2
        for one in (lecturer, *students):
            one.close()

    in_a_thread(lambda: asyncio.wait_for(lecture(), 300))


@pytest.fixture
def host(tmp_path):
    """A plain web server, whose page holds the site in a sandboxed frame, under a sub-path."""
    (tmp_path / "a b").mkdir()
    build(tmp_path / "a b", LESSON.replace("prepared.nu: 0.5 | 2.5 | 4.5", "prepared.nu: 0.5"))
    (tmp_path / "index.html").write_text(
        '<link rel="icon" href="data:,"><meta name="viewport" content="width=device-width">'
        '<body style="margin:0"><iframe src="a b/site/" sandbox="allow-scripts" '
        'style="border:0;width:100vw;height:99vh"></iframe>'
    )
    handler = functools.partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("localhost", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://localhost:{server.server_port}/"
        server.shutdown()


def test_the_site_works_in_a_frame_on_a_phone(browser, host):
    visitor = Visitor(browser, **PHONE)
    visitor.page.goto(host)
    frame = visitor.page.frame_locator("iframe")
    frame.get_by_role("link", name="Start the course").click()
    frame.locator(".summary", has_text="all that the model knows").wait_for()
    frame.get_by_role("slider").press("Home")
    frame.get_by_role("combobox", name="Where the points").select_option(
        label="All in the left half"
    )
    frame.get_by_role("button", name="Who knows").click()
    frame.get_by_role("button", name="Reveal").click()
    frame.get_by_role("combobox", name="Formula").select_option(label="A wave")
    scene = {"target": "formula", "formula": "sin(9*x)", "design": "custom", "nu": 0.5}
    run = gpviz.run("explore", **scene, points=np.linspace(0.02, 0.48, 8).round(3))
    frame.locator(".summary", has_text=f"score is {run.max_score:.3g}").wait_for()
    assert (
        " ".join(frame.locator(".feedback").inner_text().split()) == "C is not right. We do. Look."
    )

    visitor.page.goto(f"{host}a b/site/own-mine.html#step=2")
    visitor.page.locator(".board[aria-busy=false]").wait_for()
    assert len(visitor.data("band.data")["x"]) == 4
    assert seen(visitor, ".plot:visible, .controls input, .forward a") == [1, 1, 1]
    assert (serious_faults(visitor), visitor.faults) == ([], [])
    visitor.context.close()
