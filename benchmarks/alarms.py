"""How often `diagnose` names a known fault, and how often it cries wolf.

python -m benchmarks.alarms [first seed] [seeds]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from threadpoolctl import threadpool_limits

from benchmarks.table import print_table
from tests.studies.faults import CASES, findings


def main(first=0, count=200):
    rows, seeds = [], range(int(first), int(first) + int(count))
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as workers:
        for case, (due, _, dim, *_) in CASES.items():
            cells = []
            for grid in (False, True)[: 2 if dim == 1 else 1]:
                found = list(workers.map(partial(findings, case, grid=grid), seeds, chunksize=5))
                named = f"{sum(due in kinds for kinds in found) / len(found):.1%}" if due else ""
                cells += [named, f"{sum(bool(kinds - {due}) for kinds in found) / len(found):.1%}"]
            rows.append([case, *cells, "", ""][:5])
            print(rows[-1], file=sys.stderr)
    print_table(["Data", "Random x: named", "other alarm", "Grid: named", "other alarm"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
