"""The pieces of a search that run on workers. Each depends on its arguments alone."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gpviz.errors import ComputationError
from gpviz.gp.transforms import Transform
from gpviz.model.dataset import Dataset, dataset_under
from gpviz.model.ensemble import members_of
from gpviz.model.fitting import our_model
from gpviz.model.integrating import share_to_integrate
from gpviz.model.latent_selection import likelihood_for
from gpviz.model.selection import opening
from gpviz.model.spec import ModelSpec
from gpviz.search import ideas, latent
from gpviz.search.attempts import or_the_reason
from gpviz.search.choice import choice_among, mixture_for_the_future, mixture_of
from gpviz.search.comparison import CrossValidation, NestedCrossValidation
from gpviz.search.describe import entry_words
from gpviz.search.entry import Entry, Member
from gpviz.search.explosion import require_no_explosion
from gpviz.search.scoring import by_row, interval_score, score_of_rows
from gpviz.search.standing import Proof
from gpviz.search.structure import KernelStructure

MOST_SITES_AS_GIVEN = 150

_TRIALS_OF_A_REFIT = 12
_NEARLY_AS_GOOD = 1.15  # a ratio of interval scores


@dataclass(frozen=True)
class SearchContext:
    """The rows, the current model and the cross-validation that all tasks of a search share."""

    dataset: Dataset
    spec: ModelSpec
    nested: NestedCrossValidation
    tries_normal_noise: bool = False  # beside the current model's other likelihood

    @property
    def integrates_all(self) -> bool:
        """Whether every candidate is scored as its specification gives it, and not only the best.

        That matters where leave-one-out on few rows would flatter the candidates with most freedom.
        """
        is_small = len(self.dataset.sites) <= MOST_SITES_AS_GIVEN
        return is_small and not (self.nested.whole.folds or self.is_latent)

    @property
    def is_latent(self) -> bool:
        """Whether the current model's likelihood is not the plain normal one."""
        return bool(likelihood_for(self.dataset, self.spec))


@dataclass(frozen=True)
class NestedEntry:
    """One model as it is on all the rows, and as it was in each trial of the proof."""

    whole: Entry
    blind: tuple[Entry | None, ...]  # None where it failed


@dataclass(frozen=True)
class Start:
    """The current model: as it is, with its band adapted, and as a root under each transform.

    It can be a root only if it is one Matérn kernel with nothing stated.
    """

    current: NestedEntry
    adapted: NestedEntry | None
    roots: Mapping[Transform, KernelStructure]


def _or_none(work: Callable[[], Entry]) -> Entry | None:
    return None if isinstance(found := or_the_reason(work), str) else found


def _is_one_open_matern(spec: ModelSpec) -> bool:
    is_plain = not (spec.noise_varies_with or spec.warp or spec.mixture)
    return spec.is_open_matern and is_plain and spec.noise_sd is None


def start_of(context: SearchContext) -> Start:
    """Fit the current model to all the rows, and again without those of the proof."""
    spec, nested = context.spec, context.nested
    fitted = spec if context.integrates_all else replace(spec, hyperparameters="fitted")
    members = [*map(Member.of_forecaster, members_of(our_model(context.dataset, fitted)))]

    def in_a_trial(cv: CrossValidation) -> Entry:
        every = np.arange(len(cv.dataset.lines))
        again = [Member.of_forecaster(one.on(cv.dataset).trained_on(every)) for one in members]
        return Entry.as_stated(again, cv, spec.adaptive_band)

    whole = Entry.as_stated(members, nested.whole, spec.adaptive_band)
    blind = tuple(_or_none(partial(in_a_trial, one.blind)) for one in nested.trials)
    current, adapted = NestedEntry(whole, blind), None
    if not spec.adaptive_band:
        pairs = zip(blind, nested.trials, strict=True)
        blind = tuple(entry and entry.at_its_best(trial.blind) for entry, trial in pairs)
        adapted = NestedEntry(whole.at_its_best(nested.whole), blind)
    roots = {}
    if nested.use.kind != "forward" and not context.is_latent and _is_one_open_matern(spec):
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


def latent_root(context: SearchContext) -> KernelStructure:
    """Fit the first structure under the current model's likelihood and transform."""
    use, whole = context.nested.use, context.nested.first.dataset
    dataset = ideas.dataset_to_fit(whole, use, whole.transform, latent.MOST_FITTED)
    return _checked(latent.latent_root(dataset, context.spec, use))


def _checked(structure: KernelStructure) -> KernelStructure:
    if not structure.log_likelihood > -np.inf:
        raise ComputationError(
            "The marginal likelihood cannot be computed at any value of its hyperparameters."
        )
    return structure


