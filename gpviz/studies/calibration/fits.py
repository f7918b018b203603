"""One data set: each method's point estimate, and its picture along one input."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from gpviz.errors import SettingError
from gpviz.numerics.tier import Floats
from gpviz.progress import step
from gpviz.studies.calibration.case import Case, Request
from gpviz.studies.calibration.examples.base import METHODS
from gpviz.studies.calibration.methods.discrepancy import DiscrepancyPrior
from gpviz.studies.calibration.methods.forecast import CalibratedForecast

_DRAWN = 400
_MOST_DOTS = 1500
_UNCORRELATED = 3  # length scales, at which the correlation is 0.03
_NO_PILOT = (
    "No θ was found at which the model alone explains half of the data’s variance. If one should, "
    "check the model, and narrow its bounds: the search can miss a sharp peak."
)


@dataclass(frozen=True)
class Picture:
    """With several inputs it is a slice, and each observation is moved onto that along the mean."""

    x: Floats
    truth: Floats | None
    forecast: CalibratedForecast
    points: Floats
    observed: Floats
    input: str
    output: str
    level: float
    sliced: bool


@dataclass(frozen=True)
class MethodFit:
    method: str
    names: tuple[str, ...]
    theta: Floats
    values: dict[str, Any]
    picture: Picture
    doubts: tuple[str, ...]

    @property
    def notes(self) -> list[str]:
        ended = " and ".join(self.values["on_bound"])
        return [f"{METHODS[self.method]}: {ended} ended on a bound."] * bool(ended) + [*self.doubts]


def picture_of(case: Case, forecast: Callable[[Floats], CalibratedForecast]) -> Picture:
    settings, seen, (low, high) = case.settings, case.seen, case.box.T
    along, sliced = min(int(settings.slice_along), len(low)) - 1, len(low) > 1
    every = -(-len(seen.y) // _MOST_DOTS)
    points, observed = seen.x[::every], seen.y[::every]
    line = np.linspace(low[along], high[along], _DRAWN)

    def on_slice(values: Floats) -> Floats:
        x = np.tile(low + settings.slice_at * (high - low), (len(values), 1))
        x[:, along] = values
        return x

    if sliced:
        moved, there = forecast(np.vstack([on_slice(points[:, along]), points])).mean.reshape(2, -1)
        observed = observed + moved - there
    return Picture(
        line,
        case.truth(on_slice(line)) if case.truth else None,
        forecast(on_slice(line)),
        points[:, along],
        observed,
        seen.inputs[along],
        seen.output,
        settings.level,
        sliced,
    )


def points_at(case: Case) -> Floats:
    at, dim = np.array(case.settings.at, dtype=float), len(case.box)
    if len(at) and at.shape[1:] != (dim,) * (dim > 1):
        form = "numbers, as a,b,c" if dim == 1 else f"rows of {dim} numbers, as JSON"
        raise SettingError(f"at must be {form}.", "at")
    return at.reshape(-1, dim)


def _doubts(case: Case, method: str, kernel: DiscrepancyPrior | None) -> Iterator[str]:
    settings, field = case.settings, case.field
    if settings.example == "formula" and case.model.pilot is None and case.model.free.any():
        yield _NO_PILOT
    if (
        kernel
        and field.rows == len(field)
        and settings.assumptions(method, len(field)).nugget is None
    ):
        scaled = field.x / kernel.length_scales
        if KDTree(scaled).query(scaled, 2)[0][:, 1].min() > _UNCORRELATED:
            yield f"{METHODS[method]}: δ cannot be told from noise, so the band means little."


def fit_method(given: tuple[Request, str]) -> Iterator[MethodFit]:
    case, method = given[0].case(), given[1]
    level, at = case.settings.level, points_at(case)
    with step(f"Fitting: {METHODS[method]}", 0, 1):
        found = case.estimate(method)
    kernel = found.state.law.kernel
    values: dict[str, Any] = {
        "theta": found.theta,
        "log_likelihood": found.state.log_likelihood,
        "noise_sd": np.sqrt(found.state.noise_variance),
        "on_bound": found.on_bound,
    }
    if kernel:
        values |= {"length_scale": kernel.length_scales, "nugget": kernel.nugget}
        values |= {"lambda_z": kernel.lambda_z} if method == "sgasp" else {}
    if case.truth:
        x, weights = case.quadrature.x, case.quadrature.weights
        there, truth = found.forecast(x, level, False), case.truth(x)
        for name, curve in (("l2_model", there.model), ("l2_with_discrepancy", there.mean)):
            values[name] = np.sqrt(np.mean(weights * (curve - truth) ** 2))
    if len(at):
        values |= vars(found.forecast(at, level, False)) | {"sd": np.sqrt(found.moments(at)[1])}
    picture = picture_of(case, lambda x: found.forecast(x, level, False))
    doubts = (*_doubts(case, method, kernel),)
    yield MethodFit(method, case.model.names, found.theta, values, picture, doubts)


@dataclass(frozen=True)
class Description:
    names: tuple[str, ...]
    l2_minimizer: Floats | None
    notes: tuple[str, ...]


def describe(request: Request) -> Iterator[Description]:
    case = request.case()
    note = "Nobody knows the truth behind real data, so there is no L2 minimiser."
    notes = ("The data are simulated.",) if case.truth else (*case.seen.notes, note)
    yield Description(case.model.names, case.l2_minimizer(), notes)
