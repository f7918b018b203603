"""From a slider's move to the paint, in Chromium, for gpviz and for the floor in the same run.

    python -m benchmarks.page_latency

The servers are started afresh, and each timed move ends on a value of ν that no cache has seen.
"""

from pathlib import Path
from statistics import median

from benchmarks.table import milliseconds, print_table
from tests.browser.harness import chromium, panel_serve

STOPWATCH = Path(__file__).with_name("stopwatch.js")
TOP = ("band", "scores")
ALL = (*TOP, "growth", "length_scales")
QUIET_MS = 700


def visit(browser, url):
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(180_000)
    page.add_init_script(path=STOPWATCH)
    page.goto(url)
    wait_for_paints(page)
    return page


def wait_for_paints(page):
    """Sleeps rather than polls, which would take the processor from what is measured."""
    for _ in range(90):
        page.wait_for_timeout(QUIET_MS)
        watch = page.evaluate("({...stopwatch, now: performance.now()})")
        times = [watch["painted"].get(name, -1) for name in ALL]
        done = min(times) > (watch["moved"] or 0) and watch["now"] - max(times) > QUIET_MS / 2
        if done and not page.locator('[aria-busy="true"]').count():
            return watch
    raise TimeoutError(f"{page.url} did not paint all its plots: {watch}")


def since_the_move(watch, names):
    return max(watch["painted"][name] for name in names) - watch["moved"]


def steps(page, count):
    """One press of the left arrow at a time."""
    page.get_by_role("slider", name="Kernel smoothness").focus()
    page.wait_for_timeout(QUIET_MS)
    watches = []
    for _ in range(count):
        page.keyboard.press("ArrowLeft")
        watches.append(wait_for_paints(page))
    page.close()
    return [median(since_the_move(watch, names) for watch in watches) for names in (TOP, ALL)]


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
        # Each drag ends above all earlier ones, and ℓ differs so that no band on the way is cached.
        drags = [
            drag(visit(browser, gpviz.url(f"nu=4.{k}&length_scale=0.3{k}"))) for k in range(5, 10)
        ]
    load, floor_load = (median(times) for times in zip(*loads, strict=True))
    cases = [
        ("Opening scene, ν slider, band and scores", opening[0], floor, 1.3),
        ("The same, all four plots", opening[1], floor, 2),
        ("ν from 4.8 to 3.8, 256 random points, band and scores", hard[0], floor, 2),
        ("The same, all four plots", hard[1], floor, 6),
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
