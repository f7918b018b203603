"""Users' formulas on arrays of floats, for a model that is evaluated thousands of times."""

import ast
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import erf

from gpviz.numerics.formula import Dialect, Term

_RENAMED: dict[Any, Callable[..., Any]] = {
    "ln": np.log,
    "erf": erf,
    "min": np.minimum,
    "max": np.maximum,
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}


def _applying(key: Any, *terms: Term) -> Term:
    function = _RENAMED.get(key) or getattr(np, key)
    return lambda values: function(*[term(values) for term in terms])


IN_FLOATS = Dialect(
    lambda value: lambda _: float(value), lambda name: lambda _: getattr(math, name), _applying
)
