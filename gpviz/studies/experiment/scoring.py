"""The scores of some replicates of some cells, with as much of the work shared as can be."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from gpviz.checks.scores import interval_scores
from gpviz.checks.verdict import Limits, check_points
from gpviz.errors import GpvizError
from gpviz.kernels.single import length_scale_of, nu_of
from gpviz.numerics.ladder import Ladder
from gpviz.numerics.tier import Floats, Ints
from gpviz.progress import checkpoint
from gpviz.studies.experiment.settings import CellSettings
from gpviz.studies.explore.fitting import (
    SceneFit,
    fit_scene,
    pointwise_limits,
    simultaneous_limits,
)
from gpviz.worlds.band import BandFit, fit_bands
from gpviz.worlds.bands.many_nuggets import bands_over_nuggets
from gpviz.worlds.problem import Problem

SCORES = ("coverage", "whole_coverage", "width", "interval_score", "rmse")
MEASURES = (*SCORES, "sigma_ml", "length_scale", "nu", "nugget")
STRIPS = 48  # of equal width along the first input
Misses = NDArray[np.uint8]

# The settings of the model, beside its kernel's. All others make the data.
_OF_THE_KERNEL = (
    "kernel",
    "warp",
    *(
        name
        for one in CellSettings.vocabulary()["kernel"].members.values()
        for name in one.settings()
    ),
)
_OF_THE_MODEL = (
    *_OF_THE_KERNEL,
    *("nu_rule", "length_scale_rule", "nugget_rule", "nugget", "regularization_exponent", "trend"),
    *("variance_rule", "constant_sd", "likelihood", "band", "level", "sweep_budget"),
)


@dataclass(frozen=True)
class Scored:
    """The results of some fits, indexed by cell and by replicate."""

    values: Floats  # and by measure. A fit that failed has only NaN
    misses: Misses  # and by strip: the number of check points that the band misses
    failures: dict[int, str]  # by cell, the reason for its first failure


_check_points = lru_cache(maxsize=16)(check_points)


@lru_cache(maxsize=16)
def strips_of(n: int, dim: int) -> Ints:
    """Return the strip in which each check point lies."""
    return (check_points(n, dim)[:, 0] * STRIPS).astype(int)


def _scores(found: SceneFit) -> tuple[list[float], Ints]:
    """Return a band's `MEASURES`, and its misses in each strip."""
    band = found.fit.band
    rows = ~band.certain if band.certain.any() else slice(None)
    missed, (below, above) = band.score[rows] > found.limits.edge, found.edges[:, rows]
    strips = strips_of(*found.problem.points.shape)[rows]
    largest = np.abs(band.error).max() or 1.0  # or squares could overflow
    values = [
        1 - np.count_nonzero(missed) / len(missed),
        not missed.any(),
        (above - below).mean(),
        interval_scores(below - band.error[rows], above - band.error[rows], found.level).mean(),
        np.linalg.norm(band.error / largest) / len(band.error) ** 0.5 * largest,
        found.fit.sigma_ml,
        length_scale_of(found.kernel) or np.nan,
        nu_of(found.kernel) or np.nan,
        found.problem.nugget,
    ]
    return values, np.bincount(strips[missed], minlength=STRIPS)


@dataclass(frozen=True)
class _Model:
    """A cell's scene, with what tells whether it can share work with another."""

    scene: CellSettings
    data_key: Hashable  # equal for cells that have the same data sets
    kernel_key: Hashable
    is_plain: bool  # whether nothing but σ is estimated, so that fits can share a factorisation

    @classmethod
    def of(cls, scene: CellSettings) -> "_Model":
        values = scene.in_effect()
        model = () if scene.the_target.follows_kernel else _OF_THE_MODEL
        is_special = scene.kind_of_band == "jackknife_plus" or callable(scene.rule.name)
        return cls(
            scene,
            tuple((name, value) for name, value in values.items() if name not in model),
            tuple(values.get(name) for name in _OF_THE_KERNEL),
            not (scene.estimates_something or is_special),
        )


@dataclass(frozen=True)
class _Fit:
    """One fit to make."""

    row: int  # of its cell
    column: int  # of its replicate
    model: _Model
    problem: Problem

    @property
    def scene(self) -> CellSettings:
        """Its cell's scene."""
        return self.model.scene

    @property
    def x(self) -> Floats:
        """Its check points."""
        return _check_points(*self.problem.points.shape)

    @property
    def decomposition(self) -> Hashable:
        """What fits that share an eigendecomposition have in common, or None if this cannot."""
        if not (self.model.is_plain and self.problem.nugget) or self.scene.rule.name == "cv":
            return None
        return self.model.kernel_key, self.scene.trend, self.model.data_key, self.column

    @property
    def factorisation(self) -> Hashable:
        """What fits that share a Cholesky factor have in common, or None if this cannot."""
        points = self.problem.points
        model = self.model.kernel_key, self.scene.trend, self.problem.nugget
        return (*model, points.shape, points.tobytes()) if self.model.is_plain else None


