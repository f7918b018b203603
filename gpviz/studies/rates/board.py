"""The plots of `rates`: small multiples against n, or the phase diagram."""

from collections.abc import Iterable

from gpviz.execution.job import Part, Parts
from gpviz.figures.board import Board
from gpviz.figures.markup import Slots, button, prose
from gpviz.figures.text import number, slope
from gpviz.gp.variance_rules import normal_threshold
from gpviz.studies.rates.figures.panels import panel_frame, panel_layout
from gpviz.studies.rates.figures.phase import PHASES, phase_frame
from gpviz.studies.rates.settings import RatesSettings
from gpviz.studies.rates.theory import ROOT_N, expectation_of
from gpviz.studies.rates.view import RatesView, measure_on_view, panels_of, varied_setting

_COLUMNS = (12, 6, 4, 6, 4, 4, 3, 3)  # of a panel, for one to eight of them
_HINTS = {
    "scale": "A straight line is a power of n. Theory predicts its slope, but not its height.",
    "error": "The band stays valid only if it narrows no faster than the error falls.",
    "score": "Above the dashes, the band misses the truth.",
    "length_scale": "The paper leaves open whether ℓ settles, and what that does to σ_ML.",
}
# For each measure, the curve whose slope the headline gives, and its name there.
_HEADLINE_CURVES = {
    "scale": ("sigma_ml", "σ_ML"),
    "error": ("width", "The band’s width"),
    "score": ("max_score", "The worst standard score"),
    "length_scale": ("length_scale", "The estimated ℓ"),
}


def draw(board: Board, settings: RatesSettings, view: RatesView, parts: Parts) -> None:
    """Put the texts and the plots of this view on the board."""
    if settings.phase_diagram:
        _draw_phases(board, settings, view, parts["phase_diagram"])
    else:
        _draw_panels(board, settings, view, parts)


def result_views(settings: RatesSettings) -> dict[str, tuple[RatesSettings, RatesView]]:
    """Return the views whose plots a result offers."""
    against_n = settings.replace(phase_diagram=False) if settings.phase_diagram else settings
    one_panel = {"compare_nu": (), "compare_degree": ()}
    views = {
        measure: (against_n, RatesView({"rates_view": measure, **one_panel}))
        for measure in _HEADLINE_CURVES
    }
    if settings.phase_diagram:
        views["phases"] = settings, RatesView()
    return views


def _switch(settings: RatesSettings, view: RatesView) -> str:
    chosen = None if settings.phase_diagram else measure_on_view(settings, view)
    buttons = [
        button(label, f"rates_view={measure}&phase_diagram=false", measure == chosen)
        for label, measure in view.parameter("rates_view").names.items()
        if measure != "length_scale" or settings.estimates_length_scale
    ]
    if {"nu", "eta"} <= settings.in_effect().keys():
        buttons.append(button("Phase diagram", "phase_diagram=true", settings.phase_diagram))
    return "".join(buttons)


def _headline(summary: str, switch: str, theory: str, notes: Iterable[str]) -> Slots:
    return {
        "summary": summary,
        "switch": switch,
        "theory": prose(theory),
        "notes": prose(" ".join(notes)),
    }


def _draw_phases(board: Board, settings: RatesSettings, view: RatesView, part: Part) -> None:
    found = part.value
    summary = "Each cell is a slope against n on log-log axes."
    theory = expectation_of(settings).statement
    if found:
        summary = f"Each cell is a slope on log-log axes, from n = {found.n[0]} to {found.n[-1]}."
    if found and found.boundaries:
        theory = (
            "Theory’s lines are for σ_ML alone: it proves neither overconfidence nor honesty. "
            "Its bound on the worst standard score has slope ½ up to logarithms, which matter at "
            "these n."
        )
    slots = _headline(summary, _switch(settings, view), theory, found.notes if found else ())
    board.text("headline", "headline", slots, not part.current)
    for name, layout in PHASES.items():
        board.plot(layout, 6, part, phase_frame, found, name)


def _panels_headline(settings: RatesSettings, view: RatesView, own: Part) -> Slots:
    measure = measure_on_view(settings, view)
    curve, subject = _HEADLINE_CURVES[measure]
    expected = expectation_of(settings)
    measured = own.value.growth.slope(curve) if own.current else None
    where = " in the last panel" if len(panels_of(settings, view)) > 1 else ""
    if measured is None and own.finished:
        summary = f"{prose(subject)} has no slope{where}"
    else:
        summary = f"{prose(subject)} has slope <b>{slope(measured)}</b>{where}"
    rate = expected.slopes.get(curve)
    if measure == "scale" and "sigma_cv" in expected.slopes:
        of_cv = own.value.growth.slope("sigma_cv") if own.current else None
        if of_cv is not None or not own.finished:
            summary += f", and {prose('σ_CV')} has <b>{slope(of_cv)}</b>"
        summary += (
            f"; theory predicts <b>{slope(rate)}</b> and "
            f"<b>{slope(expected.slopes['sigma_cv'])}</b>"
        )
    elif rate is not None:
        source = "the conjecture" if expected.conjectured_factor else "Karvonen et al."
        summary += f"; {source}: <b>{slope(rate)}</b>"
        if measure == "score":
            summary += " at most, up to logarithms" if rate == ROOT_N else " at most"
    has_proved_slope = rate is not None and not expected.conjectured_factor
    hints = [_HINTS[measure]] if measure != "scale" or has_proved_slope else []
    return _headline(f"{summary}.", _switch(settings, view), expected.statement, hints)


def _panel_title(scene: RatesSettings, varied: str | None) -> str:
    if varied is None:
        return f"{scene.the_kernel.title} kernel"
    symbol = "ν" if varied == "nu" else "Degree p"
    return f"{symbol} = {number(scene.in_effect()[varied], 6)}"


def _draw_panels(board: Board, settings: RatesSettings, view: RatesView, parts: Parts) -> None:
    panels = panels_of(settings, view)
    own = parts[panels[-1].part]
    board.text("headline", "headline", _panels_headline(settings, view, own), not own.current)
    measure = measure_on_view(settings, view)
    threshold = None if settings.variance_rule == "student_t" else normal_threshold(settings.level)
    varied = varied_setting(settings)
    columns = _COLUMNS[len(panels) - 1]
    for place, panel in enumerate(panels):
        part = parts[panel.part]
        inputs = part.value, measure, _panel_title(panel.settings, varied), threshold
        # Beside the title and not in it, so that an exported figure does not say it.
        follows = 0 < place == len(panels) - 1
        tag = "follows the slider" if follows else ""
        layout = panel_layout(place)
        board.plot(layout, columns, part, panel_frame, *inputs, switch=tag, main=follows)
