"""Putting a search's choice to all the rows of a large table.

The search sees only a thinned table, which lacks the short distances. So its choice is estimated
again with every row, and has to beat the current model there too.
"""

from dataclasses import dataclass, replace

import numpy as np

from gpviz.checks.folds import Fold
from gpviz.checks.outcomes import Outcomes
from gpviz.gp.fit import refitted
from gpviz.gp.latent import fitting as latent
from gpviz.model.dataset import Dataset
from gpviz.model.latent import LatentForecaster
from gpviz.search.choice import LEAST_GAIN
from gpviz.search.entry import Entry, Member
from gpviz.search.scoring import interval_score
from gpviz.validation.cross_validation import over_one_fold
from gpviz.validation.use import Use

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


def _refitted(member: Member, dataset: Dataset) -> Member:
    placed = member.on(dataset)
    if isinstance(placed, LatentForecaster):
        return replace(member, gp=latent.refitted(placed.model, placed.rows).gp, stated=None)
    return replace(member, gp=refitted(placed.model, placed.dataset.sites), stated=None)


def _score(entry: Entry, dataset: Dataset, use: Use) -> float:
    model = entry.forecaster(dataset).held_fixed()
    if not use.folds:
        outcomes = model.left_out()
        assert outcomes
        return interval_score(outcomes)
    folds = (
        Fold(one.kept, one.hidden[:: len(one.hidden) // _MOST_HIDDEN + 1]) for one in use.folds
    )
    outcomes = Outcomes.joined([over_one_fold(model, fold) for fold in folds])
    return interval_score(outcomes[np.isfinite(outcomes.z)])


def confirmed(
    number: int, choice: Entry, current: Entry, dataset: Dataset, use: Use
) -> Confirmation:
    """Estimate a choice on the whole dataset, and score it there for the use."""
    if not choice.is_stated:
        choice = replace(choice, members=tuple(_refitted(one, dataset) for one in choice.members))
    return Confirmation(
        number, choice, _score(choice, dataset, use) / _score(current, dataset, use)
    )


def all_rows_text(found: Confirmation | str) -> str:
    """Say how the best candidate does on all the rows of a large table, or why it fails there."""
    if isinstance(found, str):
        return f"The best candidate fails on all the rows, so the current model stays. {found}"
    return (
        f"Estimated on all the rows, the best candidate has {found.ratio:.2f} times the current "
        f"model’s interval score{'' if found.holds else ', so the current model stays'}."
    )
