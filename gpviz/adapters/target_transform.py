"""The transformer of scikit-learn's `TransformedTargetRegressor`, as a transform of the output."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpviz.adapters.library_model import refusal
from gpviz.gp.transforms import TRANSFORMS, Transform
from gpviz.numerics.tier import Bools, Floats

_STEP = 1e-6  # of a central difference
_SAME = 1e-9  # of the transformed outputs' range


def _through(method: Callable[[Floats], Any], values: Floats) -> Floats:
    """Apply one of a transformer's methods to the finite values of an array of any shape."""
    values = np.asarray(values, dtype=float)
    found, known = np.full(values.shape, np.nan), np.isfinite(values)
    if known.any():
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            found[known] = np.ravel(method(values[known][:, None]))
    return found


@dataclass(frozen=True)
class TransformerScale(Transform):
    """Any rising transformer. `middle` is a typical output, after the transform."""

    transformer: Any = field(default=None, compare=False)
    middle: float = 0.0

    def allows(self, y: Floats) -> Bools:
        try:
            return np.isfinite(self.forward(y))
        except ValueError:  # as the Box–Cox transform raises
            return y > 0

    def forward(self, y: Floats) -> Floats:
        return _through(self.transformer.transform, y)

    def back(self, values: Floats) -> Floats:
        found = _through(self.transformer.inverse_transform, values)
        # A power transform has a bounded range, whose ends stand for 0 or for no limit at all.
        is_beyond = np.isnan(found) & ~np.isnan(values)
        return np.where(is_beyond, np.where(values > self.middle, np.inf, 0.0), found)

    def slope(self, y: Floats) -> Floats:
        steps = _STEP * np.maximum(np.abs(y), _STEP)
        slopes = (self.forward(y + steps) - self.forward(y - steps)) / (2 * steps)
        return np.where(slopes > 0, slopes, np.inf)  # then there is no density to score


def scale_of(transformer: Any, transformed: Floats) -> tuple[Transform, float, float]:
    """Return a transform T, a shift and a factor: T(y) = shift + factor · transformer(y).

    `transformed` holds the training outputs as the transformer left them.
    """
    values = np.unique(transformed)
    y = _through(transformer.inverse_transform, values)
    if not (np.diff(y) >= 0).all():
        raise refusal("Its transformer must keep the outputs in their order.")
    for transform in TRANSFORMS.values():
        if len(values) > 2 and transform.allows(y).all():
            own = transform.forward(y)
            factor = (own[-1] - own[0]) / (values[-1] - values[0])
            shift = own[0] - factor * values[0]
            if np.abs(shift + factor * values - own).max() < _SAME * np.ptp(own):
                return transform, float(shift), float(factor)
    name = getattr(getattr(transformer, "func", None), "__name__", type(transformer).__name__)
    domain = "within the domain of the model’s transformer"
    return TransformerScale(name, domain, transformer, float(np.median(values))), 0.0, 1.0
