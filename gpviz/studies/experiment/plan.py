"""How an experiment is cut into pieces of work. The settings alone decide that."""

from dataclasses import dataclass

from gpviz.studies.experiment.cost import seconds_a_fit
from gpviz.studies.experiment.settings import ExperimentSettings

_SECONDS_A_PIECE = 0.4
_MOST_IN_A_BLOCK = 32  # replicates


@dataclass(frozen=True)
class Piece:
    """Some replicates of some cells."""

    cells: slice
    replicates: range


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
    while start < settings.distinct_replicates:
        length = max(int(min(start, longest, _MOST_IN_A_BLOCK)), 1)
        pieces += [Piece(cells, range(start, start + length)) for cells in runs]
        start += length
    return pieces
