"""How a kernel declares its parameters, and how a value is marked as one to estimate."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal, overload

# What a parameter means, which decides its units, its slider, and how it is estimated on a table:
# a distance, a period, a centre and an origin are in the inputs' units, and the rest have none.
Role = Literal["shape", "length", "period", "centre", "origin", "smoothness", "angle"]
IN_INPUT_UNITS = ("length", "period", "centre", "origin")


@dataclass(frozen=True)
class Parameter:
    """A number in a kernel's formula. Read from a kernel, it is that kernel's value.

    Parameters
    ----------
    default : float
        Its value in a scene, if none is given.
    bounds : pair of float, default (0.001, 100)
        Its least and its greatest value in a scene, whose inputs lie between 0 and 1.
    role : {"shape", "length", "period"}, default "shape"
        On a table, a length or a period is in the inputs' units, and its bounds follow the data.
        A shape is estimated within `bounds`, which must be positive.
    label, doc : str
        The name and the help text of its slider.
    for_each_input : bool, default False
        Whether it may have a value for each input, as a length always may.
    """

    default: float
    bounds: tuple[float, float] = (1e-3, 100)
    role: Role = "shape"
    label: str = ""
    doc: str = ""
    for_each_input: bool = False

    @property
    def takes_a_list(self) -> bool:
        """Whether it may have a value for each input."""
        return self.for_each_input or self.role == "length"

    @overload
    def __get__(self, kernel: None, owner: type) -> Parameter: ...

    @overload
    def __get__(self, kernel: object, owner: type) -> Any: ...

    def __get__(self, kernel: object, owner: type) -> Any:
        # A value that was given lies in the kernel's own dictionary, which Python reads first.
        return self if kernel is None else self.default


def length_scale_parameter() -> Parameter:
    """Declare the ℓ that most kernels have."""
    doc = "The distance over which the model expects the function to change."
    return Parameter(0.3, (1e-3, 100), "length", "Length scale ℓ", doc)


def smoothness_parameter(bounds: tuple[float, float]) -> Parameter:
    """Declare a ν, in the Matérn kernel's sense."""
    doc = "About how many derivatives the model expects the function to have."
    return Parameter(3.5, bounds, "smoothness", "Kernel smoothness ν", doc)


@dataclass(frozen=True)
class Range:
    """Where a value is searched for. `low`, `high` and `tries` are multiples of `unit`.

    The search is over the logarithm, unless there is an `origin` from which they are measured.
    """

    low: float
    high: float
    unit: float = 1.0
    origin: float | None = None
    role: Role = "shape"
    tries: tuple[float, ...] = ()  # for the coarse search that comes before a climb
    group: int | None = None  # the values of one group are tried together
    rank: float = 0.0  # sets an order within the group that does not depend on that of the inputs
    is_variance: bool = False  # whether the covariance is linear in the value
    is_weight: bool = False  # whether it is that of a term in a sum
    # The median multiple, and the scale of the logarithm, of a prior that its role does not set.
    prior: tuple[float, float] | None = None


class Free(float):
    """A value that is to be estimated, at its present guess. In a formula it is a plain number."""

    __slots__ = ("range",)
    range: Range

    def __new__(cls, value: float, within: Range) -> Free:
        made = super().__new__(cls, value)
        made.range = within
        return made

    def __reduce__(self) -> tuple[type[Free], tuple[float, Range]]:
        return Free, (float(self), self.range)

    def at(self, multiple: float) -> Free:
        """Move it to this many units from its origin."""
        return Free((self.range.origin or 0.0) + multiple * self.range.unit, self.range)

    def times(self, factor: float) -> Free:
        """Scale the value together with its range."""
        return Free(self * factor, replace(self.range, unit=self.range.unit * factor))


# For a gradient in a value that nothing will search for.
ANYWHERE = Range(0.0, float("inf"))
