"""Ways to hide some rows of a table, each of which mimics one use of a model."""

from dataclasses import dataclass

import numpy as np

from gpviz.numerics.tier import Floats, Ints


@dataclass(frozen=True)
class Fold:
    """The rows that a model may see, and those that it must then predict."""

    kept: Ints
    hidden: Ints


def by_labels(labels: Ints, most: int) -> list[Fold]:
    """Hide the rows of one label at a time. Past `most` labels, a fold takes every such label."""
    fold_of = np.unique(labels, return_inverse=True)[1] % most
    return [
        Fold(np.flatnonzero(fold_of != one), np.flatnonzero(fold_of == one))
        for one in np.unique(fold_of)
    ]


def block_labels(points: Floats, halvings: int) -> Ints:
    """Number compact blocks of like size, by halving each along its widest input, over and over.

    >>> block_labels(np.arange(8.0)[:, None], 2)
    array([0, 0, 1, 1, 2, 2, 3, 3])
    """
    labels = np.zeros(len(points), dtype=int)
    for _ in range(halvings):
        upper = np.zeros(len(points), dtype=bool)
        for label in np.unique(labels):
            block = points[labels == label]
            values = block[:, np.ptp(block, axis=0).argmax()]
            above = values > np.median(values)
            upper[labels == label] = above if above.any() else values > values.min()
        labels = 2 * labels + upper
    return labels


def forward_in_time(times: Floats, horizon: float, origins: int) -> list[Fold]:
    """Keep the rows up to an origin, and hide those within the horizon after it.

    The origins are spread over the second half of the times, and the last leaves a whole horizon.
    A fold hides the next time at least, however far off that is.
    """
    distinct = np.unique(times)
    first = (len(distinct) - 1) // 2
    last = np.searchsorted(distinct, distinct[-1] - horizon * (1 - 1e-9), side="right") - 1
    places = np.linspace(first, np.clip(last, first, len(distinct) - 2), origins)
    folds = []
    for place in np.unique(places.round().astype(int)):
        origin = distinct[place]
        end = max(origin + horizon * (1 + 1e-9), distinct[place + 1])
        hidden = (times > origin) & (times <= end)
        folds.append(Fold(np.flatnonzero(times <= origin), np.flatnonzero(hidden)))
    return folds
