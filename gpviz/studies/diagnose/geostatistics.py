"""A map's geometry, its variogram and the covariates' slopes, as the plain values of a result."""

from dataclasses import asdict
from typing import Any

from gpviz.model.spatial import ellipse_of
from gpviz.studies.diagnose.report import Report


def _variogram(report: Report) -> dict[str, Any] | None:
    if not (found := report.variogram):
        return None
    return {
        **asdict(found.overall),
        "by_azimuth": [{"azimuth": key, **asdict(one)} for key, one in found.by_azimuth.items()],
        "p_value_in_distance": found.in_distance.chance,
        "p_value_in_direction": found.in_direction.chance,
        "rows_used": found.sites,
    }


def map_values(report: Report) -> dict[str, Any]:
    """Give a result's keys `map`, `variogram` and `covariates`, as far as they apply."""
    dataset, fitted, values = report.dataset, report.fitted, dict[str, Any]()
    if fitted and fitted.gp.trend.covariates:
        values["covariates"] = [*map(asdict, report.slopes)]
    if not (plane := dataset.plane):
        return values
    values["map"] = {"coordinates": [dataset.inputs[place].name for place in plane.places]}
    if fitted and (ellipse := ellipse_of(fitted.gp, dataset)):
        values["map"] |= {
            "distance": "chordal" if ellipse.is_in_km else "planar",
            "anisotropy": ellipse.anisotropy,
            "major_length_scale": ellipse.major,
            "minor_length_scale": ellipse.minor,
            **({} if ellipse.azimuth is None else {"azimuth": ellipse.azimuth}),
        }
    return values | ({"variogram": _variogram(report)} if fitted else {})
