"""How an experiment is cut into pieces of work. The settings alone decide that."""

from dataclasses import dataclass

from gpviz.checks.verdict import check_points
from gpviz.studies.experiment.settings import CellSettings, ExperimentSettings

_SECONDS_A_PIECE = 0.4
_MOST_IN_A_BLOCK = 32  # replicates


@dataclass(frozen=True)
class Piece:
    """Some replicates of some cells."""

    cells: slice
    replicates: range


def seconds_a_fit(scene: CellSettings | None) -> float:
    """Guess the time of one replicate of a cell, on one core. It reads no clock."""
    if scene is None:
        return 0.0
    n = scene.the_design.size
    points = len(check_points(n, scene.dim))
    is_exact = not (scene.regularization.nugget or scene.estimated_nugget_rule)
    slowness = 6 if is_exact else 1  # for the higher tiers
    factorising = slowness * (1e-4 + 1e-8 * n**2 + 3e-11 * n**3)
    predicting = slowness * (2e-4 + points * (5e-9 * n + 3e-11 * n**2))
    trials = (35 if scene.estimates_length_scale else 1) * (8 if scene.estimated_nugget_rule else 1)
    seconds = predicting + factorising * trials * (22 if scene.estimated_nu_rule else 1)
    members = (250 if scene.estimated_nugget_rule else 15) if scene.averages else 0
    seconds += members * (factorising + predicting) + 0.2 * scene.is_robust
    if scene.kind_of_band == "simultaneous":
        seconds += 2e-7 * points**2 * (1 + members / 6)
    return seconds


def distinct_replicates(settings: ExperimentSettings) -> int:
    """Return the number of replicates to compute: one, if nothing is drawn again."""
    return settings.replicates if settings.redrawn else 1


def seconds_in_all(settings: ExperimentSettings) -> float:
    """Guess the time of the whole experiment, on one core."""
    return distinct_replicates(settings) * sum(map(seconds_a_fit, settings.scenes))


def _runs_of_cells(costs: list[float]) -> list[slice]:
    runs, start, total = [], 0, 0.0
    for place, cost in enumerate(costs):
        if total and total + cost > _SECONDS_A_PIECE:
            runs.append(slice(start, place))
            start, total = place, 0.0
        total += cost
    return [*runs, slice(start, len(costs))]


def pieces_of(settings: ExperimentSettings) -> list[Piece]:
    """List the pieces. The first replicates of all cells come first, so a rough map comes soon.

    Asking for more replicates only adds pieces, so the last may go beyond those that are wanted.
    """
    costs = [seconds_a_fit(cell.scene) for cell in settings.cells]
    runs = _runs_of_cells(costs)
    is_shared = "design" not in settings.redrawn and not any(
        scene.estimates_something for scene in settings.scenes
    )
    longest = _MOST_IN_A_BLOCK if is_shared else _SECONDS_A_PIECE / sum(costs)
    pieces, start = [], 0
    while start < distinct_replicates(settings):
        length = max(int(min(start, longest, _MOST_IN_A_BLOCK)), 1)
        pieces += [Piece(cells, range(start, start + length)) for cells in runs]
        start += length
    return pieces
