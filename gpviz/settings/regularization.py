"""The noise that the model assumes."""

from gpviz.settings.component import Component
from gpviz.settings.parameters import Real, decades, steps


class Regularization(Component):
    """μ = nugget·n^exponent is added to the kernel matrix's diagonal. Nothing else ever is."""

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
        return float(self.nugget * n**self.regularization_exponent)
