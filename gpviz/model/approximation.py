"""How many neighbours are enough: an approximation is a wrong model too, so it is measured."""

from dataclasses import dataclass, replace
from functools import partial

from gpviz.gp.fit import Fit, fit, log_likelihood_of
from gpviz.gp.large.solving import state_space_form
from gpviz.gp.posterior import Posterior
from gpviz.gp.process import GP
from gpviz.model import size
from gpviz.model.dataset import Dataset
from gpviz.model.evidence import evidence_of
from gpviz.model.initial import open_model
from gpviz.model.latent_selection import likelihood_for
from gpviz.model.selection import Selection, likeliest, select
from gpviz.model.spec import ModelSpec
from gpviz.numerics.ladder import BeyondLimit
from gpviz.progress import listening_within, step

LEVEL = 0.95  # of the band that is scored, so that the model does not depend on the one on view
_MOST_BY_ITSELF = 160
_SMALL_SHARE = 0.01  # of the RMSE and of the interval score
_SMALL_COVERAGE = 0.005
_SMALL_LIKELIHOOD = 0.01  # for each row


@dataclass(frozen=True)
class Figures:
    """What one model gives with so many neighbours: its likelihood, and leave-one-out's scores."""

    neighbours: int
    log_likelihood: float  # of the output on the model's scale, in standard units
    rmse: float
    coverage: float
    interval_score: float


@dataclass(frozen=True)
class Approximation:
    """The figures with the neighbours in use, and with twice as many if those could be tried."""

    used: Figures
    doubled: Figures | None
    rows: int
    sites: int
    why_no_more: str = ""  # a clause, if more might matter

    @property
    def matters(self) -> bool:
        """Whether doubling the neighbours changes the figures by more than a little."""
        if (doubled := self.doubled) is None:
            return False
        used = self.used
        return bool(
            abs(doubled.rmse / used.rmse - 1) > _SMALL_SHARE
            or abs(doubled.interval_score / used.interval_score - 1) > _SMALL_SHARE
            or abs(doubled.coverage - used.coverage) > max(_SMALL_COVERAGE, 2 / self.rows)
            or abs(doubled.log_likelihood - used.log_likelihood) > _SMALL_LIKELIHOOD * self.rows
        )


@dataclass(frozen=True)
class Settled:
    """A fitted model, with the rows as they are to be solved for."""

    dataset: Dataset
    selection: Selection
    approximation: Approximation | None = None  # None if the solver is exact


def _with_neighbours(dataset: Dataset, count: int) -> Dataset:
    assert dataset.sites.vecchia
    return dataset.solved_by(replace(dataset.sites.vecchia, neighbours=count))


def _read(dataset: Dataset, posterior: Posterior) -> Figures:
    assert dataset.sites.vecchia
    outcomes = evidence_of(dataset, posterior).outcomes(dataset)
    return Figures(
        neighbours=min(dataset.sites.vecchia.neighbours, len(dataset.sites) - 1),
        log_likelihood=posterior.log_likelihood,
        rmse=outcomes.rmse,
        coverage=outcomes.coverage(LEVEL),
        interval_score=float(outcomes.interval_scores(LEVEL).mean()),
    )


def _measured(dataset: Dataset, gp: GP) -> tuple[Approximation, Dataset | None]:
    """Compare a model with itself on twice the neighbours, and return the rows with those."""
    used = gp.exactly(dataset.sites, partial(_read, dataset))
    found, twice = (
        Approximation(used, None, len(dataset.lines), len(dataset.sites)),
        2 * used.neighbours,
    )
    if not size.has_room_for(twice, len(dataset.sites)):
        return replace(found, why_no_more="the memory does not hold more"), None
    more = _with_neighbours(dataset, twice)
    try:
        return replace(found, doubled=gp.exactly(more.sites, partial(_read, more))), more
    except BeyondLimit:
        return replace(found, why_no_more="float64 is not precise enough for more"), None


