"""Take the manual's pictures again: all of them, or those that the command line names."""

import io
import sys

from PIL import Image

from tests.browser.harness import ROOT, Visitor, chromium, panel_serve

FOLDER = ROOT / "docs" / "pictures"
COLOURS = 256  # a palette makes a file a third of its size

# Each picture's name, and the link that it shows.
LINKS = {
    "explore": "page=explore",
    "course": "page=start",
    "lesson": "lesson=too-smooth",
    "kernel-builder": "target=season&rise=2&n=24&kernel=periodic(period=0.2)%2Blinear"
    "&design_range=0,0.7&noise_sd=0.05&nugget_rule=ml&lower_plots=terms",
    "experiment": "page=experiment&target=sample_path&design=random&length_scale=0.2"
    "&vary=nu:0.5,1.5,2.5,3.5;n:10,30",
    "mystery": "page=mystery&seed=1",
    "rates": "page=rates&nu=2.5&compare_nu=1,1.5&n=128",
    "calibration": "page=calibration&example=1",
    "decisions": "page=decisions&length_scale=1&variance_rule=constant&seeds=1",
    "your-data": "page=diagnose&example=growing_noise",
    "forecast": "page=diagnose&example=sales&horizon=24",
    "answers": "page=diagnose&example=simulator&report_view=answers",
}


def take(visitor, name):
    """Save what the visitor sees, unless the page has met a fault."""
    if visitor.faults:
        raise RuntimeError(f"The page of {name!r} has faults: {visitor.faults}")
    screen = Image.open(io.BytesIO(visitor.page.screenshot())).convert("RGB")
    screen = screen.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    screen.save(FOLDER / f"{name}.png", optimize=True)


def main(names):
    if unknown := set(names) - set(LINKS):
        sys.exit(f"There is no picture {min(unknown)!r}, only {', '.join(LINKS)}.")
    with panel_serve() as server, chromium() as browser:
        for name in names or LINKS:
            visitor = Visitor(browser).open(server.url(LINKS[name]))
            take(visitor, name)
            visitor.context.close()
            print(FOLDER / f"{name}.png", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
