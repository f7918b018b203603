"""The plots of how the model does in the use that it is for, and on a test table."""

from dataclasses import replace

import numpy as np

from gpviz.checks.outcomes import Outcomes
from gpviz.figures import styles
from gpviz.figures.frame import Axis, Frame, Layer, Layout, joined, span
from gpviz.figures.sketch import Sketch, dot_size, lines
from gpviz.figures.text import percent
from gpviz.numerics.tier import Floats, Ints
from gpviz.studies.diagnose.figures.curves import shares_held
from gpviz.studies.diagnose.figures.rows import axis_label
from gpviz.studies.diagnose.report import Report
from gpviz.validation.use import PURPOSES

_LAYERS = (
    *lines({"edges": styles.THRESHOLD, "guide": styles.THEORY, "model": styles.MODEL}),
    Layer("dots", replace(styles.DATA, alpha=0.65), "data"),
    Layer("dots", replace(styles.MISS, size=9), "missed"),
)
COVERAGE = Layout(
    "use_coverage", _LAYERS, Axis(), Axis("share of rows covered"), "@x: @y", hovered=-2
)


def errors_layout(name: str, dates: bool) -> Layout:
    """Return the layout of errors in sds. Its frames label its x axis."""
    full_name = f"{name}_errors_by_date" if dates else f"{name}_errors"
    return Layout(
        full_name,
        _LAYERS,
        Axis(dates=dates),
        Axis("standard score"),
        "row @line: standard score @y",
        hovered=-2,
    )


def _errors_frame(
    report: Report, outcomes: Outcomes, x: Floats, lines: Ints, title: str, hint: str, x_label: str
) -> Frame:
    sketch = Sketch(errors_layout("use", dates=False))
    edge, z = np.full(2, report.threshold), outcomes.z
    missed = np.abs(outcomes.least_z) > report.threshold
    sketch.add("edges", f"{percent(report.level)} edges", **joined(span(x), edge, -edge))
    sketch.add("data", x=x, y=z, line=lines)
    sketch.add("missed", "missed", x=x[missed], y=z[missed])
    return sketch.frame(title, hint, span(x), x_label=x_label, dot_size=min(dot_size(len(z)), 6))


def _horizon_label(report: Report) -> str:
    time = report.dataset.inputs[report.use.along]
    return "days ahead" if time.is_date else f"{time.name} ahead"


def use_errors_frame(report: Report) -> Frame:
    """Show the errors on the rows that the use's folds hid, or on those left out in turn."""
    along, check = report.dataset.inputs[report.main_input], report.validation
    x, lines = along.on_axis(along.values), report.dataset.lines
    title = f"Errors for {PURPOSES[report.checked_kind]}"
    if not (check and (outcomes := report.outcomes_of(check))):
        hint = "Each row is predicted from all the others."
        return _errors_frame(report, report.left_out, x, lines, title, hint, axis_label(along))
    if check.horizons is not None:
        hint = (
            f"Forecasts start from {len(report.use.folds)} origins, and each uses only the rows "
            "before it."
        )
        label = _horizon_label(report)
        return _errors_frame(
            report, outcomes, check.horizons, lines[check.rows], title, hint, label
        )
    hint = f"Each {report.use.kind.removesuffix('s')} is predicted without any of its rows."
    return _errors_frame(
        report, outcomes, x[check.rows], lines[check.rows], title, hint, axis_label(along)
    )


def test_errors_frame(report: Report) -> Frame:
    """Show the errors on the test table."""
    outcomes, place = report.outcomes_of(report.test), report.main_input
    assert report.test
    assert outcomes
    test, rows, along = report.new_rows["test"], report.test.rows, report.dataset.inputs[place]
    x, label = along.on_axis(test.x[rows, place]), axis_label(along)
    return _errors_frame(
        report,
        outcomes,
        x,
        test.table.lines[rows],
        "Errors on the test table",
        "The test table was not used in the fit.",
        label,
    )


def coverage_frame(report: Report) -> Frame:
    """Show the share of rows that the band holds: by horizon, or else by the band's level."""
    sketch, check = Sketch(COVERAGE), report.validation
    if check and check.horizons is not None and len(check.rows):
        found = check.by_horizon(report.level, report.factor)
        x, ends = found["horizon"], [0, found["horizon"][-1]]
        sketch.add("edges", percent(report.level), x=ends, y=[report.level] * 2)
        sketch.add("model", "backtest", x=x, y=found["coverage"])
        sketch.add("data", x=x, y=found["coverage"])
        hint = "Each dot is the coverage of the forecasts since the previous dot."
        frame = sketch.frame(
            "Coverage by horizon", hint, ends, x_label=_horizon_label(report), dot_size=8
        )
        return replace(frame, y_range=(min(frame.y_range[0], 0.5), 1))
    levels = np.linspace(0, 1, 101)
    z = (report.outcomes_of(check) or report.left_out).z
    sketch.add("guide", "a calibrated model", x=[0, 1], y=[0, 1])
    sketch.add("model", PURPOSES[report.checked_kind], x=levels, y=shares_held(z, levels))
    hint = "This is the coverage at each level. Below the diagonal, the bands are too narrow."
    return sketch.frame("Coverage by level", hint, [0, 1], x_label="nominal level of the band")
