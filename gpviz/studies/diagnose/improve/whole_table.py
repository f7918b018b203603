"""Putting a search's choice to all the rows of a large table.

The search sees only a thinned table, which lacks the short distances. So its choice is estimated
again with every row, and has to beat the current model there too.
"""

from dataclasses import dataclass, replace

import numpy as np

from gpviz.checks.folds import Fold
from gpviz.checks.outcomes import Outcomes
from gpviz.gp.fit import refitted
from gpviz.studies.diagnose.improve.choice import LEAST_GAIN
from gpviz.studies.diagnose.improve.entry import Entry, Member
from gpviz.studies.diagnose.improve.scoring import interval_score
from gpviz.studies.diagnose.sample import Sample
from gpviz.studies.diagnose.use import Use
from gpviz.studies.diagnose.validation import over_one_fold

_MOST_HIDDEN = 1500  # rows that are scored in a fold


@dataclass(frozen=True)
class Confirmation:
    """A choice with its values from all the rows, and its interval score over the current one's."""

    number: int
    entry: Entry
    ratio: float

    @property
    def holds(self) -> bool:
        """Whether it is still clearly better."""
        return self.ratio < 1 - LEAST_GAIN


def _refitted(member: Member, sample: Sample) -> Member:
    placed = member.on(sample)
    return replace(member, gp=refitted(placed.model, placed.sample.sites))


def _score(entry: Entry, sample: Sample, use: Use) -> float:
    model = entry.forecaster(sample).held_fixed()
    if not use.folds:
        outcomes = model.left_out()
        assert outcomes
        return interval_score(outcomes)
    folds = (
        Fold(one.kept, one.hidden[:: len(one.hidden) // _MOST_HIDDEN + 1]) for one in use.folds
    )
    outcomes = Outcomes.joined([over_one_fold(model, fold) for fold in folds])
    return interval_score(outcomes[np.isfinite(outcomes.z)])


def confirmed(number: int, choice: Entry, current: Entry, sample: Sample, use: Use) -> Confirmation:
    """Estimate a choice on the whole sample, and score it there for the use."""
    if not choice.is_stated:
        choice = replace(choice, members=tuple(_refitted(one, sample) for one in choice.members))
    return Confirmation(number, choice, _score(choice, sample, use) / _score(current, sample, use))


def all_rows_text(found: Confirmation | str) -> str:
    """Say how the best candidate does on all the rows of a large table, or why it fails there."""
    if isinstance(found, str):
        return f"The best candidate fails on all the rows, so the current model stays. {found}"
    return (
        f"Estimated on all the rows, the best candidate has {found.ratio:.2f} times the current "
        f"model’s interval score{'' if found.holds else ', so the current model stays'}."
    )
