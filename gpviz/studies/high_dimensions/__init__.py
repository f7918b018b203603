"""Exact kriging on sparse grids, in up to thousands of dimensions. After Ding and Zhang."""
