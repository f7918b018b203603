"""The rows of inputs at which a fit is drawn."""

import numpy as np

from gpviz.numerics.tier import Floats
from gpviz.studies.diagnose.prediction import Forecast, Forecaster
from gpviz.studies.diagnose.sample import Sample, Variable

_LINE_POINTS = 600
_MOST_LINE_POINTS = 2500
_MAP_SIDE = 40
_SLICE_POINTS = 100
_MOST_CURVES = 8
_FURTHEST_DRAWN = 2  # ranges beyond the data


def has_a_map(sample: Sample) -> bool:
    """Say whether the fit is drawn over a plane."""
    return len(sample.inputs) == 2 and not sample.has_categories


def shows_the_rows(sample: Sample, place: int) -> bool:
    """Say whether the curves along an input show the whole fit: one curve, or one a category."""
    others = [one for at, one in enumerate(sample.inputs) if at != place]
    if len(others) == 1 and sample.numeric == [place]:
        return len(others[0].levels) <= _MOST_CURVES
    return not others


def _typical(one: Variable) -> float:
    if one.levels:
        return float(np.bincount(one.values.astype(int)).argmax())
    return float(np.median(one.values))


def rows_along(sample: Sample, place: int, new_x: Floats) -> Floats:
    """Return rows along one input, with the others at their medians or their commonest labels."""
    one, whole = sample.inputs[place], shows_the_rows(sample, place)
    if one.levels:
        values = np.unique(one.values)
    else:
        reached = one.standard(new_x[:, place]).clip(-_FURTHEST_DRAWN, 1 + _FURTHEST_DRAWN)
        ends = reached.min(initial=0) - 0.01, reached.max(initial=1) + 0.01
        count = (
            int(np.clip(len(sample.sites) // 2, _LINE_POINTS, _MOST_LINE_POINTS))
            if len(sample.inputs) == 1
            else _SLICE_POINTS * (1 + whole)
        )
        values = one.start + one.span * np.linspace(*ends, count)
    rows = np.tile([_typical(other) for other in sample.inputs], (len(values), 1))
    rows[:, place] = values
    if len(sample.inputs) == 1 or not whole:
        return rows
    # The curves run to and fro, so that a filled band has no area between two of them.
    curves = []
    for count, level in enumerate(np.unique(sample.inputs[1 - place].values)):
        curve = rows[:: -1 if count % 2 else 1].copy()
        curve[:, 1 - place] = level
        curves += [curve, np.full((1, 2), np.nan)]
    return np.vstack(curves[:-1])


def curves_to_draw(forecaster: Forecaster, new_x: Floats) -> tuple[list[Forecast], Forecast | None]:
    """Return a forecast along each input, as far as the new rows, and one over any map."""
    sample = forecaster.sample
    blocks = [rows_along(sample, place, new_x) for place in range(len(sample.inputs))]
    if has_a_map(sample):
        middles = (np.arange(_MAP_SIDE) + 0.5) / _MAP_SIDE
        axes = [one.start + one.span * middles for one in sample.inputs]
        blocks.append(np.column_stack([axis.ravel() for axis in np.meshgrid(*axes)]))
    whole = forecaster.at(np.vstack(blocks))  # which needs only one factorisation
    ends = np.cumsum([len(block) for block in blocks])
    parts = [whole[end - len(block) : end] for block, end in zip(blocks, ends, strict=True)]
    return parts[: len(sample.inputs)], parts[-1] if has_a_map(sample) else None
