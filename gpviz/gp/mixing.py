"""One forecast from those of several models, which may work on different scales."""

from collections.abc import Sequence

import numpy as np

from gpviz.gp.transforms import Transform
from gpviz.numerics.tier import Floats


def mixed_centre(transforms: Sequence[Transform], centres: Sequence[Floats]) -> Floats:
    """Average the models' medians in y's units, and return that on the first model's scale.

    Where that scale cannot take the average, the first model's own centre stands.
    """
    first = transforms[0]
    medians = np.mean([one.back(at) for one, at in zip(transforms, centres, strict=True)], axis=0)
    usable = first.allows(medians) & np.isfinite(medians)
    with np.errstate(all="ignore"):
        return np.where(usable, first.forward(medians), centres[0])


def mixed_sd(
    transforms: Sequence[Transform], centres: Sequence[Floats], sds: Sequence[Floats], about: Floats
) -> Floats:
    """Return the root mean square distance from `about`, by the models on the first one's scale.

    So the band widens where they disagree. A model on another scale only moves the centre.

    >>> same = [Transform()] * 2
    >>> mixed_sd(same, np.array([[-3.0], [3.0]]), np.array([[4.0], [4.0]]), np.zeros(1))
    array([5.])
    """
    squares = [
        sd**2 + (centre - about) ** 2
        for one, centre, sd in zip(transforms, centres, sds, strict=True)
        if one == transforms[0]
    ]
    return np.sqrt(np.mean(squares, axis=0))
