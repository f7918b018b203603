"""What a problem is: a function of many inputs that is seen through noisy runs."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np

from gpviz.gp.solvers.sparse_grid.grid import Points
from gpviz.gp.solvers.sparse_grid.points import Coordinates
from gpviz.numerics.tier import Floats
from gpviz.settings.component import Component
from gpviz.settings.parameters import Choice, Choices, Optional, Real, Whole, decades, steps

MOST_POINTS = 30_000
MOST_DIM = 20_000
METHODS = {
    "sparse_grid": "Sparse grid",
    "matern_sparse_grid": "Matérn, sparse grid",
    "laplace_hypercube": "Laplace, hypercube",
    "matern_hypercube": "Matérn, hypercube",
    "fourier": "Fourier features",
    "orthogonal": "Orthogonal features",
    "nystrom": "Nyström",
}
_DIMS = (1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 50, 100, 200, 500, 1000, 5000, 16_675)
_SIZES = (50, 100, 200, 300, 400, 600, 800, 1000, 1200, 1500, 2000, 3000, 5000, 10_000, 15_000)


def dim_parameter(default: int, most: int = MOST_DIM) -> Whole:
    """Make the setting `dim`, with a problem's own default and limit."""
    stops = tuple(dim for dim in _DIMS if dim <= most)
    return Whole(
        default, bounds=(1, most), stops=stops, label="Inputs d", doc=("The number of inputs.")
    )


def size_parameter(default: int) -> Whole:
    """Make the setting `n`, with a problem's own default."""
    doc = "The total number of points, including those used to choose θ."
    stops = (*_SIZES, 20_000, MOST_POINTS)
    return Whole(default, bounds=(3, MOST_POINTS), stops=stops, label="Points n", doc=doc)


def replications_parameter(default: int, least: int = 1, most: int = 10**10) -> Whole:
    """Make the setting `replications`, with a problem's own default and limits."""
    return Whole(
        default,
        bounds=(least, most),
        stops=tuple(m for m in (1, 2, 3, 5, 10, 20, 50, 100) if m >= least),
        label="Runs at each point m",
        doc="The runs' sample variance gives the noise. With one run, the noise is taken as known.",
    )


def width_parameter(default: float) -> Real:
    """Make the setting `test_width`, with a problem's own default."""
    return Real(
        default,
        bounds=(0.001, 1),
        stops=steps(0.05, 1, 0.05),
        label="Width of the test region",
        doc="The test region is a cube about the centre. This is its width, as a share of each "
        "input's range.",
    )


def levels_parameter(default: int) -> Choice:
    """Make the setting `test_levels`, with a problem's own default."""
    return Choice(
        default=default,
        objects={"Uniform": 0, **{f"On {count} levels an input": count for count in (2, 3, 4, 7)}},
        label="Test points",
        doc="The test points lie on a lattice with this many levels in the test region or, with "
        "0, anywhere in it.",
    )


def methods_parameter(*others: str) -> Choices:
    """Make the setting `methods`, which defaults to the sparse grid and these others."""
    return Choices(
        ("sparse_grid", *others),
        names={label: word for word, label in METHODS.items()},
        label="Methods",
        doc="The methods to compare. The best constant is always included.",
    )


def rule_parameter(default: str) -> Choice:
    """Make the setting `theta_rule`, with a problem's own default."""
    return Choice(
        default=default,
        objects={
            "Best on 30 test-region points": "validation",
            "Maximum likelihood": "ml",
            "Fixed": "fixed",
            "The paper’s: θ = s = 1, mean 0": "paper",
        },
        label="Rule for θ",
        doc="Under every rule but the paper's, the scale s and the mean are fitted by maximum "
        "likelihood.",
    )


def noise_ratio_parameter(default: float) -> Real:
    """Make the setting `noise_ratio`, for a noise variance that grows with the value."""
    return Real(
        default,
        bounds=(0, 1e4),
        stops=(0.0, *decades(1e-4, 10, 2)),
        label="Noise ratio ζ",
        doc="One run has the variance ζ·y², or in the assortment ζ·|y|.",
    )


def noise_sd_parameter(default: float) -> Real:
    """Make the setting `noise_sd`, for noise that is the same everywhere."""
    stops = (0.0, *decades(0.001, 100, 2))
    return Real(
        default,
        bounds=(0, 1e6),
        stops=stops,
        label="Noise sd",
        doc=("The standard deviation of the noise in one run."),
    )


def target_theta_parameter() -> Optional:
    """Make the setting `target_theta`, for a truth that is drawn at random."""
    return Optional(
        bounds=(1e-6, 100),
        stops=decades(0.001, 10, 2),
        label="The truth’s θ",
        doc="How fast the truth varies; auto is 1/d.",
    )


class Simulator(Component):
    """A function on the unit cube that is seen through noisy runs.

    A subclass supplies `about` and `values`. For its noise it has the setting `noise_sd`, or
    overrides `noise_variances` or `runs`.
    """

    about: ClassVar[str]
    caveat: ClassVar[str] = ""
    generated: ClassVar[bool] = False  # whether each replicate has a truth of its own
    # The settings of Ding and Zhang's two scenarios, "low" and "high", if they have them.
    paper_noise: ClassVar[dict[str, dict[str, float]]] = {}

    dim = dim_parameter(10)
    n = size_parameter(2000)
    replications = replications_parameter(10)
    test_width = width_parameter(0.6)
    test_levels = levels_parameter(4)
    theta_rule = rule_parameter("validation")
    methods = methods_parameter("matern_sparse_grid", "laplace_hypercube", "matern_hypercube")

    @property
    def noisy(self) -> bool:
        """Whether the runs have noise, as they do unless a setting for it is 0."""
        return all(getattr(self, name, True) for name in ("noise_sd", "noise_ratio"))

    @property
    def noise_level(self) -> str | None:
        """Which of the paper's scenarios the noise is that of, if it is either."""
        for level, settings in self.paper_noise.items():
            if all(getattr(self, name) == value for name, value in settings.items()):
                return level
        return None

    @property
    def plane(self) -> tuple[int, int]:
        """The two inputs, counted from 1, over which its surfaces are mapped by default."""
        return 1, 2

    def values(self, x: Coordinates, random: np.random.Generator) -> Floats:
        """Return the truth at each point. `random` starts from the same state at every call."""
        raise NotImplementedError

    def noise_variances(self, values: Floats) -> Floats:
        """Return the variance of one run, at points where the truth has these values."""
        return np.full(len(values), self.noise_sd**2)

    def runs(
        self, design: Points, values: Callable[[], Floats], random: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Return the mean of the runs at each point, and the variance of that mean.

        The variance is as estimated from the runs, or exact if there is one run. `values()` gives
        the truth at the design, and is called only if that is needed.
        """
        truth = values()
        m = self.replications
        variances = self.noise_variances(truth) / m
        means = truth + np.sqrt(variances) * random.standard_normal(len(truth))
        if m > 1:  # a sample variance has this χ² law
            variances = variances * (random.chisquare(m - 1, len(truth)) / (m - 1))
        return means, variances

    def feature_count(self, n: int) -> int:
        """Return how many features the Fourier and Nyström methods use by default for n points."""
        return round(n**0.5)
