from gpviz.model.designs.base import CountedDesign
from gpviz.model.randomness import generator
from gpviz.numerics.arithmetic import Floats


class Random(CountedDesign):
    """Independent uniform points."""

    key, title, rank = "random", "Random", 4
    random = True

    def locations(self, n: int) -> Floats:
        return generator(self.seed, "design").random((n, self.dim))
