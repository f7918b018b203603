"""A class on one server: its update times under load, and its memory as visitors come and go.

    python -m benchmarks.classroom [STUDENTS]

The students speak the websocket protocol from this process, on the server's own cores. Each has a
length scale of their own, so no result comes from the cache, and no two may see the same numbers.
"""

import asyncio
import sys
import time

import numpy as np
import psutil

import gpviz
from benchmarks.table import milliseconds, print_table
from gpviz.figures.text import number
from gpviz.shell.pages import PAGES
from tests.browser.harness import serving
from tests.student import Student

PERIOD, MOVES = 3.0, 20
SLIDER = "Kernel smoothness ν"
STOPS = PAGES["explore"].vocabulary()["nu"].stops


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
    await student.until(lambda: arrived() and not student.model(kind="banner").get("stale"))
    band = time.perf_counter() - started
    await student.until(lambda: arrived() and not student.busy)
    assert not student.slots("status")["message"]
    return 1000 * band, 1000 * (time.perf_counter() - started)


async def take_part(student, seed, moves=MOVES):
    random, times = np.random.default_rng(seed), []
    start = time.perf_counter() + random.uniform(0, PERIOD)
    places = [place for place, nu in enumerate(STOPS) if nu <= 6 and nu != 3.5]
    for count, place in enumerate(random.permutation(places)[:moves].tolist()):
        await asyncio.sleep(start + count * PERIOD - time.perf_counter())
        times.append(await move(student, place))
    return times


def check_alone(student, length_scale):
    assert {float(link["length_scale"]) for link in student.links} == {length_scale}
    own = gpviz.run("explore", nu=student.link["nu"], length_scale=length_scale)
    assert f"= {number(own.sigma_ml, 4)}." in student.slots("banner")["theory"]


async def lecture(server, count):
    scales = [round(0.2 + place / 500, 3) for place in range(count)]
    await arrive(server, "page=explore")  # until the workers are up
    started = time.perf_counter()
    students = await asyncio.gather(*(arrive(server, f"length_scale={s}") for s in scales))
    joining = time.perf_counter() - started
    alone = [await move(students[0], place) for place in range(50, 61)]
    study = await Student().open(server.url("page=ml_vs_cv&data_sets=many&replicates=10000"))
    await study.until(lambda: "of 10000" in study.slots("headline").get("notes", ""))
    times = np.concatenate(await asyncio.gather(*map(take_part, students, range(count))))
    assert study.busy, "the study ended too soon"
    print(
        f"{count} students joined at once in {joining:.1f} s. {study.slots('status')['work'][:24]}"
    )
    for student, scale in zip(students, scales, strict=True):
        check_alone(student, scale)
    return [
        [name, *(milliseconds(np.quantile(column, q)) for q in (0.5, 0.95)), milliseconds(usual)]
        for name, column, usual in zip(
            ("Band, scores and verdict", "All four plots"),
            times.T,
            np.median(alone, 0),
            strict=True,
        )
    ]


async def memory_after(server, visits):
    pages = ["page=explore", "page=start", "lesson=too-smooth", "page=cubature", "page=diagnose"]
    for start in range(0, visits, len(pages)):
        group = await asyncio.gather(*(arrive(server, query) for query in pages))
        await move(group[0], 20 + start // len(pages) % 4)  # the same few, so the cache stays level
        for student in group:
            student.close()
    await asyncio.sleep(12)  # until the sessions have ended
    own = psutil.Process(server.process.pid)
    return [sum(p.memory_info().rss for p in group) / 1e6 for group in ([own], own.children())]


async def main(count):
    with serving("gpviz", "serve") as server:
        rows = await lecture(server, count)
        assert "Traceback" not in server.log(), server.log()
    print_table([f"{count} students", "Median", "95th percentile", "Median, alone"], rows)
    if len(sys.argv) > 1:
        return
    with serving("gpviz", "serve") as server:
        early, late = [await memory_after(server, visits) for visits in (20, 180)]
        assert "Traceback" not in server.log(), server.log()
    rows = [
        [name, f"{before:.0f} MB", f"{after:.0f} MB", f"{after / before - 1:+.1%}"]
        for name, before, after in zip(("The server", "Its workers"), early, late, strict=True)
    ]
    print_table(["Memory", "After 20 visits", "After 200", "Change"], rows)


if __name__ == "__main__":
    asyncio.run(main(int(sys.argv[1]) if len(sys.argv) > 1 else 30))
