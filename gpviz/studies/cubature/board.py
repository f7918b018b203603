"""The verdict, the plots and the table of `cubature`."""

import math
from collections.abc import Mapping

import numpy as np

from gpviz.execution.job import Part, Parts
from gpviz.figures import styles
from gpviz.figures.board import Board
from gpviz.figures.markup import Cell, Slots, counted, figure, prose, sheet, table
from gpviz.figures.text import number, percent, slope
from gpviz.figures.verdict import NO_RESULT_YET, badge, precision_note
from gpviz.studies.cubature.figures import (
    INTEGRAND,
    POSTERIOR,
    SWEEPS,
    integrand_frame,
    posterior_frame,
    sweep_frame,
)
from gpviz.studies.cubature.integral import IntegralResult, largest_size
from gpviz.studies.cubature.presets import PUBLISHED_READINGS
from gpviz.studies.cubature.settings import CubatureSettings
from gpviz.studies.cubature.theory import theory_of_the_integral
from gpviz.studies.cubature.view import CubatureView, curves_of
from gpviz.studies.scenes.growth import spaced_sizes
from gpviz.studies.scenes.slopes import FIRST_FITTED_SIZE, notes_on_slopes
from gpviz.studies.scenes.theory import Theory
from gpviz.studies.study import key_of

_FREE_IN_THE_PAPER = ("eta", "n", "level", "sweeps", "sweep_budget")


def draw(board: Board, settings: CubatureSettings, view: CubatureView, parts: Parts) -> None:
    """Put the texts and the plots of this view on the board."""
    integral = parts["integral"]
    band = parts["band"]
    growth = parts["growth"]
    curves = curves_of(settings, view)
    board.text("verdict", "banner", _verdict(integral.value), not integral.current)
    board.plot(INTEGRAND, 4, band, integrand_frame, band.value)
    board.plot(POSTERIOR, 4, integral, posterior_frame, integral.value)
    board.text("table", "sheet", _table(settings, curves, parts), not growth.current, 4)

    # The other curves take colours from the whole range, however few they are.
    _, *other_parts = curves
    stride = (len(styles.STEPS) - 1) / max(len(other_parts) - 1, 1)
    others = {
        round(place * stride): (curves[name].in_effect()["eta"], parts[name].value)
        for place, name in enumerate(other_parts)
        if parts[name].current
    }
    awaited = growth if integral.current else integral
    eta = settings.in_effect().get("eta")
    for name, layout in SWEEPS.items():
        board.plot(layout, 4, awaited, sweep_frame, name, growth.value, eta, others, integral.value)


def result_views(settings: CubatureSettings) -> dict[str, tuple[CubatureSettings, CubatureView]]:
    """Return the views whose plots a result offers."""
    return {"integral": (settings, CubatureView({"compare_eta": ()}))}


def _summary(result: IntegralResult) -> str:
    found = result.cubature
    half_width = result.threshold * found.sd
    digits = 6
    doubt = distance = ""
    if half_width > 0:
        digits = math.ceil(math.log10(min(max(1, abs(found.estimate) / half_width), 1e4))) + 2
        doubt = f" ± {number(half_width, 2)}"
        distance = f", which is <b>{number(found.score)}</b> standard deviations away"
    return (
        f"The estimate is <b>{number(found.estimate, digits)}{doubt}</b>. The true integral is "
        f"<b>{number(found.integral, digits)}</b>{distance}."
    )


def _verdict(result: IntegralResult | None) -> Slots:
    if result is None:
        return NO_RESULT_YET
    found = result.cubature
    what = f"This is the {percent(result.level)} interval, from {counted(result.n, 'point')}."
    if found.score <= result.threshold:
        verdict = badge("honest", "holds", what)
    else:
        verdict = badge("overconfident", "misses", what)
    return {
        "verdict": verdict,
        "summary": _summary(result),
        "theory": prose(f"σ_ML = {number(found.sigma_ml, 4)}. {result.theory.statement}"),
        "notes": prose(" ".join(result.notes)),
        "precision": precision_note(found.precision),
    }


def _row(scene: CubatureSettings, part: Part) -> list[Cell]:
    eta = scene.in_effect().get("eta")
    rate = theory_of_the_integral(scene).slope
    ours: list[Cell] = ["…", "…"]
    if part.current and part.finished:
        measured, score = part.value.slope("sigma_ml"), part.value.values["score"][-1]
        ours = [
            "none" if measured is None else figure(measured, slope(measured)),
            figure(score, "none" if math.isnan(score) else number(score, 2)),
        ]
    return [
        figure(eta) if eta else "",
        "none" if rate is None else figure(rate, slope(rate)),
        *ours,
        PUBLISHED_READINGS.get(eta or 0, "not given"),
    ]


def _notes_on_slopes(curves: Mapping[str, CubatureSettings], parts: Parts) -> list[str]:
    """Say which of the table's slopes rest on fewer sizes than their sweeps have."""
    sloped = {}
    for name, scene in curves.items():
        if parts[name].current and parts[name].finished:
            growth = parts[name].value
            sizes = spaced_sizes(scene, largest_size(scene))
            label = f"η = {number(scene.in_effect().get('eta', 0))}"
            sloped[label] = growth.values["sigma_ml"][np.isin(growth.n, sizes)]
    return notes_on_slopes(sizes, sloped, (sizes >= FIRST_FITTED_SIZE).sum()) if sloped else []


def _table_of_slopes(theory: Theory, parts: Parts) -> Slots:
    """Set the slopes of σ_ML and of the score beside theory's, for a very regular target."""
    part = parts["growth"]
    rows: list[list[Cell]] = []
    for name, label, expected in (
        ("sigma_ml", "σ_ML", slope(theory.slope)),
        ("score", "Standard score", f"at most {slope(theory.score_slope)}"),
    ):
        ours: Cell = "…"
        if part.current and part.finished:
            measured = part.value.slope(name)
            ours = "none" if measured is None else figure(measured, slope(measured))
        rows.append([label, expected, ours])
    hint = (
        "Slopes are against n, on log-log axes. Theory gives only an upper bound for the "
        "standard score."
    )
    notes = part.value.notes if part.current and part.finished else ()
    header = ["Slope of", "theory", "ours"]
    return sheet("Compared with the paper", " ".join([hint, *notes]), table(header, rows))


def _table(
    settings: CubatureSettings, curves: Mapping[str, CubatureSettings], parts: Parts
) -> Slots:
    if (theory := theory_of_the_integral(settings)).score_slope is not None:
        return _table_of_slopes(theory, parts)
    papers = key_of(CubatureSettings(), *_FREE_IN_THE_PAPER)
    is_the_papers = key_of(settings, *_FREE_IN_THE_PAPER) == papers
    growth = parts["growth"].value
    largest = growth.n[-1] if growth else "the end"
    header = [
        "η",
        "σ_ML slope: theory",
        "ours",
        f"Score at {largest}",
        "The paper’s reading",
    ]
    first_column = 0 if "eta" in settings.in_effect() else 1
    shown = slice(first_column, None if is_the_papers else -1)
    rows = [_row(scene, parts[name])[shown] for name, scene in curves.items()]
    if is_the_papers:
        hint = "Karvonen et al. read their Figure 3 by eye."
    else:
        hint = "This is not the paper’s setting."
    hint = " ".join([hint, *_notes_on_slopes(curves, parts)])
    return sheet("Compared with the paper", hint, table(header[shown], rows, marked=[0]))
