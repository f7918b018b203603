"""Numbers held as the sum of two or three floats (31 or 46 digits), compiled with numba."""

from gpviz.numerics.multi_double import elementary as elementary  # for NumPy's functions
