"""The long default runs of `gpviz run`, in a terminal: their time, and their first estimate of it.

    python -m benchmarks.whole_runs [STUDY ...]

The processor's time is that of the command and all its workers, with their start.
"""

import os
import pty
import re
import select
import subprocess
import sys
import termios
import time
from contextlib import suppress

import psutil

from benchmarks.table import print_table

RUNS = {  # the settings, and the target
    "calibration": (["example=3", "n=50"], "180 s on two cores"),
    "ml_vs_cv": ([], "35 CPU s"),
    "high_dimensions": ([], "30 CPU s"),
}


def measure(arguments):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 120))
    command = [sys.executable, "-m", "gpviz", "run", *arguments]
    start, used, first = time.monotonic(), {}, None
    run = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=terminal)
    while run.poll() is None:
        with suppress(psutil.Error):
            used |= {
                one.pid: sum(one.cpu_times()[:2]) for one in (run, *run.children(recursive=True))
            }
        shown = os.read(screen, 1 << 16) if select.select([screen], [], [], 0.1)[0] else b""
        if not first and (left := re.search(rb"(\d\d):(\d\d) left", shown)):
            first = time.monotonic() - start, 60 * int(left[1]) + int(left[2])
    assert run.returncode == 0
    seconds = time.monotonic() - start
    estimate = f"{first[1]} s, with {seconds - first[0]:.0f} s to go" if first else "none"
    return [f"{sum(used.values()):.0f} s", f"{seconds:.0f} s", estimate]


if __name__ == "__main__":
    rows = []
    for study in sys.argv[1:] or RUNS:
        settings, target = RUNS[study]
        rows.append([f"`{' '.join([study, *settings])}`", *measure([study, *settings]), target])
    print_table(["Run", "Processor", "Clock", "First estimate", "Target"], rows)
