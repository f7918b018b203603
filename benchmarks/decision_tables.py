"""The measurements behind "What the runs show" in docs/decisions.md.

python -m benchmarks.decision_tables [missed] [scale] [cures] [stops] [safety] [learning]
"""

import sys

import gpviz
from benchmarks.table import print_table

SEEDS = 1000
PEAK = "exp(-(x - 0.2)^2/0.0018)"
MESA = {"target": "mesa"}
DRAWS = {"target": "sample_path", "eta": 2.5, "target_length_scale": 0.1}
EI, UCB = {}, {"acquisition": "upper_bound"}
FITTED = {"length_scale_rule": "ml"}


def formula(text):
    return {"target": "formula", "formula": text}


def held(length_scale):
    return {"length_scale": length_scale, "variance_rule": "constant"}


HILL = formula(f"0.6*exp(-(x - 0.75)^2/0.08) + {PEAK}")
SLOPE = formula(f"0.6*x + 0.8*{PEAK}")
WIDE = formula("0.6*x + exp(-(x - 0.2)^2/0.0128)/(0.08*sqrt(2*pi))/8")
LOWERED = formula(f"0.3*(erf(10*(x - 0.55)) - 1) + {PEAK}")
MODELS = {
    "ℓ = 0.1, σ = 1": held(0.1),
    "ℓ = 0.3, σ = 1": held(0.3),
    "ℓ = 1, σ = 1": held(1),
    "ℓ and σ by ML": FITTED,
}


def run(*parts, **more):
    settings = {name: value for part in parts for name, value in part.items()} | more
    slow = "length_scale_rule" in settings or settings.get("n", 0) > 60 or "candidates" in settings
    return gpviz.run("decisions", **{"seeds": SEEDS // 4 if slow else SEEDS, **settings})


def share(count, total):
    return f"{count / total:.{int(0 < count < total / 10)}%}"


def missed_in(result):
    return share(result.misses, len(result.finished))


def missed():
    columns = {
        "Mesa, EI": MESA | EI,
        "Mesa, UCB": MESA | UCB,
        "Slope, UCB": SLOPE | UCB,
        "Wide, UCB": WIDE | UCB,
        "Slope, EI": SLOPE | EI,
        "Wide, EI": WIDE | EI,
    }
    rows = [
        [name, *(missed_in(run(model, scene)) for scene in columns.values())]
        for name, model in MODELS.items()
    ]
    print_table(["Misses at n = 30", *columns], rows)


def scale():
    short = {"length_scale": 0.1}
    scenes = {
        "Mesa": short | MESA,
        "Mesa, n = 120": short | MESA | {"n": 120},
        "Mesa, 10,001 candidates": short | MESA | {"candidates": 10_001},
        "Mesa − 0.6": short | LOWERED,
        "Hill, n = 20": short | HILL | {"n": 20},
        "Hill": short | HILL,
        "Mesa, with ℓ by ML": FITTED | MESA,
    }
    rows = [
        [name, missed_in(run(scene)), missed_in(run(scene, variance_rule="norm"))]
        for name, scene in scenes.items()
    ]
    print_table(["Misses, EI with ℓ = 0.1", "σ by ML", "σ by the norm"], rows)


def cures():
    def cured(*parts):
        return {one["name"]: one for one in run(*parts, cures=True, seeds=200).cures}

    with_ei, with_ucb = cured(held(1)), cured(held(1), UCB)
    rows = [
        [name, share(one["misses"], 200), f"{with_ucb[name]['easy_summed_regret']:.2g}"]
        for name, one in with_ei.items()
    ]
    rows += [[f"ML: {name}", share(one["misses"], 200), ""] for name, one in cured(FITTED).items()]
    print_table(["Cure", "Mesa, EI: misses", "sin 3x, UCB: cumulative regret"], rows)


def stops():
    def cell(found):
        return f"{share(found['false_claims'], found['stopped'])}; {found['median_n']:g}"

    rows = []
    for name, model in MODELS.items():
        draws, mesa = (run(model, target, risks=True, n=24) for target in (DRAWS, MESA))
        rows.append([name, *map(cell, (draws.stopping, draws.pointwise_stopping, mesa.stopping))])
    print_table(["False claims; median n", "Draws", "Draws, pointwise", "Mesa"], rows)


def safety():
    rows = []
    for name in ("ℓ = 0.1, σ = 1", "ℓ = 0.3, σ = 1", "ℓ and σ by ML"):
        found = run(MODELS[name], DRAWS, risks=True, n=10, initial_points=10, seeds=2000).safety
        rows.append(
            [
                name,
                f"{100 * found['stated']:.2g}%",
                f"{100 * found['real']:.2f} ± {100 * found['standard_error']:.2f}%",
                f"{found['highest_unsafe']:.1%}",
                f"{found['any_unsafe']:.0%}",
            ]
        )
    heading = ["Approved points", "Stated risk", "Real risk", "Highest is unsafe", "Some is unsafe"]
    print_table(heading, rows)


def learning():
    targets = {
        "A burst of wiggles": formula("sin(3*x) + 0.5*exp(-(x - 0.7)^2/0.005)*sin(80*x)"),
        "A kink": formula("abs(x - 0.4) + sin(9*x)/4"),
        "sin 9x": formula("sin(9*x)"),
        "A draw from the model": DRAWS | {"target_length_scale": 0.3},
    }
    rules = {"acquisition": "weighted_variance", "rival": "acquisition=variance"}
    rows = []
    for name, target in targets.items():
        found = run(target, rules, initial_points=5, seeds=200)
        errors = (f"{one:.2g}" for one in (found.rival["median_rmse"], found.median_rmse))
        rows.append([name, *errors, share(found.worse_than_rival, 200)])
    print_table(["Median RMSE", "Variance", "Weighted", "Runs in which that is worse"], rows)


def main():
    tables = {table.__name__: table for table in (missed, scale, cures, stops, safety, learning)}
    for name in sys.argv[1:] or tables:
        tables[name]()
        print(flush=True)


if __name__ == "__main__":
    main()
