"""Covariance functions, one to a file, and the ways to combine them.

A class with a `key` in any file here appears in menus, links, commands and expressions.
"""

from gpviz.kernels import combined as combined  # for the operators + and *
