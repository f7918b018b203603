"""The report for a colleague: the data as read, the model, the evidence, and its limits."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gpviz.figures.binning import binned, with_cells
from gpviz.figures.export.document import (
    Block,
    Grid,
    Heading,
    Picture,
    document_as_html,
    document_as_pdf,
)
from gpviz.figures.frame import Frame, Layout
from gpviz.figures.markup import Cell
from gpviz.figures.snapshot import Plot
from gpviz.figures.text import number, percent
from gpviz.findings.registry import OURS
from gpviz.model.spec import SIDE_COLUMNS
from gpviz.model.variable import Variable
from gpviz.search.describe import model_words
from gpviz.search.standing import CURRENT, Search
from gpviz.settings.parameters import to_text
from gpviz.studies.diagnose import words
from gpviz.studies.diagnose.briefing import Briefing
from gpviz.studies.diagnose.figures import candidate, rows, use
from gpviz.studies.diagnose.focus import NO_ROWS
from gpviz.studies.diagnose.forecast_table import forecast_rows, forecast_text
from gpviz.studies.diagnose.improve import words as search_words
from gpviz.studies.diagnose.improve.closer_look import closer_look
from gpviz.studies.diagnose.improve.values import notes_on_search
from gpviz.studies.diagnose.likelihood_words import title_of_the_likelihood
from gpviz.studies.diagnose.notes import notes_on_checks
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.dates import write_date
from gpviz.tables.own_table import PATHS
from gpviz.validation.use import PURPOSES
from gpviz.version import VERSION

_MOST_CANDIDATES = 8
_MOST_LABELS = 8
_VERDICTS = {
    "honest": "is honest",
    "undecided": "can be neither confirmed nor refuted",
    "overconfident": "is overconfident, or too narrow,",
    "underconfident": "is underconfident, or needlessly wide,",
}


def _plot(report: Report, layout: Layout, frame: Frame) -> Plot:
    if not rows.has_many_dots(layout, report):
        return Plot(layout, frame)
    return Plot(with_cells(layout), replace(binned(frame, None), hint=frame.hint))


def _extent(one: Variable) -> str:
    if one.levels:
        more = len(one.levels) - _MOST_LABELS
        return ", ".join(one.levels[:_MOST_LABELS]) + (f" and {more} more" if more > 0 else "")
    ends = one.values.min(), one.values.max()
    return " to ".join(write_date(end, one.zone) if one.is_date else f"{end:.6g}" for end in ends)


def _the_data(briefing: Briefing) -> Iterator[Block]:
    table, dataset = briefing.preview.table, briefing.report.dataset
    parts = {one.name: "input" for one in dataset.inputs} | {dataset.output.name: "output"}
    for setting in SIDE_COLUMNS:
        if column := table.named(getattr(briefing.settings, setting)):
            parts.setdefault(column.name, setting.replace("_", " "))
    yield Heading("The data as read")
    counts = f"{len(dataset.lines):,} rows are used, and {dataset.rows_dropped:,} are left out."
    yield " ".join(dict.fromkeys([table.how, *table.notes, counts, *dataset.notes])).strip()
    # A report is passed on, so it shows nothing of the columns that the model does not use.
    listed: list[list[Cell]] = [
        [one.name, one.kind, parts[one.name], ", ".join(one.sample[:3])[:60]]
        for one in table.columns
        if one.name in parts
    ]
    yield Grid([["Column", "Holds", "Used as", "First cells"], *listed])


def _description(report: Report) -> str:
    if report.search and report.search.winner:
        return report.search.winner.words
    if report.examined.library == OURS and report.examined.forecaster:
        return model_words(report.examined.forecaster)
    return f"The report checks {report.examined.description}"


def _the_model(report: Report) -> Iterator[Block]:
    yield Heading("The model")
    yield f"{_description(report)}."
    if (choice := report.why_this_likelihood) and choice.had_rivals:
        yield f"The likelihood is {title_of_the_likelihood(report)}. {choice.why}"
    if report.integrated:
        yield words.integration_text(report)
        yield Grid(words.uncertainty_rows(report))
    if not (report.search and report.search.winner):
        place = report.main_input
        layout = rows.fit_layout(report, place)
        yield Picture([_plot(report, layout, rows.fit_frame(report, NO_ROWS, place))])
        return
    look = closer_look(report.search, report.search.chosen)
    plots = [
        _plot(
            report,
            candidate.layout_along("compared", look, look.place),
            candidate.compared_frame(look, report.level),
        )
    ]
    for index, piece in enumerate(look.pieces[:3]):
        layout = candidate.layout_along("part", look, piece.place)
        plots.append(Plot(layout, candidate.piece_frame(look, index, report.level)))
    yield from (Picture(plots[start : start + 2]) for start in range(0, len(plots), 2))


def _the_forecast(report: Report) -> Iterator[Block]:
    yield Heading("The forecast")
    yield forecast_text(report)
    if report.search and report.search.winner:  # otherwise the model's own plot has shown it
        layout = rows.fit_layout(report, report.main_input)
        yield Picture([_plot(report, layout, rows.fit_frame(report, NO_ROWS, report.main_input))])
    yield Grid(forecast_rows(report))


def _the_search(search: Search) -> Iterator[Block]:
    yield Heading("How it was chosen")
    if not search.winner:
        yield search_words.choice_text(search)
    yield search_words.proof_text(search)
    if proof := search_words.proof_rows(search):
        yield Grid(proof)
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


def _the_evidence(report: Report) -> Iterator[Block]:
    yield Heading("The evidence")
    yield " ".join(words.use_texts(report))
    if report.search:
        yield from notes_on_search(report.search, report)
    yield Grid(words.score_rows(report))
    dates = report.dataset.inputs[report.main_input].is_date and report.checked_kind != "forward"
    errors = _plot(report, use.errors_layout("use", dates), use.use_errors_frame(report))
    yield Picture([errors, Plot(use.COVERAGE, use.coverage_frame(report))])


def _the_limits(report: Report) -> Iterator[Block]:
    dataset = report.dataset
    yield Heading("Where not to trust it")
    unchecked = [
        purpose for kind, purpose in PURPOSES.items() if kind not in ("rows", report.checked_kind)
    ]
    yield f"The band was not checked for {' or '.join(unchecked)}."
    for finding in report.findings:
        yield f"{finding.kind.replace('_', ' ').capitalize()}. {finding.message} {finding.advice}"
    yield from (*report.notes, *notes_on_checks(report))
    worst = np.argsort(-np.abs(report.z))[:3]
    rows_and_errors = ", ".join(
        f"{dataset.lines[row]} (standard score {number(report.z[row], 2)})" for row in worst
    )
    yield f"The rows that it predicts worst are {rows_and_errors}."
    yield "The model has seen no data outside these ranges, and knows no other labels:"
    yield Grid([["Input", "Seen"], *([one.name, _extent(one)] for one in dataset.inputs)])


def _the_settings(settings: DiagnoseSettings) -> Iterator[Block]:
    yield Heading("To get this model again")
    yield (
        f"This report was made with gpviz {VERSION}. Give the same table and these settings to its "
        "study diagnose. The rest are defaults."
    )
    stated = [
        [name, to_text(value)]
        for name, value in settings.in_effect().items()
        if name not in PATHS and value != settings.parameter(name).default
    ]
    yield from (f"{name} = {value}" for name, value in stated)


def blocks_of(briefing: Briefing) -> Iterator[Block]:
    """Yield the document in reading order, with the verdict first."""
    report = briefing.report
    band = f"The {percent(report.level)} band of {report.dataset.output.name}"
    yield f"{band} {_VERDICTS[report.verdict]} for {report.holds_for}. {report.expectation}"
    yield from _the_data(briefing)
    yield from _the_model(report)
    if report.forecast:
        yield from _the_forecast(report)
    if report.search:
        yield from _the_search(report.search)
    yield from _the_evidence(report)
    yield from _the_limits(report)
    yield from _the_settings(briefing.settings)


def documents_file(briefings: Sequence[Briefing], kind: str) -> bytes:
    """Return one document, as "html" or as "pdf", on the outputs of one table."""
    write = document_as_pdf if kind == "pdf" else document_as_html
    blocks = [block for briefing in briefings for block in blocks_of(briefing)]
    return write(f"Error bars for {briefings[0].name}", blocks)


def document_file(given: tuple[Briefing, str]) -> Iterator[bytes]:
    """Yield the document as "html" or as "pdf". It has this form so that a worker can run it."""
    yield documents_file([given[0]], given[1])
