"""What a posterior needs of a solver. A is the kernel matrix plus the noise, and A = L·Lᵀ."""

from typing import Protocol

from gpviz.numerics.tier import Array, Floats, Rough, Tier


class Solver(Protocol):
    """One factorisation of A. Right-hand sides are columns, with a row for each site."""

    @property
    def name(self) -> str:
        """The word by which a result's `solver` names it."""

    @property
    def tier(self) -> Tier:
        """The precision in which it works."""

    @property
    def log_determinant(self) -> Rough:
        """The logarithm of det A."""

    def whiten(self, columns: Array) -> Array:
        """Return L⁻¹b."""

    def unwhiten(self, columns: Array) -> Array:
        """Return L⁻ᵀb, so that whitening and then unwhitening b gives A⁻¹b."""

    def inverse_diagonal(self) -> Array:
        """Return the diagonal of A⁻¹."""


class LargeSolver(Solver, Protocol):
    """A solver that never forms the kernel between all the sites and a new point."""

    variances: Floats  # the squared diagonal of L

    def predict(self, new: Floats, columns: Floats) -> tuple[Floats, Floats, Floats]:
        """Return kᵀA⁻¹b, K(x, x) − kᵀA⁻¹k and the rounding error of that, at each new point x."""
