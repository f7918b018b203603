"""A class on one server: the cost of a visit, a crowd at the door, update times and memory.

    python -m benchmarks.classroom [visit] [door] [sliders] [memory]

The server is started as `make serve` starts it. The students speak the websocket protocol from this
process, on the server's own cores. Where they move sliders each has a length scale of their own, so
no result comes from the cache, and no two may see the same numbers.
"""

import asyncio
import re
import sys
import time
from urllib.parse import urljoin

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient

import gpviz
from benchmarks.table import milliseconds, print_table
from gpviz.figures.text import number
from gpviz.shell.pages import PAGES
from tests.browser.harness import panel_serve
from tests.student import Student

FLAGS = ("--warm", "--unused-session-lifetime", "60000", "--check-unused-sessions", "2000")
PERIOD, MOVES = 3.0, 20
LESSON = "lesson=too-smooth"
SLIDER = "Kernel smoothness ν"
STOPS = PAGES["explore"].vocabulary()["nu"].stops


def processor_seconds(processes):
    return sum(sum(process.cpu_times()[:2]) for process in processes)


async def until_idle(server):
    """Until the workers are up, and have computed the lessons."""
    own, before = psutil.Process(server.process.pid), -1.0
    while (
        now := processor_seconds([own, *own.children(recursive=True)])
    ) - before > 0.2 or before < 0:
        before = now
        await asyncio.sleep(3)


async def arrive(server, query):
    student = await Student().open(server.url(query))
    await student.until(lambda: not student.busy)
    return student


async def move(student, place):
    """Milliseconds until the band is new, and until every plot is."""

    def arrived():
        return float(student.link["nu"]) == STOPS[place]

    started = time.perf_counter()
    student.slide(SLIDER, place)
    await student.until(lambda: arrived() and not student.tiles["verdict"]["stale"])
    band = time.perf_counter() - started
    await student.until(lambda: arrived() and not student.busy)
    assert not student.slots("status")["message"]
    return 1000 * band, 1000 * (time.perf_counter() - started)


async def visit(server):
    """Visits to the two servers take turns, so that both meet the machine in the same state."""
    with panel_serve("benchmarks/floor_app.py", *FLAGS) as bare:
        ways = {server: lambda: arrive(server, LESSON)}
        ways[bare] = lambda: Student().open(bare.url(app="floor_app"))
        costs = dict.fromkeys(ways, 0.0)
        for count in range(-2, 30):
            for one, open_a_page in ways.items():
                process = [psutil.Process(one.process.pid)]
                before = processor_seconds(process)
                await open_a_page()
                await asyncio.sleep(0.2)
                if count >= 0:
                    costs[one] += 1000 * (processor_seconds(process) - before) / 30
    ours, floor = costs.values()
    row = ["A lesson", milliseconds(ours), milliseconds(floor), f"{ours / floor:.2f}", "≤ 0.8"]
    print_table(["The server's CPU for a visit", "gpviz", "Floor", "Ratio", "Target"], [row])


async def arrive_with_an_empty_cache(server, query):
    """As `arrive`, but the page's scripts and styles are fetched before its socket is opened."""
    student = Student()
    await student.fetch(url := server.url(query))
    await download(url, re.findall(r'(?:src|href)="((?:static|components)/[^"]+)"', student.html))
    await student.connect(url)
    await download(url, {m["esm"] for m in student.models.values() if m.get("bundle") == "url"})
    await student.until(lambda: not student.busy)
    return student


async def download(page, names):
    client = AsyncHTTPClient(max_clients=100)
    for name in names:
        await client.fetch(urljoin(page, name), request_timeout=300)


