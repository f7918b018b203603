"""The risk that a model states, against the real one."""

from collections.abc import Mapping, Sequence

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, Columns, Frame, Layer, Layout, positive, span
from gpviz.figures.text import number, percent
from gpviz.numerics.tier import Floats
from gpviz.studies.decisions.figures import players
from gpviz.studies.decisions.risks import Risks, Safety, Stopping

_LINES = players.layers("line", "model", "rival")
_RIBBONS = players.layers("area", "model", "rival")
_CHOSEN = players.layers("dots", "model", "rival", suffix="_chosen")
_HONEST = Layer("line", styles.THEORY, "honest")
_LEAST_PERCENT = 1e-4  # on a log axis, where smaller risks are drawn; a model may state 0


def _layout(name: str, log: bool) -> Layout:
    layers = (*_RIBBONS.values(), _HONEST, *_LINES.values(), *_CHOSEN.values())
    axes = Axis("stated risk, %", log=log), Axis("real risk, %", log=log)
    return Layout(name, layers, *axes, tooltip="stated @x%, real @y%")


STOPPING = _layout("stopping", log=False)
SAFETY = _layout("safety", log=True)


def _percents(rows: Sequence[Stopping] | Sequence[Safety], field: str) -> Floats:
    return 100 * np.array([getattr(row, field) for row in rows])


def _frame(
    title: str,
    hint: str,
    studies: Mapping[str, Risks],
    curves: dict[str, dict[str, Floats]],
    log: bool,
) -> Frame:
    """Draw each player's curve over the risks allowed, with a dot at the scene's own."""
    data: dict[str, Columns] = dict(curves)
    for name, risks in studies.items():
        data[f"{name}_chosen"] = {axis: curves[name][axis][[risks.chosen]] for axis in "xy"}
    stated = [curve["x"] for curve in curves.values()]
    real = [curve[end] for curve in curves.values() for end in ("y", "y2")]
    x_range = span(*stated, [1] if log else [0, 1], log=log)
    x_range = x_range[0] if log else max(x_range[0], 0), x_range[1]
    data["honest"] = {"x": x_range, "y": x_range}
    allowed = percent(studies["model"].contestant.scene.risk)
    legend = [*players.legend(_LINES, studies), (_CHOSEN["model"], f"{allowed} allowed")]
    legend.append((_HONEST, "honest"))
    return Frame(title, hint, data, x_range, span(*real, x_range, log=log), legend)


def stopping_frame(studies: Mapping[str, Risks]) -> Frame:
    """Show how often the claim to have found the peak is false, for each risk allowed."""
    curves = {}
    for name, risks in studies.items():
        low, high = _percents(risks.stopping, "interval").T
        stated, real = _percents(risks.stopping, "stated"), _percents(risks.stopping, "real")
        curves[name] = {"x": stated, "y": real, "y1": low, "y2": high}
    hint = (
        "This compares the stated and the real risk of stopping too early. Above the diagonal, "
        "the model is overconfident."
    )
    return _frame("Stopping", hint, studies, curves, log=False)


def safety_frame(studies: Mapping[str, Risks]) -> Frame:
    """Show how often an approved point is unsafe, for each risk allowed."""
    curves = {}
    for name, risks in studies.items():
        stated, real, error = (
            _percents(risks.safety, field) for field in ("stated", "real", "standard_error")
        )
        # Two standard errors of the logarithm, since the axis cannot show an end below 0.
        factor = np.exp(2 * error / positive(real))
        stated, real = np.maximum([stated, real], _LEAST_PERCENT)
        curves[name] = {"x": stated, "y": real}
        curves[name] |= {"y1": positive(real / factor), "y2": np.minimum(real * factor, 100)}
    threshold = number(studies["model"].safety_threshold, 6)
    hint = (
        f"The model approves points where it expects f below {threshold}. Above the diagonal, it "
        "is overconfident."
    )
    if all(np.isnan(curve["y"]).all() for curve in curves.values()):
        hint = f"No point is approved as being under {threshold}. Try a higher “Unsafe above”."
    elif any(_LEAST_PERCENT in curve[axis] for curve in curves.values() for axis in "xy"):
        hint += f" Risks under {number(_LEAST_PERCENT)}% are drawn at that value."
    return _frame("Safety", hint, studies, curves, log=True)
