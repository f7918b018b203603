"""How the band for a new observation would do. This is where a wrong kind of noise shows."""

from dataclasses import dataclass

import numpy as np

from gpviz.numerics.tier import Floats
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.worlds.band import Band
from gpviz.worlds.noise_kinds import chance_between


@dataclass(frozen=True)
class NewData:
    """The share of new observations that the band for a new y would hold."""

    coverage: float
    by_fifths: tuple[float, ...]  # of the first input


def check_new_data(
    settings: ExploreSettings, x: Floats, band: Band, half_width: Floats
) -> NewData | None:
    """Work out that share at the check points x, from the law of the true noise.

    `half_width` is that of the band for a new y. The result is None unless the noise is in
    question: of another kind than the model's, or estimated.
    """
    noise_sd = settings.the_design.noise_sd
    in_question = (
        settings.noise_kind != "normal" or settings.estimated_nugget_rule or settings.is_robust
    )
    if not (noise_sd and in_question and np.isfinite(half_width).all()):
        return None
    with np.errstate(over="ignore"):
        low, high = (-half_width - band.error) / noise_sd, (half_width - band.error) / noise_sd
    chances = chance_between(settings.noise_kind, x, low, high, settings.seed)
    fifth = (5 * x[:, 0]).astype(int)
    by_fifths = np.bincount(fifth, chances) / np.bincount(fifth)
    return NewData(float(chances.mean()), tuple(by_fifths.tolist()))
