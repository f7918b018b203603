"""Many runs of each player, and of each cure."""

from collections.abc import Mapping

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Columns, Frame, Layer, Layout, horizontal, positive, span
from gpviz.figures.text import number
from gpviz.numerics.tier import Floats
from gpviz.studies.decisions.cures import CURES, EASY_TARGETS, Cures
from gpviz.studies.decisions.figures import players
from gpviz.studies.decisions.figures.course import LIMIT
from gpviz.studies.decisions.many import ManyRuns
from gpviz.studies.decisions.settings import DecisionsSettings

Studies = Mapping[str, ManyRuns]  # by player

_PLAYERS = ("model", "rival", "jittered")
_LINES = players.layers("line", *_PLAYERS)
_RIBBONS = players.layers("area", *_PLAYERS)
_DOTS = players.layers("dots", *_PLAYERS)
_TOOLTIP = "@y after @x evaluations"
_MISSED = Axis("runs that miss, %")


def _curves(name: str, y: Axis) -> Layout:
    return Layout(
        name, (*_RIBBONS.values(), LIMIT, *_LINES.values()), players.EVALUATIONS, y, _TOOLTIP
    )


MISSES = _curves("misses", _MISSED)
REGRETS = _curves("regrets", Axis("regret"))
ERRORS = _curves("errors", Axis("RMSE", log=True))
FINAL_REGRETS = Layout(
    "final_regrets", (LIMIT, *reversed(_DOTS.values())), Axis("seed"), Axis("final regret")
)

_CURE_LINES = {
    name: Layer("line", styles.METHODS[place] if place else styles.MODEL, f"cure{place}")
    for place, name in enumerate(CURES)
}
CURE_MISSES, CURE_COSTS = (
    Layout(name, tuple(_CURE_LINES.values()), players.EVALUATIONS, y, _TOOLTIP)
    for name, y in (("cure_misses", _MISSED), ("cure_costs", Axis("cumulative regret")))
)


def _counts(scene: DecisionsSettings) -> Floats:
    return np.arange(scene.the_design.size, scene.n + 1.0)


def _ribbons(
    title: str, hint: str, curves: Mapping[str, Floats], x: Floats, heights: tuple[float, float]
) -> Frame:
    """Draw each player's three rows, as a ribbon from the first to the last about the second."""
    data = {
        name: {"x": x, **dict(zip(("y1", "y", "y2"), rows[:, -len(x) :], strict=True))}
        for name, rows in curves.items()
    }
    return Frame(title, hint, data, span(x), heights, players.legend(_LINES, curves))


def _spread(values: Floats) -> Floats:
    return np.quantile(values, [0.1, 0.5, 0.9], axis=0)


def misses_frame(studies: Studies, tolerance: float) -> Frame:
    """Show the share of runs that have not found the peak yet, with its interval."""
    curves = {}
    for name, many in studies.items():
        tally = many.tally(tolerance)
        low, high = tally.interval
        curves[name] = 100 * np.array([low, tally.misses / tally.runs, high])
    hint = f"This is the share of runs with a regret over {number(tolerance)}"
    has_interval = any(many.contestant.is_random for many in studies.values())
    hint += ", with its 95% confidence interval." if has_interval else "."
    x = _counts(studies["model"].contestant.scene)
    return _ribbons("Missed peaks", hint, curves, x, (0, 100))


def regrets_frame(studies: Studies) -> Frame:
    """Show the median regret and its spread."""
    x = _counts(studies["model"].contestant.scene)
    curves = {name: _spread(many.regret[:, -len(x) :]) for name, many in studies.items()}
    hint = "The line is the median over the runs, and the shading holds the middle 80% of them."
    return _ribbons("Regret", hint, curves, x, span([0], *curves.values()))


def errors_frame(studies: Studies) -> Frame:
    """Show the median error of the mean and its spread."""
    fitted = {name: many.fitted_rmse for name, many in studies.items()}
    curves = {name: positive(_spread(rmse)) for name, rmse in fitted.items() if len(rmse)}
    hint = "The line is the median over the runs, and the shading holds the middle 80% of them."
    x = _counts(studies["model"].contestant.scene)
    return _ribbons(
        "Error of the posterior mean", hint, curves, x, span(*curves.values(), log=True)
    )


def final_regrets_frame(studies: Studies, tolerance: float) -> Frame:
    """Show where each run ended."""
    data: dict[str, Columns] = {
        name: {"x": many.seeds, "y": many.regret[:, -1]} for name, many in studies.items()
    }
    heights = span([0, 1.2 * tolerance], *(dots["y"] for dots in data.values()))
    scene = studies["model"].contestant.scene
    ends = span([scene.seed, scene.seed + scene.seeds - 1], studies["model"].seeds)
    data["limit"] = horizontal(ends, tolerance)
    legend = [*players.legend(_DOTS, studies), (LIMIT, f"a miss: over {number(tolerance)}")]
    return Frame(
        "Each run",
        "Each dot is the final regret of one run. Click a dot to watch that run.",
        data,
        ends,
        heights,
        legend,
    )


def _cures_frame(title: str, hint: str, cures: Cures, rows: Floats, top: float) -> Frame:
    x = _counts(cures.contestant.scene)
    lines = [_CURE_LINES[name] for name in cures.names]
    data = {
        line.source: {"x": x, "y": row[-len(x) :]} for line, row in zip(lines, rows, strict=True)
    }
    return Frame(
        title, hint, data, span(x), span([0, top]), [*zip(lines, cures.names, strict=True)]
    )


def cure_misses_frame(cures: Cures) -> Frame:
    """Show the share of runs that have not found the peak yet, under each cure."""
    hint = "Each curve is the share of runs that still miss this target’s peak. Lower is better."
    shares = np.array([100 * tally.misses / tally.runs for tally in cures.tallies])
    return _cures_frame("What each cure gains", hint, cures, shares, 100)


def cure_costs_frame(cures: Cures) -> Frame:
    """Show what each cure wastes where no cure is needed."""
    easy, summed = EASY_TARGETS[cures.contestant.scene.dim], cures.easy_summed_regret
    hint = f"This is the median cumulative regret on an easy target, {easy}. Lower is better."
    return _cures_frame("What each cure costs", hint, cures, summed, summed.max())
