"""Axes whose labels stay few and short over any range."""

from typing import Any

from bokeh import models

from gpviz.figures.frame import Axis

# Bokeh's own would write 0 as 0.000e+0 on an axis of tiny errors.
_LABEL = """
if (!logarithmic && Math.abs(tick) < Math.abs(ticks[1] - ticks[0]) * 1e-6) return "0"
const value = Number(tick.toPrecision(12)), size = Math.abs(value)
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


def bokeh_axis(axis: Axis) -> Any:
    bare = {"major_tick_in": 0, "major_tick_out": 0, "minor_tick_out": 0}
    if axis.dates:
        return models.DatetimeAxis(ticker=models.DatetimeTicker(desired_num_ticks=4), **bare)
    if axis.ticks:
        ticker = models.FixedTicker(ticks=list(axis.ticks))
    elif axis.log:
        ticker = models.CustomJSTicker(major_code=_LOG_TICKS)
    else:
        ticker = models.BasicTicker(desired_num_ticks=axis.about_ticks)
    return (models.LogAxis if axis.log else models.LinearAxis)(
        axis_label=axis.label,
        ticker=ticker,
        formatter=models.CustomJSTickFormatter(code=_LABEL, args={"logarithmic": axis.log}),
        major_label_overrides=dict(zip(axis.ticks, axis.names, strict=False)),
        **bare,
        syncable=False,  # the page's theme restyles it in the browser
    )
