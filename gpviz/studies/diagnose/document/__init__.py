"""The report for a reviewer: the verdict, the model, the evidence, and how the table was read."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date

from gpviz.figures.export.document import (
    Block,
    Heading,
    document_as_html,
    document_as_pdf,
    isolating,
    require_a_pdf_writer,
    reworded,
)
from gpviz.progress import listening_within
from gpviz.studies.diagnose.briefing import Briefing
from gpviz.studies.diagnose.document import evidence, first_page, model, predictions, source
from gpviz.studies.diagnose.document.parts import shortened
from gpviz.studies.diagnose.document.ranking import the_ranking
from gpviz.tables.table import listed, quoted
from gpviz.version import VERSION

__all__ = ["Briefing", "document_file", "documents_file"]

_BEFORE_DRAWING = 0.6  # of the progress bar
_LONGEST_IN_THE_FOOTER = 40  # characters of a name
_WITHHELD = "[a column that is not in use]"


def _details(briefing: Briefing) -> Iterator[Block]:
    """Yield all that follows the verdict on one output."""
    report = briefing.report
    yield from model.the_model(report)
    if report.search:
        yield from model.the_search(report.search, report)
    yield from evidence.predicted_against_observed(report)
    yield from evidence.the_test_errors(report)
    yield from the_ranking(briefing)
    yield from predictions.the_predictions(report)
    yield from evidence.the_scores(report)
    yield from source.the_table(briefing)


def _blocks(briefings: Sequence[Briefing], today: str) -> Iterator[Block]:
    """Yield the document in reading order."""
    is_one, share = len(briefings) == 1, _BEFORE_DRAWING / len(briefings)
    if not is_one:
        yield from first_page.the_overview(briefings, today)
        yield from first_page.the_signatures()
    for place, briefing in enumerate(briefings):
        if not is_one:
            yield Heading(f"Output {place + 1}: {briefing.report.dataset.output.name}", 0, True)
        yield from first_page.the_verdict(briefing, today)
        if is_one:
            yield from first_page.the_signatures()
        with listening_within(place * share, (place + 1) * share):
            details = [*_details(briefing)]
        yield from details
    yield f"This report was made on {today} with gpviz {VERSION}."


def _withholding(briefings: Sequence[Briefing]) -> Callable[[str], str]:
    """Return a change that hides the name of each unused column, which a finding may quote."""
    used = {quoted(name) for one in briefings for name in source.roles_of(one)}
    names = {quoted(column.name) for one in briefings for column in one.preview.table.columns}
    if not (unused := names - used):
        return str
    pattern = re.compile("|".join(map(re.escape, unused)))
    return lambda text: pattern.sub(_WITHHELD, text)


def _names_in(briefing: Briefing) -> Iterator[str]:
    yield briefing.name
    yield from source.roles_of(briefing)
    for one in briefing.report.dataset.inputs:
        yield from one.levels


def documents_file(briefings: Sequence[Briefing], kind: str) -> bytes:
    """Return one document, as "html" or as "pdf", on the outputs of one table.

    For several outputs it opens with an overview of their verdicts.
    """
    if kind == "pdf":
        require_a_pdf_writer()
    today = date.today().isoformat()
    withheld = _withholding(briefings)
    isolated = isolating(name for one in briefings for name in _names_in(one))
    blocks = [
        reworded(block, lambda text: isolated(withheld(text)))
        for block in _blocks(briefings, today)
    ]
    outputs = listed(one.report.dataset.output.name for one in briefings)
    title = isolated(f"Error bars for {outputs}")
    with listening_within(_BEFORE_DRAWING, 1):
        if kind != "pdf":
            return document_as_html(title, blocks)
        names = [shortened(one, _LONGEST_IN_THE_FOOTER) for one in (outputs, briefings[0].name)]
        footer = [*map(isolating(names), filter(None, names)), today, f"gpviz {VERSION}"]
        return document_as_pdf(title, blocks, f"Error bars for {' · '.join(footer)}")


def document_file(given: tuple[Sequence[Briefing], str]) -> Iterator[bytes]:
    """Yield the document as "html" or as "pdf". It has this form so that a worker can run it."""
    yield documents_file(*given)
