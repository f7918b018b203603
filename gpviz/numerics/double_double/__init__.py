"""About 31 digits from pairs of floats, compiled with numba."""
