"""How soon each study's page draws, in Chromium, beside the floor in the same run.

    python -m benchmarks.study_pages

Each is a median over moves of one slider, each to a value that no cache has seen.
"""

from statistics import median

from benchmarks.page_latency import STOPWATCH, steps, visit
from benchmarks.table import milliseconds, print_table
from tests.browser.harness import Visitor, chromium, panel_serve

MOVES = 5
PAGES = {  # the link, the slider, and the plot that is watched
    "Rates, Figure 1": ("page=rates&eta=1", "Target smoothness", "panel5"),
    "Rates, phase diagram": (
        "page=rates&n=256&phase_diagram=true&largest_eta=5.5",
        "Largest η",
        "scale_phases",
    ),
    "Cubature": ("page=cubature&eta=2.3", "Target smoothness", "cubature_score"),
    "Reliability": ("page=reliability", "Kernel smoothness", "ratio"),
    "Regularisation": ("page=regularization", "Nugget", "error_by_exponent"),
}


def moves(browser, url, slider, plot):
    """From each move to the plot's first new curve, and to the page's last paint."""
    visitor, times = Visitor(browser), []
    visitor.page.add_init_script(path=STOPWATCH)
    visitor.open(url)
    for _ in range(MOVES):
        visitor.nudge(slider, -1)
        watch = visitor.page.evaluate("stopwatch")
        ends = watch["answered"][plot], max(watch["painted"].values())
        times.append([end - watch["moved"] for end in ends])
    visitor.context.close()
    return map(median, zip(*times, strict=True))


def main():
    with (
        panel_serve() as gpviz,
        panel_serve("benchmarks/floor_app.py") as bare,
        chromium() as browser,
    ):
        floor = steps(visit(browser, bare.url(app="floor_app")), 11)[1]
        rows = []
        for name, (query, slider, plot) in PAGES.items():
            first, last = moves(browser, gpviz.url(query), slider, plot)
            rows.append([name, milliseconds(first), f"{first / floor:.1f}", milliseconds(last)])
    print_table(["Page", "First curve", "Over the floor", "Everything"], rows)
    print(f"\nThe floor: {milliseconds(floor)}")


if __name__ == "__main__":
    main()
