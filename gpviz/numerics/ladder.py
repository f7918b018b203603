"""The precision ladder: try each tier in turn until one meets the promised accuracy."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from gpviz.errors import ComputationError
from gpviz.numerics.arb.tier import Arb
from gpviz.numerics.float64 import FLOAT64, Float64
from gpviz.numerics.multi_double.tier import DOUBLE_DOUBLE, TRIPLE_DOUBLE
from gpviz.numerics.tier import NotEnoughPrecision, Rough, Tier
from gpviz.progress import checkpoint

T = TypeVar("T")

HARDWARE_TIERS: tuple[Tier, ...] = (FLOAT64, DOUBLE_DOUBLE, TRIPLE_DOUBLE)
PROMISED_DIGITS = 6
FEWEST_DIGITS = 2
ARB_MOST_ROWS = 625
ARB_MOST_BITS = 16384
ARB_MOST_SECONDS = 1200.0
_REMEDY = "Use fewer points, a rougher kernel, a shorter length scale or a nugget."


class BeyondLimit(ComputationError):
    """The precision needed would pass a limit of the Arb tier."""


class OverBudget(BeyondLimit):
    """The precision needed would take more work than was allowed."""


@dataclass(frozen=True)
class Precision:
    """The tier that a result came from, as plain data."""

    bits: int
    name: str

    @classmethod
    def of(cls, tier: Tier) -> "Precision":
        """Describe a tier."""
        return cls(tier.bits, tier.name)


@dataclass
class Digits:
    """The fewest right digits that any computation has had, while `counting_digits`."""

    fewest: int = PROMISED_DIGITS


_digits: ContextVar[Digits | None] = ContextVar("digits", default=None)


@contextmanager
def counting_digits() -> Iterator[Digits]:
    """Track the fewest digits that any computation in the block had, so that its result can say."""
    token = _digits.set(digits := Digits())
    try:
        yield digits
    finally:
        _digits.reset(token)


def note_digits(digits: int) -> None:
    """Record that a computation has had only so many right digits."""
    if count := _digits.get():
        count.fewest = min(count.fewest, digits)


@dataclass(frozen=True)
class Work:
    """The size of a computation: its matrix, multiplications, and function values."""

    rows: int
    products: float
    values: float
    float_only: bool = False  # its entries exist in float64 alone, so no higher tier can help

    def arb_seconds(self, bits: int) -> float:
        """Predict the time that it takes in Arb, at a precision of `bits`.

        This is a model and reads no clock, so the same settings stop at one place on any machine.
        """
        size = bits / 192
        return self.products * 3e-8 * (0.5 + 0.5 * size**1.4) + self.values * 2e-6 * (1 + size**1.3)


def require(error: Rough, tolerance: Rough) -> None:
    """Raise `NotEnoughPrecision` unless every estimated error is within its tolerance."""
    worst = np.asarray(error / tolerance).max(initial=0)
    if not worst <= 1:
        missing = float(np.log(worst)) / math.log(2)
        raise NotEnoughPrecision(missing if math.isfinite(missing) else None)


def _giving_up_digits(attempt: Callable[[Tier], T]) -> T:
    """Repeat an attempt in float64, promising one digit fewer each time, until it succeeds.

    It raises `BeyondLimit` if even the fewest digits allowed cannot be had.
    """
    for digits in range(PROMISED_DIGITS, FEWEST_DIGITS - 1, -1):
        checkpoint()
        with suppress(NotEnoughPrecision), FLOAT64.active():
            found = attempt(Float64(slack=10.0 ** (PROMISED_DIGITS - digits)))
            note_digits(digits)
            return found
    raise BeyondLimit(
        "A kernel that is a Python function has float64 values, and here they do not give "
        f"{FEWEST_DIGITS} right digits: its matrix is nearly singular, or not positive definite. "
        "Allow some noise, use fewer points, or write it as a subclass of gpviz.Kernel."
    )


class Ladder:
    """A runner of computations, each in the first tier that is precise enough for it.

    All of them share its `budget` of work in Arb, in the seconds that `Work.arb_seconds` predicts.
    """

    def __init__(self, budget: float = ARB_MOST_SECONDS) -> None:
        self._budget = self._left = budget

    def climb(self, attempt: Callable[[Tier], T], work: Work, start: Tier = FLOAT64) -> T:
        """Return what `attempt` gives in the first tier in which it raises no `NotEnoughPrecision`.

        It tries none below the tier `start`. Raises `BeyondLimit` if no tier within
        the limits will do.
        """
        if work.float_only:
            return _giving_up_digits(attempt)
        tier = start
        while True:
            checkpoint()
            try:
                with tier.active():
                    return attempt(tier)
            except NotEnoughPrecision as shortfall:
                tier = self._next_tier(tier, shortfall.missing_bits, work)

    def _next_tier(self, failed: Tier, missing_bits: float | None, work: Work) -> Tier:
        """Choose the tier to try after one has failed, and charge any Arb work to the budget."""
        if failed in HARDWARE_TIERS[:-1]:
            return HARDWARE_TIERS[HARDWARE_TIERS.index(failed) + 1]
        needed_bits = failed.bits * 1.6 if missing_bits is None else failed.bits + missing_bits + 24
        # Whole machine words, less the tier's guard bits; repeated sizes also share their tables.
        bits = 64 * math.ceil((needed_bits + 8) / 64) - 8
        reason = f"This needs more than the {failed.bits} bits tried so far"
        if work.rows > ARB_MOST_ROWS:
            raise BeyondLimit(
                f"Triple-double is not precise enough here, and Arb is limited to "
                f"n ≤ {ARB_MOST_ROWS}. {_REMEDY}"
            )
        if bits > ARB_MOST_BITS:
            raise BeyondLimit(f"{reason}, and Arb is limited to {ARB_MOST_BITS} bits. {_REMEDY}")
        self.charge(work, bits, reason)
        return Arb(bits)

    def charge(self, work: Work, bits: int, reason: str) -> None:
        """Take some work in Arb off the budget, or raise `OverBudget`, which gives the reason."""
        if (seconds := work.arb_seconds(bits)) > self._left:
            raise OverBudget(
                f"{reason}, which would pass the limit of {self._budget / 60:.2g} minutes of "
                f"work in Arb. {_REMEDY}"
            )
        self._left -= seconds
