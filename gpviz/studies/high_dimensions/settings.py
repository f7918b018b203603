"""The settings of the `high_dimensions` study. Each problem brings its own."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from gpviz.errors import SettingError
from gpviz.gp.solvers.sparse_grid.grid import classical_size, level_within
from gpviz.gp.solvers.sparse_grid.kernels import KERNELS
from gpviz.settings.base import Settings
from gpviz.settings.common import level_parameter, seed_parameter
from gpviz.settings.component import Family
from gpviz.settings.parameters import Choice, Flag, Numbers, Optional, Real, Whole, decades, steps
from gpviz.worlds.simulators.base import MOST_DIM, Simulator

VALIDATION_POINTS = 30
OF_THE_RATES = ("rates_dim", "budget", "budget_noise_sd", "rates_replicates")
OF_THE_PLANE = ("surface_along", "surface_across")
_THETAS_TIMES_DIM = (100, 30, 10, 3, 1, 0.1, 0.01)  # each scale is sought from the last


class HighDimensionsSettings(Settings):
    """The study's settings, with those of the chosen problem.

    A `theta` that is given without a `theta_rule` chooses the fixed rule.
    """

    target = Family(
        "gpviz.worlds.simulators",
        "schwefel",
        label="Problem",
        doc=("The function or simulator that the model emulates."),
    )
    kernel = Choice(
        default="laplace",
        objects={kind.title: word for word, kind in KERNELS.items()},
        label="Kernel",
        doc="The tensor Markov kernel on the sparse grid.",
    )
    design = Choice(
        default="random_truncated",
        objects={
            "Random truncated": "random_truncated",
            "Truncated": "truncated",
            "Classical": "classical",
        },
        label="Sparse grid",
        doc="The largest classical grid with at most n points is filled up to n at random, in "
        "order, or not at all.",
    )
    theta = Optional(
        bounds=(1e-9, 100),
        stops=decades(1e-6, 100, 2),
        label="θ",
        doc="How fast the correlation falls, under the fixed rule; auto is 1/d.",
    )
    scale_sd = Optional(
        bounds=(1e-12, 1e12),
        stops=decades(0.01, 1e6, 1),
        label="Scale s",
        doc="The prior standard deviation at the centre. With auto, it is estimated by maximum "
        "likelihood.",
    )
    noise_floor = Real(
        1e-8,
        bounds=(1e-12, 1),
        stops=decades(1e-12, 1, 1),
        label="Floor of the noise",
        doc="No point's noise variance is taken to be below this share of their mean.",
    )
    features = Optional(
        bounds=(1, 3000),
        stops=(10, 30, 100, 300, 1000),
        label="Features",
        doc="The number of features in the Fourier and Nyström methods. With auto, it is √n, or "
        "n/10 in the linear program.",
    )
    test_points = Whole(
        1000,
        bounds=(10, 2000),
        stops=(100, 300, 1000, 2000),
        label="Test points",
        doc=("The number of points in the test set."),
    )
    replicates = Whole(
        3,
        bounds=(1, 100),
        stops=(1, 2, 3, 5, 10, 20, 50, 100),
        label="Data sets",
        doc="The number of data sets over which the methods are compared.",
    )
    sweeps = Flag(default=False, doc="Also compare the methods at four smaller sizes.")
    slice_along = Whole(
        1,
        bounds=(1, MOST_DIM),
        stops=(1,),
        label="Slice along input",
        doc=("The number of the input that varies along the slices."),
    )
    slice_distance = Real(
        1.0,
        bounds=(0, 1),
        stops=steps(0, 1, 0.05),
        label="Slice off the centre",
        doc="The position of the second slice and of the surfaces: 0 is the centre, and 1 is a "
        "test point.",
    )
    surfaces = Flag(default=False, doc="Also map the truth and each method over two inputs.")
    surface_along = Optional(
        bounds=(1, MOST_DIM),
        stops=(1,),
        label="Surfaces’ first input",
        doc="The number of the surfaces' first input. With auto, it is that of the paper's "
        "figure, if the problem has one.",
    )
    surface_across = Optional(
        bounds=(1, MOST_DIM),
        stops=(1,),
        label="Surfaces’ second input",
        doc="The number of the surfaces' second input. If it equals the first, the next input is "
        "taken.",
    )
    at = Numbers(
        (),
        bounds=(1e-9, 1 - 1e-9),
        most=2000,
        pairs=True,
        widest=MOST_DIM,
        doc="Points of the unit cube at which to report values.",
    )
    misspecification = Flag(
        default=False, doc="Also measure the two rates and the split of a budget."
    )
    rates_dim = Whole(
        2,
        bounds=(1, 10),
        stops=(1, 2, 3, 4, 6, 10),
        label="Inputs d",
        doc=("The number of inputs in the experiments on rates."),
    )
    budget = Whole(
        10_000,
        bounds=(100, 10**7),
        stops=tuple(int(value) for value in decades(100, 1e6, 2)),
        label="Budget of runs B",
        doc="The total number of runs, which is the number of points times the runs at each.",
    )
    budget_noise_sd = Real(
        1.0,
        bounds=(0.001, 100),
        stops=decades(0.01, 10, 2),
        label="Noise sd",
        doc="The standard deviation of the noise in one run. The true functions have a standard "
        "deviation of 1.",
    )
    rates_replicates = Whole(
        10,
        bounds=(1, 200),
        stops=(2, 5, 10, 20, 50, 100),
        label="Truths of each kind",
        doc="The number of random true functions over which the rates are measured.",
    )
    level = level_parameter()
    seed = seed_parameter()

    def __init__(self, given: Mapping[str, Any] | None = None) -> None:
        given = dict(given or {})
        super().__init__({"theta_rule": "fixed", **given} if "theta" in given else given)

    def replace(self, **changes: Any) -> Self:
        return super().replace(**{"theta_rule": self.the_target.theta_rule, **changes})

    @property
    def the_target(self) -> Simulator:
        """The chosen problem, which holds its own settings."""
        return self.parts["target"]

    def applies(self, name: str) -> bool:
        target = self.the_target
        if name == "features":
            return bool({"fourier", "orthogonal", "nystrom"} & {*target.methods})
        if name == "scale_sd":
            return target.theta_rule != "paper"
        if name in OF_THE_PLANE:
            return target.dim > 1
        if name in OF_THE_RATES:
            return self.misspecification
        return name != "theta" or target.theta_rule == "fixed"

    def check(self) -> None:
        target = self.the_target
        kind = KERNELS[self.kernel]
        if target.dim > kind.most_dim:
            raise SettingError(
                f"kernel={self.kernel} has no θ, and would underflow above {kind.most_dim} inputs.",
                "kernel",
            )
        given: dict[str, Any] = {"theta": self.theta if self.applies("theta") else "auto"}
        for name, theta in {**given, "target_theta": getattr(target, "target_theta", 0)}.items():
            if theta != "auto" and theta >= kind.theta_below > 0:
                raise SettingError(f"{name} must be below 2 with kernel=gibf.", name)
        if self.grid_size(target.n) < 3:
            least = self.spent_on_theta + (2 * target.dim + 1 if self.design == "classical" else 3)
            raise SettingError(f"n must be at least {least} with this design and rule for θ.", "n")
        for name in ("slice_along", *OF_THE_PLANE):
            if (place := getattr(self, name)) == "auto":
                continue
            if place % 1:
                raise SettingError(f"{name} must be a whole number, or auto.", name)
            if place > target.dim:
                raise SettingError(f"{name} must be at most dim={target.dim}.", name)
        if np.size(self.at) % target.dim or np.shape(self.at)[1:] not in ((), (target.dim,)):
            raise SettingError(f"at must have {target.dim} numbers for each point.", "at")

    @property
    def plane_inputs(self) -> tuple[int, int]:
        """The two inputs over which the surfaces are mapped, counted from 1."""
        chosen = zip((self.surface_along, self.surface_across), self.the_target.plane, strict=True)
        first, second = (usual if place == "auto" else int(place) for place, usual in chosen)
        return first, first % self.the_target.dim + 1 if first == second else second

    @property
    def spent_on_theta(self) -> int:
        """How many of the n points go to choosing θ, and not into the design."""
        return VALIDATION_POINTS if self.the_target.theta_rule == "validation" else 0

    def grid_size(self, n: int) -> int:
        """Return how many points the sparse grid has, out of n in all."""
        size = n - self.spent_on_theta
        dim = self.the_target.dim
        return classical_size(dim, level_within(dim, size)) if self.design == "classical" else size

    def thetas(self, method: str) -> list[float]:
        """Return the values of θ among which the rule chooses for this method."""
        target = self.the_target
        below = KERNELS[self.kernel].theta_below if method == "sparse_grid" else np.inf
        if target.theta_rule == "paper" or not below:
            return [1.0]
        if target.theta_rule == "fixed":
            return [1 / target.dim if self.theta == "auto" else self.theta]
        return [t / target.dim for t in _THETAS_TIMES_DIM if t / target.dim < below]
