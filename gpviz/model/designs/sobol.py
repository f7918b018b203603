from gpviz.model.designs.base import CountedDesign
from gpviz.model.randomness import generator
from gpviz.numerics.arithmetic import Floats


class Sobol(CountedDesign):
    """The start of a scrambled Sobol sequence."""

    key, title, rank = "sobol", "Sobol", 3
    random = True

    def locations(self, n: int) -> Floats:
        from scipy.stats import qmc  # slow to import, and nothing else needs it

        sequence = qmc.Sobol(self.dim, rng=generator(self.seed, "design"))
        return sequence.random_base2((n - 1).bit_length())[:n]
