"""The search, in three rounds on the executor: the roots, the ideas, and the mixture and proof."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

from gpviz.execution.pool import own_workers
from gpviz.execution.replicates import Replicates, is_using, this_thread, using
from gpviz.progress import listening_within
from gpviz.studies.diagnose.improve import tasks
from gpviz.studies.diagnose.improve.describe import fitted_to
from gpviz.studies.diagnose.improve.form import Form
from gpviz.studies.diagnose.improve.ground import FEWEST_SITES, Grounds, rows_to_use
from gpviz.studies.diagnose.improve.ideas import Idea, ideas_for, transforms_for
from gpviz.studies.diagnose.improve.standing import CURRENT, Attempt, Proof, Search
from gpviz.studies.diagnose.improve.tasks import Brief, Twins, or_the_reason
from gpviz.studies.diagnose.improve.whole_table import confirmed
from gpviz.studies.diagnose.new_rows import NewRows
from gpviz.studies.diagnose.sample import Sample
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.diagnose.use import clumps_in, use_of

MOST_SITES = 1200
_WORTH_WORKERS = 250  # sites; fewer are done before the processes have started
_STRETCHES_OF_THE_BAR = {
    "first fits": (0, 0.3),
    "candidates": (0.3, 0.95),
    "last steps": (0.95, 0.97),
    "checks on every row": (0.97, 1),
}

_Call = Callable[[], Any]
_Tried = tuple[str, Twins | str | None]  # as an `Attempt`, but on both grounds


def _call(calls: Sequence[_Call], index: int) -> Any:
    return calls[index]()


def _may_fail(task: Callable[..., Any], *arguments: object) -> _Call:
    return partial(or_the_reason, partial(task, *arguments))


def _round(brief: Brief, calls: Sequence[_Call], noun: str) -> Iterator[list[Any]]:
    """Yield the calls' results each time that there are more, with None for those still to come.

    gpviz starts no processes of its own for a small table, or for a user's kernel, which may not
    survive pickling.
    """
    is_large = len(brief.sample.sites) > _WORTH_WORKERS
    is_here = is_using(own_workers) and not (is_large and isinstance(brief.settings.kernel, str))
    results = Replicates(_call, None, calls, len(calls), 1, noun).results()
    while True:
        # Neither context may stay open across a yield, where the caller's own code runs.
        with (
            using(this_thread) if is_here else nullcontext(),
            listening_within(*_STRETCHES_OF_THE_BAR[noun]),
        ):
            done = next(results, None)
        if done is None:
            return
        yield [done.get(place) for place in range(len(calls))]


def _whole_round(brief: Brief, calls: Sequence[_Call], noun: str) -> list[Any]:
    return deque(_round(brief, calls, noun), maxlen=1)[0]


def _first_fits(brief: Brief) -> tuple[Twins, list[Idea], list[_Tried]]:
    """Fit the current model and the roots. Return that model, the ideas, and what is done."""
    sample, transforms = brief.sample, transforms_for(brief.sample)
    calls = [_may_fail(tasks.root_under, brief, transform) for transform in transforms]
    start, *found = _whole_round(brief, [partial(tasks.start_of, brief), *calls], "first fits")
    tried: list[_Tried] = [("the current model", start.current), ("an adapted band", start.adapted)]
    roots = []
    for transform, root in zip(transforms, found, strict=True):
        if forms := [one for one in (root, start.roots.get(transform)) if isinstance(one, Form)]:
            roots.append(forms)
        else:
            tried.append((f"any model fitted to {fitted_to(transform, sample)}", root))
    ideas = ideas_for(roots, brief.grounds.use, start.roots.get(sample.transform))
    return start.current, ideas, tried


def _on_all_rows(tried: Sequence[_Tried]) -> list[Attempt]:
    """Take each model as it is on all the rows. One that has turned out as the current is left."""
    found = [(name, one.whole if isinstance(one, Twins) else one) for name, one in tried]
    return [
        found[0],
        *(
            (name, None if tasks.is_nothing_new(one, found[0][1]) else one)
            for name, one in found[1:]
        ),
    ]


def _finished(search: Search, brief: Brief, current: Twins, tried: Sequence[_Tried]) -> Search:
    """Add the mixture of the best, make the final choice, and put the search to the proof."""
    ground = brief.grounds.whole
    rivals = [one for _, one in tried[1:] if isinstance(one, Twins)]
    calls = [_may_fail(tasks.mixture, brief, current.whole, [one.whole for one in rivals], ground)]
    if current.blind:
        blind = [one.blind for one in rivals if one.blind]
        calls.append(_may_fail(tasks.proof_of, brief, current.blind, blind))
    mixture, *proofs = _whole_round(brief, calls, "last steps")
    search = search.with_attempts(
        [*_on_all_rows(tried), ("a mixture of the best", mixture)], ground
    )
    if (winner := search.winner) and (
        search.sample.sites.plan and search.sites < len(search.sample.sites)
    ):
        given = winner.number, winner.entry, current.whole, search.sample, search.use
        [found] = _whole_round(brief, [_may_fail(confirmed, *given)], "checks on every row")
        holds = not isinstance(found, str) and found.holds
        search = replace(search, on_all_rows=found, chosen=search.chosen if holds else CURRENT)
    match proofs:
        case [Proof() as proof]:
            return replace(search, proof=proof, why_no_proof="", finished=True)
        case [reason]:
            why = f"The choice could not be scored on unseen rows. {reason}"
        case _:
            why = "There are too few rows to keep any from the search."
    return replace(search, why_no_proof=why, finished=True)


def searched(
    sample: Sample, settings: DiagnoseSettings, to_predict: NewRows | None
) -> Iterator[Search]:
    """Yield the standing of a search each time that it changes.

    Rows to predict at may tell the use. A test table must not, so none is taken.
    """
    use = use_of(sample, settings, [to_predict] if to_predict else [], clumps_in(sample))
    settings = settings.replace(improve=None, predict=None, test=None)
    search = Search(sample, settings, use, min(len(sample.sites), MOST_SITES))
    if len(sample.sites) < FEWEST_SITES:
        why = f"A search needs {FEWEST_SITES} distinct rows, and there are {len(sample.sites)}."
        yield replace(search, why_no_proof=why, finished=True)
        return
    grounds = Grounds.of(sample, use, rows_to_use(sample, use, MOST_SITES), settings.seed)
    brief = Brief(sample, settings, grounds)
    current, ideas, first = _first_fits(brief)
    yield search.with_attempts(_on_all_rows(tried := first), grounds.whole)

    names = [
        f"{one.name}, fitted to {fitted_to(one.root.sample.transform, sample)}" for one in ideas
    ]
    calls = [_may_fail(tasks.tried, brief, one) for one in ideas]
    for found in _round(brief, calls, "candidates"):
        tried = [*first, *zip(names, found, strict=True)]
        yield search.with_attempts(_on_all_rows(tried), grounds.whole)
    yield _finished(search, brief, current, tried)
