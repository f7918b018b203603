"""The settings of the `ml_vs_cv` study. The defaults are those of Bachoc's Table 1."""

import math
from collections.abc import Mapping
from typing import Self

from gpviz.checks.verdict import midpoints
from gpviz.errors import SettingError
from gpviz.numerics.randomness import generator
from gpviz.settings.base import Settings
from gpviz.settings.common import level_parameter, seed_parameter
from gpviz.settings.parameters import Choice, Flag, Numbers, Real, Whole, steps
from gpviz.studies.ml_vs_cv.estimation import Box, MaternModel
from gpviz.studies.ml_vs_cv.random_truth import RandomTruth
from gpviz.studies.scenes.settings import dim_parameter

PAPER_SCALE = math.sqrt(2)  # his Matérn argument is 2√ν·r/ℓ, so his ℓ is this many times ours
BOX = Box(variance=(0.01, 100), length_scale=(0.2 / PAPER_SCALE, 10 / PAPER_SCALE))
SWEEP_SETTINGS = ("assumed_noise_sds", "sweep_replicates")

_NOISE_BOUNDS = (0.01, 10)  # any less, and float64 would not be enough
_NOISE_STOPS = (0.01, 0.02, 0.035, *steps(0.05, 0.3, 0.025), 0.35, 0.4, 0.5, 0.6, 0.75, 1.0)
_NU_STOPS = (0.5, 1.0, 1.5, 2.0, 2.5, 3.5, 5.0, 7.0, 10.0, 20.0)
_TEST_POINTS_A_UNIT = {1: 5, 2: 3}


def _replicates(default: int, label: str, doc: str) -> Whole:
    stops = (20, 50, 100, 200, 500, 1000, 2000, 5000)
    return Whole(default, bounds=(1, 10_000), stops=stops, label=label, doc=doc)


class MlVsCvSettings(Settings):
    """A true Matérn process, a wrong model of it, and how many data sets to fit both to."""

    assumed_noise_sd = Real(
        0.1,
        bounds=_NOISE_BOUNDS,
        stops=_NOISE_STOPS,
        label="Assumed noise sd",
        doc="The standard deviation of the noise that the misspecified model assumes, and does "
        "not estimate.",
    )
    assumed_nu = Real(
        10.0,
        bounds=(0.3, 50),
        stops=_NU_STOPS,
        label="Assumed smoothness ν",
        doc="The misspecified model's Matérn smoothness. By default it is the true one.",
    )
    noise_sd = Real(
        0.25,
        bounds=_NOISE_BOUNDS,
        stops=_NOISE_STOPS,
        label="True noise sd",
        doc="The noise really added to the data.",
    )
    nu = Real(
        10.0,
        bounds=(0.3, 50),
        stops=_NU_STOPS,
        label="True smoothness ν",
        doc="The smoothness of the true Matérn process, whose variance is 1.",
    )
    length_scale = Real(
        3 / PAPER_SCALE,
        bounds=BOX.length_scale,
        stops=(0.5, 0.75, 1.0, 1.5, 3 / PAPER_SCALE, 3.0, 4.0, 5.0),
        label="True length scale ℓ",
        doc="It is measured in units of the mean distance between points. The paper's ℓ is √2 "
        "times this.",
    )
    dim = dim_parameter(
        "The points fill an interval or a square, with one point per unit of length or area."
    )
    design = Choice(
        default="random",
        objects={"Random": "random", "Regular grid": "grid", "Perturbed grid": "perturbed_grid"},
        label="Design",
        doc="Where the path is observed. The paper's theorems are for random points.",
    )
    perturbation = Real(
        0.4,
        bounds=(0, 0.5),
        stops=steps(0, 0.5, 0.05),
        label="Perturbation",
        doc="Each coordinate of a grid point moves by up to this share of the spacing.",
    )
    n = Whole(
        100,
        bounds=(4, 1024),
        stops=(16, 25, 50, 100, 200, 300, 400, 500, 1000),
        label="Number of points n",
        doc="The number of points in each data set. The domain grows with n.",
    )
    replicates = _replicates(
        1000, "Data sets", "The number of simulated data sets that the table averages over."
    )
    replicate = Whole(
        0,
        bounds=(0, 10**9),
        stops=tuple(range(51)),
        label="Data set on view",
        doc="The number of the data set whose estimates are shown on their own.",
    )
    level = level_parameter()
    seed = seed_parameter()
    noise_sweep = Flag(default=False, label="Sweep", doc="Also sweep the assumed noise.")
    assumed_noise_sds = Numbers(
        (0.05, 0.075, 0.1, 0.14, 0.18, 0.25, 0.35, 0.5, 0.7, 1.0),
        bounds=_NOISE_BOUNDS,
        most=20,
        pairs=False,
        label="Assumed noise sds",
        doc="The values that the sweep tries.",
    )
    sweep_replicates = _replicates(
        200,
        "Data sets in the sweep",
        "The number of simulated data sets that the sweep averages over.",
    )

    def __init__(self, given: Mapping[str, object] | None = None) -> None:
        given = dict(given or {})
        super().__init__(given)
        if "assumed_nu" not in given:
            self.assumed_nu = self.nu

    def replace(self, **changes: object) -> Self:
        """Make new settings with these changes. An assumed ν that is right follows the true one."""
        assumed = None if self.assumed_nu == self.nu else self.assumed_nu
        return super().replace(**{"assumed_nu": assumed, **changes})

    def applies(self, name: str) -> bool:
        if name == "perturbation":
            return self.design == "perturbed_grid"
        return self.noise_sweep or name not in SWEEP_SETTINGS

    def check(self) -> None:
        if self.n != self.nearest_size(self.n):
            raise SettingError(
                f"n must be a square for design={self.design} when dim=2, such as "
                f"{self.nearest_size(self.n)}, not {self.n}.",
                "n",
            )
        if not self.assumed_noise_sds:
            raise SettingError(
                "assumed_noise_sds must hold at least one value.", "assumed_noise_sds"
            )

    def nearest_size(self, n: int) -> int:
        """Return the closest number of points that the design can have: a square for a 2-D grid."""
        return round(math.sqrt(n)) ** 2 if self.dim == 2 and self.design != "random" else n

    @property
    def side(self) -> float:
        """The length of a side of the domain, which holds one point to a unit of volume."""
        return self.n ** (1 / self.dim)

    @property
    def truth(self) -> MaternModel:
        """The model that the data are drawn from."""
        return MaternModel(self.nu, 1.0, self.length_scale, self.noise_sd**2)

    def draw(self, replicate: int) -> RandomTruth:
        """Draw one replicate's data set and test points, from a random stream of its own."""
        random = generator(self.seed, "replicates", replicate)
        uniform = random.random((self.n, self.dim))
        normals = random.standard_normal(self.n)
        if self.design == "random":
            points = self.side * uniform
        else:
            shift = self.perturbation if self.applies("perturbation") else 0
            points = self.side * midpoints(round(self.side), self.dim) + shift * (2 * uniform - 1)
        # Each test point is at a random place in its cell, so they cannot fall in step with a grid.
        cells = round(_TEST_POINTS_A_UNIT[self.dim] * self.side)
        x = midpoints(cells, self.dim)
        x = self.side * (x + (random.random(x.shape) - 0.5) / cells)
        return RandomTruth(self.truth, points, normals, x)
