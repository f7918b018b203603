"""A fitted model as plain JSON values, from which it predicts again without any fit.

The keys here are the format that docs/estimator.md describes. A change to them needs a new version
of the format, and a migration in `file.py`, unless it adds a key that no prediction depends on.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from gpviz.checks.spread import Spread
from gpviz.gp.data import merge_repeats
from gpviz.gp.integration.draws import Draws
from gpviz.gp.large.options import VecchiaOptions
from gpviz.gp.latent.propagation import Normal
from gpviz.gp.likelihoods.base import Latent
from gpviz.gp.likelihoods.known import LIKELIHOODS
from gpviz.gp.noise import Noise, Nugget, VaryingNoise
from gpviz.gp.process import GP
from gpviz.gp.transforms import TRANSFORMS
from gpviz.gp.trend import Trend
from gpviz.kernels import records
from gpviz.model.dataset import Dataset, output_variable
from gpviz.model.ensemble import Ensemble, ensemble_of, members_of
from gpviz.model.integrated import IntegratedForecaster
from gpviz.model.integrating import Integrated, if_integrated
from gpviz.model.latent import LatentForecaster
from gpviz.model.outputs import bounds_of, limits_of, written_limits
from gpviz.model.plane import Plane
from gpviz.model.prediction import GpForecaster
from gpviz.model.predictor import Predictor
from gpviz.model.variable import Variable
from gpviz.tables.table import Column, Reading, Table

Record = dict[str, Any]
_OF_THE_READING = ("decimal", "date_order", "missing")
_OF_A_COLUMN = (
    "name",
    "kind",
    "header",
    "is_flag",
    "is_categorical",
    "exact_labels",
    "zone",
    "decimal",
    "date_order",
    "sentinels",
    "levels",
)
_OF_AN_INPUT = ("name", "is_date", "number", "levels", "exact_labels", "zone")
_OF_THE_SOLVER = ("neighbours", "is_stated", "may_use_state_space")


def _fields(source: object, names: tuple[str, ...]) -> Record:
    return {name: getattr(source, name) for name in names}


def _arguments(record: Record, names: tuple[str, ...]) -> Record:
    return {key: (*record[key],) if type(record[key]) is list else record[key] for key in names}


def _floats(values: Any) -> Any:
    return None if values is None else np.array(values, dtype=float)


def _rows_record(dataset: Dataset) -> Record:
    options, plane = dataset.sites.vecchia, dataset.coordinates
    optional = {
        "trials": dataset.side.get("trials"),
        "limits": dataset.limits and written_limits(dataset.limits),
        "censored": dataset.sides if dataset.is_censored else None,
    }
    return {
        "inputs": [{**_fields(one, _OF_AN_INPUT), "values": one.values} for one in dataset.inputs],
        "output": {"name": dataset.output.name, "values": dataset.observed},
        "noise_sds": dataset.noise_sds,
        **{name: value for name, value in optional.items() if value is not None},
        "coordinates": plane and {"places": plane.places, "is_chordal": bool(plane.globe)},
        "sites": dataset.site_of,
        "has_replicates": dataset.sites.has_replicates,
        "large_solver": options and _fields(options, _OF_THE_SOLVER),
    }


def _dataset_of(rows: Record, transform_name: str) -> Dataset:
    """Gather the rows into their sites, in the order in which they were fitted."""
    inputs = []
    for one in rows["inputs"]:
        values = _floats(one["values"])
        extent = {"start": values.min(), "span": np.ptp(values)}
        inputs.append(Variable(values=values, **extent, **_arguments(one, _OF_AN_INPUT)))
    transform, observed = TRANSFORMS[transform_name], _floats(rows["output"]["values"])
    output = output_variable(rows["output"]["name"], transform.forward(observed))
    standard_y, noise_sds = output.standard(output.values), _floats(rows["noise_sds"])
    typical = 0.0 if noise_sds is None else float(np.sqrt(np.mean(noise_sds**2)))
    weights = None if noise_sds is None else (typical / noise_sds) ** 2
    sites, site_of = merge_repeats(_floats(rows["sites"])[:, None], standard_y, weights)
    x = np.empty((len(sites), len(inputs)))
    x[site_of] = np.column_stack([one.values / one.unit for one in inputs])
    sites = replace(
        sites,
        x=x,
        counts=sites.counts if rows["has_replicates"] else np.ones(len(sites)),
        vecchia=rows["large_solver"]
        and VecchiaOptions(**_arguments(rows["large_solver"], _OF_THE_SOLVER)),
    )
    lines = np.arange(len(observed)) + 1
    fitted = standard_y, noise_sds, sites, site_of
    limits, plane = limits_of(rows.get("limits")), rows["coordinates"]
    return Dataset(
        (*inputs,),
        output,
        observed,
        transform,
        lines,
        *fitted,
        side={"trials": _floats(rows["trials"])} if rows.get("trials") else {},
        typical_noise_sd=typical,
        limits=limits,
        bounds=bounds_of(observed, _floats(rows.get("censored")), limits),
        coordinates=plane and Plane.of(inputs, (*plane["places"],), plane["is_chordal"]),
    )


def _noise_record(noise: Noise) -> Record:
    if isinstance(noise, Latent):
        likelihood = {"name": noise.likelihood.name, "parameters": noise.likelihood.parameters}
        return {"variance": noise.variance, "likelihood": likelihood}
    if isinstance(noise, VaryingNoise):
        return _fields(noise, ("knot_shares", "along", "start", "span"))
    return _fields(noise, ("share", "sd"))


def _hyperparameters_record(gp: GP) -> Record:
    return {"kernel": records.record_of(gp.kernel), "noise": _noise_record(gp.noise)}


def _noise_of(record: Record) -> Noise:
    if likelihood := record.get("likelihood"):
        return Latent(
            record["variance"], LIKELIHOODS[likelihood["name"]](**likelihood["parameters"])
        )
    kind = VaryingNoise if "knot_shares" in record else Nugget
    return kind(**_arguments(record, (*record,)))


def _gp_of(record: Record, trend: Trend) -> GP:
    return GP(records.kernel_of(record["kernel"]), _noise_of(record["noise"]), trend)


def _posterior_record(member: Integrated) -> Record:
    assert member.draws
    draws = [*map(_hyperparameters_record, member.draws.models)]
    return {"draws": draws, "lineages": member.draws.lineages, "share": member.share}


def _member_record(member: GpForecaster) -> Record:
    gp, dataset = member.model, member.dataset
    return {
        **_hyperparameters_record(gp),
        "trend": _fields(gp.trend, ("name", "centre", "slopes", "covariates")),
        "transform": dataset.transform.name,
        "log_inputs": dataset.logged,
        "warp": [one.bend for one in dataset.inputs],
        "posterior": _posterior_record(averaged) if (averaged := if_integrated(member)) else None,
        "cavities": member.start if isinstance(member, LatentForecaster) else None,
    }


def _member_of(record: Record, first: Dataset) -> GpForecaster:
    mean = record["trend"]
    basis = _floats(mean["centre"]), _floats(mean["slopes"])
    gp = _gp_of(record, Trend(mean["name"], *basis, covariates=(*mean["covariates"],)))
    dataset = first.under(TRANSFORMS[record["transform"]])
    dataset = dataset.with_logarithms_of(record["log_inputs"]).warped_by(record["warp"])
    draws, share = None, 0.0
    if posterior := record["posterior"]:
        models = tuple(_gp_of(one, gp.trend) for one in posterior["draws"])
        draws, share = Draws(models, (*posterior["lineages"],)), posterior["share"]
    if isinstance(gp.noise, Latent):
        start = record["cavities"] and Normal(*_floats(record["cavities"]))
        return LatentForecaster(dataset, gp, start=start, draws=draws, share=share)
    if not draws:
        return GpForecaster(dataset, gp)
    return IntegratedForecaster(dataset, gp, draws=draws, share=share)


def _spread_record(spread: Spread) -> Record:
    """Describe an adaptive band. A constant feature has an infinite sd, which JSON lacks."""
    sds = [sd if np.isfinite(sd) else None for sd in spread.sds]
    return {**_fields(spread, ("lowest", "highest", "means", "coefficients")), "sds": sds}


def _spread_of(record: Record) -> Spread:
    arrays = {name: _floats(values) for name, values in record.items()}
    return Spread(**arrays | {"sds": np.nan_to_num(arrays["sds"], nan=np.inf)})


def record_of(predictor: Predictor) -> Record:
    """Describe a model, with nothing of the columns that it does not use. Arrays stay arrays."""
    model = predictor.forecaster
    return {
        "description": predictor.description,
        "members": [*map(_member_record, members_of(model))],
        "adaptive_band": (
            _spread_record(model.spread) if isinstance(model, Ensemble) and model.adaptive else None
        ),
        "band_factor": predictor.factor,
        **({"verdict": predictor.verdict} if predictor.verdict else {}),
        "settings": {**predictor.settings},
        "reading": _fields(predictor.reading, _OF_THE_READING),
        "columns": [_fields(one, _OF_A_COLUMN) for one in predictor.outline.columns],
        "has_names": predictor.has_names,
        "rows_given": predictor.rows,
        "rows": _rows_record(model.dataset),
    }


def predictor_from(record: Record) -> Predictor:
    """Make the model that `record_of` has described."""
    first = _dataset_of(record["rows"], record["members"][0]["transform"])
    members = [_member_of(one, first) for one in record["members"]]
    model = ensemble_of(members, bool(record["adaptive_band"]))
    if isinstance(model, Ensemble) and model.adaptive:
        model = replace(model, stored_spread=_spread_of(record["adaptive_band"]))
    columns = (
        Column(values=np.empty(0), **_arguments(one, _OF_A_COLUMN)) for one in record["columns"]
    )
    return Predictor(
        forecaster=model,
        outline=Table((*columns,), np.empty(0, dtype=int)),
        reading=Reading(**_arguments(record["reading"], _OF_THE_READING)),
        settings=_arguments(record["settings"], (*record["settings"],)),
        has_names=record["has_names"],
        rows=record["rows_given"],
        factor=record["band_factor"],
        description=record["description"],
        verdict=record.get("verdict", ""),
    )
