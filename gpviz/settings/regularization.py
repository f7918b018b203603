"""The noise that the model assumes."""

from gpviz.settings.component import Component
from gpviz.settings.parameters import Real, decades, steps


class Regularization(Component):
    """The term μ = nugget·n^exponent that is added to the kernel matrix's diagonal.

    Nothing else is ever added to it.
    """

    nugget = Real(
        0.0,
        bounds=(0, 1e6),
        stops=(0.0, *decades(1e-16, 1e-7, 1), *decades(1e-6, 10, 3)),
        label="Nugget",
        doc="The noise variance that the model assumes, as a share of the signal's variance.",
    )
    regularization_exponent = Real(
        0.0,
        bounds=(-2, 2),
        stops=steps(-1, 1, 0.05),
        label="Exponent α",
        doc="The nugget in use is μ = nugget · n^α.",
    )

    def at(self, n: int) -> float:
        """Return μ for a design of n points."""
        return float(self.nugget * n**self.regularization_exponent)