def _by_nugget(fits: Sequence[_Fit], x: Floats) -> Sequence[BandFit | None]:
    """Fit one kernel to one data set at several nuggets."""

    def sigma_of(sigma_ml: Floats) -> Floats:
        n, pairs = len(fits[0].problem.points), zip(fits, sigma_ml, strict=True)
        return np.array([fit.scene.rule.choose(ml, lambda: np.nan, n) for fit, ml in pairs])

    nuggets = np.array([fit.problem.nugget for fit in fits])
    return bands_over_nuggets(fits[0].problem, nuggets, x, sigma_of)


def _by_data(fits: Sequence[_Fit], x: Floats) -> Sequence[BandFit | None]:
    """Fit one model to several data sets on one design."""
    found = fit_bands([fit.problem for fit in fits], [fit.scene.rule for fit in fits], x)
    return found or [None] * len(fits)


_Together = Callable[[Sequence[_Fit], Floats], Sequence[BandFit | None]]


class _Piece:
    """The work on some replicates of some cells."""

    def __init__(
        self, scenes: Sequence[CellSettings | None], replicates: range, redraw: tuple[str, ...]
    ) -> None:
        self._models = {at: _Model.of(scene) for at, scene in enumerate(scenes) if scene}
        self._replicates, self._redraw = replicates, redraw
        self._multipliers: dict[Hashable, Limits] = {}
        shape = len(scenes), len(replicates)
        self.scored = Scored(
            np.full((*shape, len(MEASURES)), np.nan), np.zeros((*shape, STRIPS), np.uint8), {}
        )

    @contextmanager
    def _noting_failure(self, row: int) -> Iterator[None]:
        try:
            yield
        except GpvizError as error:
            self.scored.failures.setdefault(row, str(error))

    def _fits(self) -> Iterator[_Fit]:
        """Yield every fit. Cells that differ only in their models get the very same data."""
        for column, replicate in enumerate(self._replicates):
            drawn: dict[Hashable, Problem] = {}
            for row, model in self._models.items():
                scene = model.scene
                if model.data_key not in drawn:
                    with self._noting_failure(row):
                        seeds = scene.seeds_of(replicate, self._redraw)
                        drawn[model.data_key] = type(scene)({**scene.given, **seeds}).problem()
                if data := drawn.get(model.data_key):
                    yield _Fit(
                        row, column, model, scene.facing(data.target, data.points, data.noise)
                    )

    def _limits(self, fit: _Fit) -> Limits:
        if fit.scene.kind_of_band == "pointwise":
            return pointwise_limits(fit.scene, fit.problem)
        if (key := (fit.row, fit.factorisation)) not in self._multipliers:
            ladder = Ladder(fit.scene.sweep_budget)
            self._multipliers[key] = simultaneous_limits(fit.scene, fit.problem, ladder)
        return self._multipliers[key]

    def _record(self, fit: _Fit, band: BandFit | None = None) -> None:
        """Score a fit, which is made now unless its band is at hand."""
        scene, place = fit.scene, (fit.row, fit.column)
        with self._noting_failure(fit.row):
            if band:
                found = SceneFit(fit.problem, band, scene.level, self._limits(fit))
            else:
                found = fit_scene(scene, fit.problem, fit.x, Ladder(scene.sweep_budget))
            self.scored.values[place], self.scored.misses[place] = _scores(found)

    def _share(
        self, fits: list[_Fit], key: Callable[[_Fit], Hashable], how: _Together
    ) -> list[_Fit]:
        """Make those fits together whose keys are equal, and return all that are still to make."""
        groups: dict[Hashable, list[_Fit]] = {}
        for fit in fits:
            groups.setdefault(key(fit), []).append(fit)
        left = groups.pop(None, [])
        for group in groups.values():
            checkpoint()
            bands: Sequence[BandFit | None] = [None] * len(group)
            # After an error, each fit says for itself what is wrong, or climbs to Arb.
            with suppress(GpvizError):
                bands = how(group, group[0].x) if len(group) > 1 else bands
            for fit, band in zip(group, bands, strict=True):
                if band:
                    self._record(fit, band)
                else:
                    left.append(fit)
        return left

    def run(self) -> Scored:
        """Make every fit, and return the results."""
        fits = self._share([*self._fits()], lambda fit: fit.decomposition, _by_nugget)
        for fit in self._share(fits, lambda fit: fit.factorisation, _by_data):
            self._record(fit)
        return self.scored


def score(
    scenes: Sequence[CellSettings | None], replicates: range, redraw: tuple[str, ...]
) -> Scored:
    """Fit each scene to each replicate. A scene of None is skipped."""
    return _Piece(scenes, replicates, redraw).run()
