"""How often the verdict calls a well-specified sample path honest, over seeds 0 to 99.

python -m benchmarks.fairness
"""

import gpviz
from benchmarks.table import print_table


def honest(nu, **scene):
    path = {"target": "sample_path", "nu": nu, "eta": nu, "target_length_scale": 0.3, **scene}
    return sum(gpviz.run("explore", **path, seed=seed).verdict == "honest" for seed in range(100))


if __name__ == "__main__":
    smoothnesses = (0.5, 1.5, 2.5, 3.5)
    rows = [
        [f"`{design}`, n = {n}", *(str(honest(nu, design=design, n=n)) for nu in smoothnesses)]
        for design, n in (("grid", 50), ("random", 50), ("grid", 10))
    ]
    print_table(["Design", *(f"ν = {nu}" for nu in smoothnesses)], rows)
