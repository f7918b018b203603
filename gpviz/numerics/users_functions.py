"""Calling a user's Python function on floats, with a plain message for whatever it does wrong."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from gpviz.errors import GpvizError, SettingError
from gpviz.numerics.tier import Floats, NotEnoughPrecision

_LONGEST_QUOTE = 160


def name_of(function: object) -> str:
    """Name a function, or any other object that can be called, for a message."""
    return getattr(function, "__name__", type(function).__name__)


@contextmanager
def naming_faults(
    setting: str, name: str, advice: Mapping[type[Exception], str] | None = None
) -> Iterator[None]:
    """Turn an exception in a user's code into a `SettingError`, which has it as its cause."""
    try:
        yield
    except (GpvizError, NotEnoughPrecision, MemoryError):
        raise
    except Exception as error:
        said = " ".join(str(error).split())[:_LONGEST_QUOTE].rstrip(".")
        message = f"{setting}: {name} raised {type(error).__name__}: {said}."
        raise SettingError(
            f"{message} {(advice or {}).get(type(error), '')}".strip(), setting
        ) from error


def values_from(
    setting: str,
    function: Callable[..., object],
    points: Sequence[Floats],
    shape: tuple[int, ...],
) -> Floats:
    """Call a function on copies of arrays of points, and require finite numbers in this shape.

    Where one value for each point is due, a single column will do.
    """
    if 0 in shape:
        return np.empty(shape)
    name = name_of(function)
    with naming_faults(setting, name), np.errstate(all="ignore"):
        values = np.asarray(function(*(one.copy() for one in points)))
    if values.dtype.kind not in "fiub":
        raise SettingError(f"{setting}: {name} must return an array of real numbers.", setting)
    if values.shape not in (shape, (*shape, 1) if len(shape) == 1 else shape):
        given = " and ".join(str(one.shape) for one in points)
        raise SettingError(
            f"{setting}: {name} returned the wrong shape. For points of shape {given} it must "
            f"give {shape}, not {values.shape}.",
            setting,
        )
    if values.dtype.kind == "f" and values.dtype.itemsize < 8:
        raise SettingError(f"{setting}: {name} must return float64, not {values.dtype}.", setting)
    if not np.isfinite(values).all():
        place = ", ".join(f"{v:.6g}" for v in points[0][np.argwhere(~np.isfinite(values))[0, 0]])
        raise SettingError(f"{setting}: {name} is not finite at x = {place}.", setting)
    return values.astype(float).reshape(shape)
