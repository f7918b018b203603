"""Stochastic kriging in many dimensions: exact on sparse grids, and its rivals."""
