"""The server's workers: their memory after a large upload, and the background's share of a core.

    python -m benchmarks.workers

It needs Linux, where a process can be kept to one core.
"""

import os
import queue
import time

import psutil

from benchmarks.table import print_table
from gpviz.execution.job import Done, Failed, Job
from gpviz.execution.pool import WorkerPool
from gpviz.studies.warm_up import WARM_UP

ROWS = 200_000
IDLE_SECONDS = 60


def finish(pool, job):
    pool.submit(job, (events := queue.SimpleQueue()).put)
    while not isinstance(event := events.get(), Done | Failed):
        pass
    assert isinstance(event, Done), event


def megabytes():
    return [
        worker.memory_info().rss / 2**20 for worker in psutil.Process().children(recursive=True)
    ]


def after_an_upload():
    from benchmarks.large_tables import simulated
    from gpviz.studies.diagnose.jobs import preview_job
    from gpviz.studies.diagnose.settings import DiagnoseSettings
    from gpviz.tables.own_table import File

    upload = File("large.csv", simulated(ROWS, dim=10).to_csv(index=False).encode())
    pool = WorkerPool(WARM_UP, quick_workers=1, background_workers=1)
    finish(pool, Job(WARM_UP.function, "background", None, long=True))
    sizes = [megabytes()]
    finish(pool, preview_job(upload, DiagnoseSettings().reading))
    sizes.append(megabytes())
    time.sleep(IDLE_SECONDS)
    sizes.append(megabytes())
    pool.close()
    row = [f"Reading {ROWS:,} rows of 11 columns", *(f"{max(one):.0f} MB" for one in sizes)]
    print_table(["The largest worker", "Warm", "After the upload", "A minute later"], [row])


def spin(seconds):
    """Keep a core busy for so long, and yield the share of it that this process got."""
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    start, end = time.process_time(), time.monotonic() + seconds
    while time.monotonic() < end:
        pass
    yield (time.process_time() - start) / seconds


def share_of_a_core():
    from benchmarks.workers import spin  # by a name that a worker can import

    pool = WorkerPool(Job(spin, None, 0.01), quick_workers=1, background_workers=1)
    finish(pool, Job(spin, "start", 0.01, long=True))
    ends = {lane: queue.SimpleQueue() for lane in ("quick", "background")}
    for lane, events in ends.items():
        pool.submit(Job(spin, lane, 3.0, long=lane == "background"), events.put)
    shares = {}
    for lane, events in ends.items():
        while not isinstance(event := events.get(), Done):
            pass
        shares[lane] = event.value
    pool.close()
    row = ["Both on one core", f"{shares['background'] / sum(shares.values()):.0%}"]
    print_table(["A quick job and a background job", "The background's share"], [row])


if __name__ == "__main__":
    after_an_upload()
    share_of_a_core()
