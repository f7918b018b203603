"""The pieces of a search that run on workers. Each depends on its arguments alone."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from gpviz.errors import ComputationError, GpvizError
from gpviz.gp.transforms import Transform
from gpviz.numerics.tier import NotEnoughPrecision
from gpviz.studies.diagnose.blend import members_of
from gpviz.studies.diagnose.examined import our_model
from gpviz.studies.diagnose.improve import ideas
from gpviz.studies.diagnose.improve.choice import choice_among, mixture_of
from gpviz.studies.diagnose.improve.describe import entry_words
from gpviz.studies.diagnose.improve.entry import Entry, Member
from gpviz.studies.diagnose.improve.explosion import require_no_explosion
from gpviz.studies.diagnose.improve.form import Form
from gpviz.studies.diagnose.improve.ground import Ground, Grounds
from gpviz.studies.diagnose.improve.scoring import interval_score, score_of
from gpviz.studies.diagnose.improve.standing import Proof
from gpviz.studies.diagnose.sample import Sample, sample_under
from gpviz.studies.diagnose.selection import opening
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.diagnose.use import Use

T = TypeVar("T")
_TRIALS_OF_A_REFIT = 12
_NEARLY_AS_GOOD = 1.15  # a ratio of interval scores


@dataclass(frozen=True)
class Brief:
    """What every task is told. The settings are those of the current model."""

    sample: Sample
    settings: DiagnoseSettings
    grounds: Grounds


@dataclass(frozen=True)
class Twins:
    """One model as it is on all the rows, and as it was without those of the proof."""

    whole: Entry
    blind: Entry | None


@dataclass(frozen=True)
class Start:
    """The current model: as it is, with its band adapted, and as a root under each transform.

    It can be a root only if it is one Matérn kernel with nothing stated.
    """

    current: Twins
    adapted: Twins | None
    roots: Mapping[Transform, Form]


def or_the_reason(work: Callable[[], T]) -> T | str:
    """Do some work, and return the reason in its place if the model cannot be computed."""
    try:
        with np.errstate(all="ignore"):
            return work()
    except GpvizError as error:
        return str(error)
    except (NotEnoughPrecision, np.linalg.LinAlgError, ArithmeticError):
        return "Its fit needs more precision than a search allows."


def _is_one_open_matern(settings: DiagnoseSettings) -> bool:
    is_plain = not (settings.length_scale or settings.noise_varies_with or settings.warp)
    return (
        is_plain
        and not settings.mixture
        and (settings.kernel, settings.noise_sd) == ("matern", "auto")
    )


def start_of(brief: Brief) -> Start:
    """Fit the current model to all the rows, and again without those of the proof."""
    settings, grounds = brief.settings, brief.grounds
    members = [*map(Member.of_forecaster, members_of(our_model(brief.sample, settings)))]
    whole, blind = Entry.as_stated(members, grounds.whole, settings.adaptive_band), None
    if grounds.blind:
        every = np.arange(len(grounds.blind.sample.lines))
        placed = (one.on(grounds.blind.sample) for one in members)
        members = [Member.of_forecaster(one.trained_on(every)) for one in placed]
        blind = Entry.as_stated(members, grounds.blind, settings.adaptive_band)
    current, adapted = Twins(whole, blind), None
    if not settings.adaptive_band:
        adapted = Twins(
            whole.at_its_best(grounds.whole), blind and blind.at_its_best(grounds.first)
        )
    roots = {}
    if grounds.use.kind != "forward" and _is_one_open_matern(settings):
        for transform in ideas.transforms_for(brief.sample):
            roots[transform] = Form.of(
                grounds.first.sample.under(transform), members[0].gp
            ).weighed()
    return Start(current, adapted, roots)


def is_nothing_new(found: object, current: object) -> bool:
    """Say whether a model is the current one over again, as when its band is not worth adapting."""
    if not (isinstance(found, Entry) and isinstance(current, Entry)):
        return False
    return found.is_stated and bool(found.adapted) == bool(current.adapted)


def root_under(brief: Brief, transform: Transform) -> Form:
    """Fit the first form under a transform."""
    use = brief.grounds.use
    return _checked(
        ideas.root_of(ideas.sample_to_fit(brief.grounds.first.sample, use, transform), use)
    )


def _checked(form: Form) -> Form:
    if not form.log_likelihood > -np.inf:
        raise ComputationError("No value of its parameters has a likelihood that can be computed.")
    return form


def _entry(form: Form, ground: Ground, use: Use) -> Entry:
    member = Member.of_form(_checked(form).pruned())
    if use.kind != "forward":  # a backtest already scores it beyond the data
        require_no_explosion(member.on(ground.sample))
    return Entry.of([member], ground).at_its_best(ground)


def tried(brief: Brief, idea: ideas.Idea) -> Twins | None:
    """Fit and score an idea, or return None if it sees nothing to gain."""
    grounds = brief.grounds
    if (form := idea.change(idea.root)) is None:
        return None
    form, blind = form.fitted(), None
    if grounds.blind:
        blind = _entry(form, grounds.blind, grounds.use)
        sample = ideas.sample_to_fit(grounds.whole.sample, grounds.use, form.sample.transform)
        form = form.on(sample.with_logarithms_of(form.sample.logged)).fitted(_TRIALS_OF_A_REFIT)
    whole = _entry(form, grounds.whole, grounds.use)
    stated = brief.settings.replace(**whole.settings(brief.sample))
    opening(sample_under(brief.sample, stated), stated)  # which refuses what cannot be stated
    return Twins(whole, blind)


def mixture(brief: Brief, current: Entry, rivals: Sequence[Entry], ground: Ground) -> Entry | None:
    """Mix the best rivals, and the current model if it is a plain one.

    A backtest tells good models apart too poorly to leave any of the best out.
    """
    singles = [one for one in rivals if not one.is_stated]
    if brief.grounds.use.kind == "forward":
        return mixture_of(singles, ground, math.inf, None)
    at_its_best = min(
        [current, *(one for one in rivals if one.is_stated)], key=lambda one: one.score
    )
    joins = _is_one_open_matern(brief.settings)
    return mixture_of(singles, ground, _NEARLY_AS_GOOD, at_its_best if joins else None)


def proof_of(brief: Brief, current: Entry, rivals: Sequence[Entry]) -> Proof:
    """Choose among the entries that were blind to the proof's rows, and score that choice there."""
    blind, proof = brief.grounds.blind, brief.grounds.proof
    assert blind
    assert proof
    mixed = mixture(brief, current, rivals, blind)
    choice = choice_among(current, [*rivals, mixed] if mixed else rivals, blind)
    own, against = (entry.on_unseen(proof, blind) for entry in (choice, current))
    for outcomes in (own, against):
        interval_score(outcomes)
    scores = (score_of(outcomes, against, proof) for outcomes in (own, against))
    return Proof(
        len(own), entry_words(choice, brief.sample, brief.grounds.use), choice is current, *scores
    )
