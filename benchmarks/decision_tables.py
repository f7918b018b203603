"""The tables behind docs/decisions.md, beside the values that an independent prototype measured.

    python -m benchmarks.decision_tables [missed] [scale] [cures] [stops] [safety] [learning]

A star marks a share that differs from the prototype's by more than chance explains, by Fisher's
exact test at 1%.
"""

import sys

from scipy.stats import fisher_exact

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


def beside(count, total, percent, their_total=100):
    theirs = round(percent * their_total / 100)
    chance = fisher_exact([[count, total - count], [theirs, their_total - theirs]]).pvalue
    decimals, star = int(0 < count < total / 10), "*" if chance < 0.01 else ""
    return f"{100 * count / total:.{decimals}f}% ({percent}){star}"


def missed_in(result, percent):
    return beside(result.misses, len(result.finished), percent)


def missed():
    columns = {
        "Mesa, EI": (MESA | EI, [0, 51, 84, 82]),
        "Mesa, UCB": (MESA | UCB, [0, 58, 85, 81]),
        "Slope, UCB": (SLOPE | UCB, [0, 50, 83, 82]),
        "Wide, UCB": (WIDE | UCB, [0, 0, 63, 62]),
        "Slope, EI": (SLOPE | EI, [0, 0, 0, 0]),
        "Wide, EI": (WIDE | EI, [0, 0, 0, 0]),
    }
    rows = [
        [name, *(missed_in(run(model, scene), theirs[i]) for scene, theirs in columns.values())]
        for i, (name, model) in enumerate(MODELS.items())
    ]
    print_table(["Misses at n = 30", *columns], rows)


def scale():
    short = {"length_scale": 0.1}
    scenes = {
        "Mesa": (short | MESA, 79, 0),
        "Mesa, n = 120": (short | MESA | {"n": 120}, 79, 0),
        "Mesa, 10,001 candidates": (short | MESA | {"candidates": 10_001}, 79, 0),
        "Mesa − 0.6": (short | LOWERED, 48, 0),
        "Hill, n = 20": (short | HILL | {"n": 20}, 59, 0),
        "Hill": (short | HILL, 1, 0),
        "Mesa, with ℓ by ML": (FITTED | MESA, 82, 54),
    }
    rows = [
        [name, missed_in(run(scene), ml), missed_in(run(scene, variance_rule="norm"), norm)]
        for name, (scene, ml, norm) in scenes.items()
    ]
    print_table(["Misses, EI with ℓ = 0.1", "σ by ML", "σ by the norm"], rows)


def cures():
    def cured(*parts, **more):
        return run(*parts, cures=True, seeds=200, **more).cures

    with_ei, with_ucb, fitted = cured(held(1)), cured(held(1), UCB), cured(FITTED)
    theirs = [(84, 0.02), (25, 2.6), (0, 7.4), (65, 1.4), (43, 3.0)]
    rows = [
        [
            ei["name"],
            beside(ei["misses"], 200, percent),
            f"{ucb['easy_summed_regret']:.2g} ({cost})",
        ]
        for ei, ucb, (percent, cost) in zip(with_ei, with_ucb, theirs, strict=False)
    ]
    rows += [
        [f"ML: {fitted[row]['name']}", beside(fitted[row]["misses"], 200, percent), ""]
        for row, percent in ((2, 79), (6, 0))
    ]
    print_table(["Cure", "Mesa, EI: misses", "sin 3x, UCB: cumulative regret"], rows)


def stops():
    def cell(found, percent, n, total):
        share = beside(found["false_claims"], found["stopped"], percent, total)
        return f"{share}; {found['median_n']:g} ({n})"

    theirs = [
        ((3.2, 10, 1000), (8.4, 9, 1000), (0, 16, 100)),
        ((52, 6, 100), (53, 5, 100), (81, 8, 100)),
        ((66, 5, 100), (66, 5, 100), (94, 4, 100)),
        ((17, 9, 100), (33, 7, 100), (84, 4, 100)),
    ]
    rows = []
    for (name, model), values in zip(MODELS.items(), theirs, strict=True):
        draws, mesa = (run(model, target, risks=True, n=24) for target in (DRAWS, MESA))
        found = draws.stopping, draws.pointwise_stopping, mesa.stopping
        rows.append([name, *(cell(one, *value) for one, value in zip(found, values, strict=True))])
    print_table(["False claims; median n", "Draws", "Draws, pointwise", "Mesa"], rows)


def safety():
    theirs = {
        "ℓ = 0.1, σ = 1": (0.39, 0.40, 2.4),
        "ℓ = 0.3, σ = 1": (0.049, 3.3, 26),
        "ℓ and σ by ML": (0.42, 1.2, 4.3),
    }
    rows, seeds = [], 2000
    for name, (stated, real, highest) in theirs.items():
        found = run(MODELS[name], DRAWS, risks=True, n=10, initial_points=10, seeds=seeds).safety
        rows.append(
            [
                name,
                f"{100 * found['stated']:.2g}% ({stated})",
                f"{100 * found['real']:.2f} ± {100 * found['standard_error']:.2f}% ({real})",
                beside(round(found["highest_unsafe"] * seeds), seeds, highest, 10_000),
                f"{found['any_unsafe']:.0%}",
            ]
        )
    heading = ["Approved points", "Stated risk", "Real risk", "Highest is unsafe", "Some is unsafe"]
    print_table(heading, rows)


def learning():
    targets = {
        "A burst of wiggles": (
            formula("sin(3*x) + 0.5*exp(-(x - 0.7)^2/0.005)*sin(80*x)"),
            (0.077, 0.0027, 0),
        ),
        "A kink": (formula("abs(x - 0.4) + sin(9*x)/4"), (9.5e-4, 2.6e-4, 0)),
        "sin 9x": (formula("sin(9*x)"), (1.5e-4, 8.4e-6, 0)),
        "A draw from the model": (DRAWS | {"target_length_scale": 0.3}, (0.0018, 0.0022, 78)),
    }
    rules = {"acquisition": "weighted_variance", "rival": "acquisition=variance"}
    rows = []
    for name, (target, (plain, weighted, worse)) in targets.items():
        found = run(target, rules, initial_points=5, seeds=200)
        errors = (found.rival["median_rmse"], plain), (found.median_rmse, weighted)
        cells = [f"{ours:.2g} ({theirs:g})" for ours, theirs in errors]
        rows.append([name, *cells, beside(found.worse_than_rival, 200, worse)])
    print_table(["Median RMSE", "Variance", "Weighted", "Runs in which that is worse"], rows)


def main():
    tables = {table.__name__: table for table in (missed, scale, cures, stops, safety, learning)}
    for name in sys.argv[1:] or tables:
        tables[name]()
        print(flush=True)


if __name__ == "__main__":
    main()
