"""One term of the fit, with its band."""

from functools import cache

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Columns, Frame, Layer, Layout, span
from gpviz.figures.text import percent
from gpviz.studies.explore.band import BandResult
from gpviz.studies.explore.figures import outside
from gpviz.studies.explore.terms import Term

_BAND = Layer("area", styles.BAND, "curve", ("x", "lower", "upper"))
_MEAN = Layer("line", styles.MEAN, "curve", ("x", "mean"))
_LONGEST_HINT = 90


@cache
def term_layout(number: int) -> Layout:
    """Return the layout for the term with this number, counted from 1."""
    return Layout(
        f"term{number}",
        (outside.STRIPS, _BAND, _MEAN),
        Axis("x"),
        Axis("this term’s part of f"),
        tooltip="mean @mean, band @lower to @upper",
        hovered=2,
        narrow=True,
    )


def term_frame(terms: tuple[Term, ...], place: int, band: BandResult) -> Frame:
    """Show one of the terms. They share their height, so that a small one looks small."""
    term = terms[place]
    threshold = band.assessment.threshold

    def ends(one: Term) -> tuple[float, float]:
        return span(one.mean - threshold * one.sd, one.mean + threshold * one.sd)

    half = threshold * term.sd
    curve = {"x": term.x, "mean": term.mean, "lower": term.mean - half, "upper": term.mean + half}
    data: dict[str, Columns] = {"curve": curve}
    if band.regions:
        data["outside"] = outside.strips(band.design_range)
    middle = sum(ends(term)) / 2
    reach = max(high - low for low, high in map(ends, terms)) / 2
    hint = term.name if len(term.name) <= _LONGEST_HINT else f"{term.name[:_LONGEST_HINT]}…"
    return Frame(
        f"{'+ ' if place else ''}{term.title}",
        "This is the posterior of one term, estimated together with the others."
        if hint.endswith(" trend")
        else hint,
        data,
        y_range=(middle - reach, middle + reach),
        legend=[(_MEAN, "mean"), (_BAND, f"{percent(band.level)} band for this term")],
        x_label=("x, at y = 0.5", "y, at x = 0.5")[term.along] if band.dim == 2 else None,
    )
