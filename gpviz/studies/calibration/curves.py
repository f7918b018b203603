"""Curves over one parameter and over λz, and S-GaSP's shrinkage."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats
from gpviz.progress import step
from gpviz.studies.calibration.case import Case, Request
from gpviz.studies.calibration.examples.base import METHODS
from gpviz.studies.calibration.methods.estimators import nearest
from gpviz.studies.calibration.methods.likelihood import Likelihood, State
from gpviz.studies.calibration.methods.shrinkage import POINTS, Shrinkage, shrinkage
from gpviz.studies.calibration.parameters import checked_estimate

_EVEN_POINTS = 25
_NEAR_OFFSETS = np.geomspace(3e-4, 0.15, 11)  # shares of the range, on each side of the peak
_FAR_OFFSETS = np.geomspace(0.2, 300, 22)
_LAMBDA_Z_PATH = np.geomspace(1, 1e8, 25)
_PRIOR_DRAWS = 500


@dataclass(frozen=True)
class Curve:
    """A likelihood or a loss over one parameter, with the other parameters at their best."""

    name: str
    span: tuple[float, float]  # worth drawing
    theta: Floats
    values: Floats
    best: Floats  # all of θ
    best_value: float
    place: int  # the parameter's index in θ
    estimated: bool = False  # for the L2 loss: whether it is from a regression, not the truth


def _parameter_on_view(case: Case) -> int:
    return min(int(case.settings.parameter_on_view), len(case.model.names)) - 1


def _profile(
    case: Case, likelihood: Likelihood, peak: State
) -> tuple[tuple[float, float], Floats, Floats]:
    """Return the span to draw, values of the parameter on view, and the profile at each."""
    place = _parameter_on_view(case)
    bounded = place < case.model.nonlinear
    best = peak.theta[place]
    ends = (*case.model.window[place], best) if bounded else case.settings.the_example.usual_m
    low, high = min(ends), max(ends)
    offsets = (high - low) * (_NEAR_OFFSETS if bounded else np.append(_NEAR_OFFSETS, _FAR_OFFSETS))
    theta = np.concatenate(
        [np.linspace(low, high, _EVEN_POINTS), best - offsets, [best], best + offsets]
    )
    theta = np.unique(theta.clip(*case.model.bounds[place]))
    return (low, high), theta, likelihood.profile(peak, place, theta)


def profile_likelihood(given: tuple[Request, str]) -> Iterator[Curve]:
    """Yield one method's profile log likelihood over the parameter on view."""
    request, method = given
    case = request.case()
    place = _parameter_on_view(case)
    with step(f"Profile likelihood: {METHODS[method]}", 0, 1):
        found = checked_estimate(case, method)
        span, theta, values = _profile(case, found.gp, found.state)
    name = case.model.names[place]
    yield Curve(name, span, theta, values, found.theta, found.state.log_likelihood, place)


def l2_loss(request: Request) -> Iterator[Curve]:
    """Yield the L2 loss over the parameter on view, as a root mean square."""
    case = request.case()
    with step("The L2 loss", 0, 1):
        loss = case.l2_loss()
        place = _parameter_on_view(case)
        peak = nearest(loss)
        span, theta, values = _profile(case, loss, peak)
    least_rms = float(np.sqrt(peak.noise_variance))
    rms = least_rms * np.exp((peak.log_likelihood - values) / loss.field.rows)
    yield Curve(
        case.model.names[place],
        span,
        theta,
        rms,
        peak.theta,
        least_rms,
        place,
        estimated=not case.truth,
    )


@dataclass(frozen=True)
class Path:
    """S-GaSP's estimate of θ as λz grows, which leads from GaSP's to that with no discrepancy."""

    names: tuple[str, ...]
    lambda_z: Floats
    theta: Floats  # a row for each λz
    ends: dict[str, Floats]  # θ by GaSP and with no discrepancy
    on_bound: dict[str, list[float]]  # by a parameter's name, the λz at which it is on a bound

    def notes(self, lambda_z: float) -> list[str]:
        """Say where the estimate is on a bound, and if the λz in use is off the path's ends."""
        notes = [
            f"S-GaSP’s {name} is on a bound at {len(values)} of {len(self.lambda_z)} values "
            f"of λz, from {values[0]:.2g} to {values[-1]:.2g}."
            for name, values in self.on_bound.items()
        ]
        low, high = self.lambda_z[[0, -1]]
        if lambda_z and not low <= lambda_z <= high:
            notes.append(f"λz = {lambda_z:.3g} is beyond the path, from {low:g} to {high:g}.")
        return notes


def path_over_lambda_z(request: Request) -> Iterator[Path]:
    """Yield the path after each further λz. Rows that are still to come hold NaN."""
    case = request.case()
    ends = {method: checked_estimate(case, method).theta for method in ("gasp", "no_discrepancy")}
    thetas = np.full((len(_LAMBDA_Z_PATH), len(case.model.names)), np.nan)
    on_bound: dict[str, list[float]] = {}
    for done, lambda_z in enumerate(_LAMBDA_Z_PATH):
        with step("From GaSP to no discrepancy", done, len(_LAMBDA_Z_PATH)):
            found = case.estimate("sgasp", lambda_z=lambda_z)
        thetas[done] = found.theta
        for name in found.on_bound:
            if name in case.model.names:
                on_bound[name] = [*on_bound.get(name, ()), lambda_z]
        yield Path(case.model.names, _LAMBDA_Z_PATH, thetas.copy(), ends, dict(on_bound))


def shrinkages(request: Request) -> Iterator[tuple[Shrinkage, ...]]:
    """Yield how S-GaSP shrinks the discrepancy's prior, at two length scales.

    One is S-GaSP's own in the first input, and the other is `compare_length_scale`.
    """
    case = request.case()
    settings = request.settings
    kernel = checked_estimate(case, "sgasp").state.law.kernel
    assert kernel
    normals = generator(settings.seed, "paths").standard_normal((_PRIOR_DRAWS, POINTS))
    scales = kernel.length_scales[0] / case.field.ranges[0], settings.compare_length_scale
    yield tuple(shrinkage(float(scale), kernel.lambda_z, normals) for scale in scales)
