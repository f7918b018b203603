"""Handing an experiment's pieces to the workers, and summing up those that have come back."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gpviz.execution.pool import own_workers
from gpviz.execution.replicates import Replicates, is_using, this_thread, using
from gpviz.numerics.ladder import counting_digits, note_digits
from gpviz.numerics.tier import Bools, Floats, Ints
from gpviz.pickling import PickledAsItStands
from gpviz.studies.experiment.plan import Piece, pieces_of
from gpviz.studies.experiment.scoring import MEASURES, STRIPS, Scored, score, strips_of
from gpviz.studies.experiment.settings import ExperimentSettings
from gpviz.studies.study import key_of

_WORTH_WORKERS = 3.0  # seconds of work


@dataclass(frozen=True)
class Summary:
    """Means over replicates with their standard errors, each indexed by cell and by measure."""

    means: Floats
    errors: Floats


def _summed_up(values: Floats, counts: Ints) -> Summary:
    """Average over the second axis, on which NaN stands for a fit that is missing."""
    counts = counts[:, None]
    with np.errstate(all="ignore"):
        means = np.nansum(values, axis=1) / counts
        means[np.isnan(values).all(axis=1)] = np.nan
        first = np.fmax.reduce(values, axis=1)
        means = np.where(first == np.fmin.reduce(values, axis=1), first, means)  # a set value
        squares = np.nansum((values - means[:, None]) ** 2, axis=1)
        errors = np.sqrt(squares / (counts - 1) / counts)
    return Summary(means, np.where(np.isfinite(means), errors, np.nan))


@dataclass(frozen=True)
class Experiment(PickledAsItStands):
    """The replicates that have finished. Arrays are indexed by cell and by replicate."""

    settings: ExperimentSettings
    values: Floats  # and by measure
    misses: Ints  # by cell and strip: the check points that were missed, over all replicates
    tried: Bools
    failures: dict[int, str]

    @cached_property
    def fitted(self) -> Bools:
        """Flags for the replicates that have scores."""
        return ~np.isnan(self.values[..., 0])

    @cached_property
    def counts(self) -> Ints:
        """The number of those in each cell."""
        return self.fitted.sum(axis=1)

    @property
    def done(self) -> int:
        """The number of replicates that have been tried in every cell."""
        return int(self.tried.sum(axis=1).min())

    @property
    def wanted(self) -> int:
        """The number of replicates that there will be."""
        return self.tried.shape[1]

    @cached_property
    def summary(self) -> Summary:
        """Each cell's means. If nothing is drawn again, they have no Monte Carlo error."""
        found = _summed_up(self.values, self.counts)
        if self.settings.redrawn:
            return found
        return Summary(found.means, np.where(np.isfinite(found.means), 0.0, np.nan))

    def measure(self, name: str) -> tuple[Floats, Floats]:
        """Return each cell's mean of one of the `MEASURES`, and its standard error."""
        column = MEASURES.index(name)
        return self.summary.means[:, column], self.summary.errors[:, column]

    def difference(self, cell: int, other: int) -> Summary:
        """Compare two cells on the same replicates, which cancels much of their chance."""
        with np.errstate(invalid="ignore"):
            differences = self.values[[cell]] - self.values[[other]]
        return _summed_up(differences, (self.fitted[cell] & self.fitted[other]).sum()[None])

    def coverage_along_x(self, cell: int) -> tuple[Floats, Floats]:
        """Return the middles of the strips of the first input, and the coverage in each."""
        scene, middles = self.settings.cells[cell].scene, (np.arange(STRIPS) + 0.5) / STRIPS
        if not (scene and self.counts[cell]):
            return middles[:0], middles[:0]
        points = np.bincount(strips_of(scene.the_design.size, scene.dim), minlength=STRIPS)
        return middles, 1 - self.misses[cell] / (points * self.counts[cell])

    def examples(self, cell: int) -> dict[str, int]:
        """Return a cell's "typical" replicate, of median coverage, and its "worst"."""
        rows = np.flatnonzero(self.fitted[cell])
        coverage, loss = self.values[cell, rows][:, [0, MEASURES.index("interval_score")]].T
        order = rows[np.lexsort((-loss, coverage))].tolist()
        return {"typical": order[len(order) // 2], "worst": order[0]} if order else {}

    def scene_of(self, cell: int, replicate: int) -> dict[str, Any]:
        """Return the settings with which Explore shows one replicate of a cell."""
        scene = self.settings.cells[cell].scene
        assert scene
        return {**scene.in_a_link(), **scene.seeds_of(replicate, self.settings.redraw)}


def _score_piece(settings: ExperimentSettings, index: int) -> tuple[Scored, int]:
    """Return one piece's results, and the fewest right digits that any of them has."""
    piece = pieces_of(settings)[index]
    scenes = [cell.scene for cell in settings.cells[piece.cells]]
    with counting_digits() as digits:
        return score(scenes, piece.replicates, settings.redraw), digits.fewest


def _gathered(
    settings: ExperimentSettings, pieces: list[Piece], done: dict[int, tuple[Scored, int]]
) -> Experiment:
    shape = len(settings.cells), settings.distinct_replicates
    values, tried = np.full((*shape, len(MEASURES)), np.nan), np.zeros(shape, dtype=bool)
    misses = np.zeros((shape[0], STRIPS), dtype=int)
    failures = {at: str(cell.refusal) for at, cell in enumerate(settings.cells) if cell.refusal}
    for index, (scored, digits) in done.items():
        cells, replicates = pieces[index].cells, pieces[index].replicates
        columns = slice(replicates.start, min(replicates.stop, shape[1]))
        kept = slice(columns.stop - columns.start)
        values[cells, columns], tried[cells, columns] = scored.values[:, kept], True
        misses[cells] += scored.misses[:, kept].sum(axis=1, dtype=int)
        for row, reason in scored.failures.items():
            if np.isnan(scored.values[row, kept, 0]).any():
                failures.setdefault(cells.start + row, reason)
        note_digits(digits)
    return Experiment(settings, values, misses, tried, failures)


def run_experiment(settings: ExperimentSettings) -> Iterator[Experiment]:
    """Yield the experiment again each time that more of it has finished."""
    pieces = pieces_of(settings)
    is_own = settings.has_python_objects  # which may not survive pickling, or may have changed
    is_here = is_using(own_workers) and (is_own or settings.seconds < _WORTH_WORKERS)
    key = None if is_own else tuple(key_of(settings, "replicates").items())
    results = Replicates(_score_piece, key, settings, len(pieces), 1, "batches").results()
    while True:
        with using(this_thread) if is_here else nullcontext():  # never open across a yield
            done = next(results, None)
        if done is None:
            return
        yield _gathered(settings, pieces, done)
