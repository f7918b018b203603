"""One candidate's curves beside the current model's, and the parts that it is the sum of."""

from dataclasses import dataclass, replace

import numpy as np

from gpviz.gp.posterior import Posterior
from gpviz.gp.solvers.lags import terms_of
from gpviz.kernels.base import Kernel
from gpviz.kernels.combined import Scaled, Sum
from gpviz.model.dataset import Dataset, dataset_under
from gpviz.model.ensemble import members_of
from gpviz.model.fitted import FittedModel
from gpviz.model.fitting import our_model
from gpviz.model.integrating import Integrated
from gpviz.model.latent import LatentForecaster
from gpviz.model.prediction import Forecast, Forecaster
from gpviz.numerics.tier import Floats
from gpviz.search.comparison import rows_to_use
from gpviz.search.describe import cycle_words
from gpviz.search.entry import Member
from gpviz.search.standing import CURRENT, Candidate, Search
from gpviz.studies.diagnose.curves_to_draw import rows_along

_MOST_PARTS = 6  # the board has a layout for each count
_OF_THE_TREND = ("walk", "bends", "offset")


@dataclass(frozen=True)
class Piece:
    """The posterior of one part of a model along the input at `place`, on that model's scale."""

    title: str
    place: int
    x: Floats
    mean: Floats
    sd: Floats


@dataclass(frozen=True)
class CloserLook:
    """Forecasts along the input at `place`. The pieces are those of the candidate's first GP."""

    dataset: Dataset
    candidate: Candidate
    current: Candidate
    place: int
    forecast: Forecast
    current_forecast: Forecast
    pieces: list[Piece]


def _named_terms(
    member: Member, search: Search, along: int
) -> list[tuple[str, int, Kernel | None]]:
    """List the parts with their titles and inputs. The first also holds the mean."""
    dataset = search.dataset
    if not member.terms:
        terms = terms_of(member.gp.kernel)
        bare = (one.kernel if isinstance(one, Scaled) else one for one in terms)
        titles = [one.written(digits=2) for one in bare] if len(terms) > 1 else ["The function"]
        return [(title, along, term) for title, term in zip(titles, terms, strict=True)]
    of_the_trend = [term.kernel for term in member.terms if term.role in _OF_THE_TREND]
    main = "Short swings" if search.use.kind == "forward" else "The main function"
    found: list[tuple[str, int, Kernel | None]] = []
    if of_the_trend or member.gp.trend.size > 1:
        found.append(("The trend", along, Sum.of(of_the_trend) if of_the_trend else None))
    for term in sorted(member.terms, key=lambda one: (one.role == "main") == bool(found)):
        if term.role == "cycle":
            found.append((f"A{cycle_words(term, dataset)[1:]}", term.place, term.kernel))
        elif term.role == "alone":
            found.append((f"{dataset.inputs[term.place].name} alone", term.place, term.kernel))
        elif term.role not in _OF_THE_TREND:
            found.append((main if term.role == "main" else "Fine detail", along, term.kernel))
    return found


def _as_handed_over(candidate: Candidate, search: Search) -> Forecaster:
    """Fit a candidate as its settings would, which estimates its noise again on all the rows."""
    each = [one.stated for one in candidate.entry.members]
    if all(one and not (isinstance(one, Integrated) and one.is_light) for one in each):
        return candidate.entry.forecaster(search.dataset)
    stated = search.spec_of(candidate.number)
    return our_model(dataset_under(search.dataset, stated), stated)


def _pieces(member: Member, search: Search, along: int, new_x: Floats) -> list[Piece]:
    # Only the dense solver can split a fit, so of a large table this takes the search's own rows.
    rows = search.dataset
    if rows.sites.vecchia:
        rows = rows.of_rows(rows_to_use(rows, search.use, search.sites)).solved_by(None)
    placed = replace(member, stated=None).on(rows)
    dataset, output = placed.dataset, placed.dataset.output
    if isinstance(placed, LatentForecaster) and placed.likelihood.link:
        output = replace(output, start=0.0, span=1.0)

    def split(posterior: Posterior) -> list[Piece]:
        pieces: list[Piece] = []
        for title, place, term in _named_terms(member, search, along):
            x, has_the_mean = rows_along(dataset, place, new_x), not pieces
            found = posterior.predict_term(dataset.for_kernel(x), term, has_the_mean)
            mean = output.span * posterior.tier.rough(found.mean) + has_the_mean * output.start
            is_sure = found.variance_bound < 0.01 * found.unscaled_variance
            variances = np.where(is_sure, found.unscaled_variance, np.nan)
            sd = output.span * np.sqrt(posterior.variance * variances)
            pieces.append(Piece(title, place, x[:, place], mean, sd))
        return pieces

    pieces = placed.exactly(split)
    sizes = [np.inf, *(float(np.nanstd(one.mean)) for one in pieces[1:])]
    return [pieces[at] for at in sorted(np.argsort(sizes)[-_MOST_PARTS:])]


def closer_look(search: Search, number: int) -> CloserLook:
    """Work out the curves of a candidate. For the future, they run on by one horizon."""
    dataset, use = search.dataset, search.use
    candidate, current = search.numbered(number), search.numbered(CURRENT)
    assert candidate
    assert current
    dataset = dataset.with_logarithms_of(candidate.entry.members[0].logged)  # for the plots' axes
    place = FittedModel(current.entry.members[0].gp, search.dataset).busiest_input
    new_x = dataset.x[:0]
    if use.kind == "forward":
        place, new_x = use.along, dataset.x.max(axis=0, keepdims=True)
        new_x[0, place] += use.horizon
    x = rows_along(dataset, place, new_x)
    model = _as_handed_over(candidate, search)
    own = model.at(x)
    before = own if candidate is current else _as_handed_over(current, search).at(x)
    first = candidate.entry.members[0]  # which knows the roles of its terms, as `model` does not
    if not dataset.sites.vecchia:
        first = replace(first, gp=replace(first.gp, noise=members_of(model)[0].model.noise))
    pieces = _pieces(first, search, place, new_x)
    return CloserLook(dataset, candidate, current, place, own, before, pieces)