def _entry(context: SearchContext, structure: KernelStructure, cv: CrossValidation) -> Entry:
    """Score a structure on a cross-validation, after fitting it to those rows if it is not yet."""
    nested = context.nested
    if structure.latent or cv is not nested.first:
        most = latent.MOST_FITTED if structure.latent else None
        dataset = ideas.dataset_to_fit(cv.dataset, nested.use, structure.dataset.transform, most)
        dataset = dataset.with_logarithms_of(structure.dataset.logged)
    if structure.latent:
        structure, noise = latent.lifted(_checked(structure), dataset)
        member = Member.of_structure(structure)
        member = replace(member, gp=replace(member.gp, noise=noise))
    else:
        if cv is not nested.first:
            structure = structure.on(dataset).fitted(_TRIALS_OF_A_REFIT)
        member = Member.of_structure(_checked(structure).pruned())
    if nested.use.kind != "forward":  # a backtest already scores it beyond the data
        require_no_explosion(member.on(cv.dataset))
    if context.integrates_all:
        lightly = cv is not nested.whole
        member = member.as_stated(cv.dataset, context.spec.hyperparameters, lightly)
    return Entry.of([member], cv).at_its_best(cv)


def tried(context: SearchContext, idea: ideas.Idea) -> NestedEntry | None:
    """Fit and score an idea, or return None if it sees nothing to gain."""
    if (structure := idea.change(idea.root)) is None:
        return None
    entry_on = partial(_entry, context, structure.fitted())
    whole = entry_on(context.nested.whole)
    stated = whole.spec(context.dataset, context.spec)
    opening(dataset_under(context.dataset, stated), stated)  # which refuses what cannot be stated
    trials = context.nested.trials
    return NestedEntry(whole, tuple(_or_none(partial(entry_on, one.blind)) for one in trials))


def _members_as_given(
    context: SearchContext, entry: Entry, cv: CrossValidation
) -> tuple[Member, ...]:
    """Fit an entry that was compared as a plug-in model as its specification would be fitted."""
    spec, is_whole = context.spec, cv is context.nested.whole
    lightly = bool(cv.folds) or not is_whole  # or else the report will repeat the scores
    if not entry.is_stated:
        return tuple(
            one.as_stated(cv.dataset, spec.hyperparameters, lightly) for one in entry.members
        )
    if not share_to_integrate(cv.dataset, entry.members[0].gp, spec.hyperparameters):
        return entry.members
    model = our_model(context.dataset if is_whole else cv.dataset, spec, lightly)
    return (*map(Member.of_forecaster, members_of(model)),)


def as_given(context: SearchContext, entry: Entry) -> Entry:
    """Score such an entry again, as the model that the report will have."""
    cv = context.nested.whole
    again = replace(Entry.of(_members_as_given(context, entry, cv), cv), is_stated=entry.is_stated)
    return again.with_adapted_band(cv) if entry.adapted else again


def mixture(
    context: SearchContext, current: Entry, rivals: Sequence[Entry], cv: CrossValidation
) -> Entry | None:
    """Mix the best rivals, and the current model if it is a plain one."""
    singles = [one for one in rivals if not one.is_stated]
    if context.nested.use.kind == "forward":
        return mixture_for_the_future(singles, cv)
    at_its_best = min(
        [current, *(one for one in rivals if one.is_stated)], key=lambda one: one.score
    )
    joins = _is_one_open_matern(context.spec)
    return mixture_of(singles, cv, _NEARLY_AS_GOOD, at_its_best if joins else None)


def proof_of(context: SearchContext, entries: Sequence[NestedEntry]) -> Proof:
    """Choose in each trial among the entries that were blind to its rows, and score that there.

    The first entry is the current model.
    """
    nested, choices, scored = context.nested, [], []
    for place, trial in enumerate(nested.trials):
        current, *others = (one.blind[place] for one in entries)
        if current is None:
            raise ComputationError("The current model cannot be fitted without them.")
        rivals = [one for one in others if one]
        mixed = mixture(context, current, rivals, trial.blind)
        choice = choice_among(
            current, [*rivals, mixed] if mixed else rivals, trial.blind, nested.use
        )
        choices.append((choice, choice is current))
        pair = [choice] if choice is current else [choice, current]
        if not context.integrates_all:
            pair = [
                replace(one, members=_members_as_given(context, one, trial.blind)) for one in pair
            ]
        both = [one.on_unseen(trial.unseen, trial.blind) for one in pair]
        for outcomes in both:
            interval_score(outcomes)
        scored.append([by_row(both[0]), by_row(both[-1])])
    own, against = np.concatenate(scored, axis=-1)
    return Proof(
        rows=own.shape[1],
        trials=len(choices),
        words=entry_words(choices[0][0], context.dataset, nested.use),
        kept=all(is_kept for _, is_kept in choices),
        score=score_of_rows(own, against, nested.unseen),
        current_score=score_of_rows(against, against, nested.unseen),
        z=own[2],
        sets=nested.unseen.sets,
    )
