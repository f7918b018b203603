"""From a slider's move to the paint, in Chromium, for gpviz and for the floor in the same run.

    python -m benchmarks.page_latency

The servers are started afresh, and each timed move ends on a value of ν that no cache has seen.
"""

import math
from pathlib import Path
from statistics import median

from benchmarks.table import milliseconds, print_table
from gpviz.settings.query import to_query
from tests.browser.harness import chromium, panel_serve

STOPWATCH = Path(__file__).with_name("stopwatch.js")
TOP = ("band", "scores")
ALL = (*TOP, "growth", "length_scales")
WITH_A_SUM = (*TOP, "growth")
WITH_THE_MAP = (*TOP, "likelihood")
THREE_TERMS = to_query(
    {"kernel": "matern(nu=3.5) + periodic(period=0.2) + linear", "target": "season", "n": 30}
)
NOISY_MAP = "design=random&n=50&noise_sd=0.1&nugget=0.01&lower_plots=likelihood"
QUIET_MS = 700


def visit(browser, url, names=ALL):
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(180_000)
    page.add_init_script(path=STOPWATCH)
    page.goto(url)
    wait_for_paints(page, names)
    return page


def wait_for_paints(page, names=ALL):
    """Sleeps rather than polls, which would take the processor from what is measured."""
    for _ in range(90):
        page.wait_for_timeout(QUIET_MS)
        watch = page.evaluate("({...stopwatch, now: performance.now()})")
        times = [watch["painted"].get(name, -1) for name in names]
        done = min(times) > (watch["moved"] or 0) and watch["now"] - max(times) > QUIET_MS / 2
        if done and not page.locator('[aria-busy="true"]').count():
            return watch
    raise TimeoutError(f"{page.url} did not paint all its plots: {watch}")


def since_the_move(watch, names):
    return max(watch["painted"][name] for name in names) - watch["moved"]


def steps(page, count, names=ALL, slider="Kernel smoothness", key="ArrowLeft"):
    """Press an arrow again and again. Time the top plots, all, and a coarse fourth plot."""
    page.get_by_role("slider", name=slider).focus()
    page.wait_for_timeout(QUIET_MS)
    watches = []
    for _ in range(count):
        page.keyboard.press(key)
        watches.append(wait_for_paints(page, names))
    page.close()
    whole = [median(since_the_move(watch, some) for watch in watches) for some in (TOP, names)]
    coarse = (watch["spanned"].get(ALL[-1], math.inf) - watch["moved"] for watch in watches)
    return [*whole, median(coarse)]


def drag(page):
    """Through 30 values, as fast as the browser takes them. From the release to the last paint."""
    slider = page.get_by_role("slider", name="Kernel smoothness")
    rail = page.locator(".MuiSlider-rail").first.bounding_box()
    start, last = (int(slider.get_attribute(f"aria-value{end}")) for end in ("now", "max"))
    x, y = rail["x"] + rail["width"] * start / last, rail["y"] + rail["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + rail["width"] * 30 / last, y, steps=30)
    page.mouse.up()
    page.wait_for_timeout(3 * QUIET_MS)
    assert int(slider.get_attribute("aria-valuenow")) == start + 30
    delay = since_the_move(page.evaluate("stopwatch"), ALL)
    page.close()
    return max(delay, 0)


def first_plots(browser, url):
    page = visit(browser, url)
    first = page.evaluate("stopwatch.first")
    page.close()
    return max(first[name] for name in ALL)


def main():
    with (
        panel_serve() as gpviz,
        panel_serve("benchmarks/floor_app.py") as bare,
        chromium() as browser,
    ):
        floor_url = bare.url(app="floor_app")
        for url in (gpviz.url(), floor_url):  # warm servers, with all their workers started
            first_plots(browser, url)
        loads = [[first_plots(browser, url) for url in (gpviz.url(), floor_url)] for _ in range(7)]
        floor = steps(visit(browser, floor_url), 21)[1]
        eager_floor = steps(visit(browser, floor_url + "eager=1"), 21)[1]
        opening = steps(visit(browser, gpviz.url()), 21)
        hard = steps(visit(browser, gpviz.url("design=random&n=256&nu=4.9")), 11)
        three = steps(
            visit(browser, gpviz.url(THREE_TERMS), WITH_A_SUM), 11, WITH_A_SUM, "smoothness"
        )
        mapped = steps(visit(browser, gpviz.url(NOISY_MAP), WITH_THE_MAP), 11, WITH_THE_MAP)
        # Each drag ends above all earlier ones, and ℓ differs so that no band on the way is cached.
        drags = [
            drag(visit(browser, gpviz.url(f"nu=4.{k}&length_scale=0.3{k}"))) for k in range(5, 10)
        ]
        with panel_serve(ahead=True) as busy:  # which computes the lessons in its first minute
            rising = steps(visit(browser, busy.url()), 15, key="ArrowRight")
    load, floor_load = (median(times) for times in zip(*loads, strict=True))
    cases = [
        ("Opening scene, ν slider, band and scores", opening[0], floor, 1.3),
        ("The same, all four plots", opening[1], floor, 2),
        ("Raising ν in a server's first minute, band and scores", rising[0], floor, 1.2),
        ("The same, all four plots", rising[1], floor, 1.8),
        ("ν from 4.8 to 3.8, 256 random points, band and scores", hard[0], floor, 1.8),
        ("The same, a coarse fourth plot", hard[2], floor, 3.5),
        ("The same, all four plots", hard[1], floor, 5.5),
        ("A kernel of three terms, n = 30, band and scores", three[0], floor, 1.5),
        ("The likelihood's map at n = 50, within 1 s", mapped[1], floor, round(1000 / floor, 1)),
        ("After a fast drag through 30 values, all four plots", median(drags), floor, 3),
        ("First plots of a new visitor", load, floor_load, 1.5),
    ]
    print_table(
        ["Case", "gpviz", "Floor", "Ratio", "Target"],
        [
            [name, milliseconds(ours), milliseconds(peer), f"{ours / peer:.2f}", f"≤ {target}"]
            for name, ours, peer, target in cases
        ],
    )
    print(f"\nThe floor without Panel's debounce: {milliseconds(eager_floor)}")


if __name__ == "__main__":
    main()
