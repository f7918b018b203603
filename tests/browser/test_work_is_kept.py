"""Nothing that a visitor has done is lost: by a slip, a reload, a lost socket or a long link."""

import json
from urllib.parse import urlsplit

import numpy as np

from gpviz.shell.links import from_query, to_query
from gpviz.studies.diagnose.examples import example_file
from tests.browser.harness import Visitor, panel_serve

TABLE = example_file("growing_noise")
CUT_THE_SOCKET = """() => {
    const send = WebSocket.prototype.send
    WebSocket.prototype.send = function () { WebSocket.prototype.send = send; this.close(4000) }
    settled()
}"""


def what_is_shown(visitor):
    residuals = visitor.data("residuals0.data")["y"].tolist()
    return visitor.link(), visitor.text(".banner"), residuals, visitor.text(".sheet")


def storage_of(visitor):
    return visitor.page.evaluate("({ ...sessionStorage })")


def holds_a_table(visitor):
    return any(key.endswith((":tables", ":note")) for key in storage_of(visitor))


def restore(visit, url, storage, hours_later=0):
    """Open a tab as a browser restores a closed one: at its address, and with its storage."""
    visitor = visit("page=start", settle=False)
    visitor.page.goto(urlsplit(url)._replace(path="/static/js/bokeh-api.min.js").geturl())
    visitor.page.evaluate("(items) => Object.assign(sessionStorage, items)", storage)
    visitor.page.add_init_script(
        f"{{ const now = Date.now; Date.now = () => now() + {hours_later} * 3600e3 }}"
    )
    return visitor.open(url)


def test_an_upload_and_its_remedy_outlast_slips_reloads_and_a_lost_socket(visit):
    visitor = visit("page=diagnose&report_view=table")
    visitor.upload_and_plug_in(TABLE, "runs.csv")
    visitor.type("Smoothness", "2.5")
    visitor.press("Fit")
    visitor.press("Let the noise vary")
    shown = what_is_shown(visitor)
    assert "runs.csv" in shown[1]
    assert "Before" in shown[3]

    for content, reason in ((b"%PDF-1.7\n", "PDF"), (b"Dear all,\nno table.\n", "numbers")):
        visitor.upload(content, "slip.csv")
        assert reason in visitor.text(".problem")
        assert what_is_shown(visitor) == shown
    visitor.press("Share")
    saved = json.loads(visitor.download("Save a scene file").path().read_text("utf-8"))
    assert saved["files"]["data"]["name"] == "runs.csv"
    assert saved["settings"]["noise_varies_with"] == "load (kN)"
    visitor.page.keyboard.press("Escape")

    visitor.press("A field in 2-D")
    visitor.press("Undo")
    assert what_is_shown(visitor) == shown
    visitor.reload()
    assert what_is_shown(visitor) == shown
    sizes = []
    for title in ("Cubature", "Your data", "Cubature", "Your data"):
        visitor.page.get_by_role("button", name="Pages").click()
        with visitor.page.expect_navigation():
            visitor.page.get_by_role("link", name=title).click()
        visitor.page.locator(".banner, .headline").wait_for()
        visitor.settle()
        if title == "Cubature":
            sizes.append(visitor.link()["n"])
            visitor.nudge("Number of points", 1)
    assert (what_is_shown(visitor), sizes) == (shown, ["16", "17"])

    with visitor.page.expect_navigation():
        visitor.page.evaluate(CUT_THE_SOCKET)
    visitor.page.locator(".banner").wait_for()
    visitor.settle()
    assert what_is_shown(visitor) == shown
    visitor.faults[:] = [fault for fault in visitor.faults if "WebSocket" not in fault]

    here = urlsplit(visitor.page.url)
    visitor.open(
        here._replace(query="page=diagnose&example=field&nu=1.5&report_view=table").geturl()
    )
    assert "runs.csv" not in visitor.text(".banner")
    visitor.press("Bring it back")
    assert what_is_shown(visitor) == shown

    other_tab = visitor.context.new_page()
    other_tab.goto(here._replace(path="/static/js/bokeh-api.min.js").geturl())
    stored = "sessionStorage.length + localStorage.length"
    assert (visitor.page.evaluate(stored), other_tab.evaluate(stored)) == (4, 0)


def test_a_restored_tab_asks_first_and_its_table_expires_or_is_forgotten(visit):
    first = visit("page=diagnose&nu=2.5&report_view=table")
    first.upload(b"dose,effect\n1,2\n2,3\n3,7\n4,8\n", "trial.csv")
    first.page.evaluate("dispatchEvent(new Event('pagehide'))")
    url, storage = first.page.url, storage_of(first)
    first.page.get_by_role("button", name="Forget my uploads").click()  # which loads another page
    first.page.wait_for_url(lambda address: "upload" not in address)
    first.page.locator(".banner").wait_for()
    first.settle()
    assert not holds_a_table(first)
    assert "simulated" in first.text(".banner")

    restored = restore(visit, url, storage)
    restored.reload()  # which must not count as an answer
    assert "table for this link is missing" in restored.text(".headline")
    assert "dose" not in restored.text(".sheet")
    restored.press("Bring it back")
    assert "dose" in restored.text(".sheet")

    late = restore(visit, url, storage, hours_later=2.1)
    assert "table for this link is missing" in late.text(".headline")
    assert (holds_a_table(late), late.text(".message")) == (False, "")


def test_a_reload_keeps_the_comparison_on_an_example(visit):
    visitor = visit("page=diagnose")
    visitor.press("Let the noise vary")
    sheets = visitor.text(".sheet")
    assert "Before" in sheets
    visitor.reload()
    assert visitor.text(".sheet") == sheets


def test_a_tab_without_room_says_so_and_asks_before_it_leaves(visit):
    visitor = visit("page=diagnose&nu=2.5&report_view=table")
    visitor.page.evaluate("""() => {
        for (let size = 1 << 22; size; size >>= 1)
            try { sessionStorage.setItem(size, "x".repeat(size)) } catch {}
    }""")
    visitor.upload(b"x,y\n1,2\n2,3\n3,7\n")
    assert "no room to keep your table" in visitor.text(".problem")
    with visitor.page.expect_event("dialog") as asked:
        visitor.page.once("dialog", lambda dialog: dialog.dismiss())
        visitor.page.evaluate("setTimeout(() => location.reload())")
    assert asked.value.type == "beforeunload"


def test_the_longest_link_opens_whole_through_a_login(browser):
    random = np.random.default_rng(0)
    live, pinned = (
        {"dim": 2, "nu": 0.5, "design": "custom", "points": random.random((512, 2)).tolist()}
        for _ in range(2)
    )
    query = to_query({"page": "explore", "v": 1, **live, "pinned": to_query(pinned)})
    visitor = Visitor(browser)
    with panel_serve("app.py", "--basic-auth", "right", "--cookie-secret", "s" * 32) as server:
        visitor.page.goto(server.url(query))
        for password in ("wrong", "right"):
            visitor.page.get_by_placeholder("username").fill("student")
            visitor.page.get_by_placeholder("password").fill(password)
            with visitor.page.expect_navigation():
                visitor.page.get_by_role("button", name="Login").click()
        visitor.page.locator(".readout", has_text="The pinned scene is drawn in grey").wait_for()
        link = visitor.link()
        assert json.loads(link["points"]) == live["points"]
        assert json.loads(from_query(link["pinned"])["points"]) == pinned["points"]
        visitor.context.close()
