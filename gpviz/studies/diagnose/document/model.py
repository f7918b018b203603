"""The model, its parameters with their uncertainty, and any search that chose it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpviz.figures.export.document import Block, Grid, Heading, Picture, Points
from gpviz.figures.frame import span
from gpviz.figures.markup import Cell, figure
from gpviz.figures.snapshot import Plot
from gpviz.figures.text import number
from gpviz.findings.registry import OURS
from gpviz.gp.transforms import IDENTITY
from gpviz.model.ensemble import members_of
from gpviz.model.fitted import FittedModel
from gpviz.model.variable import Variable
from gpviz.search.describe import model_words
from gpviz.search.standing import CURRENT, Search
from gpviz.studies.diagnose import words
from gpviz.studies.diagnose.curves_to_draw import has_a_map, shows_the_rows
from gpviz.studies.diagnose.document.parts import fit_along, hints_of, in_pairs, plot_of, written
from gpviz.studies.diagnose.figures import candidate
from gpviz.studies.diagnose.improve import words as search_words
from gpviz.studies.diagnose.improve.closer_look import closer_look
from gpviz.studies.diagnose.improve.values import notes_on_search
from gpviz.studies.diagnose.likelihood_words import scale_of, title_of_the_likelihood
from gpviz.studies.diagnose.report import Report

_MOST_CANDIDATES = 8
_MOST_LABELS = 8
_MOST_PIECES = 3
_MOST_SLICES = 4
_SOLVERS = {
    "exact": "Exact",
    "neighbours": "An approximation by nearest neighbours",
    "state_space": "Exact, in state-space form",
}
_TERMS = (
    "A length scale is the distance along an input over which the function changes much, so one "
    "far above the input’s range means a nearly linear effect, or none. The signal sd is the "
    "standard deviation of the function about its mean, and a noise sd is that of an observation "
    "about the function."
)


def _description(report: Report) -> str:
    if report.search and report.search.winner:
        text = report.search.winner.words
    elif report.examined.library == OURS and report.examined.forecaster:
        text = model_words(report.examined.forecaster)
    elif library := report.examined.library:
        return f"The report checks a model from {library}: {report.examined.description}."
    else:
        return f"The report checks {report.examined.description}."
    return f"The model is a Gaussian process: {text[0].lower()}{text[1:]}."


def _extent(one: Variable) -> str:
    if not one.levels:
        return " to ".join(written(one, end) for end in (one.values.min(), one.values.max()))
    seen = [written(one, value) for value in np.unique(one.values)]
    more = len(seen) - _MOST_LABELS
    return ", ".join(seen[:_MOST_LABELS]) + (f" and {more} more" if more > 0 else "")


def _treatment(one: Variable) -> str:
    if one.levels:
        return "categories"
    plain = "its logarithm" if one.is_log else "a time in days" if one.is_date else "a number"
    return f"{plain}, warped" if one.bend else plain


def _structure(report: Report) -> list[list[Cell]]:
    facts, transform = report.facts, report.dataset.transform
    assert facts
    found: list[list[Cell]] = [["Part", "Choice"]]
    if report.fitted:
        found.append(["Kernel", facts.gp.kernel.map(float).written(digits=4)])
    found.append(["Mean function", facts.gp.trend.name.capitalize()])
    for one in report.slopes:
        text = f"{number(one.slope)}, with a standard error of {number(one.standard_error, 2)}"
        found.append([f"Slope in {one.name}", text])
    likelihood = title_of_the_likelihood(report)
    likelihood = likelihood[0].upper() + likelihood[1:]
    if (choice := report.why_this_likelihood) and choice.had_rivals:
        likelihood += f". {choice.why}"
    found.append(["Likelihood", likelihood])
    if transform != IDENTITY:
        found.append(["Transform", f"The model is fitted to {transform.name}(y)"])
    solver = _SOLVERS[facts.solver]
    if facts.solver == "neighbours" and (approximation := report.examined.approximation):
        solver += f", {approximation.used.neighbours} for each row"
    found.append(["Linear algebra", solver])
    if math.isfinite(facts.log_likelihood):
        found.append(["Log likelihood", f"{facts.log_likelihood:,.1f}".replace("-", "−")])
    return found


def _estimates(report: Report) -> list[list[Cell]]:
    """List the parameters of a model that plugs them in."""
    facts, dataset = report.facts, report.dataset
    assert facts
    fitted, found = FittedModel(facts.gp, dataset), list[list[Cell]]()
    terms = fitted.terms()
    for place, (_, sd) in enumerate(terms, 1):
        found.append(
            [f"Signal sd{f' of term {place}' * (len(terms) > 1)}", figure(facts.sigma * sd)]
        )
    if report.fitted and (lengths := fitted.length_scales) is not None:
        for place, length in zip(dataset.numeric, lengths, strict=False):
            found.append([f"Length scale for {dataset.inputs[place].name}", figure(length)])
    if latent := report.latent:
        described = latent.likelihood.described(latent.span)
        return found + [[name, figure(value)] for name, value in described.items()]
    low, high = np.quantile(facts.noise_sd, [0, 1])
    noise = " to ".join(dict.fromkeys([number(low), number(high)]))
    return [*found, ["Noise sd", figure(low, noise)]]


def _parameters(report: Report) -> Iterator[Block]:
    yield Heading("Its parameters and their uncertainty", 2)
    units = "The values are in the table’s units"
    if any(one.is_date for one in report.dataset.inputs):
        units += ", with times in days"
    if any(one.is_log for one in report.dataset.inputs):
        units += ", with decades for an input whose logarithm is taken"
    if scale := scale_of(report):
        units += f", but the standard deviations are those of {scale}"
    if report.integrated and report.examined.uncertainties:
        yield (
            f"The parameters are not taken as known. {words.integration_text(report)} The median "
            "and the interval are those of the posterior. The estimate is the likeliest value, "
            "and can lie outside the interval where the rows say little and the prior decides."
        )
        header, *rows = words.uncertainty_rows(report)
        yield Grid([["Parameter", *header[1:]], *rows])
    else:
        text = (
            "These values are plugged in as if they were known, so they have no intervals, and the "
            "band does not allow for their uncertainty."
        )
        if report.examined.yardstick:
            text += " The expected coverage does allow for it."
        if report.fitted and not report.dataset.sites.vecchia:
            text += " On up to 2,000 distinct rows, hyperparameters=integrated gives intervals."
        yield text
        yield Grid([["Parameter", "Value"], *_estimates(report)])
    yield f"{units}. {_TERMS}"


def _the_fit(report: Report) -> Iterator[Block]:
    """Draw the fit, unless a map or a forecast is going to."""
    dataset, first = report.dataset, report.main_input
    if report.forecast or (has_a_map(dataset) and report.raster):
        return
    if shows_the_rows(dataset, first) or not report.slices:
        plot = fit_along(report, first)
        words_on_it = f"{dataset.output.name} against {dataset.inputs[first].name}."
        yield Picture([plot], f"This is {words_on_it} {hints_of([plot])}".strip())
        return
    reach = [np.ptp(np.nan_to_num(one.prediction)) for one in report.slices]
    places = np.argsort(reach)[::-1][:_MOST_SLICES].tolist()
    plots = [fit_along(report, place) for place in places]
    heights = span(*(plot.frame.y_range for plot in plots))  # so that the effects can be compared
    about = "This is the model along one input at a time, and f is the function without noise."
    if len(places) < len(reach):
        about += f" Only the {len(places)} inputs whose slices vary most are drawn."
    plots = [replace(one, frame=replace(one.frame, y_range=heights)) for one in plots]
    yield from in_pairs(plots, about)


def the_model(report: Report) -> Iterator[Block]:
    """Yield the model in words, its inputs, its parameters and its fit."""
    yield Heading("The model", starts_a_page=True)
    yield _description(report)
    seen = ([one.name, _extent(one), _treatment(one)] for one in report.dataset.inputs)
    width = 3 if report.fitted else 2
    yield Grid([row[:width] for row in (["Input", "Seen in the table", "Taken as"], *seen)])
    forecaster = report.examined.forecaster
    if report.fitted and forecaster and len(members := members_of(forecaster)) > 1:
        yield "It mixes these models with equal weights. The tables below describe the first."
        yield Points([("", f"{model_words(one)}.") for one in members])
    if report.facts:
        yield Grid(_structure(report))
        yield from _parameters(report)
    else:
        yield "gpviz cannot see inside this model, so the report lists no parameters."
    if report.notes:
        yield Points([("", str(note)) for note in report.notes])
    yield from _the_fit(report)


def _the_winner(search: Search, report: Report) -> Iterator[Block]:
    look = closer_look(search, search.chosen)
    layout = candidate.layout_along("compared", look, look.place)
    plots = [plot_of(report, layout, candidate.compared_frame(look, report.level))]
    for index, piece in enumerate(look.pieces[:_MOST_PIECES]):
        layout = candidate.layout_along("part", look, piece.place)
        plots.append(Plot(layout, candidate.piece_frame(look, index, report.level)))
    yield from in_pairs(plots)


def the_search(search: Search, report: Report) -> Iterator[Block]:
    """Yield the candidates of a search, and its nested validation."""
    yield Heading("How it was chosen")
    yield "A search compared the current model, which the settings gave, with others." + (
        "" if search.winner else f" {search_words.choice_text(search)}"
    )
    if search.winner and search.winner is not search.candidates[0]:
        yield "Its choice is not the candidate with the lowest score." + (
            " A mixture is preferred, since a backtest cannot tell which trend will continue."
        ) * (search.use.kind == "forward")
    yield search_words.proof_text(search)
    if proof := search_words.proof_rows(search):
        yield Grid([["Score", *proof[0][1:]], *proof[1:]])
    listed = [
        [
            one.words + " (chosen)" * (one.number == search.chosen),
            *search_words.score_cells(one.score),
        ]
        for place, one in enumerate(search.candidates)
        if place < _MOST_CANDIDATES or one.number in (CURRENT, search.chosen)
    ]
    if listed:
        yield (
            f"These are {len(listed)} of {len(search.candidates)} candidates. "
            f"{search_words.how_scored(search)}"
        )
        yield Grid([["Model", *search_words.SCORE_HEADINGS], *listed])
    yield from (f"{one.words} failed. {one.reason}" for one in search.failures)
    yield from (note for note in notes_on_search(search, report) if note != search.why_no_proof)
    if search.winner:
        yield from _the_winner(search, report)
