"""Bokeh axes whose labels stay few and short over any range."""

import re

from bokeh import models

from gpviz.figures.frame import Axis
from gpviz.figures.text import LONGEST_LABEL

# Bokeh's own would write 0 as 0.000e+0 on an axis of tiny errors.
_LABEL = """
if (!logarithmic && Math.abs(tick) < Math.abs(ticks[1] - ticks[0]) * 1e-6) return "0"
const value = Number(tick.toPrecision(12)), size = Math.abs(value)
if (in_full && size >= 1e4 && size < 1e9)
  return value.toLocaleString("en", { maximumFractionDigits: 8 }).replace("-", "−")
if (size === 0 || (size >= 1e-3 && size < 1e5)) return String(value).replace("-", "−")
const [mantissa, exponent] = value.toExponential().split("e")
const raised = [...String(Number(exponent))].map((c) => c === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[c]).join("")
return (mantissa === "1" ? "" : mantissa.replace("-", "−") + "×") + "10" + raised
"""

# Bokeh's own gives colliding labels, or only one, over less than two decades.
_LOG_TICKS = """
const low = Math.log10(cb_data.start), high = Math.log10(cb_data.end), decades = high - low
if (!Number.isFinite(decades)) return []
const stride = Math.max(1, Math.ceil(decades / 5))
const factors = decades > 2.6 ? [1] : decades > 1.6 ? [1, 3]
  : decades > 0.85 ? [1, 2, 5] : [1, 1.5, 2, 3, 5, 7]
const ticks = []
for (let power = Math.floor(low / stride) * stride; power <= high; power += stride)
  ticks.push(...factors.map((factor) => Number(`${factor}e${power}`)))
return ticks.filter((tick) => tick >= cb_data.start && tick <= cb_data.end)
"""


def without_tex(text: str) -> str:
    r"""Keep Bokeh from reading text as TeX, by an unseen space inside each $$, \[ and \(."""
    return re.sub(r"(?<=\$)(?=\$)|(?<=\\)(?=[\[(])", "\u200b", text)


def bokeh_label(label: str) -> str:
    """Make an axis label, which may be a user's column name, short and safe to show."""
    return without_tex(label[:LONGEST_LABEL])


def number_ticker(log: bool, about_ticks: int) -> models.Ticker:
    """Return a ticker that picks a few round numbers."""
    if log:
        return models.CustomJSTicker(major_code=_LOG_TICKS)
    return models.BasicTicker(desired_num_ticks=about_ticks)


def number_formatter(log: bool, in_full: bool = False) -> models.TickFormatter:
    """Return a formatter that writes ticks as the pages write numbers."""
    return models.CustomJSTickFormatter(code=_LABEL, args={"logarithmic": log, "in_full": in_full})


def bokeh_axis(axis: Axis) -> models.Axis:
    """Build the Bokeh model of an axis for a live chart."""
    bare = {"major_tick_in": 0, "major_tick_out": 0, "minor_tick_out": 0}
    if axis.dates:
        return models.DatetimeAxis(ticker=models.DatetimeTicker(desired_num_ticks=4), **bare)
    if axis.ticks:
        ticker = models.FixedTicker(ticks=list(axis.ticks))
    else:
        ticker = number_ticker(axis.log, axis.about_ticks)
    axis_type = models.LogAxis if axis.log else models.LinearAxis
    return axis_type(
        axis_label=axis.label,
        ticker=ticker,
        formatter=number_formatter(axis.log, axis.in_full),
        major_label_overrides=dict(zip(axis.ticks, axis.names, strict=False)),
        **bare,
    )