async def door(server):
    rows = []
    for row, (name, query, enter) in enumerate(
        [
            ("A lesson", LESSON, arrive),
            ("Explore", "page=explore", arrive),
            ("A lesson, with all its scripts", LESSON, arrive_with_an_empty_cache),
        ]
    ):
        lecturer = await arrive(server, f"length_scale=0.3{row + 1}")
        started, times = time.perf_counter(), []
        crowd = asyncio.gather(*(enter(server, query) for _ in range(30)))
        crowd.add_done_callback(lambda _, ended=(ended := []): ended.append(time.perf_counter()))
        while not crowd.done():
            times.append((await move(lecturer, len(times) % 30))[0])
            await asyncio.sleep(0.1)
        for student in (lecturer, *await crowd):
            student.close()
        slowest = milliseconds(np.quantile(times, 0.95))
        rows.append([name, f"{ended[0] - started:.1f} s", slowest, len(times)])
        await until_idle(server)
    header = ["30 arrive at once", "Until all are in", "An open slider: 95th percentile", "Moves"]
    print_table(header, rows)


async def take_part(student, seed):
    random, times = np.random.default_rng(seed), []
    start = time.perf_counter() + random.uniform(0, PERIOD)
    places = [place for place, nu in enumerate(STOPS) if nu <= 6 and nu != 3.5]
    for count, place in enumerate(random.permutation(places)[:MOVES].tolist()):
        await asyncio.sleep(start + count * PERIOD - time.perf_counter())
        times.append(await move(student, place))
    return times


def check_alone(student, length_scale):
    assert {float(link["length_scale"]) for link in student.links} == {length_scale}
    own = gpviz.run("explore", nu=student.link["nu"], length_scale=length_scale)
    assert f"= {number(own.sigma_ml, 4)}." in student.slots("banner")["theory"]


async def start_a_study(server):
    study = await Student().open(server.url("page=ml_vs_cv&data_sets=many&replicates=10000"))
    await study.until(lambda: "Start" in study.slots("status").get("stop", ""))
    study.tell("BoardView", "start")
    await study.until(lambda: "of 10000" in study.slots("status")["work"])
    return study


async def sliders(server):
    rows = []
    for count, shortest in ((30, 0.2), (60, 0.201)):
        scales = [round(shortest + place / 500, 3) for place in range(count)]
        students = await asyncio.gather(*(arrive(server, f"length_scale={s}") for s in scales))
        study = await start_a_study(server)
        times = np.concatenate(await asyncio.gather(*map(take_part, students, range(count))))
        assert study.busy, "the study ended too soon"
        for student in (study, *students):
            student.close()
        for student, scale in zip(students, scales, strict=True):
            check_alone(student, scale)
        cells = [", ".join(map(milliseconds, np.quantile(one, [0.5, 0.95]))) for one in times.T]
        rows.append([count, *cells])
        await until_idle(server)
    print_table(["Students", "Band: median, 95th percentile", "All four plots"], rows)


async def memory_after(server, visits):
    pages = ["page=explore", "page=start", LESSON, "page=cubature", "page=diagnose"]
    for start in range(0, visits, len(pages)):
        group = await asyncio.gather(*(arrive(server, query) for query in pages))
        await move(group[0], 20 + start // len(pages) % 4)  # the same few, so the cache stays level
        for student in group:
            student.close()
    await asyncio.sleep(12)  # until the sessions have ended
    own = psutil.Process(server.process.pid)
    return [
        sum(p.memory_full_info().pss for p in group) / 1e6
        for group in ([own], own.children(recursive=True))
    ]


async def memory(server):
    early, late = [await memory_after(server, visits) for visits in (20, 180)]
    rows = [
        [name, f"{before:.0f} MB", f"{after:.0f} MB", f"{after / before - 1:+.1%}"]
        for name, before, after in zip(("The server", "Its workers"), early, late, strict=True)
    ]
    print_table(["Memory", "After 20 visits", "After 200", "Change"], rows)


async def main(names):
    cases = {case.__name__: case for case in (memory, visit, door, sliders)}
    with panel_serve("app.py", *FLAGS, ahead=True) as server:
        started = time.perf_counter()
        await until_idle(server)
        print(f"The lessons were computed within {time.perf_counter() - started:.0f} s.\n")
        for name in names or cases:
            await cases[name](server)
        assert "Traceback" not in server.log(), server.log()


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1:]))
