"""The design of independent random points."""

from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats
from gpviz.worlds.designs.base import CountedDesign


class Random(CountedDesign):
    """Points drawn independently and uniformly from the unit interval or square."""

    key, title, rank = "random", "Random", 4
    random = True

    def locations(self, n: int) -> Floats:
        return generator(self.seed, "design").random((n, self.dim))
