"""The static site: how long it takes to build, how large it is, and how fast its sliders repaint.

A slider's floor is the time that Bokeh takes to paint the same plots again with no new data.
With a folder as the argument, the site that is there is measured without being built.
"""

import gzip
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import numpy as np

from tests.browser.harness import Visitor, chromium

_TIMES = """async () => {
    const plots = () => [...Bokeh.index.all_views()].filter((view) => view.repainted)
    const painted = (act) => new Promise((resolve) => requestAnimationFrame(() => setTimeout(() => {
        const start = performance.now()
        act()
        // Bokeh paints in the next frame, and a task that is set then runs after that frame.
        const finish = () => resolve(performance.now() - start)
        setTimeout(() => requestAnimationFrame(() => setTimeout(finish)))
    })))
    const moves = [], floors = []
    for (const slider of document.querySelectorAll("label:not([hidden]) [type=range]")) {
        for (let stop = 0; stop <= slider.max; stop += Math.ceil(slider.max / 6)) {
            moves.push(await painted(() => {
                slider.value = stop
                slider.dispatchEvent(new Event("input"))
            }))
            floors.push(await painted(() => plots().forEach((view) => view.request_repaint())))
        }
    }
    return [moves, floors]
}"""
_STOPS = """() => JSON.parse(document.querySelector("#course").textContent).grids
    .flatMap(({ controls }) => controls.filter(({ kind }) => kind === "slider"))
    .map(({ options }) => options.length)"""


def measure(browser, path):
    """Return a page's first view in compressed bytes, its sliders' stops, and their times in ms."""
    visitor, requests = Visitor(browser), []
    page = visitor.page
    page.on("request", lambda request: requests.append(urlsplit(request.url)))
    page.goto(path.as_uri())
    page.locator(".board[aria-busy=false]").wait_for()
    page.wait_for_timeout(1000)
    files = [Path(url2pathname(url.path)) for url in requests if url.scheme == "file"]
    size = sum(len(gzip.compress(file.read_bytes(), 6)) for file in files)
    page.mouse.move(5, 5)
    moves, floors = [], []
    while True:
        page.wait_for_timeout(2500 if path.stem == "explore" else 400)
        new_moves, new_floors = page.evaluate(_TIMES)
        moves += new_moves
        floors += new_floors
        if not visitor.count(".forward button"):
            break
        page.locator(".forward button").click()
    stops = page.evaluate(_STOPS)
    assert not visitor.faults, visitor.faults
    visitor.context.close()
    return size, stops, moves, floors


def main(site):
    if not (site / "index.html").exists():
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "gpviz", "site", "-o", site], check=True)
        print(f"Built in {(time.perf_counter() - start) / 60:.1f} minutes.")
    size = sum(path.stat().st_size for path in site.rglob("*") if path.is_file())
    print(f"The site has {size / 1e6:.0f} MB.\n")
    print("| Page | First view, MB | Stops: fewest, median | Repaint, ms: median, 95% | × floor |")
    print("|---|---|---|---|---|")
    every_move, every_floor = [], []
    with chromium() as browser:
        for path in sorted({*site.glob("*.html")} - {site / "index.html"}):
            size, stops, moves, floors = measure(browser, path)
            every_move += moves
            every_floor += floors
            sliders = "no sliders | |"
            if moves:
                median, slow = np.percentile(moves, [50, 95])
                sliders = f"{min(stops)}, {np.median(stops):.0f} | {median:.0f}, {slow:.0f} | "
                sliders += f"{median / np.median(floors):.1f}"
            print(f"| {path.stem} | {size / 1e6:.2f} | {sliders} |", flush=True)
    median, slow = np.percentile(every_move, [50, 95])
    print(f"| All | | | {median:.0f}, {slow:.0f} | {median / np.median(every_floor):.1f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1] if sys.argv[1:] else folder).resolve())
