"""The data in standard units, and the model's parameters."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gpviz.numerics.arithmetic import Floats

NOISE_KNOTS = 6


@dataclass(frozen=True)
class Sites:
    """The distinct inputs, in the unit cube and a random order. Replicates enter by their mean."""

    x: Floats
    y: Floats
    counts: Floats
    scatter: Floats  # the sum of squares of a site's rows about their mean

    def __len__(self) -> int:
        return len(self.y)

    def __getitem__(self, part: slice) -> Self:
        return type(self)(self.x[part], self.y[part], self.counts[part], self.scatter[part])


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
