"""The verdict and the plots of `explore`."""

from dataclasses import replace

from gpviz.execution.job import Part, Parts
from gpviz.figures.board import Board
from gpviz.figures.markup import switch_of
from gpviz.kernels.single import length_scale_of
from gpviz.studies.explore.figures import (
    band,
    covariance,
    estimates,
    kernel,
    likelihood,
    maps,
    sweeps,
    terms,
)
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.explore.summary import (
    HIDDEN,
    HIDDEN_VERDICT,
    ONE_INPUT,
    ONE_TERM,
    peaks_slots,
    prior_slots,
    verdict_slots,
)
from gpviz.studies.explore.terms import terms_of
from gpviz.studies.explore.view import WITHOUT_THE_TRUTH, ExploreView


def draw(board: Board, settings: ExploreSettings, view: ExploreView, parts: Parts) -> None:
    """Put the texts and the plots of this view on the board."""
    fit = parts["band"]
    slots = verdict_slots(fit.value, parts["pinned_band"].current_value)
    slots = HIDDEN_VERDICT if view.hide_truth and settings.the_design.size else slots
    board.text("verdict", "banner", slots, not fit.current)
    # While a slider is dragged the band is a step behind, and is drawn all the same.
    dim = fit.value.dim if fit.value else settings.dim
    if dim == 1:
        _draw_lines(board, view, parts)
    else:
        _draw_maps(board, fit, view.hide_truth)
    if view.is_about_covariance:
        _draw_covariances(board, settings, view, parts)
    elif view.hide_truth and view.lower_plots not in WITHOUT_THE_TRUTH:
        return
    elif not settings.the_design.size:
        _draw_shape(board, parts, 6)
        board.text("prior", "sheet", prior_slots(settings), False, 6)
    elif view.lower_plots == "sweeps":
        _draw_sweeps(board, settings, view, parts)
    elif view.lower_plots == "likelihood":
        _draw_likelihood(board, settings, parts)
    elif view.lower_plots == "smoothness":
        _draw_smoothness(board, parts)
    elif view.lower_plots == "ridge":
        _draw_ridge(board, parts)
    elif view.lower_plots == "terms":
        _draw_terms(board, settings, parts)
    else:
        _draw_kernel(board, parts)


def result_views(settings: ExploreSettings) -> dict[str, tuple[ExploreSettings, ExploreView]]:
    """Return the views whose plots a result offers."""
    return {
        "function": (settings, ExploreView()),
        "error": (settings, ExploreView({"band_view": "error"})),
        "score": (settings, ExploreView({"growth_view": "score"})),
        "likelihood": (settings, ExploreView({"lower_plots": "likelihood"})),
        "terms": (settings, ExploreView({"lower_plots": "terms"})),
        "smoothness": (settings, ExploreView({"lower_plots": "smoothness"})),
        "ridge": (settings, ExploreView({"lower_plots": "ridge"})),
    }


def _draw_lines(board: Board, view: ExploreView, parts: Parts) -> None:
    fit = parts["band"]
    ghost = parts["pinned_band"].current_value
    if ghost and ghost.dim != 1:
        ghost = None
    pair = parts["covariances"].current_value if view.lower_plots == "pair" else None
    showing = band.Showing(view.hide_truth, view.move_paths, pair, view.pair if pair else ())
    inputs = fit.value, ghost, view.band_view == "error" and not view.hide_truth, showing
    switch = "" if view.hide_truth else switch_of(view, "band_view")
    board.plot(band.BAND, 6, fit, band.band_frame, *inputs, switch=switch, lagging=True)
    if view.hide_truth:
        board.text("scores", "sheet", HIDDEN, False, 6)
        return
    board.plot(
        band.SCORES, 6, fit, band.scores_frame, fit.value, ghost, linked_to=band.BAND, lagging=True
    )


def _draw_maps(board: Board, fit: Part, hide_truth: bool) -> None:
    for name, layout in maps.MAPS.items():
        if hide_truth and name in ("truth", "score"):
            board.text(layout.name, "sheet", HIDDEN, False, 3)
            continue
        leader = None if name == "truth" else maps.MAPS["truth"]
        inputs = name, fit.value, hide_truth
        board.plot(layout, 3, fit, maps.map_frame, *inputs, linked_to=leader, lagging=True)


def _draw_covariances(
    board: Board, settings: ExploreSettings, view: ExploreView, parts: Parts
) -> None:
    part = parts["covariances"]
    if settings.dim != 1:
        board.text("one_input", "sheet", ONE_INPUT, False)
    elif view.lower_plots == "covariance":
        for kind, layout in covariance.MATRICES.items():
            board.plot(layout, 6, part, covariance.matrix_frame, part.value, kind)
    else:
        inputs = part.value, view.pair
        board.plot(covariance.JOINT, 6, part, covariance.joint_frame, *inputs, settings.level)
        board.plot(covariance.CONDITIONAL, 6, part, covariance.conditional_frame, *inputs)


