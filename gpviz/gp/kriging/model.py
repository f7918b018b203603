"""The data and the model's parameters. A fit wants its sites in the unit cube, in random order."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gpviz.numerics.tier import Floats

NOISE_KNOTS = 6


@dataclass(frozen=True)
class Sites:
    """The distinct inputs. Replicates enter by their mean."""

    x: Floats
    y: Floats
    counts: Floats
    scatter: Floats  # the sum of squares of a site's rows about their mean

    def __len__(self) -> int:
        return len(self.y)

    def __getitem__(self, part: slice | NDArray[np.int_]) -> Self:
        return type(self)(self.x[part], self.y[part], self.counts[part], self.scatter[part])


def merge_repeats(x: Floats, y: Floats) -> tuple[Sites, NDArray[np.int_]]:
    """The sites in ascending order, and the site of each row."""
    distinct, first, site_of = np.unique(x, axis=0, return_index=True, return_inverse=True)
    counts = np.bincount(site_of).astype(float)
    means = y[first] + np.bincount(site_of, y - y[first][site_of]) / counts
    scatter = np.bincount(site_of, (y - means[site_of]) ** 2).astype(float)
    return Sites(distinct, means, counts, scatter), site_of


@dataclass(frozen=True)
class Form:
    """What is assumed rather than estimated. None stands for what is to be estimated."""

    nu: float
    slopes: Floats  # columns of directions along which the mean is linear; none for a constant
    length_scales: Floats | None
    noise_sd: float | None
    noise_input: int | None  # along which the noise varies

    def but(self, **changes: object) -> Self:
        return replace(self, **changes)  # type: ignore[arg-type]

    def trend(self, x: Floats) -> Floats:
        return np.column_stack([np.ones(len(x)), (x - 0.5) @ self.slopes])

    def noise_basis(self, x: Floats) -> Floats:
        """The log of the noise's share of the variance is a combination of these columns."""
        if self.noise_input is None:
            return np.ones((len(x), int(self.noise_sd != 0)))
        place = x[:, [self.noise_input]].clip(0, 1) * (NOISE_KNOTS - 1)
        return (1 - np.abs(place - np.arange(NOISE_KNOTS))).clip(min=0)


@dataclass(frozen=True)
class Model:
    form: Form
    length_scales: Floats
    log_noise: Floats  # the weights of the noise basis

    def noise_shares(self, x: Floats) -> Floats:
        """The noise variance over σ²."""
        if self.form.noise_sd == 0:
            return np.zeros(len(x))
        return np.exp(self.form.noise_basis(x) @ self.log_noise)
