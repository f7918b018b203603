"""Ways to solve with a kernel matrix: one for any kernel, and faster ones for special cases."""
