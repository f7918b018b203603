"""How often `gpviz validate` exits with 3, for a sound model and after the data have drifted.

Each seed fits a model to 100 rows of two inputs, and checks it on fresh rows of each kind.
"""

import sys
from collections import Counter
from unittest.mock import patch

import numpy as np

import gpviz
from benchmarks.table import print_table
from gpviz.checks.outcomes import Outcomes

SIZES = (10, 30, 100, 300)
NOISE_SD = 0.2
# The shift of the output in noise sds, and the factor on the noise.
DRIFTS = {
    "Nothing has changed": (0, 1),
    "The output has shifted by 1 noise sd": (1, 1),
    "The output has shifted by 2 noise sds": (2, 1),
    "The noise has grown by half": (0, 1.5),
    "The noise has doubled": (0, 2),
}


def rows(random, count, shift=0, factor=1):
    x = random.random((count, 2))
    noise = NOISE_SD * (shift + factor * random.standard_normal(count))
    return x, np.sin(5 * x[:, 0]) + np.cos(3 * x[:, 1]) * x[:, 0] + noise


# The scores have no part in the verdict, and the CRPS would take most of the time.
@patch.object(Outcomes, "scores", lambda *_: {})
def main(models=100):
    failed, undecided = Counter(), Counter()
    for seed in range(models):
        random = np.random.default_rng(seed)
        model = gpviz.Regressor(improve=False).fit(*rows(random, 100))
        for name, drift in DRIFTS.items():
            for size in SIZES:
                found = model.check(*rows(random, size, *drift))
                failed[name, size] += found.fails
                undecided[name, size] += found.verdict == "undecided"
    for heading, counts in (("Exits with 3", failed), ("Undecided", undecided)):
        print_table(
            [heading, *(f"{size:,} rows" for size in SIZES)],
            [[name, *(f"{counts[name, size] / models:.0%}" for size in SIZES)] for name in DRIFTS],
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
