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
    "Reliability": ("page=reliability&level=0.95", "Kernel smoothness", "ratio"),
    "Regularisation": ("page=regularization&level=0.95", "Nugget", "error_by_exponent"),
    "ML against CV, one data set": (
        "page=ml_vs_cv&assumed_noise_sd=0.3",
        "Assumed noise",
        "ml_fit",
    ),
    "ML against CV, 100 data sets": (
        "page=ml_vs_cv&data_sets=many&replicates=100&assumed_noise_sd=1",
        "Assumed noise",
        "length_scale_histogram",
    ),
}


def moves(browser, url, slider, plot, count=MOVES):
    """From each move to the plot's first new curve, and to the page's last paint."""
    visitor, times = Visitor(browser), []
    visitor.page.add_init_script(path=STOPWATCH)
    visitor.open(url)
    for _ in range(count):
        visitor.nudge(slider, -1)
        watch = visitor.page.evaluate("stopwatch")
        ends = watch["answered"][plot], max(watch["painted"].values())
        times.append([end - watch["moved"] for end in ends])
    visitor.context.close()
    return map(median, zip(*times, strict=True))


def beside_a_study(browser, server):
    """Explore's ν slider, alone and then while another visitor's Monte Carlo study runs."""
    alone = steps(visit(browser, server.url()), 11)[:2]
    study = Visitor(browser).open(
        server.url("page=ml_vs_cv&data_sets=many&replicates=10000"), False
    )
    study.page.get_by_role("button", name="Start").click()
    study.page.locator(".work", has_text="of 10000").wait_for()
    # That visitor's browser would be on another machine, so it is frozen; the server still sends.
    debugger = study.context.new_cdp_session(study.page)
    debugger.send("Debugger.enable")
    debugger.send("Debugger.pause")
    beside = steps(visit(browser, server.url("nu=6.5")), 11)[:2]
    debugger.send("Debugger.resume")
    assert "of 10000" in study.text(".work"), "the study ended too soon"
    study.context.close()
    return [
        [name, milliseconds(busy), milliseconds(usual), f"{busy / usual:.2f}", "≤ 2"]
        for name, busy, usual in zip(
            ("Band and scores", "All four plots"), beside, alone, strict=True
        )
    ]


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
        shared = beside_a_study(browser, gpviz)
    print_table(["Page", "First curve", "Over the floor", "Everything"], rows)
    print(f"\nThe floor: {milliseconds(floor)}\n")
    print_table(["Explore", "Beside a study", "Alone", "Ratio", "Target"], shared)


if __name__ == "__main__":
    main()
