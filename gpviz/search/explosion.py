"""Refusing a candidate whose predictions explode just beyond the data.

Scores between the rows cannot see that. A straight trend in log y, for one, fits the bulk of a
table well, and then multiplies every error.
"""

import numpy as np

from gpviz.errors import ComputationError
from gpviz.model.prediction import GpForecaster
from gpviz.tables.table import quoted

_BEYOND = 1.0  # of an input's range
_OVERSHOOT = 3.0  # of the output's range, which is what a parabola reaches at that distance
_OUTER_PART = 0.35  # of an input's range
_FEWEST_HIDDEN = 3  # rows
_FEWEST_KEPT = 8


def _growth_is_in_the_data(model: GpForecaster, outwards: np.ndarray) -> bool:
    """Say whether the model, without the outermost rows, predicts them far better than a plane."""
    dataset = model.dataset
    count = min(max(int(np.sum(outwards > 1 - _OUTER_PART)), _FEWEST_HIDDEN), len(outwards) // 2)
    is_hidden = outwards >= np.sort(outwards)[-count]
    if np.count_nonzero(~is_hidden) < _FEWEST_KEPT:
        return False
    x, y = dataset.x, dataset.observed
    forecast = model.held_fixed().trained_on(np.flatnonzero(~is_hidden)).at(x[is_hidden])
    terms = np.column_stack([np.ones(len(y)), dataset.standard(x)[:, dataset.numeric]])
    plane = terms[is_hidden] @ np.linalg.lstsq(terms[~is_hidden], y[~is_hidden])[0]
    own, by_plane = (np.linalg.norm(one - y[is_hidden]) for one in (forecast.prediction, plane))
    return bool(own < by_plane / 2)


def require_no_explosion(model: GpForecaster) -> None:
    """Raise a `ComputationError` if the model explodes beyond the data, with no support in them.

    The outermost row along each input is moved outwards by that input's whole range.
    """
    dataset = model.dataset
    x, y = dataset.x, dataset.observed
    if not dataset.numeric:
        return
    ends = [(place, side) for place in dataset.numeric for side in (1, -1)]
    probes = np.array([x[np.argmax(side * x[:, place])] for place, side in ends])
    for probe, (place, side) in zip(probes, ends, strict=True):
        probe[place] = dataset.inputs[place].at_shares(np.array(0.5 + side * (0.5 + _BEYOND)))
    medians = model.at(probes).prediction
    overshoots = np.maximum(medians - y.max(), y.min() - medians) / np.ptp(y)
    for (place, side), probe, median, overshoot in zip(
        ends, probes, medians, overshoots, strict=True
    ):
        one = dataset.inputs[place]
        outwards = 0.5 + side * (one.standard(one.values) - 0.5)
        if overshoot > _OVERSHOOT and not _growth_is_in_the_data(model, outwards):
            where = "" if one.is_date else f" at {probe[place]:.3g}"
            raise ComputationError(
                f"Its predictions explode just beyond the data: along {quoted(one.name)} it "
                f"predicts {median:.3g}{where}, and the outermost rows show no such growth."
            )
