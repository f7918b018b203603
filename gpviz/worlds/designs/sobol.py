"""The quasi-random design of Sobol."""

from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats
from gpviz.worlds.designs.base import CountedDesign


class Sobol(CountedDesign):
    """The start of a scrambled Sobol sequence."""

    key, title, rank = "sobol", "Sobol", 3
    random = True

    def locations(self, n: int) -> Floats:
        from scipy.stats import qmc  # slow to import, and nothing else needs it

        sequence = qmc.Sobol(self.dim, rng=generator(self.seed, "design"))
        return sequence.random_base2((n - 1).bit_length())[:n]
