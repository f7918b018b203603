"""One data set of a problem: its designs, its runs and its truth."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from cachetools import LRUCache

from gpviz.gp.solvers.sparse_grid.basis import Hats
from gpviz.gp.solvers.sparse_grid.grid import SparseGrid
from gpviz.gp.solvers.sparse_grid.kernels import KERNELS
from gpviz.gp.solvers.sparse_grid.points import Cloud, scattered
from gpviz.gp.solvers.sparse_grid.regression import Responses
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats
from gpviz.studies.high_dimensions.baselines import Points
from gpviz.studies.high_dimensions.settings import VALIDATION_POINTS, HighDimensionsSettings
from gpviz.worlds.simulators.base import Simulator

_OF_THE_TESTS = (
    "target",
    "dim",
    "test_width",
    "test_levels",
    "test_points",
    "arrival_rate",
    "seed",
)
_test_values: LRUCache[Hashable, Floats] = LRUCache(8)  # a simulation takes seconds


@dataclass(frozen=True)
class Experiment:
    """One replicate of the chosen problem, with n points to spend."""

    settings: HighDimensionsSettings
    n: int
    replicate: int = 0

    @property
    def target(self) -> Simulator:
        """The chosen problem, which holds its own settings."""
        return self.settings.the_target

    def random(self, use: str, *more: int) -> np.random.Generator:
        """Return a fresh generator for one use within this replicate."""
        return generator(self.settings.seed, use, self.replicate, *more)

    @cached_property
    def grid(self) -> SparseGrid:
        """The sparse grid on the points that are not spent on choosing θ."""
        random = self.random("design") if self.settings.design == "random_truncated" else None
        return SparseGrid.of(self.target.dim, self.settings.grid_size(self.n), random)

    def _in_test_region(self, count: int, random: np.random.Generator) -> Cloud:
        target = self.target
        seed = int(random.integers(2**63))
        return scattered(count, target.dim, target.test_width, target.test_levels, seed)

    @property
    def tests(self) -> Cloud:
        """The test points, which are the same in every replicate."""
        return self._in_test_region(
            self.settings.test_points, generator(self.settings.seed, "tests")
        )

    @property
    def validation(self) -> Cloud:
        """The points of the test region on which the rule `validation` chooses θ."""
        return self._in_test_region(VALIDATION_POINTS, self.random("validation"))

    def off_centre(self, share: float) -> Floats:
        """Return the point at this share of the way from the centre to the first test point."""
        return 0.5 + share * (self.tests.rows(0, 1)[0] - 0.5)

    def _drawn(self, design: Points) -> Floats:
        """Return a draw from the model at these points, jointly with its values on the grid."""
        theta = self.target.target_theta
        kernel = KERNELS[self.settings.kernel](1 / self.target.dim if theta == "auto" else theta)
        hats = Hats(self.grid, kernel)
        random = self.random("target")
        weights = np.sqrt(hats.variances) * random.standard_normal(self.grid.count)
        if design is self.grid:
            return hats.matrix @ weights
        return hats.draw_at(weights, design.full(), self.random("paths"))

    def truth(self, design: Points) -> Floats:
        """Return the problem's values at these points, without noise."""
        if self.target.key == "sample_path":
            return self._drawn(design)
        stream = self.replicate if self.target.generated else 0
        random = partial(generator, self.settings.seed, "target", stream)
        return np.concatenate([self.target.values(piece, random()) for piece in design.pieces()])

    @cached_property
    def truth_at_tests(self) -> Floats:
        """The truth at the test points. It is shared by the replicates, unless each has its own."""
        if self.target.generated:
            return self.truth(self.tests)
        key = tuple(map(self.settings.in_effect().get, _OF_THE_TESTS))
        if key not in _test_values:
            _test_values[key] = self.truth(self.tests)
        return _test_values[key]

    def observe(self, design: Points, stream: int = 0) -> Responses:
        """Run the simulator at these points, and return the means with their noise variances.

        Each `stream` has noise of its own.
        """
        random = self.random("noise", stream)
        y, variances = self.target.runs(design, partial(self.truth, design), random)
        floored_variances = np.maximum(variances, self.settings.noise_floor * variances.mean())
        prior_mean = 0.0 if self.target.theta_rule == "paper" else None
        return Responses(y, floored_variances, prior_mean)
