"""Many visitors on one server: the limit, silence, long work, and what is computed ahead."""

import asyncio

import pytest
from tornado.httpclient import AsyncHTTPClient

from gpviz.errors import SettingError
from gpviz.execution.job import Done
from gpviz.execution.work import Ticket
from gpviz.shell.ahead import compute_ahead
from gpviz.shell.lessons.library import Library
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.seats import VARIABLE, Presence, Seats, stated_limit
from tests.browser.harness import in_a_thread, panel_serve
from tests.student import Student

HOURS = "page=calibration&example=3&n=1000&calibration_view=table"
APP = """
import gpviz
from gpviz.shell import connection

connection.ROLL_CALL_SECONDS = 1
gpviz.page().servable()
"""


def test_a_browser_has_one_seat_for_all_its_tabs_and_may_come_back():
    seats = Seats(1)
    first = seats.pass_for("made up")
    assert first != "made up"
    tabs = [Presence(seats, first, print) for _ in range(2)]
    tabs[0].leave()
    tabs[0].leave()
    assert (seats.pass_for(None), seats.pass_for(first)) == (None, first)
    tabs[1].leave()
    seats.take(seats.pass_for(None))
    assert (seats.pass_for(None), seats.pass_for(first)) == (None, first)


@pytest.mark.parametrize("text", ["0", "-3", "many", "2.5"])
def test_a_bad_limit_is_refused(monkeypatch, text):
    monkeypatch.setenv(VARIABLE, text)
    with pytest.raises(SettingError, match="whole number from 1 up"):
        stated_limit()


@pytest.mark.slow
def test_a_full_server_and_a_visitor_who_falls_silent(tmp_path, monkeypatch):
    async def knock():
        return await AsyncHTTPClient().fetch(server.url("page=start"), raise_error=False)

    async def lecture():
        inside = await Student().open(server.url("n=9"))
        study = await Student().open(server.url(HOURS))
        await study.until(lambda: "Start" in study.slots("status").get("stop", ""))
        assert "hours, so it waits for your click" in study.slots("status")["work"]
        assert not study.busy
        study.tell("BoardView", "start")
        await study.until(lambda: " left" in study.slots("status")["work"])

        refusal = await knock()
        assert (refusal.code, b"<script" in refusal.body) == (503, False)
        assert "limit on visitors, which is 2" in refusal.body.decode()
        inside.slide("Kernel smoothness ν", 12)
        await inside.until(lambda: inside.link["nu"] == "1.5" and not inside.busy)

        study.answers = False
        await study.until(lambda: not study.busy)
        assert (await knock()).code == 200
        study.answers = True
        await study.until(lambda: study.busy)

    monkeypatch.setenv(VARIABLE, "2")
    (script := tmp_path / "app.py").write_text(APP)
    with panel_serve(str(script), "--warm") as server:
        in_a_thread(lambda: asyncio.wait_for(lecture(), 180))
        assert "Traceback" not in server.log()


@pytest.mark.slow
def test_the_jobs_of_every_lesson_are_asked_for_in_spare_time():
    class Recorder:
        cores, asked = 2, {}

        def cached(self, job):
            return None

        def submit(self, job, notify, haste):
            self.asked[job] = haste
            notify(Done(None))
            return Ticket(job, notify)

    compute_ahead(Recorder(), library := Library.read())
    assert {*Recorder.asked.values()} == {"whenever"}
    for name, lesson in library.lessons.items():
        jobs = OffScreen(lesson.places[-1].stage.scene).page.jobs().values()
        assert {job for job in jobs if not job.private} <= Recorder.asked.keys(), name
