"""Matplotlib ticks that stay few and short over any range, as those of the live charts do."""

from matplotlib import dates, ticker
from matplotlib.axis import Axis as DrawnAxis

from gpviz.figures.frame import Axis
from gpviz.figures.text import in_full, number


def tick_text(value: float) -> str:
    """Write a tick as the pages write numbers."""
    return number(value, 10)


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

    drawn.set_major_locator(
        ticker.MaxNLocator(axis.about_ticks + (not axis.in_full), steps=[1, 2, 5, 10])
    )
    drawn.set_major_formatter(text)


def set_log_ticks(drawn: DrawnAxis) -> None:
    """Write a log axis's numbers, with some between the powers of ten if few are in view."""
    drawn.set_major_formatter(lambda value, _: tick_text(value))
    low, high = sorted(drawn.get_view_interval())
    if high < 300 * low:
        factors = (1, 2, 5) if high > 7 * low else (1, 1.5, 2, 3, 5, 7)
        drawn.set_major_locator(ticker.LogLocator(subs=factors))
