"""What a search has found: the candidates in their order, the choice, and its proof."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from gpviz.checks.scores import Score
from gpviz.model.dataset import Dataset
from gpviz.model.spec import ModelSpec
from gpviz.numerics.tier import Floats, Ints
from gpviz.search.choice import choice_among
from gpviz.search.comparison import CrossValidation
from gpviz.search.describe import entry_words
from gpviz.search.entry import Entry
from gpviz.search.likelihood_choice import LikelihoodChoice
from gpviz.search.scoring import score_of
from gpviz.search.whole_table import Confirmation
from gpviz.validation.use import Use

CURRENT = 1  # the number of the current model among the candidates

# What was tried, in words, and what came of it: a model, the reason why none did, or nothing yet.
Attempt = tuple[str, Entry | str | None]


@dataclass(frozen=True)
class Candidate:
    """A model that was fitted and scored."""

    number: int  # by the order of the plan, whichever finishes first
    words: str
    entry: Entry
    score: Score


@dataclass(frozen=True)
class Failure:
    """A model that could not be fitted or scored."""

    number: int
    words: str
    reason: str


@dataclass(frozen=True)
class Proof:
    """How the search's choice did on rows that it had not seen, beside the current model."""

    rows: int
    trials: int  # in each of which the search was repeated without some of those
    words: str  # for that choice in the first trial
    kept: bool  # whether it was the current model in every trial
    score: Score
    current_score: Score
    z: Floats  # the normal score of each of those rows
    sets: Ints  # within which they hang together


@dataclass(frozen=True)
class Search:
    """The standing of a search, which may not have finished."""

    dataset: Dataset
    current: ModelSpec
    use: Use
    sites: int  # on which the models were compared
    candidates: tuple[Candidate, ...] = ()  # the best score first
    failures: tuple[Failure, ...] = ()
    chosen: int = CURRENT
    proof: Proof | None = None
    why_no_proof: str = "The search did not finish."
    on_all_rows: Confirmation | str | None = None  # of a large table, or why there is none
    finished: bool = False
    likelihood: LikelihoodChoice | None = None  # of the current model, unless it was stated

    def numbered(self, number: int) -> Candidate | None:
        """Return the candidate with this number, if there is one."""
        return next((one for one in self.candidates if one.number == number), None)

    def shown_for(self, number: int) -> int:
        """Return this number if a candidate has it, and else that of the chosen one."""
        return number if self.numbered(number) else self.chosen

    @property
    def winner(self) -> Candidate | None:
        """The chosen candidate, unless the current model stays."""
        return None if self.chosen == CURRENT else self.numbered(self.chosen)

    def spec_of(self, number: int) -> ModelSpec:
        """Return the specification that gives a candidate without any search."""
        entry = candidate.entry if (candidate := self.numbered(number)) else None
        if isinstance(self.on_all_rows, Confirmation) and self.on_all_rows.number == number:
            entry = self.on_all_rows.entry
        return entry.spec(self.dataset, self.current) if entry else self.current

    def rescored(self, entries: Mapping[int, Entry], cv: CrossValidation) -> Self:
        """Replace the entries of some candidates, by their numbers. One is the current model."""
        against = entries[CURRENT].outcomes
        candidates = [
            replace(one, entry=entry, score=score_of(entry.outcomes, against, cv))
            if (entry := entries.get(one.number))
            else one
            for one in self.candidates
        ]
        candidates.sort(key=lambda one: one.score.interval_score)
        return replace(self, candidates=(*candidates,))

    def with_attempts(self, attempts: Sequence[Attempt], cv: CrossValidation) -> Self:
        """Rank all that was tried, of which the first is the current model, and choose."""
        current = attempts[0][1]
        assert isinstance(current, Entry)
        fitted, failed = [], []
        for number, (name, found) in enumerate(attempts, CURRENT):
            if isinstance(found, Entry):
                words = entry_words(found, self.dataset, self.use)
                score = score_of(found.outcomes, current.outcomes, cv)
                fitted.append(Candidate(number, words, found, score))
            elif found:
                failed.append(Failure(number, name[0].upper() + name[1:], found))
        choice = choice_among(current, [one.entry for one in fitted[1:]], cv, self.use)
        fitted.sort(key=lambda one: one.score.interval_score)
        # Two ideas can end in the same words, as when a fit drops a term that is too small.
        best_by_words = {one.words: one for one in reversed(fitted)}
        listed = (one for one in fitted if one is best_by_words[one.words] or one.entry is choice)
        return replace(
            self,
            candidates=(*listed,),
            failures=(*failed,),
            chosen=next(one.number for one in fitted if one.entry is choice),
        )
