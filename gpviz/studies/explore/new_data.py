"""How the band for a new observation would do. This is where a wrong kind of noise shows."""

from dataclasses import dataclass

import numpy as np

from gpviz.numerics.tier import Floats
from gpviz.studies.explore.fitting import SceneFit, pointwise_limits
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.worlds.band import Band
from gpviz.worlds.noise_kinds import chance_between


@dataclass(frozen=True)
class NewData:
    """The share of new observations that the band for a new y would hold."""

    coverage: float
    by_fifths: tuple[float, ...]  # of the first input


def new_y_edges(settings: ExploreSettings, found: SceneFit) -> Floats | None:
    """Return the edges of the band for a new y, measured from the mean.

    They are None unless the noise is in question: of another kind than the model's, or estimated.
    """
    is_jackknife = settings.kind_of_band == "jackknife_plus"
    in_question = settings.noise_kind != "normal" or settings.estimated_nugget_rule or found.robust
    if not (settings.the_design.noise_sd and (in_question or is_jackknife)):
        return None
    if is_jackknife:
        return found.edges
    if found.mixture:
        return found.mixture.edges(settings.level, of_new_y=True)
    if found.robust:
        half_width = found.robust.half_widths
    else:
        threshold = pointwise_limits(settings, found.problem).edge
        half_width = threshold * np.hypot(found.fit.band.sd, found.assumed_noise_sd)
    return np.array([-half_width, half_width]) if np.isfinite(half_width).all() else None


def check_new_data(
    settings: ExploreSettings, x: Floats, band: Band, edges: Floats
) -> NewData | None:
    """Work out that share at the check points x, from the law of the true noise.

    `edges` are those of the band for a new y, measured from the mean.
    """
    noise_sd = settings.the_design.noise_sd
    if np.isnan(edges).any():
        return None
    with np.errstate(over="ignore"):
        low, high = (edges - band.error) / noise_sd
    chances = chance_between(settings.noise_kind, x, low, high, settings.seed_of("noise"))
    fifth = (5 * x[:, 0]).astype(int)
    by_fifths = np.bincount(fifth, chances) / np.bincount(fifth)
    return NewData(float(chances.mean()), tuple(by_fifths.tolist()))
