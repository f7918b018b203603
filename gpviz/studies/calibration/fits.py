"""One data set: each method's point estimate, and its picture along one input."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from gpviz.errors import SettingError
from gpviz.numerics.tier import Floats
from gpviz.progress import step
from gpviz.studies.calibration.bounds import notes_on_order
from gpviz.studies.calibration.case import Case, Request
from gpviz.studies.calibration.examples.base import METHODS
from gpviz.studies.calibration.methods.discrepancy import DiscrepancyPrior
from gpviz.studies.calibration.methods.estimators import Estimate, nearest
from gpviz.studies.calibration.methods.forecast import CalibratedForecast
from gpviz.studies.calibration.parameters import checked_estimate, nearest_bound

_POINTS_ON_A_CURVE = 400
_MOST_DOTS = 1500
_UNCORRELATED = 3  # length scales, at which the correlation is 0.03
_NO_PILOT = (
    "No θ was found at which the model alone explains half of the data’s variance. If one should, "
    "check the model, and narrow its bounds: the search can miss a sharp peak."
)


@dataclass(frozen=True)
class Picture:
    """What a plot of a fit shows along one input: the forecast, the truth and the observations.

    With several inputs it is a slice, and each observation is moved onto that along the mean.
    """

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
    """One method's estimate of θ, with its picture and any reasons to doubt it."""

    method: str
    names: tuple[str, ...]
    bounds: Floats  # a row for each parameter
    theta: Floats
    values: dict[str, Any]  # what the study's result reports, by key
    picture: Picture
    doubts: tuple[str, ...]

    def notes(self) -> list[str]:
        """Say what ended on a bound, and then give the doubts."""
        title, on_bound = METHODS[self.method], self.values["on_bound"]
        notes = [
            f"{title}: {name} is on its {nearest_bound(value, ends)}, and its best value may lie "
            "beyond."
            for name, value, ends in zip(self.names, self.theta, self.bounds, strict=True)
            if name in on_bound
        ]
        if others := " and ".join(name for name in on_bound if name not in self.names):
            notes.append(f"{title}: {others} ended on a bound.")
        return [*notes, *self.doubts]


def picture_of(case: Case, forecast: Callable[[Floats], CalibratedForecast]) -> Picture:
    """Evaluate a forecast along the input on view, and pick the observations to show with it."""
    settings = case.settings
    seen = case.seen
    low, high = case.box.T
    along = min(int(settings.slice_along), len(low)) - 1
    sliced = len(low) > 1
    stride = math.ceil(len(seen.y) / _MOST_DOTS)
    points, observed = seen.x[::stride], seen.y[::stride]
    line = np.linspace(low[along], high[along], _POINTS_ON_A_CURVE)

    def on_slice(values: Floats) -> Floats:
        x = np.tile(low + settings.slice_at * (high - low), (len(values), 1))
        x[:, along] = values
        return x

    if sliced:
        mean_on_slice, mean_at_points = forecast(
            np.vstack([on_slice(points[:, along]), points])
        ).mean.reshape(2, -1)
        observed = observed + mean_on_slice - mean_at_points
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
    """Return the setting `at` with shape (m, d), or raise `SettingError` if it has another d."""
    at = np.array(case.settings.at, dtype=float)
    dim = len(case.box)
    point_shape = (dim,) if dim > 1 else ()
    if len(at) and at.shape[1:] != point_shape:
        form = "numbers, as a,b,c" if dim == 1 else f"rows of {dim} numbers, as JSON"
        raise SettingError(f"at must be {form}.", "at")
    return at.reshape(-1, dim)


def _doubts(case: Case, method: str, kernel: DiscrepancyPrior | None) -> Iterator[str]:
    """Yield a note if the pilot found no fit, and one if the discrepancy looks like noise."""
    settings = case.settings
    field = case.field
    if settings.example == "formula" and case.model.pilot is None and case.model.free.any():
        yield _NO_PILOT
    if (
        kernel
        and field.rows == len(field)
        and settings.assumptions(method, len(field)).nugget is None
    ):
        scaled = field.x / kernel.length_scales
        if KDTree(scaled).query(scaled, 2)[0][:, 1].min() > _UNCORRELATED:
            yield (
                f"{METHODS[method]}: the discrepancy δ cannot be told apart from noise, so the "
                "band means little."
            )


def fit_method(given: tuple[Request, str]) -> Iterator[MethodFit]:
    """Yield the fit of one method to the data set on view, and then any better one."""
    request, method = given
    case = request.case()
    at = points_at(case)
    with step(f"Fitting: {METHODS[method]}", 0, 1):
        first = case.estimate(method)
    if case.is_users_own:
        yield _fit_of(case, method, first, at)
    with step(f"Looking for a higher peak: {METHODS[method]}", 0, 1):
        best = checked_estimate(case, method, first)
    yield _fit_of(case, method, best, at)


def _fit_of(case: Case, method: str, estimate: Estimate, at: Floats) -> MethodFit:
    level = case.settings.level
    kernel = estimate.state.law.kernel
    values: dict[str, Any] = {
        "theta": estimate.theta,
        "log_likelihood": estimate.state.log_likelihood,
        "noise_sd": np.sqrt(estimate.state.noise_variance),
        "on_bound": estimate.on_bound,
    }
    if kernel:
        values |= {"length_scale": kernel.length_scales, "nugget": kernel.nugget}
        if method == "sgasp":
            values["lambda_z"] = kernel.lambda_z
    if case.truth:
        x = case.quadrature.x
        weights = case.quadrature.weights
        forecast = estimate.forecast(x, level, noisy=False)
        truth = case.truth(x)
        for name, curve in (("l2_model", forecast.model), ("l2_with_discrepancy", forecast.mean)):
            values[name] = np.sqrt(np.mean(weights * (curve - truth) ** 2))
    if len(at):
        values |= vars(estimate.forecast(at, level, noisy=False))
        values["sd"] = np.sqrt(estimate.moments(at)[1])
    picture = picture_of(case, lambda x: estimate.forecast(x, level, noisy=False))
    doubts = tuple(_doubts(case, method, kernel))
    model = case.model
    return MethodFit(method, model.names, model.bounds, estimate.theta, values, picture, doubts)


@dataclass(frozen=True)
class Description:
    """What holds for a case whatever the method: its parameters, its best θ, and notes."""

    names: tuple[str, ...]
    bounds: Floats  # a row for each parameter
    l2_minimizer: Floats | None
    notes: tuple[str, ...]  # on the data
    notes_on_bounds: tuple[str, ...]


def describe(request: Request) -> Iterator[Description]:
    """Yield the description of the data set on view."""
    case = request.case()
    model = case.model
    note = "The truth behind real data is unknown, so there is no L2 minimiser."
    notes = ("The data are simulated.",) if case.truth else (*case.seen.notes, note)
    on_bounds = []
    if request.settings.example == "formula" and request.model is None:
        on_bounds += notes_on_order(model.names, request.settings.the_example.bounds)
    minimizer = None
    if case.truth:
        loss = case.l2_loss()
        peak = nearest(loss)
        minimizer = peak.theta
        if ended := " and ".join(loss.on_bound(peak)):
            on_bounds.append(f"The L2 minimiser has {ended} on a bound.")
    yield Description(model.names, model.bounds, minimizer, notes, (*on_bounds,))
