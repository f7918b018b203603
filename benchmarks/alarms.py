"""How often `diagnose` names a known fault, and how often it cries wolf.

python -m benchmarks.alarms [first seed] [seeds] [uses | paths | functions]

Smooth tables without noise take half as many seeds, and those with a break a quarter.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain

from threadpoolctl import threadpool_limits

from benchmarks.table import print_table
from tests.studies.faults import CASES, EXACT_CASES, error_patterns, findings
from tests.studies.use_cases import USE_CASES, use_findings


def share(hits):
    return f"{sum(map(bool, hits)) / len(hits):.1%}"


def rows_of_paths(run, seeds):
    for case, (due, _, dim, *_) in CASES.items():
        cells = []
        for grid in (False, True)[: 2 if dim == 1 else 1]:
            found = list(run(partial(findings, case, grid=grid), seeds))
            named = share([due in kinds for kinds in found]) if due else ""
            cells += [named, share([kinds - {due} for kinds in found])]
        yield [case, *cells, "", ""][:5]


def rows_of_functions(run, seeds):
    for case, (broken, *_) in EXACT_CASES.items():
        some = seeds[: max(len(seeds) // (4 if broken else 2), 1)]
        cells = []
        for grid in (False, True):
            alarms = share(list(run(partial(error_patterns, case, grid=grid), some)))
            cells += [alarms, ""] if broken else ["", alarms]
        yield [case, *cells]


def rows_of_uses(run, seeds):
    for case, (due, _) in USE_CASES.items():
        found = list(run(partial(use_findings, case), seeds))
        named = share([due in kinds for kinds in found]) if due else ""
        print(Counter(chain(*found)), file=sys.stderr)
        yield [case, named, share([kinds - {due} for kinds in found]), "", ""]


def main(first=0, count=200, *parts):
    makers = {"uses": rows_of_uses, "paths": rows_of_paths, "functions": rows_of_functions}
    rows, seeds = [], range(int(first), int(first) + int(count))
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as workers:
        run = partial(workers.map, chunksize=5)
        for row in chain(*(makers[part](run, seeds) for part in parts or makers)):
            rows.append(row)
            print(row, file=sys.stderr)
    print_table(["Data", "Random x: named", "other alarm", "Grid: named", "other alarm"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
