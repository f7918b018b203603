"""Bumps of a chosen smoothness, as in Karvonen et al. (2020)."""

from typing import Any, ClassVar

import numpy as np

from gpviz.errors import SettingError
from gpviz.kernels.matern import Matern
from gpviz.numerics.tier import Array, Floats, Tier
from gpviz.settings.parameters import MOST_INPUTS, Numbers, as_points
from gpviz.worlds.targets.base import Target, eta_parameter, length_scale_parameter


class Bumps(Target):
    """Σ aᵢ·Matérn_η(x − zᵢ), with the defaults of Karvonen et al. (2020)."""

    key, title, rank = "bumps", "Bumps", 1
    defaults_in_2d: ClassVar[dict[str, Any]] = {
        "eta": 0.75,
        "target_length_scale": 0.8,
        "centres": ((0.1, 0.1), (0.5, 0.1), (0.725, 0.565)),
    }

    eta = eta_parameter(0.5)
    target_length_scale = length_scale_parameter()
    weights = Numbers(
        (1.0, 0.5, 0.2),
        bounds=(-1e50, 1e50),
        most=20,
        pairs=False,
        label="Heights",
        doc="The height of each bump.",
    )
    centres = Numbers(
        (0.2, 0.55, 0.78),
        bounds=(0, 1),
        most=20,
        pairs=True,
        widest=MOST_INPUTS,
        label="Centres",
        doc="Where each bump stands.",
    )

    @property
    def magnitude(self) -> float:  # type: ignore[override]
        return float(np.abs(self.weights).sum())

    @property
    def sobolev_order(self) -> float | None:
        """It is unknown if no kink is left: bumps can cancel, and one at an end can be smooth."""
        centres = self.kinks()
        together = (centres[:, None] == centres[None]).all(axis=2)
        inside = self.dim > 1 or (centres[:, 0] > 0) & (centres[:, 0] < 1)
        kinked = ((together @ np.array(self.weights) != 0) & inside).any()
        return 2 * self.eta + self.dim / 2 if kinked else None

    def kinks(self) -> Floats:
        if self.dim > 2 and np.shape(self.centres)[1:] == (2,):  # as the default ones are
            return np.pad(self.centres, ((0, 0), (0, self.dim - 2)), constant_values=0.5)
        return as_points("centres", self.centres, self.dim)

    def check(self) -> None:
        if not 0 < len(self.weights) == len(self.kinks()):
            raise SettingError(
                "weights and centres must be equally long and not empty, but there are "
                f"{len(self.weights)} weights and {len(self.centres)} centres.",
                "weights",
                "centres",
            )

    def evaluate(self, x: Floats, tier: Tier) -> Array:
        return self._weighted(self._bump().matrix(x, self.kinks(), tier), tier)

    def integral(self, tier: Tier) -> Array:
        return self._weighted(self._bump().integrals(self.kinks(), tier)[None], tier)

    def _bump(self) -> Matern:
        return Matern(nu=self.eta, length_scale=self.target_length_scale)

    def _weighted(self, bumps: Array, tier: Tier) -> Array:
        return tier.matmul(bumps, tier.lift(np.array(self.weights)[:, None]))[:, 0]