def _in_step_with_band(parts: Parts, name: str) -> Part:
    """Count a part as current only if the band is too, so that no plot mixes two scenes."""
    return replace(parts[name], current=parts[name].current and parts["band"].current)


def _draw_sweeps(board: Board, settings: ExploreSettings, view: ExploreView, parts: Parts) -> None:
    fit = parts["band"].value
    growth = _in_step_with_band(parts, view.growth_part)
    ghost = parts[f"pinned_{view.growth_part}"].current_value
    switch = switch_of(view, "growth_view")
    board.plot(
        sweeps.GROWTH, 6, growth, sweeps.growth_frame, growth.value, fit, ghost, switch=switch
    )

    if settings.has_posterior:
        _draw_posterior(board, settings, parts)
        if not board.is_final:
            return
    if settings.shows_kernel_shape:
        _draw_shape(board, parts, 6)
        return
    sweep = _in_step_with_band(parts, "length_scales")
    ghost = parts["pinned_length_scales"].current_value
    in_use = fit.length_scale if fit else None
    board.plot(
        sweeps.LENGTH_SCALES, 6, sweep, sweeps.length_scale_frame, sweep.value, in_use, ghost
    )


def _draw_posterior(board: Board, settings: ExploreSettings, parts: Parts) -> None:
    axes = "both" if settings.estimates_length_scale else "nugget"
    layout = estimates.POSTERIORS[axes if settings.estimated_nugget_rule else "length_scale"]
    board.plot(layout, 6, parts["band"], estimates.posterior_frame, parts["band"].value)


def _draw_smoothness(board: Board, parts: Parts) -> None:
    fit = parts["band"].value
    growth, criteria = (
        _in_step_with_band(parts, one) for one in ("smoothness_growth", "smoothness")
    )
    frame = estimates.smoothness_growth_frame
    board.plot(estimates.SMOOTHNESS_GROWTH, 6, growth, frame, growth.value, fit)
    board.plot(estimates.SMOOTHNESS, 6, criteria, estimates.smoothness_frame, criteria.value, fit)


def _draw_ridge(board: Board, parts: Parts) -> None:
    ridge, growth = parts["ridge"], _in_step_with_band(parts, "ridge_growth")
    board.plot(estimates.RIDGE, 6, ridge, estimates.ridge_frame, ridge.value)
    frame, fit = estimates.ridge_growth_frame, parts["band"].value
    board.plot(estimates.RIDGE_GROWTH, 6, growth, frame, growth.value, fit)


def _draw_likelihood(board: Board, settings: ExploreSettings, parts: Parts) -> None:
    fit = parts["band"].value
    found = _in_step_with_band(parts, "likelihood_map")
    if length_scale_of(settings.the_kernel) is None:
        against = "nugget"
        board.text("peaks", "sheet", peaks_slots(found.value), not found.current, 6)
    else:
        against = "length_scale"
        board.plot(likelihood.MAP, 6, found, likelihood.map_frame, found.value, fit)
    line = _in_step_with_band(parts, "likelihood_parts")
    board.plot(likelihood.PARTS[against], 6, line, likelihood.parts_frame, line.value, fit)


def _draw_terms(board: Board, settings: ExploreSettings, parts: Parts) -> None:
    part = _in_step_with_band(parts, "terms")
    count = len(terms_of(settings.the_kernel)) + (settings.trend != "zero")
    columns = 6 if count <= 2 else 3 if count in (4, 7, 8) else 4
    for place in range(count):
        inputs = part.value, place, parts["band"].value
        board.plot(terms.term_layout(place + 1), columns, part, terms.term_frame, *inputs)
    if count == 1:
        board.text("one_term", "sheet", ONE_TERM, False, 6)


def _draw_shape(board: Board, parts: Parts, columns: int) -> None:
    part = _in_step_with_band(parts, "kernel")
    ghost = parts["pinned_kernel"].current_value
    board.plot(kernel.SHAPE, columns, part, kernel.shape_frame, part.value, ghost)


def _draw_kernel(board: Board, parts: Parts) -> None:
    part = _in_step_with_band(parts, "kernel")
    ghost = parts["pinned_kernel"].current_value
    _draw_shape(board, parts, 4)
    board.plot(kernel.MATRIX, 4, part, kernel.matrix_frame, part.value)
    board.plot(kernel.SPECTRUM, 4, part, kernel.spectrum_frame, part.value, ghost)
