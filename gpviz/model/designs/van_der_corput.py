import numpy as np

from gpviz.model.designs.base import ProductDesign
from gpviz.numerics.arithmetic import Floats


class VanDerCorput(ProductDesign):
    """0, ½, ¼, ¾, ⅛, …: the binary digits of i, mirrored about the point."""

    key, title, rank = "van_der_corput", "Van der Corput", 2

    @property
    def nested(self) -> bool:
        return self.dim == 1

    def line(self, n: int) -> Floats:
        places = np.arange(n.bit_length())
        return ((np.arange(n)[:, None] >> places) & 1) @ 0.5 ** (places + 1)
