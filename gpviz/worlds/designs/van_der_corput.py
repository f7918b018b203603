"""Van der Corput's sequence: a nested design that halves its gaps in turn."""

import numpy as np
from numpy.typing import NDArray

from gpviz.numerics.tier import Floats
from gpviz.worlds.designs.base import ProductDesign


def radical_inverse(indices: NDArray[np.int_], base: int) -> Floats:
    """Mirror each index's digits in this base about the point: in base 2, 6 = 110 gives 0.011."""
    powers = base ** np.arange(int(indices.max()).bit_length())
    return (indices[:, None] // powers % base) @ (1 / (base * powers))


class VanDerCorput(ProductDesign):
    """The points 0, ½, ¼, ¾, ⅛, …: the binary digits of i, mirrored about the point."""

    key, title, rank = "van_der_corput", "Van der Corput", 2

    def line(self, n: int) -> Floats:
        return radical_inverse(np.arange(n), 2)
