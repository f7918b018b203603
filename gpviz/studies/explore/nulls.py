"""Why a value in the result of `explore` can be null."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gpviz.studies.explore.band import BandResult
from gpviz.studies.explore.jitter import why_no_jittered_fit
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.nulls import BEYOND_FLOAT64, Why, any_of
from gpviz.studies.scenes.growth import WHY_A_GAP, WHY_INFINITE, WHY_NO_CV
from gpviz.studies.scenes.slopes import WHY_NO_SLOPE

_INFINITELY_LIKELY = "The likelihood is infinite, because the estimated scale σ_ML is 0."
_UNRESOLVED = "The likelihood is left out at the nuggets that are too small for float64 to resolve."


def _of_the_band(band: BandResult) -> Iterator[Why]:
    yield Why("jittered_sigma_ml", why_no_jittered_fit(band.jitter))
    yield Why("max_score|rms_score|score", WHY_INFINITE, only_infinite=True)
    yield Why("inside|outside.max_score|rms_score", WHY_INFINITE, only_infinite=True)
    if not len(band.points):
        return
    yield Why("log_likelihood|likelihood_parts", _INFINITELY_LIKELY, only_infinite=True)
    if band.fit.sigma_cv is None:
        yield Why("sigma_cv|loo_mse", WHY_NO_CV)
    if band.kind == "jackknife_plus":
        yield Why("sd|lower|upper", "The jackknife+ band is infinite.", only_infinite=True)
    yield Why("sigma|sigma_ml|sigma_cv|loo_mse|assumed_noise_sd|sd|lower|upper", BEYOND_FLOAT64)


def why_null(settings: ExploreSettings, parts: Mapping[str, Any]) -> Iterator[Why]:
    """Yield an explanation for each null in the result of these parts that needs one."""
    yield from _of_the_band(parts["band"])
    if "likelihood_map" in parts:
        yield Why("likelihood_map.parts", _INFINITELY_LIKELY, only_infinite=True)
        by_nugget = parts["likelihood_parts"].against == "nugget"
        yield Why("likelihood_map.parts", _UNRESOLVED if by_nugget else WHY_A_GAP)
        yield Why("likelihood_map.log_likelihood", _UNRESOLVED)
    yield Why("terms.*.mean|sd", BEYOND_FLOAT64)
    yield Why("smoothness_sweep.criteria", WHY_A_GAP)
    yield Why("ridge.log_likelihood", WHY_A_GAP)
    yield Why(
        "smoothness_sweep.cv",
        "At some sizes, cross-validation has no best value of the smoothness.",
    )
    for part, key in (("smoothness_growth", "smoothness_sweep"), ("ridge_growth", "ridge")):
        if part in parts and parts[part].growth:
            yield from parts[part].growth.why_null(f"{key}.", ())
    if "scales" not in parts:
        return
    scales = parts["scales"]
    # The jittered fit comes first at each size, so it is tried wherever there is a problem to fit.
    tried = np.isfinite(scales.values["sigma_ml"]) | (
        not (settings.estimates_length_scale or settings.estimated_nugget_rule)
    )
    yield Why(
        f"growth.jittered_sigma_ml.{any_of(np.flatnonzero(tried & scales.main))}",
        "At some sizes, the factorisation in float64 fails even with the jitter.",
    )
    yield Why(
        f"growth.jittered_sigma_ml.{any_of(np.flatnonzero(~scales.main))}",
        "The fit with a jitter is made at about five sizes for each doubling of n.",
    )
    yield from scales.why_null("growth.")
    yield from parts["scores"].why_null("score_growth.")
    yield Why("growth|score_growth.slope", WHY_NO_SLOPE)
    sweep = parts["length_scales"]
    curves = f"length_scale_sweep.{any_of(sweep.values)}"
    yield Why(f"{curves}.{any_of(np.flatnonzero(sweep.gaps))}", WHY_A_GAP)
    yield Why(curves, BEYOND_FLOAT64)
