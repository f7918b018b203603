"""The search, in three rounds on the executor: the roots, the ideas, and the mixture and proof."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

from gpviz.execution.pool import own_workers
from gpviz.execution.replicates import Replicates, is_using, this_thread, using
from gpviz.model.dataset import Dataset
from gpviz.model.latent_selection import likelihood_for
from gpviz.model.new_rows import NewRows
from gpviz.model.spec import Analysis
from gpviz.progress import listening_within
from gpviz.search import tasks
from gpviz.search.attempts import or_the_reason
from gpviz.search.comparison import FEWEST_SITES, NestedCrossValidation, rows_to_use
from gpviz.search.describe import fitted_to
from gpviz.search.entry import Entry
from gpviz.search.ideas import Idea, ideas_for, transforms_for
from gpviz.search.likelihood_choice import as_chosen, likelihood_choice
from gpviz.search.standing import CURRENT, Attempt, Proof, Search
from gpviz.search.structure import KernelStructure
from gpviz.search.tasks import NestedEntry, SearchContext
from gpviz.search.whole_table import confirmed
from gpviz.validation.use import clumps_in, use_of

MOST_SITES = 1200
_MOST_LATENT_SITES = 600
_WORTH_WORKERS = 250  # sites; fewer are done before the processes have started
_STRETCHES_OF_THE_BAR = {
    "first fits": (0, 0.3),
    "candidates": (0.3, 0.95),
    "last steps": (0.95, 0.97),
    "checks on every row": (0.97, 1),
}

_Call = Callable[[], Any]
_Tried = tuple[str, NestedEntry | str | None]  # as an `Attempt`, but on both cross-validations


def _call(calls: Sequence[_Call], index: int) -> Any:
    return calls[index]()


def _may_fail(task: Callable[..., Any], *arguments: object) -> _Call:
    return partial(or_the_reason, partial(task, *arguments))


def _round(context: SearchContext, calls: Sequence[_Call], noun: str) -> Iterator[list[Any]]:
    """Yield the calls' results each time that there are more, with None for those still to come.

    gpviz starts no processes of its own for a small table, or for a user's kernel, which may not
    survive pickling.
    """
    is_large = len(context.dataset.sites) > _WORTH_WORKERS
    is_here = is_using(own_workers) and not (is_large and isinstance(context.spec.kernel, str))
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


def _whole_round(context: SearchContext, calls: Sequence[_Call], noun: str) -> list[Any]:
    return deque(_round(context, calls, noun), maxlen=1)[0]


def _first_fits(context: SearchContext) -> tuple[NestedEntry, list[Idea], list[_Tried]]:
    """Fit the current model and the roots. Return that model, the ideas, and what is done."""
    dataset, transforms = context.dataset, transforms_for(context.dataset)
    if context.is_latent and not context.tries_normal_noise:
        transforms = []
    calls = [_may_fail(tasks.root_under, context, transform) for transform in transforms]
    calls += [_may_fail(tasks.latent_root, context)] * context.is_latent
    start, *found = _whole_round(context, [partial(tasks.start_of, context), *calls], "first fits")
    tried: list[_Tried] = [("the current model", start.current), ("an adapted band", start.adapted)]
    latent = found.pop() if context.is_latent else None
    roots = []
    for transform, root in zip(transforms, found, strict=True):
        if structures := [
            one for one in (root, start.roots.get(transform)) if isinstance(one, KernelStructure)
        ]:
            roots.append(structures)
        else:
            tried.append((f"any model fitted to {fitted_to(transform, dataset)}", root))
    ideas = ideas_for(roots, context.nested.use, start.roots.get(dataset.transform))
    if isinstance(latent, KernelStructure):
        ideas += ideas_for([[latent]], context.nested.use, None)
    elif latent:
        tried.append(("any other model with this likelihood", latent))
    return start.current, ideas, tried


def _on_all_rows(tried: Sequence[_Tried]) -> list[Attempt]:
    """Take each model as it is on all the rows. One that has turned out as the current is left."""
    found = [(name, one.whole if isinstance(one, NestedEntry) else one) for name, one in tried]
    return [
        found[0],
        *(
            (name, None if tasks.is_nothing_new(one, found[0][1]) else one)
            for name, one in found[1:]
        ),
    ]


def _finished(
    search: Search, context: SearchContext, current: NestedEntry, tried: Sequence[_Tried]
) -> Search:
    """Add the mixture of the best, make the final choice, and put the search to the proof."""
    cv = context.nested.whole
    rivals = [one for _, one in tried[1:] if isinstance(one, NestedEntry)]
    calls = [_may_fail(tasks.mixture, context, current.whole, [one.whole for one in rivals], cv)]
    if context.nested.trials:
        calls.append(_may_fail(tasks.proof_of, context, [current, *rivals]))
    mixture, *proofs = _whole_round(context, calls, "last steps")
    search = search.with_attempts([*_on_all_rows(tried), ("a mixture of the best", mixture)], cv)
    if not context.integrates_all and search.sites == len(search.dataset.sites):
        finalists = [one for one in search.candidates if one.number in (CURRENT, search.chosen)]
        calls = [_may_fail(tasks.as_given, context, one.entry) for one in finalists]
        pairs = zip(finalists, _whole_round(context, calls, "checks on every row"), strict=True)
        again = {one.number: new if isinstance(new, Entry) else one.entry for one, new in pairs}
        search = search.rescored(again, cv)
    if (winner := search.winner) and (
        search.dataset.sites.vecchia and search.sites < len(search.dataset.sites)
    ):
        given = winner.number, winner.entry, current.whole, search.dataset, search.use
        [found] = _whole_round(context, [_may_fail(confirmed, *given)], "checks on every row")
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
    dataset: Dataset, analysis: Analysis, to_predict: NewRows | None, proves: bool = True
) -> Iterator[Search]:
    """Yield the standing of a search each time that it changes.

    Rows to predict at may tell the use. A test table must not, so none is taken. The
    choice is the same whether or not the search `proves` it.
    """
    choice = likelihood_choice(dataset, analysis)
    dataset, analysis = as_chosen(dataset, analysis, choice)
    # Heavy tails may be a sign of uneven noise, which only normal models can follow.
    tries_normal_noise = bool(choice) and analysis.model.likelihood == "student_t"
    is_costly = likelihood_for(dataset, analysis.model) and not tries_normal_noise
    most = _MOST_LATENT_SITES if is_costly else MOST_SITES
    use = use_of(dataset, analysis, [to_predict] if to_predict else [], clumps_in(dataset))
    search = Search(dataset, analysis.model, use, min(len(dataset.sites), most), likelihood=choice)
    if len(dataset.sites) < FEWEST_SITES:
        why = f"A search needs {FEWEST_SITES} distinct rows, and there are {len(dataset.sites)}."
        yield replace(search, why_no_proof=why, finished=True)
        return
    nested = NestedCrossValidation.of(dataset, use, rows_to_use(dataset, use, most), analysis.seed)
    context = SearchContext(
        dataset,
        analysis.model,
        nested if proves else replace(nested, trials=()),
        tries_normal_noise,
    )
    current, ideas, first = _first_fits(context)
    yield search.with_attempts(_on_all_rows(tried := first), nested.whole)

    names = [
        f"{one.name}, fitted to {fitted_to(one.root.dataset.transform, dataset)}" for one in ideas
    ]
    calls = [_may_fail(tasks.tried, context, one) for one in ideas]
    for found in _round(context, calls, "candidates"):
        tried = [*first, *zip(names, found, strict=True)]
        yield search.with_attempts(_on_all_rows(tried), nested.whole)
    yield _finished(search, context, current, tried)
