"""What a lecturer needs in front of a room."""

import io

import pytest
import zxingcpp
from PIL import Image

from tests.browser.harness import Visitor


def scan(visitor, shrink=1):
    screen = Image.open(io.BytesIO(visitor.page.screenshot())).reduce(shrink)
    (code,) = zxingcpp.read_barcodes(screen)
    return code.text


def test_a_room_scans_the_code_and_the_link_is_copied_without_https(server, browser, visit):
    lecturer = Visitor(browser)
    lecturer.open(server.url("lesson=too-smooth").replace("localhost", "classroom.test"))
    assert lecturer.page.evaluate("[isSecureContext, !!navigator.clipboard]") == [False, False]
    lecturer.press("Reveal")
    lecturer.nudge("Kernel smoothness", -1)
    lecturer.press("Share")
    assert lecturer.text("#share .warning") == ""
    lecturer.press("Copy link")
    lecturer.press("QR code, full screen")
    link = scan(lecturer, shrink=6)  # as from the back of the room
    assert len(link) < 100

    student = visit(link.partition("?")[2], width=360, height=740, touch=True)
    assert student.link() == lecturer.link()
    student.press("Share")
    assert "points at localhost" in student.text("#share .warning")

    copied = lecturer.page.url
    lecturer.page.goto("data:text/html,<input autofocus>")
    lecturer.page.locator("input").press("Control+V")
    assert (lecturer.page.locator("input").input_value(), lecturer.faults) == (copied, [])
    lecturer.context.close()


@pytest.mark.parametrize("query", ["n=12&sweep_budget=0", "page=cubature"])
def test_presenting_enlarges_the_numbers_of_the_verdict(visit, query):
    visitor = visit(query)
    number = visitor.page.locator(".summary b").first
    small = number.bounding_box()["height"]
    visitor.press("Present")
    assert number.bounding_box()["height"] > 1.3 * small
