"""The cures for a missed peak: what each mends here, and what it costs on an easy target.

Shrinking ℓ is after Berkenkamp et al. (2019). The norm rule and random steps are Bull's (2011).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpviz.numerics.tier import Floats
from gpviz.studies.decisions.many import Tally, over_seeds
from gpviz.studies.decisions.run import Contestant, whole_run
from gpviz.studies.decisions.settings import DecisionsSettings

CURES: dict[str, dict[str, Any]] = {
    "As it is": {},
    "Shrink ℓ slowly": {"shrinkage": 0.5},
    "Shrink ℓ fast": {"shrinkage": 0.9},
    "10% random steps": {"epsilon": 0.1},
    "30% random steps": {"epsilon": 0.3},
    "σ by the norm": {"variance_rule": "norm"},
    "Norm, and shrink fast": {"variance_rule": "norm", "shrinkage": 0.9},
}
EASY_TARGETS = {1: "sin(3*x)", 2: "sin(3*x)*sin(3*y)"}


def cures_for(model: DecisionsSettings) -> list[str]:
    """List the cures whose settings have an effect on this model."""
    return [name for name, changes in CURES.items() if all(map(model.applies, changes))]


def _cured(contestant: Contestant, name: str) -> Contestant:
    return Contestant(contestant.scene, contestant.model.replace(**CURES[name], rival=None))


def _try_each(contestant: Contestant, index: int) -> tuple[Floats, list[int]]:
    """Return an array by cure, by curve and by evaluation, and each run's known evaluations.

    The curves are the regret here, and on the easy target the regret and the summed regret.
    """
    scene = contestant.later(index).scene
    easy = scene.replace(target="formula", formula=EASY_TARGETS[scene.dim])
    curves, known = [], []
    for name in cures_for(contestant.model):
        model = _cured(contestant, name).model
        here, there = whole_run(Contestant(scene, model)), whole_run(Contestant(easy, model))
        shortfalls = np.zeros(scene.n)
        chosen = slice(there.start, len(there.places))
        shortfalls[chosen] = there.truth.max() - there.truth[[*there.places[chosen]]]
        curves.append([here.regret_to_n, there.regret_to_n, shortfalls.cumsum()])
        known.append(here.known_evaluations)
    return np.array(curves), known


@dataclass(frozen=True)
class Cures:
    """The cures over some seeds. Each array has a row for a cure and a column for an evaluation."""

    contestant: Contestant
    runs: int
    names: list[str]
    tallies: list[Tally]  # one for each cure
    easy_regret: Floats  # the median
    easy_summed_regret: Floats  # the median of the chosen points' summed shortfalls


def try_cures(contestant: Contestant) -> Iterator[Cures]:
    """Yield what the cures do over ever more seeds."""
    names = cures_for(contestant.model)
    scene, are_random = contestant.scene, [_cured(contestant, name).is_random for name in names]
    for done in over_seeds(_try_each, contestant, contestant.key(), scene.seeds, 2 * len(names)):
        curves, known = map(np.array, zip(*done.values(), strict=True))
        here, easy, summed = np.moveaxis(curves, 2, 0)
        tallies = []
        for row, is_random in enumerate(are_random):
            runs = slice(None if is_random else 1)
            tallies.append(Tally.of(here[runs, row], known[runs, row], scene.tolerance, is_random))
        yield Cures(contestant, len(done), names, tallies, *np.median([easy, summed], axis=1))
