"""Names for arrays that hold something other than floats. `Floats` is in `tier`."""

from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.integer]
Bools: TypeAlias = NDArray[np.bool_]

# For a function that gives floats for floats, and complex numbers for complex ones, as it must if
# its derivative is to be taken by a complex step.
RealOrComplex = TypeVar("RealOrComplex", bound=NDArray[np.inexact])