def _carried_over(selection: Selection, dataset: Dataset, spec: ModelSpec) -> Selection:
    """Compare the same fits again under more neighbours, among which another ν may now lead."""

    def again(found: Fit) -> Fit:
        is_chosen = found.gp is selection.chosen.gp
        return chosen if is_chosen else Fit(found.gp, log_likelihood_of(found.gp, dataset.sites))

    chosen = Fit(selection.chosen.gp, log_likelihood_of(selection.chosen.gp, dataset.sites))
    by_nu, free = (
        {nu: again(one) for nu, one in fits.items()}
        for fits in (selection.by_nu, selection.free_noise_by_nu)
    )
    with_free_noise = likeliest(free) or (
        selection.with_free_noise and again(selection.with_free_noise)
    )
    carried = Selection(chosen, with_free_noise, by_nu, free, selection.held_back)
    best = likeliest(by_nu) if spec.nu is None and spec.noise_sd != 0 else None
    return (
        _refitted(replace(carried, chosen=best), dataset)
        if best and best is not chosen
        else carried
    )


def _refitted(selection: Selection, dataset: Dataset) -> Selection:
    old, new = selection.chosen, fit([selection.chosen.gp], dataset.sites)
    by_nu = {nu: new if found is old else found for nu, found in selection.by_nu.items()}
    return replace(selection, chosen=new, by_nu=by_nu)


def _why_to_stop(dataset: Dataset) -> str:
    """Say why the neighbours are not doubled though that matters, or return ""."""
    options = dataset.sites.vecchia
    assert options
    if options.is_stated:
        return "their number is stated"
    is_cheap = size.is_worth_trying(4 * options.neighbours, len(dataset.sites))  # to check the next
    return "" if is_cheap and options.neighbours < _MOST_BY_ITSELF else "more would take too long"


def settled(dataset: Dataset, spec: ModelSpec) -> Settled:
    """Fit the model that the specification asks for, with neighbours enough if it needs any."""
    if (options := dataset.sites.vecchia) and not state_space_form(
        open_model(dataset, spec), dataset.sites
    ):
        # Its rivals must be solved for as it is, or they would win by their solver alone.
        dataset = dataset.solved_by(replace(options, may_use_state_space=False))
    with listening_within(0, 0.55 if dataset.sites.vecchia else 1):
        selection = select(dataset, spec)
    if likelihood_for(dataset, spec):  # whose rows are left out as new ones are predicted
        return Settled(dataset, selection)
    compared_with = dataset.sites.vecchia  # the one under which the rivals' likelihoods were taken
    while (options := dataset.sites.vecchia) and not state_space_form(
        selection.chosen.gp, dataset.sites
    ):
        gp = selection.chosen.gp
        with step(
            f"Trying {2 * options.neighbours} neighbours", 1 - 9 / max(options.neighbours, 20), 1
        ):
            found, more = _measured(dataset, gp)
            if more and found.matters and not _why_to_stop(dataset):
                dataset = more
                assert dataset.sites.vecchia
                if dataset.sites.vecchia.to_estimate > options.to_estimate and spec.noise_sd != 0:
                    selection = _refitted(selection, dataset)
                continue
            if options != compared_with:
                selection, compared_with = _carried_over(selection, dataset, spec), options
                if selection.chosen.gp is not gp:
                    continue
        if found.matters:
            found = replace(found, why_no_more=_why_to_stop(dataset))
        return Settled(dataset, selection, found)
    return Settled(dataset, selection)


def notes_on(found: Approximation) -> list[str]:
    """Name the approximation, and say what doubling the neighbours changes."""
    used, doubled = found.used, found.doubled
    if used.neighbours == found.sites - 1:
        return ["Each row has all earlier ones as its neighbours, so the solver is exact."]
    first = f"The solver is approximate, with {used.neighbours} neighbours."
    if doubled is None:
        return [f"{first} Whether those are enough is not known: {found.why_no_more}."]
    changes = (
        f"With {doubled.neighbours}, the RMSE changes by {doubled.rmse / used.rmse - 1:+z.1%}, the "
        f"interval score by {doubled.interval_score / used.interval_score - 1:+z.1%} and the log "
        f"likelihood by {(doubled.log_likelihood - used.log_likelihood) / found.rows:+z.3f} a row"
    ).replace("-", "−")
    ending = f"That still matters, but {found.why_no_more}." if found.matters else ""
    return [f"{first} {changes}. {ending}".strip()]
