"""The course of one run, for each player: its regret, error, scale and stated risk."""

from collections.abc import Mapping

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Columns, Frame, Layer, Layout, horizontal, positive, span
from gpviz.figures.text import number, percent
from gpviz.studies.decisions.figures import players
from gpviz.studies.decisions.risks import stated_risks, stop_of
from gpviz.studies.decisions.run import Run

Runs = Mapping[str, Run]  # by player

_LINES = players.layers("line", *players.NAMES)
_STOPS = players.layers("dots", "model", "rival", suffix="_stop")
_NOW = Layer("rule", styles.THEORY, "now", is_cursor=True)
LIMIT = Layer("line", styles.THRESHOLD, "limit")


def _layout(name: str, y: Axis) -> Layout:
    layers = (_NOW, LIMIT, *_LINES.values(), *_STOPS.values())
    return Layout(name, layers, players.EVALUATIONS, y, tooltip="@y after @x evaluations")


REGRET = _layout("regret", Axis("regret"))
ERROR = _layout("error", Axis("RMSE", log=True))
SCALE = _layout("scale", Axis("σ", log=True))
_VALUES = Layer("dots", styles.DATA, "data")
YOUR_VALUES = Layout("your_values", (_LINES["you"], _VALUES), players.EVALUATIONS, Axis("value"))
STATED_RISK = _layout("stated_risk", Axis("stated risk, %"))


def _frame(
    title: str,
    hint: str,
    runs: Runs,
    curves: dict[str, Columns],
    count: int | None,
    y_range: tuple[float, float],
    limit: tuple[float, str] | None = None,
) -> Frame:
    """Put the curves of some runs together, with the step on view and perhaps a level line."""
    first = next(iter(runs.values()))
    ends = span(np.array([first.start, first.contestant.scene.n]))
    data, legend = dict(curves), players.legend(_LINES, runs)
    if count is not None:
        data["now"] = {"x": [count]}
    if limit:
        data["limit"] = horizontal(ends, limit[0])
        legend.append((LIMIT, limit[1]))
    return Frame(title, hint, data, ends, y_range, legend)


def regret_frame(runs: Runs, count: int, tolerance: float) -> Frame:
    """Show how far below the peak each player's best value is."""
    curves: dict[str, Columns] = {
        name: {"x": np.arange(run.start, len(run.regret) + 1), "y": run.regret[run.start - 1 :]}
        for name, run in runs.items()
    }
    heights = span([0, 1.2 * tolerance], *(curve["y"] for curve in curves.values()))
    hint, limit = (
        "Regret is the peak minus the best value so far.",
        (tolerance, f"a miss: over {number(tolerance)}"),
    )
    return _frame("Regret", hint, runs, curves, count, heights, limit)


def _of_decisions(field: str, title: str, hint: str, runs: Runs, count: int) -> Frame:
    curves: dict[str, Columns] = {
        name: {"x": run.counts, "y": positive([getattr(one, field) for one in run.decisions])}
        for name, run in runs.items()
    }
    heights = span(*(curve["y"] for curve in curves.values()), log=True)
    return _frame(title, hint, runs, curves, count, heights)


def error_frame(runs: Runs, count: int) -> Frame:
    """Show how well each player's mean fits f."""
    return _of_decisions(
        "rmse", "Error", "This is the root-mean-square error of the posterior mean.", runs, count
    )


def scale_frame(runs: Runs, count: int) -> Frame:
    """Show the scale of each player's band."""
    return _of_decisions(
        "sigma", "Scale σ", "With a small σ, the model expects no surprises.", runs, count
    )


def stated_risk_frame(runs: Runs, count: int | None, allowed: float) -> Frame:
    """Show each model's own chance of a miss, and where that would let it stop."""
    curves: dict[str, Columns] = {}
    for name, run in runs.items():
        curves[name] = {"x": run.counts, "y": 100 * stated_risks(run)}
        if stop := stop_of(run, allowed):
            curves[f"{name}_stop"] = {"x": [stop[0]], "y": [100 * stop[1]]}
    limit = 100 * allowed, f"the model stops at {percent(allowed)}"
    hint = "This is the model’s own probability that it has missed the peak."
    return _frame("Stated risk", hint, runs, curves, count, (0, 100), limit)


def your_values_frame(run: Run) -> Frame:
    """Show what the user has measured, and nothing that would give the truth away."""
    counts, values = np.arange(1, len(run.observed) + 1), run.observed
    data = {
        "data": {"x": counts, "y": values},
        "you": {"x": counts, "y": np.maximum.accumulate(values)},
    }
    legend = [(_VALUES, "measured"), (_LINES["you"], "best so far")]
    ends = span(np.array([1, run.contestant.scene.n]))
    return Frame(
        "Your values",
        "The dots are your measurements, and the line is the best one so far.",
        data,
        ends,
        span(values),
        legend,
    )
