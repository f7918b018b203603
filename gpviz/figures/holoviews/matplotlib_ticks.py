"""Matplotlib ticks that stay few and short over any range, as those of the live charts do."""

from collections.abc import Sequence

from matplotlib import dates, ticker
from matplotlib.axis import Axis as DrawnAxis
from matplotlib.axis import XAxis

from gpviz.figures.frame import Axis
from gpviz.figures.text import in_full, number

_STEPS = (1, 2, 5, 10)


def tick_text(value: float) -> str:
    """Write a tick as the pages write numbers."""
    return number(value, 10)


class _ForLongNumbers(ticker.MaxNLocator):
    """It gives a level axis only as many ticks as have room for all their digits."""

    def __init__(self, most: int) -> None:
        super().__init__(most, steps=_STEPS, min_n_ticks=1)
        self._most = most

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        room = self.axis.get_tick_space() if isinstance(self.axis, XAxis) else 2 * self._most
        self.set_params(nbins=max(min(self._most, room // 2), 1))
        return super().tick_values(vmin, vmax)


def set_linear_ticks(drawn: DrawnAxis, axis: Axis) -> None:
    """Give a linear axis a few round numbers or dates."""
    if axis.dates:
        locator = dates.AutoDateLocator(minticks=3, maxticks=6)
        drawn.set_major_locator(locator)
        drawn.set_major_formatter(dates.ConciseDateFormatter(locator))
        return

    def text(value: float, _: float) -> str:
        low, high = drawn.get_view_interval()
        is_rounding_error = abs(value) <= 1e-9 * abs(high - low)
        return "0" if is_rounding_error else in_full(value) if axis.in_full else tick_text(value)

    if axis.in_full:
        drawn.set_major_locator(_ForLongNumbers(axis.about_ticks))
    else:
        drawn.set_major_locator(ticker.MaxNLocator(axis.about_ticks + 1, steps=_STEPS))
    drawn.set_major_formatter(text)


def set_log_ticks(drawn: DrawnAxis) -> None:
    """Write a log axis's numbers, with some between the powers of ten if few are in view."""
    drawn.set_major_formatter(lambda value, _: tick_text(value))
    low, high = sorted(drawn.get_view_interval())
    if high < 300 * low:
        factors = (1, 2, 5) if high > 7 * low else (1, 1.5, 2, 3, 5, 7)
        drawn.set_major_locator(ticker.LogLocator(subs=factors))
