"""The plots of `ml_vs_cv`: one data set, many, or a sweep of the assumed noise."""

from gpviz.execution.job import Part, Parts
from gpviz.figures.board import Board
from gpviz.figures.markup import FlagView, switch_of
from gpviz.studies.ml_vs_cv import words
from gpviz.studies.ml_vs_cv.figures import data_set, many
from gpviz.studies.ml_vs_cv.settings import MlVsCvSettings
from gpviz.studies.ml_vs_cv.view import MlVsCvView, view_name


def draw(board: Board, settings: MlVsCvSettings, view: MlVsCvView, parts: Parts) -> None:
    """Put the texts and the plots of this view on the board."""
    about = f"{words.the_model(settings)} {words.the_theory(settings)}"
    sweep = FlagView("Sweep the noise", "noise_sweep", settings.noise_sweep)
    switch = switch_of(view, "data_sets", sweep)
    match view_name(settings, view):
        case "one":
            board.headline(parts["data_set"], words.of_one, about, switch)
            _draw_one(board, parts["data_set"], parts["surfaces"])
        case "many":
            board.headline(parts["table"], words.of_many, about, switch)
            _draw_many(board, parts["data_set"], parts["table"], settings.replicate)
        case "sweep":
            board.headline(parts["noise_sweep"], words.of_sweep, about, switch)
            _draw_sweep(board, parts["noise_sweep"], settings.assumed_noise_sd)


def result_views(settings: MlVsCvSettings) -> dict[str, tuple[MlVsCvSettings, MlVsCvView]]:
    """Return the views whose plots a result offers."""
    without_sweep = settings.replace(noise_sweep=False)
    views = {name: (without_sweep, MlVsCvView({"data_sets": name})) for name in ("one", "many")}
    if settings.noise_sweep:
        views["sweep"] = settings, MlVsCvView()
    return views


def _draw_one(board: Board, fits: Part, surfaces: Part) -> None:
    for name, layout in data_set.FITS.items():
        leader = data_set.FITS["ml"] if name == "cv" else None
        board.plot(
            layout, 6, fits, data_set.fit_frame, fits.value, name, linked_to=leader, lagging=True
        )
    awaited = surfaces if fits.current else fits
    for name, layout in data_set.MAPS.items():
        board.plot(layout, 3, awaited, data_set.map_frame, name, surfaces.value, fits.value)


def _draw_many(board: Board, fits: Part, runs: Part, replicate: int) -> None:
    board.plot(data_set.BOTH_FITS, 5, fits, data_set.fit_frame, fits.value, None, lagging=True)
    board.text("table", "sheet", words.table_slots(runs.value), not runs.current, 7)
    board.plot(many.REPLICATES, 3, runs, many.replicates_frame, runs.value, replicate)
    for name, layout in many.HISTOGRAMS.items():
        board.plot(layout, 3, runs, many.histogram_frame, name, runs.value)


def _draw_sweep(board: Board, sweep: Part, assumed_noise_sd: float) -> None:
    for name, layout in many.SWEEPS.items():
        board.plot(layout, 6, sweep, many.sweep_frame, name, sweep.value, assumed_noise_sd)
