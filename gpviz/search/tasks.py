"""The pieces of a search that run on workers. Each depends on its arguments alone."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from gpviz.errors import ComputationError, GpvizError
from gpviz.gp.transforms import Transform
from gpviz.model.dataset import Dataset, dataset_under
from gpviz.model.ensemble import members_of
from gpviz.model.fitting import our_model
from gpviz.model.selection import opening
from gpviz.model.spec import ModelSpec
from gpviz.numerics.tier import NotEnoughPrecision
from gpviz.search import ideas
from gpviz.search.choice import choice_among, mixture_of
from gpviz.search.comparison import CrossValidation, NestedCrossValidation
from gpviz.search.describe import entry_words
from gpviz.search.entry import Entry, Member
from gpviz.search.explosion import require_no_explosion
from gpviz.search.scoring import interval_score, score_of
from gpviz.search.standing import Proof
from gpviz.search.structure import KernelStructure
from gpviz.validation.use import Use

T = TypeVar("T")
_TRIALS_OF_A_REFIT = 12
_NEARLY_AS_GOOD = 1.15  # a ratio of interval scores


@dataclass(frozen=True)
class SearchContext:
    """The rows, the current model and the cross-validation that all tasks of a search share."""

    dataset: Dataset
    spec: ModelSpec
    nested: NestedCrossValidation


@dataclass(frozen=True)
class NestedEntry:
    """One model as it is on all the rows, and as it was without those of the proof."""

    whole: Entry
    blind: Entry | None


@dataclass(frozen=True)
class Start:
    """The current model: as it is, with its band adapted, and as a root under each transform.

    It can be a root only if it is one Matérn kernel with nothing stated.
    """

    current: NestedEntry
    adapted: NestedEntry | None
    roots: Mapping[Transform, KernelStructure]


def or_the_reason(work: Callable[[], T]) -> T | str:
    """Do some work, and return the reason in its place if the model cannot be computed."""
    try:
        with np.errstate(all="ignore"):
            return work()
    except GpvizError as error:
        return str(error)
    except (NotEnoughPrecision, np.linalg.LinAlgError, ArithmeticError):
        return "Its fit needs more precision than a search allows."


def _is_one_open_matern(spec: ModelSpec) -> bool:
    is_plain = not (spec.noise_varies_with or spec.warp or spec.mixture)
    return spec.is_open_matern and is_plain and spec.noise_sd is None


def start_of(context: SearchContext) -> Start:
    """Fit the current model to all the rows, and again without those of the proof."""
    spec, nested = context.spec, context.nested
    members = [*map(Member.of_forecaster, members_of(our_model(context.dataset, spec)))]
    whole, blind = Entry.as_stated(members, nested.whole, spec.adaptive_band), None
    if nested.blind:
        every = np.arange(len(nested.blind.dataset.lines))
        placed = (one.on(nested.blind.dataset) for one in members)
        members = [Member.of_forecaster(one.trained_on(every)) for one in placed]
        blind = Entry.as_stated(members, nested.blind, spec.adaptive_band)
    current, adapted = NestedEntry(whole, blind), None
    if not spec.adaptive_band:
        adapted = NestedEntry(
            whole.at_its_best(nested.whole), blind and blind.at_its_best(nested.first)
        )
    roots = {}
    if nested.use.kind != "forward" and _is_one_open_matern(spec):
        for transform in ideas.transforms_for(context.dataset):
            roots[transform] = KernelStructure.of(
                nested.first.dataset.under(transform), members[0].gp
            ).weighed()
    return Start(current, adapted, roots)


def is_nothing_new(found: object, current: object) -> bool:
    """Say whether a model is the current one over again, as when its band is not worth adapting."""
    if not (isinstance(found, Entry) and isinstance(current, Entry)):
        return False
    return found.is_stated and bool(found.adapted) == bool(current.adapted)


def root_under(context: SearchContext, transform: Transform) -> KernelStructure:
    """Fit the first structure under a transform."""
    use = context.nested.use
    return _checked(
        ideas.root_of(ideas.dataset_to_fit(context.nested.first.dataset, use, transform), use)
    )


def _checked(structure: KernelStructure) -> KernelStructure:
    if not structure.log_likelihood > -np.inf:
        raise ComputationError("No value of its parameters has a likelihood that can be computed.")
    return structure


def _entry(structure: KernelStructure, cv: CrossValidation, use: Use) -> Entry:
    member = Member.of_structure(_checked(structure).pruned())
    if use.kind != "forward":  # a backtest already scores it beyond the data
        require_no_explosion(member.on(cv.dataset))
    return Entry.of([member], cv).at_its_best(cv)


def tried(context: SearchContext, idea: ideas.Idea) -> NestedEntry | None:
    """Fit and score an idea, or return None if it sees nothing to gain."""
    nested = context.nested
    if (structure := idea.change(idea.root)) is None:
        return None
    structure, blind = structure.fitted(), None
    if nested.blind:
        blind = _entry(structure, nested.blind, nested.use)
        dataset = ideas.dataset_to_fit(
            nested.whole.dataset, nested.use, structure.dataset.transform
        )
        structure = structure.on(dataset.with_logarithms_of(structure.dataset.logged)).fitted(
            _TRIALS_OF_A_REFIT
        )
    whole = _entry(structure, nested.whole, nested.use)
    stated = whole.spec(context.dataset, context.spec)
    opening(dataset_under(context.dataset, stated), stated)  # which refuses what cannot be stated
    return NestedEntry(whole, blind)


def mixture(
    context: SearchContext, current: Entry, rivals: Sequence[Entry], cv: CrossValidation
) -> Entry | None:
    """Mix the best rivals, and the current model if it is a plain one.

    A backtest tells good models apart too poorly to leave any of the best out.
    """
    singles = [one for one in rivals if not one.is_stated]
    if context.nested.use.kind == "forward":
        return mixture_of(singles, cv, math.inf, None)
    at_its_best = min(
        [current, *(one for one in rivals if one.is_stated)], key=lambda one: one.score
    )
    joins = _is_one_open_matern(context.spec)
    return mixture_of(singles, cv, _NEARLY_AS_GOOD, at_its_best if joins else None)


def proof_of(context: SearchContext, current: Entry, rivals: Sequence[Entry]) -> Proof:
    """Choose among the entries that were blind to the proof's rows, and score that choice there."""
    blind, proof = context.nested.blind, context.nested.proof
    assert blind
    assert proof
    mixed = mixture(context, current, rivals, blind)
    choice = choice_among(current, [*rivals, mixed] if mixed else rivals, blind)
    own, against = (entry.on_unseen(proof, blind) for entry in (choice, current))
    for outcomes in (own, against):
        interval_score(outcomes)
    scores = (score_of(outcomes, against, proof) for outcomes in (own, against))
    return Proof(
        len(own),
        entry_words(choice, context.dataset, context.nested.use),
        choice is current,
        *scores,
    )
