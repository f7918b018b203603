"""The parts of a run of `explore`, as the plain values of its result."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from gpviz.studies.explore.band import BandResult, Region
from gpviz.studies.explore.length_scales import LengthScaleSweep
from gpviz.studies.explore.likelihood import LikelihoodMap, LikelihoodParts
from gpviz.studies.explore.nulls import why_null
from gpviz.studies.explore.ridge import Ridge, RidgeGrowth
from gpviz.studies.explore.settings import WHAT_TO_COMPUTE, ExploreSettings
from gpviz.studies.explore.smoothness import SmoothnessCriteria, SmoothnessGrowth
from gpviz.studies.scenes.growth import WHY_A_GAP, Growth

_SWEEPS = ("scales", "scores", "length_scales")


def _region_values(region: Region) -> dict[str, Any]:
    names = ("verdict", "coverage", "max_score", "rms_score")
    return {**{name: getattr(region.assessment, name) for name in names}, "rmse": region.rmse}


def _band_values(band: BandResult) -> dict[str, Any]:
    fit = band.fit
    assessment = band.assessment
    place = assessment.max_score_at
    values = {
        "verdict": assessment.verdict,
        "coverage": assessment.coverage,
        "max_score": assessment.max_score,
        "max_score_at": place if band.dim == 2 else place[0],
        "rms_score": assessment.rms_score,
        "rmse": band.rmse,
        "threshold": assessment.threshold,
        "theory": band.theory.statement,
        "theory_slope": band.theory.slope,
        "sigma": fit.sigma,
        "sigma_ml": fit.sigma_ml,
        "sigma_cv": fit.sigma_cv,
        "loo_mse": fit.loo_mse,
        "length_scale": band.length_scale,
        "nu": band.nu,
        "effective_nugget": band.nugget,
        "assumed_noise_sd": band.assumed_noise_sd,
        **{
            name: band.geometry and getattr(band.geometry, name)
            for name in ("fill_distance", "separation", "mesh_ratio")
        },
        "design_points": band.points if band.dim == 2 else band.points[:, 0],
        "observations": band.observed,
        "log_likelihood": band.likelihood and band.likelihood.total,
        "likelihood_parts": band.likelihood and band.likelihood._asdict(),
        **{name: _region_values(region) for name, region in band.regions.items()},
        "precision": fit.precision.name,
        "precision_bits": fit.precision.bits,
        **{name: getattr(band.at, name) for name in ("truth", "mean", "sd", "score")},
        **dict(zip(("lower", "upper"), band.at.mean + band.edges_at, strict=True)),
    }
    if band.plug_in:
        values["plug_in_coverage"] = band.plug_in.coverage
    if posterior := band.posterior:
        axes = {"length_scale": posterior.length_scales, "nugget": posterior.nuggets}
        values["posterior"] = {name: axis for name, axis in axes.items() if len(axis)}
        values["posterior"]["probability"] = posterior.probabilities.T.squeeze()
    if band.robust:
        values["student_t"] = {
            "scale": float(band.robust.scale),
            "degrees_of_freedom": band.robust.freedom,
        }
    if band.new_data:
        values["new_data"] = asdict(band.new_data)
    if band.jitter:
        values["jittered_sigma_ml"] = band.jittered and band.jittered.sigma_ml
    return values


def _growth_values(growth: Growth) -> dict[str, Any]:
    return {**growth.as_lists(), "slope": growth.slope(next(iter(growth.values)))}


def _length_scale_values(sweep: LengthScaleSweep) -> dict[str, Any]:
    return {
        "length_scale": sweep.length_scale,
        **sweep.values,
        "best": {name: minimum.at for name, minimum in sweep.minima.items()},
        "gaps": sweep.length_scale[sweep.gaps],
    }


def _map_values(found: LikelihoodMap, line: LikelihoodParts) -> dict[str, Any]:
    parts = line.parts
    return {
        "length_scale": found.length_scale,
        "nugget": found.nugget,
        "log_likelihood": found.log_likelihood,
        "peaks": [asdict(peak) for peak in found.peaks],
        "parts": {line.against: line.x, "fit": parts.fit, "complexity": parts.complexity},
    }


def _smoothness_values(criteria: SmoothnessCriteria, found: SmoothnessGrowth) -> dict[str, Any]:
    return {
        **(found.growth.as_lists() if found.growth else {}),
        "bounds": found.bounds,
        "criteria": {"nu": criteria.nu, **criteria.values},
        "best": {name: minimum.at for name, minimum in criteria.minima.items()},
    }


def _ridge_values(ridge: Ridge, found: RidgeGrowth) -> dict[str, Any]:
    return {
        **{name: getattr(ridge, name) for name in ("length_scale", "sigma", "log_likelihood")},
        **(found.growth.as_lists() if found.growth else {}),
        "held": found.held,
        "truth": found.truth,
    }


def summarize(settings: ExploreSettings, parts: Mapping[str, Any]) -> dict[str, Any]:
    """Gather the keys that docs/reference-results.md lists."""
    band = parts["band"]
    values = _band_values(band)
    notes = list(band.notes)
    for part, key in (("scales", "growth"), ("scores", "score_growth")):
        if part in parts:
            values[key] = _growth_values(parts[part])
    if "length_scales" in parts:
        values["length_scale_sweep"] = _length_scale_values(parts["length_scales"])
    if "likelihood_map" in parts:
        values["likelihood_map"] = _map_values(parts["likelihood_map"], parts["likelihood_parts"])
        notes += filter(None, [parts["likelihood_map"].reason])
    if "terms" in parts:
        values["terms"] = [
            {"term": term.name, "mean": term.mean_at, "sd": term.sd_at} for term in parts["terms"]
        ]
    for part, key, values_of in (
        ("smoothness", "smoothness_sweep", _smoothness_values),
        ("ridge", "ridge", _ridge_values),
    ):
        if part in parts:
            here, over_n = parts[part], parts[f"{part}_growth"]
            values[key] = values_of(here, over_n)
            notes += filter(None, [here.reason, over_n.reason])
            notes += over_n.growth.all_notes() if over_n.growth else []
    if any(getattr(settings, flag) for flag in WHAT_TO_COMPUTE) and not len(band.points):
        notes.append("Without data there are no sweeps, no likelihood map and no terms.")
    if settings.extrapolates and "outside" not in band.regions:
        notes.append("design_range leaves out too little of the domain to check the band there.")
    notes += [note for part in _SWEEPS if part in parts for note in parts[part].notes]
    if any(parts[part].gaps.any() for part in _SWEEPS if part in parts):
        notes.append(WHY_A_GAP)
    return {**values, "notes": notes, "why_null": why_null(settings, parts)}
