"""A real server and a real Chromium, for the browser tests and the benchmarks."""

import asyncio
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[2]


def installed_chromium():
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    names = (os.environ.get("GPVIZ_CHROMIUM", ""), *names)
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium(*flags):
    """The system's if there is one, or else Playwright's own."""
    with sync_playwright() as playwright:
        # Playwright's own way to block requests would turn the browser's cache off.
        offline = "--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE localhost"
        browser = playwright.chromium.launch(
            executable_path=installed_chromium(), args=[offline, *flags]
        )
        yield browser
        browser.close()


def in_a_thread(coroutine_function):
    """Playwright has this thread's event loop."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine_function()).result()


def free_port():
    with socket.socket() as probe:
        probe.bind(("localhost", 0))
        return probe.getsockname()[1]


class Server:
    def __init__(self, process, port, log):
        self.process, self.port, self._log = process, port, log

    def url(self, query="", app="app"):
        query = query or "page=explore" * (app == "app")
        return f"http://localhost:{self.port}/{app}?{query}"

    def log(self):
        return self._log.read_text(encoding="utf-8", errors="replace")


@contextmanager
def serving(*command, port=None, python=sys.executable, folder=ROOT, ahead=False):
    """Run `python -m <command> --port <a free one>` until the block ends.

    Only with `ahead` does the server compute the lessons before they are asked for.
    """
    port = port or free_port()
    with tempfile.TemporaryDirectory() as logs, open(Path(logs) / "log", "w") as log:
        arguments = [python, "-m", *command, "--port", str(port)]
        variables = {**os.environ, "GPVIZ_PRECOMPUTE": str(int(ahead))}
        process = subprocess.Popen(
            arguments,
            cwd=folder,
            env=variables,
            stdout=log,
            stderr=log,
            # Linux shares the cores between sessions first. Without one of their own, the server's
            # low-priority workers would get a twentieth of a core while other tests run.
            start_new_session="PYTEST_XDIST_WORKER" in os.environ,
        )
        server = Server(process, port, Path(log.name))
        try:
            deadline = time.monotonic() + 90
            while True:
                try:
                    socket.create_connection(("localhost", port), 1).close()
                    break
                except OSError:
                    if process.poll() is not None or time.monotonic() > deadline:
                        raise RuntimeError(f"The server did not start:\n{server.log()}") from None
                    time.sleep(0.2)
            yield server
        finally:
            process.terminate()
            process.wait()


def panel_serve(script="app.py", *flags, **options):
    return serving("panel", "serve", script, "--address", "localhost", *flags, **options)


_PLOT_VIEW = "[...Bokeh.index.all_views()].find((view) => view.model.name === name)"


class Visitor:
    """One browser tab. Requests outside localhost are blocked, and faults are collected."""

    patience = 300  # seconds, for whatever waits on a worker

    def __init__(self, browser, width=1366, height=768, touch=False):
        size = {"width": width, "height": height}
        self.context = browser.new_context(viewport=size, has_touch=touch, is_mobile=touch)
        self.page = self.context.new_page()
        self.page.set_default_timeout(60_000)
        scripts = (Path(__file__).with_name(name) for name in ("slow_socket.js", "settle.js"))
        self.page.add_init_script(";".join(script.read_text("utf-8") for script in scripts))
        self.faults = []
        self.page.on("console", lambda m: m.type == "error" and self.faults.append(m.text))
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("request", self._note)

    def _note(self, request):
        if urlsplit(request.url).hostname not in (None, "localhost", "classroom.test"):
            self.faults.append(f"outside request: {request.url}")

    def open(self, url, settle=True):
        self.page.goto(url)
        self.page.locator(".banner, .headline, .start").wait_for()
        if settle:
            self.settle()
        return self

    def reload(self):
        self.page.reload()
        self.page.locator(".banner, .headline").wait_for()
        self.settle()

    def _send_file(self, content, name, place):
        file = {"name": name, "mimeType": "text/csv", "buffer": content}
        self.page.locator("input[type=file]").nth(place).set_input_files(file)

    def upload(self, content, name="secret.csv", place=0):
        self._send_file(content, name, place)
        self.settle()

    def upload_and_plug_in(self, content, name="secret.csv"):
        """Upload a first table, and ask for a plug-in fit without waiting for the default one."""
        self._send_file(content, name, 0)
        self.page.wait_for_url(lambda _: "upload" in self.link())
        self.choose("Hyperparameters", "Plug in the estimates")
        assert self.link()["hyperparameters"] == "fitted"

    def download(self, button):
        with self.page.expect_download(timeout=1000 * self.patience) as waiting:
            self.page.get_by_role("button", name=button, exact=True).click()
        return waiting.value

    def settle(self):
        """Until the server has nothing more to send and the URL has caught up."""
        self.page.wait_for_function("settled().then(() => true)", timeout=1000 * self.patience)

    def delay_messages(self, seconds):
        """From now until the next load, each websocket message takes so long, either way."""
        self.page.evaluate("(ms) => { slowSocket.delay = ms }", 1000 * seconds)

    @contextmanager
    def holding_messages(self):
        """Nothing from the server arrives during the block, and then it all arrives at once."""
        self.page.evaluate("slowSocket.hold()")
        yield
        self.page.evaluate("slowSocket.release()")

    def wait_until_held(self, text):
        """Wait until the server has sent a message with this text, which is being held."""
        self.page.wait_for_function("(text) => slowSocket.held().includes(text)", arg=text)

    def link(self):
        return dict(parse_qsl(urlsplit(self.page.url).query))

    def text(self, selector):
        return " ".join(self.page.locator(selector).all_inner_texts())

    def count(self, selector):
        return self.page.locator(selector).count()

    def data(self, source):
        """By way of the plot on view: the document holds on to removed ones for a while."""
        columns = self.page.evaluate(
            f"""([name, source]) => {{
                const sources = {_PLOT_VIEW}.model.renderers.map((drawn) => drawn.data_source)
                return Object.fromEntries(
                    Object.entries(sources.find((one) => one.name === source).data).map(
                        ([key, values]) => [key, Array.from(values, (v) => v.length ? [...v] : v)]
                    ))
            }}""",
            [source.split(".")[0], source],
        )
        return {name: np.array(values, dtype=float) for name, values in columns.items()}

    def x_range(self, plot):
        script = f"(name) => {{ const r = {_PLOT_VIEW}.model.x_range; return [r.start, r.end] }}"
        return self.page.evaluate(script, plot)

    def axis_type_size(self, plot):
        """The height in pixels of the x axis's numbers, as Bokeh measures them."""
        script = f"""(name) => {{
            const axis = {_PLOT_VIEW}.axis_views[0]
            return axis.extents.tick_label - axis.model.major_label_standoff
        }}"""
        return self.page.evaluate(script, plot)

    def place(self, plot, x, y=None):
        """The pixel of a point in a plot's own coordinates; by default halfway up."""
        return self.page.evaluate(
            f"""([name, x, y]) => {{
                const view = {_PLOT_VIEW}, box = view.el.getBoundingClientRect()
                const down = y === null ? view.frame.bbox.vcenter : view.frame.y_scale.compute(y)
                return [box.left + view.frame.x_scale.compute(x), box.top + down]
            }}""",
            [plot, x, y],
        )

    def click_plot(self, plot, x, y=None):
        self.page.mouse.click(*self.place(plot, x, y))
        self.settle()

    def drag(self, start, end, steps=8):
        mouse = self.page.mouse
        mouse.move(*start)
        mouse.down()
        mouse.move(*end, steps=steps)
        mouse.up()
        self.settle()

    def slider(self, label):
        return self.page.get_by_role("slider", name=label)

    def nudge(self, label, steps):
        for _ in range(abs(steps)):
            self.slider(label).press("ArrowRight" if steps > 0 else "ArrowLeft")
        self.settle()

    def touch(self, *path):
        """One finger goes down at the first pixel, through the others, and up."""
        send = partial(self.context.new_cdp_session(self.page).send, "Input.dispatchTouchEvent")
        steps = [np.linspace(start, end, 8)[1:] for start, end in pairwise(path)]
        for count, (x, y) in enumerate(np.vstack([path[0], *steps]).tolist()):
            kind = "touchMove" if count else "touchStart"
            send({"type": kind, "touchPoints": [{"x": x, "y": y}]})
        send({"type": "touchEnd", "touchPoints": []})
        self.settle()

    def reset_zoom(self):
        self.page.get_by_role("button", name="Reset zoom").first.click()
        self.settle()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        self.settle()

    def choose(self, label, option):
        self.page.get_by_role("combobox", name=label).select_option(label=option)
        self.settle()

    def type(self, label, text):
        field = self.page.get_by_role("textbox", name=label)
        field.fill(text)
        field.press("Enter")
        self.settle()
