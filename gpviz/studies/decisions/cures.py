"""The cures for a missed peak: what each mends here, and what it costs on an easy target.

Shrinking ℓ is after Berkenkamp et al. (2019). The norm rule and random steps are Bull's (2011).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpviz.numerics.tier import Floats, Ints
from gpviz.studies.decisions.many import over_seeds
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


def _try_each(contestant: Contestant, index: int) -> Floats:
    """Return an array by cure, by curve and by evaluation.

    The curves are the regret here, and on the easy target the regret and the summed regret.
    """
    scene = contestant.later(index).scene
    easy = scene.replace(target="formula", formula=EASY_TARGETS[scene.dim])
    curves = []
    for name in cures_for(contestant.model):
        model = contestant.model.replace(**CURES[name], rival=None)
        here, there = whole_run(Contestant(scene, model)), whole_run(Contestant(easy, model))
        shortfalls = np.zeros(scene.n)
        chosen = slice(there.start, len(there.places))
        shortfalls[chosen] = there.truth.max() - there.truth[[*there.places[chosen]]]
        curves.append([here.regret_to_n, there.regret_to_n, shortfalls.cumsum()])
    return np.array(curves)


@dataclass(frozen=True)
class Cures:
    """The cures over some seeds. Each array has a row for a cure and a column for an evaluation."""

    contestant: Contestant
    runs: int
    names: list[str]
    misses: Ints
    easy_regret: Floats  # the median
    easy_summed_regret: Floats  # the median of the chosen points' summed shortfalls


def try_cures(contestant: Contestant) -> Iterator[Cures]:
    """Yield what the cures do over ever more seeds."""
    names = cures_for(contestant.model)
    for done in over_seeds(_try_each, contestant, contestant.key(), 2 * len(names)):
        here, easy, summed = np.moveaxis(np.array([*done.values()]), 2, 0)
        misses = np.count_nonzero(here > contestant.scene.tolerance, axis=0)
        yield Cures(contestant, len(done), names, misses, *np.median([easy, summed], axis=1))
