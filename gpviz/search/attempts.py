"""Trying a model that may turn out not to be computable."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from gpviz.errors import GpvizError
from gpviz.numerics.tier import NotEnoughPrecision

T = TypeVar("T")


def or_the_reason(work: Callable[[], T]) -> T | str:
    """Do some work, and return the reason in its place if the model cannot be computed."""
    try:
        with np.errstate(all="ignore"):
            return work()
    except GpvizError as error:
        return str(error)
    except (NotEnoughPrecision, np.linalg.LinAlgError, ArithmeticError):
        return "Its fit needs more precision than a search allows."
