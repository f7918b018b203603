"""Numbers held as the sum of two or three floats (31 or 46 digits), compiled with numba."""
